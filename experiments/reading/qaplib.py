"""QAPLIB's instances and solutions."""

from pathlib import Path

import numpy as np

from experiments.reading.number_lines import NumberLines
from sga_core.errors import InputError
from sga_core.problems.orderings import AssignmentCosts

MAX_SIZE = 1_000


def read_assignment(path: Path) -> AssignmentCosts:
    stream = NumberLines.of(path)
    numbers = stream.numbers()
    size = stream.size(numbers[0] if len(numbers) else 0, "facilities", 2, MAX_SIZE)
    # In some collections the first line goes on with a known cost.
    start = 2 if next(iter(stream.counts().values())) == 2 and len(numbers) == 2 + 2 * size**2 else 1
    stream.expect(len(numbers), start + 2 * size**2, f"the size and two matrices of {size:,} × {size:,} are")
    stream.refuse(numbers, ~np.isfinite(numbers), "is not finite")
    first, second = numbers[start:].reshape(2, size, size)
    if np.abs(first).sum() * np.abs(second).max() >= 2**53:
        raise InputError(f"{path}: a cost could pass 2^53, beyond which sums are not exact; scale the numbers down")
    return AssignmentCosts(first, second)


def read_cost(path: Path, costs: AssignmentCosts) -> tuple[float | None, str]:
    """The optimum that a solution shows, and a sentence on it. It may list the inverse, or misstate its cost."""
    stream, size = NumberLines.of(path), len(costs.first)
    stream.lines = {number: line.replace(",", " ") for number, line in stream.lines.items()}
    numbers = stream.numbers()
    stream.expect(len(numbers), 2 + size, f"the size, the cost and a solution of {size:,} are")
    order = stream.order(numbers, 2, size)
    stated = float(numbers[1])
    straight, inverted = costs(np.column_stack([order, np.argsort(order)]))
    if np.isclose(stated, [straight, inverted], rtol=1e-12, atol=0).any():
        is_inverse = abs(inverted - stated) < abs(straight - stated)
        how = ", which lists the facility at each location" if is_inverse else ""
        return stated, f"the optimum, {stated:.15g}, is the cost in {path.name}{how}."
    real = float(min(straight, inverted))
    conflict = f"{path.name} states a cost of {stated:.15g}, but its solution costs {straight:.15g}"
    if inverted < straight:
        conflict += f" and its inverse {inverted:.15g}"
    if real < stated:
        return real, f"{conflict}, which is taken as the optimum. For another, give `optimum` in a study."
    # Either the cost or the solution is mistyped, and nothing shows which.
    return None, f"{conflict}, so no optimum is assumed. To set one, give `optimum` in a study."
