"""The arrays that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Words = NDArray[np.uint64]


def keep_freed_memory() -> None:
    """Freeing one large array teaches glibc to keep its memory. Otherwise each generation faults its pages in anew."""
    np.empty(30 << 20, np.uint8)
