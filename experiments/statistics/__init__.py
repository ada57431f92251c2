"""Statistical comparison of optimisers: which is better, by how much, and how surely."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.statistics.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the light modules of this package do not bring in SciPy.
    if name in __all__:
        from experiments.statistics import comparison

        return getattr(comparison, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
