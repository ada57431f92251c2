"""Running arithmetic trees on many cases at once."""

import math
from typing import NamedTuple

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.spaces.programs.expressions import FUNCTIONS, LARGEST_EXPONENT, SMALLEST_DIVISOR
from sga_core.spaces.programs.language import ZERO, Language

_ADD, _SUB, _MUL, _DIV, _GT, _MIN, _MAX, _SIN, _COS, _EXP, _LOG, _SQRT = range(12)
NUMBER, FIRST_INPUT = len(FUNCTIONS), len(FUNCTIONS) + 1
_STRETCH = 256  # cases at a time, so that the stack stays in the first cache


class Instructions(NamedTuple):
    meanings: Ints  # by code: a place in FUNCTIONS, a number, or an input
    numbers: Floats  # likewise
    decimals: int
    stack_rows: int

    @classmethod
    def of(cls, language: Language) -> "Instructions":
        meanings = [NUMBER, *map(list(FUNCTIONS).index, language.functions)]
        numbers = [0.0] * len(meanings)
        for terminal in language.terminals:
            meanings.append(FIRST_INPUT + language.inputs.index(terminal) if isinstance(terminal, str) else NUMBER)
            numbers.append(0.0 if isinstance(terminal, str) else terminal)
        rows = 1 + language.max_depth * (max(language.functions.values()) - 1)
        return cls(np.array(meanings), np.array(numbers, np.float64), language.decimals, rows)


@inline
def new_stack(instructions: Instructions) -> Floats:
    return np.empty((instructions.stack_rows, _STRETCH))


@inline
def _constant(code: int, decimals: int) -> float:
    return (code - ZERO) / 10.0**decimals if decimals > 0 else (code - ZERO) * 10.0**-decimals


@inline
def _of_two(meaning: int, first: Floats, second: Floats, count: int) -> None:
    """Into `second`. Each loop is plain, so that it vectorises."""
    if meaning == _ADD:
        for j in range(count):
            second[j] = first[j] + second[j]
    elif meaning == _SUB:
        for j in range(count):
            second[j] = first[j] - second[j]
    elif meaning == _MUL:
        for j in range(count):
            second[j] = first[j] * second[j]
    elif meaning == _DIV:
        for j in range(count):
            second[j] = 1.0 if abs(second[j]) < SMALLEST_DIVISOR else first[j] / second[j]
    else:
        for j in range(count):
            a, b = first[j], second[j]
            chosen = a if (a > b) == (meaning == _MAX) else b
            second[j] = (1.0 if a > b else -1.0) if meaning == _GT else np.nan if np.isnan(a) or np.isnan(b) else chosen


@inline
def _of_one(meaning: int, a: float) -> float:
    if meaning == _SIN:
        return math.sin(a)
    if meaning == _COS:
        return math.cos(a)
    if meaning == _EXP:
        return math.exp(LARGEST_EXPONENT if a > LARGEST_EXPONENT else a)
    if meaning == _LOG:
        return 0.0 if a == 0 else math.log(abs(a))
    return math.sqrt(0.0 if a < 0 else a) if meaning == _SQRT else abs(a)


@kernel
def interpret(tree: Array, instructions: Instructions, inputs: Floats, stack: Floats, out: Floats) -> None:
    """For as many cases as `out` holds. From the last node to the first, each finds its arguments on the stack."""
    for start in range(0, len(out), _STRETCH):
        count, top = min(_STRETCH, len(out) - start), -1
        for i in range(len(tree) - 1, -1, -1):
            code = tree[i]
            meaning = instructions.meanings[max(code, 0)]
            top += 1 if meaning >= NUMBER else -1 if meaning <= _MAX else 0
            row = stack[top]
            if meaning >= FIRST_INPUT:
                source = inputs[meaning - FIRST_INPUT, start:]
                for j in range(count):
                    row[j] = source[j]
            elif meaning == NUMBER:
                number = instructions.numbers[code] if code > 0 else _constant(code, instructions.decimals)
                for j in range(count):
                    row[j] = number
            elif meaning <= _MAX:
                _of_two(meaning, stack[top + 1], row, count)
            else:
                for j in range(count):
                    row[j] = _of_one(meaning, row[j])
        target = out[start:]
        for j in range(count):
            target[j] = stack[0, j]
