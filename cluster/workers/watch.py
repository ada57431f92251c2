"""Inside a sandbox: what the user should know of calls that have not failed."""

from collections.abc import Iterator

from cluster.shipping.snapshot import Snapshot
from cluster.workers.own_generators import OwnGenerators
from cluster.workers.programs.program import Program
from sga_core.problems.formula.formula import Formula
from sga_core.problems.own.objective import OwnObjective

_MOST_NAMED = 5


class Watch:
    """Each warning reads "topic: details". Workers may differ in the details, and the driver says a topic once."""

    def __init__(self, objective: OwnObjective, snapshot: Snapshot) -> None:
        self._left_behind = snapshot.left_behind
        self._programs: list[Program] = []
        self._said: set[str] = set()
        held = {}
        for call in objective.calls:
            function = call.code.load()
            if isinstance(function, Program):
                self._programs.append(function)
            elif not isinstance(function, Formula):
                held[str(call.code).rpartition(":")[2]] = function
                held |= dict(call.calling.arguments)
        self._generators = OwnGenerators(held)

    def new_warnings(self, noisy: bool) -> list[str]:
        """To be asked after each batch."""
        warnings = []
        for topic, details in self._findings(noisy):
            if topic not in self._said:
                self._said.add(topic)
                warnings.append(f"{topic}: {details}")
        return warnings

    def _findings(self, noisy: bool) -> Iterator[tuple[str, str]]:
        if self._left_behind:
            named = list(self._left_behind[:_MOST_NAMED])
            if len(self._left_behind) > _MOST_NAMED:
                named.append(f"and {len(self._left_behind) - _MOST_NAMED:,} more")
            yield "not all that `include` covers has reached the workers", "; ".join(named)
        for program in self._programs:
            yield from program.doubts.items()
        for name in self._generators.noticed():
            remedy = "Give the function a parameter `rng` and draw from that"
            if not noisy:
                remedy += ", with noisy = true; or make the generator inside the function, with a fixed seed"
            harm = "each worker has its own copy, so rows depend on the workers, which may repeat each other's noise"
            yield f"the code draws from a generator of its own, {name}", f"{harm}. {remedy}"
