"""The functions and terminals of the user's own task."""

import inspect
import numbers
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sga_core.errors import InputError, located, unknown
from sga_core.numerics.arrays import Array
from sga_core.settings.fields import Settings, convert
from sga_core.settings.usercode import UserCode, is_reference
from sga_core.spaces.programs.expressions import ALIASES, FUNCTIONS
from sga_core.spaces.programs.language import MAX_ARITY, Language, MaxDepth, MaxSize, Program
from sga_core.spaces.variables import check_name


class ProgramKeys(Settings):
    functions: tuple[Any, ...]  # names of [ours](#functions), or your own: a function, or `"file.py:function"`
    terminals: tuple[Any, ...]  # names of the inputs; fixed numbers; or your own functions that take no argument
    constants: tuple[float, ...] = ()  # `[low, high]`, from which a new leaf may draw a number to keep
    max_size: MaxSize = 500  # nodes of a tree
    max_depth: MaxDepth = 17


@dataclass(frozen=True, eq=False)
class OwnTask:
    language: Language
    code: Mapping[str, UserCode]  # by the name that a program has for it

    @classmethod
    def parse(cls, given: Any) -> "OwnTask":
        keys, code = ProgramKeys.parse(given), dict[str, UserCode]()

        def own(item: Any) -> tuple[str, int]:
            each = UserCode.of(item)
            name = each.reference.rpartition(":")[2].rpartition(".")[2]
            if not name.isidentifier():
                raise InputError(f"{name} has no name to stand in a program; define it with def")
            code[name] = each
            return name, _arity(each)

        with located("functions"):
            functions = [own(item) if _is_code(item) else _builtin(item) for item in keys.functions]
            for name, count in functions:
                if not count:
                    raise InputError(f"{name} takes no argument, so it belongs among the terminals")
        with located("terminals"):
            terminals = [own(item) if _is_code(item) else (_terminal(item), 0) for item in keys.terminals]
            for symbol, count in terminals:
                if count:
                    raise InputError(f"{symbol} takes arguments, so it belongs among the functions")
        for symbol, count in Counter(symbol for symbol, _ in (*functions, *terminals)).items():
            if count > 1:
                raise InputError(f"{symbol} is given twice among the functions and terminals; keep one")
        leaves = [symbol for symbol, _ in terminals]
        return cls(Language(dict(functions), leaves, keys.constants, keys.max_size, keys.max_depth, [*code]), code)

    @cached_property
    def _functions(self) -> dict[str, Any]:
        return {name: each.load() for name, each in self.code.items()}

    def program(self, point: Array) -> Program:
        return Program(self.language, point, self._functions)


def builtin_function(name: Any, allowed: Collection[str] = FUNCTIONS) -> str:
    word = convert(name, str).strip().lower()
    found = ALIASES.get(word, word)
    if found not in allowed:
        plain = {"pdiv": "/", "pexp": "exp", "plog": "log", "psqrt": "sqrt"}
        raise unknown("function", name, [plain.get(each, each) for each in allowed])
    return found


def _builtin(name: Any) -> tuple[str, int]:
    found = builtin_function(name)
    return found, FUNCTIONS[found][0]


def _is_code(item: Any) -> bool:
    return callable(item) or is_reference(item)


def _terminal(item: Any) -> str | float:
    return convert(float(item), float) if isinstance(item, numbers.Real) else check_name(item)


def _arity(code: UserCode) -> int:
    """Its arguments that have no default."""
    function = code.load()
    if isinstance(function, np.ufunc):
        return function.nin
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(f"the arguments of {code} cannot be read; wrap it in a function of your own") from None
    needed = [each for each in parameters if each.default is each.empty and each.kind is not each.VAR_KEYWORD]
    if len(needed) > MAX_ARITY or any(each.kind in (each.VAR_POSITIONAL, each.KEYWORD_ONLY) for each in needed):
        raise InputError(f"{code} must take a fixed number of plain arguments, at most {MAX_ARITY}")
    return len(needed)
