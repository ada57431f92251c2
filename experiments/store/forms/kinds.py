"""The form of a problem's points."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from experiments.store.forms.form import Form
from experiments.store.forms.numbers import Numbers
from experiments.store.forms.ordering import Ordering
from experiments.store.forms.programs import Programs
from sga_core.problems.notation import Notation
from sga_core.spaces.variables import Variables

if TYPE_CHECKING:  # reading results needs no Numba
    from experiments.planning.planned_problem import PlannedProblem


def form_of(
    variables: Variables | None,
    notation: Notation | None = None,
    ordering: Mapping[str, Any] | None = None,
    notes: Sequence[str] = (),
) -> Form:
    """`ordering` is as a manifest records it."""
    if notation:
        return Programs(notation, notes)
    if ordering:
        return Ordering(**ordering)
    return Numbers(variables)


def planned_form(planned: "PlannedProblem") -> Form:
    problem = planned.problem
    return form_of(problem.space.variables, problem.notation, planned.ordering_record(), planned.notes)
