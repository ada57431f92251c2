"""What is known of the shape in which a vectorised function answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class BatchShape:
    """With as many points as variables, or as numbers for each, an answer along the wrong axis has the right shape.

    And for a single point, a squeezed answer looks like that of a function that is not vectorised at all.
    """

    settled: bool = False  # by a batch that could be read in only one way
    columns: frozenset[Any] = frozenset()  # the names in its dict, if it returned one, with a value for each point

    def settle(self, returned: Any, count: int) -> None:
        self.settled = True
        if isinstance(returned, Mapping):
            self.columns = frozenset(columns_of(returned, count))

    def unsqueezed(self, returned: Any, width: int) -> Any:
        """The answer for a single point, with the axis of the points put back."""
        if isinstance(returned, Mapping):
            return {
                name: [each] if name in self.columns and np.ndim(each) == 0 else each for name, each in returned.items()
            }
        return np.ma.atleast_2d(returned) if _is_one_row(returned, width) else returned


def columns_of(returned: Mapping[Any, Any], count: int) -> dict[Any, Any]:
    return {name: each for name, each in returned.items() if np.ndim(each) and len(each) == count}


def may_be_squeezed(returned: Any, width: int) -> bool:
    if isinstance(returned, Mapping):
        return any(np.ndim(each) == 0 for each in returned.values())
    return _is_one_row(returned, width)


def _is_one_row(returned: Any, width: int) -> bool:
    if width > 1 and isinstance(returned, tuple):  # of columns, which are read as they are
        return False
    try:
        return np.shape(returned) == (() if width == 1 else (width,))
    except ValueError:  # ragged
        return False
