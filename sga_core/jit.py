"""The two ways in which code is compiled.

Neither allows fast-math, so a value never depends on how a loop was vectorised, and so not on its block.
Numba checks a cached kernel against its own file only: after editing an `inline` helper, run `make clean`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop over a whole block, to be called from Python."""
    compiled = njit(cache=True, nogil=True, error_model="numpy")(function)
    # Pickle by name: Numba would send the code itself, and each worker would compile it afresh.
    compiled.__reduce_ex__ = lambda protocol: function.__qualname__
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a small helper into the kernels that call it."""
    return cast(Function, njit(forceinline=True, error_model="numpy", no_cfunc_wrapper=True)(function))
