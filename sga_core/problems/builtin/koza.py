"""Koza's benchmarks of genetic programming, and the cart of Simon 2013, section 7.3."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np

from sga_core.errors import IncompatibleError
from sga_core.numerics.arrays import Array, Flags, Floats, Ints, Words
from sga_core.numerics.compiling import kernel
from sga_core.numerics.streams import Seeds, uniforms
from sga_core.problems.builtin.analytic import Analytic
from sga_core.problems.builtin.catalogue import Family, register
from sga_core.problems.builtin.santa_fe import PELLETS, act, ahead, trail
from sga_core.problems.evaluation import Request, Response
from sga_core.problems.notation import TreeNotation
from sga_core.problems.problem import Instance, Objective, Optimum, Problem
from sga_core.problems.trees.interpreter import FIRST_INPUT, Instructions, interpret, new_stack
from sga_core.settings.fields import Range, Settings
from sga_core.spaces.programs.expressions import FUNCTIONS
from sga_core.spaces.programs.language import Language, MaxDepth, MaxSize
from sga_core.spaces.programs.trees import TreeSpace, size_of

_BUDGET = 25_400  # 51 generations of 500, in which two elites stay
_CASES = 20
_SOLVED = Optimum(f=0, target=0)
_AND, _OR, _NAND, _NOR, _NOT, _IF = map(list(FUNCTIONS).index, ("and", "or", "nand", "nor", "not", "if"))
_IF_FOOD, _SEQ3 = 1, 3  # the ant's codes, which its three actions follow
_TICK, _TICKS, _AT_REST = 0.02, 500, 0.01


class TreeOptions(Settings):
    max_size: MaxSize = 500  # nodes of a tree
    max_depth: MaxDepth = 17  # a lone terminal has 1

    def language(self, functions: str, terminals: Sequence[str | float]) -> Language:
        arities = {name: FUNCTIONS[name][0] for name in functions.split()}
        return Language(arities, terminals, (), self.max_size, self.max_depth)


def _problem(label: str, language: Language, objective: Objective, optimum: Optimum) -> Problem:
    space = TreeSpace.over(language)
    return Problem(label, space, objective, optimum=optimum, budget=_BUDGET, notation=TreeNotation(language))


@kernel
def _misses(columns: Array, owners: Ints, instructions: Instructions, inputs: Floats) -> Floats:
    """A row of summed errors, and one of the largest."""
    out, outputs, stack = np.zeros((2, len(owners))), np.empty(_CASES), new_stack(instructions)
    for k in range(len(owners)):
        interpret(columns[: size_of(columns, k), k], instructions, inputs[owners[k]], stack, outputs)
        for j in range(_CASES):
            x = inputs[owners[k], 0, j]
            miss = np.inf if np.isnan(outputs[j]) else abs(outputs[j] - x * (1 + x * (1 + x * (1 + x))))
            out[0, k], out[1, k] = out[0, k] + miss, max(out[1, k], miss)
    return out


@dataclass(frozen=True, eq=False)
class _Quartic:
    instructions: Instructions

    def instance(self, seeds: Seeds) -> Instance:
        inputs = 2 * uniforms(seeds.instance(), 1, _CASES) - 1

        def evaluate(request: Request) -> Response:
            summed, largest = _misses(request.columns, request.owners(), self.instructions, inputs)
            return Response(summed, exact=largest)  # by which success and error_f are judged

        return Instance(evaluate)


def _quartic(label: str, dimension: int, chosen: TreeOptions) -> Problem:
    language = chosen.language("+ - * pdiv sin cos pexp plog", ["x"])
    return _problem(label, language, _Quartic(Instructions.of(language)), Optimum(f=0, target=0.01))


@kernel
def _wrong_bits(columns: Array, instructions: Instructions, inputs: Words, truth: Words) -> Words:
    out, stack = np.empty((columns.shape[1], len(truth)), np.uint64), np.empty(instructions.stack_rows, np.uint64)
    for k in range(len(out)):
        size = size_of(columns, k)
        for w in range(len(truth)):
            top = 0
            for i in range(size - 1, -1, -1):
                meaning = instructions.meanings[columns[i, k]]
                if meaning >= FIRST_INPUT:
                    stack[top], top = inputs[meaning - FIRST_INPUT, w], top + 1
                elif meaning == _NOT:
                    stack[top - 1] = ~stack[top - 1]
                elif meaning == _IF:
                    top -= 2
                    stack[top - 1] = (stack[top + 1] & stack[top]) | (~stack[top + 1] & stack[top - 1])
                else:
                    top -= 1
                    both = stack[top] & stack[top - 1] if meaning in (_AND, _NAND) else stack[top] | stack[top - 1]
                    stack[top - 1] = both if meaning in (_AND, _OR) else ~both
            out[k, w] = stack[0] ^ truth[w]
    return out


def _wrong_rows(columns: Array, instructions: Instructions, inputs: Words, truth: Words) -> Floats:
    wrong = np.unpackbits(_wrong_bits(columns, instructions, inputs, truth).view(np.uint8), axis=1)
    return wrong.sum(axis=1) * (2 ** len(inputs) / wrong.shape[1])


def _logic(label: str, language: Language, rule: Callable[[Ints], Array]) -> Problem:
    """A table of fewer than 64 rows is repeated to fill its word."""
    count = len(language.inputs)
    bits = np.arange(max(64, 2**count)) >> np.arange(count)[:, None] & 1
    inputs, truth = (np.packbits(each > 0, axis=-1).view(np.uint64) for each in (bits, rule(bits)))
    wrong = partial(_wrong_rows, instructions=Instructions.of(language), inputs=inputs, truth=truth)
    return _problem(label, language, Analytic(wrong), _SOLVED)


def _multiplexer(label: str, inputs: int, chosen: TreeOptions) -> Problem:
    if not (k := {3: 1, 6: 2, 11: 3}.get(inputs)):
        raise IncompatibleError(f"a multiplexer has 3, 6 or 11 inputs, not {inputs}")
    language = chosen.language("and or not if", [f"a{i}" for i in range(k)] + [f"d{i}" for i in range(2**k)])
    return _logic(label, language, lambda bits: np.choose(2 ** np.arange(k) @ bits[:k], bits[k:]))


def _parity(label: str, inputs: int, chosen: TreeOptions) -> Problem:
    language = chosen.language("and or nand nor", [f"d{i}" for i in range(inputs)])
    return _logic(label, language, lambda bits: 1 - bits.sum(axis=0) % 2)


@kernel
def _food_left(columns: Array, start: Flags, most_moves: int) -> Floats:
    out, ends, waiting = np.empty(columns.shape[1]), np.empty(len(columns), np.int64), np.empty(len(columns), np.int64)
    for k in range(len(out)):
        for i in range(size_of(columns, k) - 1, -1, -1):
            ends[i] = i + 1
            for _ in range(max(2, columns[i, k]) if columns[i, k] <= _SEQ3 else 0):
                ends[i] = ends[ends[i]]
        food, cell, heading, left, moves, top = start.copy(), 0, 0, PELLETS, 0, 0
        while left and moves < most_moves:
            i, top = (waiting[top - 1], top - 1) if top else (0, 0)
            while columns[i, k] <= _SEQ3:
                second = ends[i + 1]
                if columns[i, k] == _SEQ3:
                    waiting[top], top = ends[second], top + 1
                if columns[i, k] != _IF_FOOD:
                    waiting[top], top = second, top + 1
                i = second if columns[i, k] == _IF_FOOD and not food[ahead(cell, heading)] else i + 1
            cell, heading, eaten = act(columns[i, k] - _SEQ3 - 1, cell, heading, food)
            left, moves = left - eaten, moves + 1
        out[k] = left
    return out


class _AntOptions(TreeOptions):
    moves: Annotated[int, Range(1, 100_000)] = 600  # steps and turns that the ant may take


def _ant(label: str, dimension: int, chosen: _AntOptions) -> Problem:
    actions = ["move", "left", "right"]
    language = Language({"if_food": 2, "seq2": 2, "seq3": 3}, actions, (), chosen.max_size, chosen.max_depth, actions)
    return _problem(label, language, Analytic(partial(_food_left, start=trail(), most_moves=chosen.moves)), _SOLVED)


@kernel
def _stopping_times(columns: Array, owners: Ints, instructions: Instructions, starts: Floats) -> Floats:
    out, forces, stack = np.zeros(len(owners)), np.empty(_CASES), new_stack(instructions)
    for k in range(len(owners)):
        tree, carts, moving, ticks = columns[: size_of(columns, k), k], starts[owners[k]].copy(), _CASES, 0
        for _ in range(_TICKS):
            for j in range(moving - 1, -1, -1):
                if max(abs(carts[0, j]), abs(carts[1, j])) < _AT_REST:
                    moving -= 1
                    carts[0, j], carts[1, j] = carts[0, moving], carts[1, moving]
            interpret(tree, instructions, carts, stack, forces[:moving])
            for j in range(moving):
                speed = carts[1, j] + (_TICK if forces[j] > 0 else -_TICK)
                carts[0, j], carts[1, j] = carts[0, j] + _TICK * (carts[1, j] + speed) / 2, speed
            ticks += moving
        out[k] = _TICK * ticks / _CASES
    return out


@dataclass(frozen=True, eq=False)
class _Cart:
    instructions: Instructions

    def instance(self, seeds: Seeds) -> Instance:
        starts = 1.5 * uniforms(seeds.instance(), 2, _CASES) - 0.75
        return Instance(
            lambda asked: Response(_stopping_times(asked.columns, asked.owners(), self.instructions, starts))
        )


def _cart(label: str, dimension: int, chosen: TreeOptions) -> Problem:
    language = chosen.language("+ - * pdiv gt abs", ["x", "v", -1.0])
    return _problem(label, language, _Cart(Instructions.of(language)), Optimum())


def _add(name: str, summary: str, make: Any, *dimensions: int, options: type[Settings] = TreeOptions) -> None:
    usual, lowest, highest = dimensions * 3 if len(dimensions) == 1 else dimensions
    register(Family(f"koza/{name}", summary, make, (usual,), lowest, highest, options, kind="programs"))


_add(
    "quartic", "the summed error against x⁴ + x³ + x² + x at 20 points; a success misses none by over 0.01", _quartic, 1
)
_add("multiplexer", "the wrong rows in the truth table of a multiplexer with 3, 6 or 11 inputs", _multiplexer, 6, 3, 11)
_add("parity", "the wrong rows in the truth table of even parity", _parity, 4, 2, 12)
_add("ant", "the food, of 89 pellets, that an ant leaves on the Santa Fe trail", _ant, 1, options=_AntOptions)
_add("cart", "the mean time to stop a cart at the origin from 20 starts, each at most 10", _cart, 2)
