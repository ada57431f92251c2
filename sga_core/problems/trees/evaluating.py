"""A printed formula on the user's own table."""

import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from sga_core.errors import InputError, unknown
from sga_core.numerics.arrays import Floats
from sga_core.spaces.programs.expressions import ARITIES, Node, parsed, value


def predict(formula: str, table: Any) -> Floats:
    """The values of a formula that a regression printed, for each row of a DataFrame or a dict of columns.

    The columns are taken as floats, by their names. The protected functions, such as `pdiv`, are known.

    >>> from sga_core import predict
    >>> predict("2*`L (µm)`**2 + 1", {"L (µm)": [1, 2, 3]})
    array([ 3.,  9., 19.])
    """
    tree = parsed(formula)
    columns = {name: _column(table, name) for name in dict.fromkeys(_names(tree))}
    sized = columns.values() or [table[key] for key in table]  # a constant too has a value for each row
    shape = np.broadcast_shapes(*map(np.shape, sized))
    with np.errstate(all="ignore"):
        return np.broadcast_to(value(tree, columns, {}), shape).astype(np.float64)


def _names(node: Node) -> Iterator[str]:
    symbol, arguments = node
    if not isinstance(symbol, str):
        return
    if not arguments:
        yield symbol
    elif symbol not in ARITIES:
        raise unknown("function", symbol, ARITIES)
    elif len(arguments) != ARITIES[symbol]:
        raise InputError(f"{symbol} takes {ARITIES[symbol]} arguments, not {len(arguments)}")
    for each in arguments:
        yield from _names(each)


def _column(table: Any, name: str) -> Floats:
    fitting = [key for key in table if key == name] or [key for key in table if _plain(key) == _plain(name)]
    if not fitting:
        raise unknown("column", name, map(str, table))
    if len(fitting) > 1:
        raise InputError(f"the table has two columns called {name!r}; rename one")
    try:
        return np.asarray(table[fitting[0]], np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the column {name!r} must hold numbers: {error}") from None


def _plain(header: Any) -> list[str]:
    """A header may be a number, or differ from the printed name in its blanks and its unseen characters."""
    seen = "".join(each for each in str(header) if unicodedata.category(each) != "Cf")
    return unicodedata.normalize("NFC", seen).split()
