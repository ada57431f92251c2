"""Numbers, plain binary and Gray code, as the GA converts them. The most significant bit comes first."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from sga_core.errors import InputError, located
from sga_core.settings.fields import Count, convert
from sga_core.spaces.numbers.bits import pack
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.numbers.coding import MAX_BITS, CodedGenome
from sga_core.spaces.space import MAX_VARIABLES

Bits = str | Iterable[int]
Grid = Literal["standard", "inclusive"]


def binary_to_gray(bits: Bits) -> str:
    """The Gray code of the same number.

    >>> from sga_core import binary_to_gray
    >>> binary_to_gray("1001")
    '1101'
    """
    digits = _digits(bits)
    return _text(np.diff(digits, prepend=0) != 0)


def gray_to_binary(bits: Bits) -> str:
    """The plain binary code of the same number.

    >>> from sga_core import gray_to_binary
    >>> gray_to_binary("1101")
    '1001'
    """
    return _text(np.cumsum(_digits(bits)) % 2)


def binary_to_number(bits: Bits, bounds: Any = None, *, grid: Grid = "standard") -> float:
    """The whole number that the bits spell or, with `bounds`, that node of the grid on (low, high).

    >>> from sga_core import binary_to_number
    >>> binary_to_number("0110"), binary_to_number("0110", (0, 8))
    (6, 3.0)
    """
    digits = _digits(bits)
    if bounds is None:
        return int(_text(digits), 2)
    return float(_axis(bounds, len(digits), grid).decode(pack(digits))[0])


def number_to_binary(number: float, length: int, bounds: Any = None, *, grid: Grid = "standard") -> str:
    """`length` bits for a whole number or, with `bounds`, for the nearest node of the grid on (low, high).

    >>> from sga_core import number_to_binary
    >>> number_to_binary(6, 4), number_to_binary(3.1, 4, (0, 8))
    ('0110', '0110')
    """
    with located("length"):
        length = convert(length, Count)
        if length > MAX_VARIABLES:
            raise InputError(f"{length:,} bits are past the limit of {MAX_VARIABLES:,}")
    with located("number"):
        number = convert(number, int if bounds is None else float)
    if bounds is None:
        if not 0 <= number < 2**length:
            raise InputError(f"{length} bits hold 0 to 2^{length} − 1, not {number}; give more bits, or bounds")
        return format(number, f"0{length}b")
    axis = _axis(bounds, length, grid)
    if not axis.space.lower[0] <= number <= axis.space.upper[0]:
        raise InputError(f"{number:g} lies outside the bounds {bounds}; widen them")
    return _text(axis.unpack(axis.encode(np.array([number]))))


def _axis(bounds: Any, length: int, grid: Grid) -> CodedGenome:
    space = BoxSpace.of(bounds, 1)
    if length > MAX_BITS or not space.width[0]:
        raise InputError(f"a grid needs two different bounds, and at most {MAX_BITS} bits")
    with located("grid"):
        return CodedGenome(space, gray=False, inclusive=convert(grid, Grid) == "inclusive", bits=length)


def _digits(bits: Bits) -> Any:
    items: list[Any] = list(bits) if isinstance(bits, Iterable) else []
    if not items or not all(np.ndim(item) == 0 and item in (0, 1, "0", "1") for item in items):
        raise InputError(f'bits must be zeros and ones, such as "0110" or [0, 1, 1, 0], not {bits!r}')
    return np.array([int(item) for item in items])


def _text(digits: Any) -> str:
    return "".join("1" if digit else "0" for digit in digits)
