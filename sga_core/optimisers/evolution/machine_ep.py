"""Evolutionary programming of state machines (Fogel, Owens and Walsh, 1966; Simon 2013, section 5.2)."""

from typing import Annotated, Literal

import numpy as np

from sga_core.engine.optimiser import Context, Optimiser, Search, evaluated
from sga_core.engine.scores import HIGHEST_COST, Population
from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Floats
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Streams, normals, pick, uniforms
from sga_core.problems.problem import Problem
from sga_core.settings.fields import Count, Range
from sga_core.spaces.programs.machines import MachineSpace

_ADD, _DELETE, _OUTPUT, _TRANSITION, _START = range(5)


@inline
def _swap(table: Floats, count: int, one: int, other: int) -> None:
    """The numbers of two states, which count from 0 here."""
    for i in range(4):
        table[4 * one + i], table[4 * other + i] = table[4 * other + i], table[4 * one + i]
    for i in range(1, 4 * count, 2):
        table[i] = other + 1 if table[i] == one + 1 else one + 1 if table[i] == other + 1 else table[i]


@kernel
def _fogel(machines: Floats, first_moves: int, outputs: int, streams: Streams) -> None:
    for r in range(len(machines)):
        for k in range(machines.shape[1]):
            machine, table, stream, count = machines[r, k], machines[r, k, first_moves:], streams[r], 0
            while 4 * count < len(table) and table[4 * count + 1]:
                count += 1
            kind = pick(stream, 5)
            while 4 * count == len(table) if kind == _ADD else count == 1 and kind != _OUTPUT:
                kind = pick(stream, 5)
            if kind == _ADD:
                for i in range(4):
                    table[4 * count + i] = 1 + pick(stream, count + 1) if i % 2 else pick(stream, outputs)
            elif kind == _DELETE:
                _swap(table, count, pick(stream, count), count - 1)
                table[4 * (count - 1) :] = 0
                for i in range(1, 4 * (count - 1), 2):
                    table[i] = 1 + pick(stream, count - 1) if table[i] == count else table[i]
            elif kind == _OUTPUT:
                i = max(2 * pick(stream, 2 * count + first_moves) - first_moves, 0)
                machine[i] = (machine[i] + 1 + pick(stream, outputs - 1)) % outputs
            elif kind == _TRANSITION:
                i = 2 * pick(stream, 2 * count) + 1
                table[i] = 1 + (table[i] + pick(stream, count - 1)) % count
            else:
                _swap(table, count, 0, 1 + pick(stream, count - 1))


class MachineEP(Optimiser, name="machine_ep"):
    """Each state machine has one mutated child, and the best N of all survive; a child wins a tie."""

    searches = ("machines",)

    population: Annotated[int, Range(1)] = 20
    # add a state, delete one, or change an output, a transition or the start; or a Gaussian step of every number
    mutation: Literal["fogel", "fixed_size"] = "fogel"
    states: Count = 4  # of the first machines, up to the problem's dimension

    def check_space(self, problem: Problem) -> None:
        if not isinstance(problem.space, MachineSpace):
            raise IncompatibleError(f"machine_ep evolves state machines, and {problem.name} has none; see fsm/*")

    def idle(self) -> dict[str, str]:
        return {} if self.mutation == "fogel" else {"states": 'set mutation = "fogel"'}

    def search(self, context: Context) -> Search:
        space, streams = context.space, context.streams
        assert isinstance(space, MachineSpace)
        states = min(self.states, space.size) if self.mutation == "fogel" else space.size
        small = MachineSpace.with_states(states, space.outputs, space.first_moves)

        def random(count: int) -> Floats:
            drawn = small.lower + np.floor(uniforms(context.start, count, small.dimension) * (small.width + 1))
            return np.pad(drawn, [(0, 0), (0, 0), (0, space.dimension - small.dimension)])

        parents = yield from context.first(context.box, self.population, lambda n: evaluated(context.box, random(n)))
        while True:
            machines = context.box.decode(parents.genes).copy()
            if self.mutation == "fogel":
                _fogel(machines, space.first_moves, space.outputs, streams)
            else:
                steps = normals(streams, *machines.shape[1:]) * np.sqrt(1 + _shares(parents.scores.cost))[..., None]
                machines = np.clip(np.rint(machines + steps), space.lower, space.upper)
            parents = Population(machines, (yield machines)).join(parents).fittest(self.population)


def _shares(costs: Floats) -> Floats:
    """From 0 for the best to 1 for the worst."""
    finite = np.minimum(costs, HIGHEST_COST)
    above = finite - finite.min(axis=1, keepdims=True)
    return above / np.maximum(above.max(axis=1, keepdims=True), 1e-300)
