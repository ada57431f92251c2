"""Tasks for state machines (Simon 2013, sections 5.2 to 5.5). The dimension is the most states."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sga_core.numerics.arrays import Array, Flags, Floats, Ints
from sga_core.numerics.compiling import kernel
from sga_core.problems.builtin.analytic import Analytic
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.options import Size
from sga_core.problems.builtin.santa_fe import PELLETS, act, ahead, trail
from sga_core.problems.notation import MachineNotation
from sga_core.problems.problem import Optimum, Problem
from sga_core.settings.fields import Settings
from sga_core.spaces.programs.machines import MAX_STATES, MachineSpace

_OPPONENTS = ("0 0303 0312 1402 1313", "0 0104 1202 0403 0204", "0 1404 0101 1402 0114", "1 0414 0401 0303 0302")
_SENTENCES = np.array([[1.0, 10.0], [0.0, 5.0]])  # by one's own move and the other's; 1 defects
_ROUNDS, _MOVES = 10, 500

Cost = Callable[[Floats], Floats]


def _step(tables: Array, states: Ints, inputs: Ints | int) -> tuple[Ints, Ints]:
    """The outputs and next states of machines that are columns."""
    place, each = 4 * (states - 1) + 2 * inputs, np.arange(len(states)) % tables.shape[1]
    return tables[place, each].astype(np.int64), tables[place + 1, each].astype(np.int64)


def _mistakes(machines: Floats, inputs: Ints, targets: Ints) -> Floats:
    wrong, states = np.zeros(machines.shape[1]), np.ones(machines.shape[1], np.int64)
    for given, wanted in zip(inputs, targets, strict=True):
        outputs, states = _step(machines, states, given)
        wrong += outputs != wanted
    return wrong


def _years(machines: Floats, opponents: Ints) -> Floats:
    total, first = np.zeros(machines.shape[1]), np.ones(machines.shape[1], np.int64)
    for opponent in opponents:
        own, other, own_states, other_states = machines[0].astype(np.int64), int(opponent[0]) * first, first, first
        for _ in range(_ROUNDS):
            total += _SENTENCES[own, other]
            (own, own_states), (other, other_states) = (
                _step(machines[1:], own_states, other),
                _step(opponent[1:, None], other_states, own),
            )
    return total


@kernel
def _moves_to_eat(machines: Floats, start: Flags) -> Floats:
    out = np.empty(machines.shape[1])
    for k in range(len(out)):
        food, cell, heading, left, moves, state = start.copy(), 0, 0, PELLETS, 0, 1
        while left and moves < _MOVES:
            place = 4 * (state - 1) + 2 * int(food[ahead(cell, heading)])
            cell, heading, eaten = act(int(machines[place, k]), cell, heading, food)
            left, moves, state = left - eaten, moves + 1, int(machines[place + 1, k])
        out[k] = moves + left
    return out


def _with_states(machines: Floats, cost: Cost, each: float) -> Floats:
    return cost(machines) + each * (machines[len(machines) % 4 + 1 :: 4] > 0).sum(axis=0)


class _Options(Settings):
    state_cost: Size = 0.0  # added for each state of a machine


def _add(name: str, summary: str, states: int, cost: Cost, least: float | None = None, **shape: int) -> None:
    def make(label: str, states: int, chosen: _Options) -> Problem:
        objective = Analytic(partial(_with_states, cost=cost, each=chosen.state_cost))
        optimum = Optimum() if chosen.state_cost else Optimum(target=least)
        space = MachineSpace.with_states(states, **shape)
        return Problem(label, space, objective, optimum=optimum, notation=MachineNotation())

    register(Family(f"fsm/{name}", summary, make, (states,), 1, MAX_STATES, _Options, kind="programs"))


def _digits(*texts: str) -> Ints:
    return np.array([[int(digit) for digit in text if digit != " "] for text in texts])


_GIVEN, _WANTED = _digits("101010011010", "001111011001")
_IS_PRIME = np.array([k > 1 and all(k % d for d in range(2, k)) for k in range(1, 101)], np.int64)

_add("sequence", "the wrong outputs for twelve given bits", 4, partial(_mistakes, inputs=_GIVEN, targets=_WANTED), 0)
_add(
    "primes",
    "the wrong guesses whether the next number is prime, up to 100",
    20,
    partial(_mistakes, inputs=_IS_PRIME[:-1], targets=_IS_PRIME[1:]),
)
_add(
    "dilemma",
    "the years of ten rounds of the prisoner's dilemma against each of four machines",
    4,
    partial(_years, opponents=_digits(*_OPPONENTS)),
    first_moves=1,
)
_add(
    "ant",
    "the moves to eat the Santa Fe trail, or 500 and the food that is left",
    12,
    partial(_moves_to_eat, start=trail()),
    outputs=3,
)
