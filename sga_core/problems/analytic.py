"""An objective that is a plain function of the points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sga_core.arrays import Array, Floats, Ints
from sga_core.jit import kernel
from sga_core.problem import Answers, Instance, Request
from sga_core.streams import Seeds, Streams, normal

Function = Callable[[Array], Floats]  # from columns of shape (variables, points) to a value for each point


@kernel
def _draw_normals(counts: Ints, streams: Streams, out: Floats) -> None:
    k = 0
    for r in range(len(counts)):
        for _ in range(counts[r]):
            out[k] = normal(streams[r])
            k += 1


@dataclass(frozen=True)
class Analytic:
    function: Function
    noise: float = 0.0  # the standard deviation of a normal draw added to each value

    def instance(self, seeds: Seeds) -> Instance:
        if not self.noise:
            return Instance(lambda request: Answers(self.function(request.columns)))
        streams = seeds.noise()

        def evaluate(request: Request) -> Answers:
            exact, draws = self.function(request.columns), np.empty(len(request))
            _draw_normals(request.counts, streams, draws)
            return Answers(exact + self.noise * draws, exact=exact)

        return Instance(evaluate)
