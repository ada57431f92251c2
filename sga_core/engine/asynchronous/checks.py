"""Whether a job can be asynchronous."""

from sga_core.engine.optimiser import Optimiser
from sga_core.errors import IncompatibleError
from sga_core.problems.problem import Problem
from sga_core.settings.registry import registry


def able_optimisers() -> list[str]:
    kinds = registry()["algorithm"]
    return sorted(name for name, kind in kinds.items() if issubclass(kind, Optimiser) and kind.can_be_asynchronous)


def check_asynchronous(problem: Problem, optimiser: Optimiser) -> None:
    if not optimiser.can_be_asynchronous:
        raise IncompatibleError(
            f"asynchronous: {optimiser.name} needs the values of all its last points before it can make the next; "
            f"those that do not are {', '.join(able_optimisers())}"
        )
    if problem.aim.is_timed:
        raise IncompatibleError("asynchronous: a point that is under way could lie on both sides of a change")
    if keys := optimiser.sampling_keys():
        raise IncompatibleError(f"asynchronous: each evaluation is told alone, so `{keys[0]}` has no place; drop one")
    if keys := sorted(optimiser.waiting_settings()):
        raise IncompatibleError(
            f"asynchronous: `{keys[0]}` works on whole generations, and here each newcomer alone takes the place of "
            "a worse member; drop one of the two"
        )
