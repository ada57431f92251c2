"""A budget is a number of evaluations, or a multiple of the dimension such as "1000n"."""

import re
from typing import Any

from sga_core.settings.fields import Count, convert

Budget = int | str

_MULTIPLE = re.compile(r"\s*(\d+(?:_\d+)*(?:e\d)?)\s*[*×]?\s*n\s*", re.IGNORECASE)


def checked_budget(given: Any) -> Budget:
    multiple = _MULTIPLE.fullmatch(given) if isinstance(given, str) else None
    return f"{convert(float(multiple[1]), Count)}n" if multiple else int(convert(given, Count))


def evaluations_of(budget: Any, dimension: int) -> int:
    checked = checked_budget(budget)
    return checked if isinstance(checked, int) else int(checked.removesuffix("n")) * dimension
