"""The two ways in which code is compiled.

Neither allows fast-math, so a value never depends on how a loop was vectorised, and so not on its block.
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_class() -> type | None:
    """The cache rests on Numba's internals, which any release may move."""
    try:
        from sga_core.numerics.kernel_cache import KernelCache
    except (ImportError, AttributeError, TypeError) as error:
        warnings.warn(f"with this Numba, each process compiles its kernels afresh ({error})", stacklevel=1)
        return None
    return KernelCache


_CACHE = _cache_class()


def kernel(function: Function) -> Function:
    """Compile a loop over a whole block, to be called from Python."""
    compiled = njit(nogil=True, error_model="numpy")(function)
    # The cache knows only of changes to this package, and nothing of a closure's values.
    if _CACHE and function.__module__.startswith("sga_core.") and not function.__closure__:
        compiled._cache = _CACHE(function)
    # Pickle by name: Numba would send the code itself, and each worker would compile it afresh.
    compiled.__reduce_ex__ = lambda protocol: function.__qualname__
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a small helper into the kernels that call it."""
    return cast(Function, njit(forceinline=True, error_model="numpy", no_cfunc_wrapper=True)(function))
