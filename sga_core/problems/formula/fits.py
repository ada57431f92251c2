"""The curves that a formula compares: a model's, and a measured one."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sga_core.numerics.arrays import Array, Floats
from sga_core.problems.evaluation import Outputs
from sga_core.problems.formula.formula import Formula, unreduced
from sga_core.problems.formula.tree import Chain, Declared, Interpolation, Node, Scope, Variable


class Fit(NamedTuple):
    name: str
    measured: Floats
    model: Floats
    abscissa: str | None  # the measured column along which they run


def fits(formula: Formula, data: Mapping[str, Floats], point: Array, outputs: Outputs) -> Iterator[Fit]:
    """One for each difference or ratio that has measurements alone on one side."""
    scope = formula.scope_of(point, outputs)
    for node in formula.tree.walk():
        if isinstance(node, Chain):
            with np.errstate(all="ignore"):
                fit = _fit(node, data, scope)
            if fit:
                yield fit


def _fit(chain: Chain, data: Mapping[str, Floats], scope: Scope) -> Fit | None:
    signs = {sign for sign, _ in chain.rest}
    is_ratio = signs == {"/"} and len(chain.rest) == 1 and all(map(_is_plain, chain.children()))
    if not (is_ratio or ("-" in signs and signs <= {"+", "-"})):
        return None
    terms = [("+", chain.first), *chain.rest]
    measured = [term for term in terms if _is_measured(term[1], data)]
    others = [term for term in terms if term not in measured]
    if len(measured) != 1 or not any(unreduced(node) for _, node in others):
        return None
    sign, node = measured[0]
    values = node.value(scope)
    model: Any = sum(each.value(scope) * (-1 if own == sign else 1) for own, each in others)
    used = _names(node)
    # In t − t0, a number is taken from the abscissa, and nothing is fitted.
    if np.shape(model) != np.shape(values) or np.size(values) < 2:
        return None
    return Fit(" and ".join(used), values, model, _abscissa(chain, data, used, len(values)))


def _is_plain(node: Node) -> bool:
    return isinstance(node, Declared | Interpolation)


def _names(node: Node) -> list[str]:
    return list(dict.fromkeys(each.name for each in node.walk() if isinstance(each, Declared)))


def _is_measured(node: Node, data: Mapping[str, Floats]) -> bool:
    names = _names(node)
    has_variable = any(isinstance(each, Variable) for each in node.walk())
    return bool(unreduced(node)) and not has_variable and all(name in data for name in names)


def _abscissa(chain: Chain, data: Mapping[str, Floats], measured: list[str], length: int) -> str | None:
    """A column that the model uses, or else the first of the sheet."""
    candidates = [name for name in (*_names(chain), *data) if name in data and name not in measured]
    return next((name for name in candidates if len(data[name]) == length), None)
