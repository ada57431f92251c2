"""Statistical comparison of optimisers: which is better, by how much, and how surely."""

from typing import TYPE_CHECKING

from sga_core.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.statistics.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]

# So that the light modules of this package do not bring in SciPy.
__getattr__ = lazy_exports(__name__, dict.fromkeys(__all__, "comparison"))
