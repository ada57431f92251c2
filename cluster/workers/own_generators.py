"""Noticing that the user's code draws from a generator of its own, which starts alike in every process."""

import dis
import gc
import pickle
import random
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator

from cluster.shipping.libraries import is_own, is_usual
from cluster.shipping.reachable import global_names
from cluster.workers.global_draws import ChangingState

_KINDS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, np.random.SeedSequence, random.Random)
_PLAIN = (str, bytes, int, float, type(None), np.ndarray, np.generic, CodeType, random.SystemRandom)
_MOST_OBJECTS = 20_000
_MOST_ITEMS = 1_000  # of one container
_MOST_GENERATORS = 20

Named = tuple[str, Any]


class OwnGenerators:
    """Those that the user's functions lead to, by globals, closures, defaults, attributes and containers."""

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self._functions = functions
        self._watched: dict[int, tuple[str, ChangingState]] = {}
        self._looks, self._next_search = 0, 1
        self._search()

    def noticed(self) -> list[str]:
        """The names of those that are drawn from, each once."""
        names = [name for name, state in self._watched.values() if state.noticed()]
        self._looks += 1
        if self._looks == self._next_search:  # the code may make its generator when it first needs it
            self._next_search *= 4
            self._search()
        return names

    def _search(self) -> None:
        for name, generator in islice(_generators(self._functions), _MOST_GENERATORS):
            if id(generator) not in self._watched:
                self._watched[id(generator)] = name, _watch(generator)


def _watch(generator: Any) -> ChangingState:
    def state() -> object:
        if isinstance(generator, random.Random):  # a subclass may not pickle
            return random.Random.getstate(generator)
        with suppress(Exception):
            return pickle.dumps(generator)
        return None

    return ChangingState(state)


def _generators(functions: Mapping[str, Any]) -> Iterator[Named]:
    """Breadth first, so that each has its shortest name. Those behind `np.random` and `random` are watched apart."""
    shared = [vars(random)["_inst"], np.random.mtrand._rand, get_bit_generator()]
    seen = {id(item): item for item in shared}
    waiting = deque(functions.items())
    while waiting and len(seen) < _MOST_OBJECTS:
        name, item = waiting.popleft()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if issubclass(type(item), _KINDS):
            yield name, item
        elif len(waiting) < _MOST_OBJECTS:
            with suppress(Exception):  # an odd object must not cost the study
                waiting.extend(pair for pair in _held_by(item, name) if not issubclass(type(pair[1]), _PLAIN))


def _held_by(item: Any, name: str) -> Iterator[Named]:
    kind = type(item)
    if kind is FunctionType:
        yield from _used_by(item)
    elif kind is MethodType:
        yield name, item.__self__
        yield name, item.__func__
    elif issubclass(kind, ModuleType):
        if is_own(item.__name__):
            yield from _attributes(item, name)
    elif issubclass(kind, type):
        if item.__module__ == "__main__" or is_own(item.__module__):
            yield from _attributes(item, item.__name__)
            yield from ((name, base) for base in item.__bases__)
    elif kind is dict:
        for key, value in islice(item.items(), _MOST_ITEMS):
            place = f"[{key!r:.40}]" if isinstance(key, str | int) else ""
            yield name + place, value
    elif kind in (list, tuple):
        for i, value in enumerate(item[:_MOST_ITEMS]):
            yield f"{name}[{i}]", value
    else:
        yield from _attributes(item, name)
        yield name, kind
        for value in gc.get_referents(item)[:_MOST_ITEMS]:  # slots, and what a partial or a cache holds
            yield name, value


def _attributes(holder: Any, name: str) -> Iterator[Named]:
    for key, value in list(getattr(holder, "__dict__", {}).items()):
        if not key.startswith("__") or isinstance(value, FunctionType):
            yield f"{name}.{key}", value


def _used_by(function: FunctionType) -> Iterator[Named]:
    code = function.__code__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not filled yet
            yield name, cell.cell_contents
    if is_usual(Path(code.co_filename)):  # a library's decorator holds the user's function, and nothing else of theirs
        return
    parameters = code.co_varnames[: code.co_argcount]
    yield from zip(reversed(parameters), reversed(function.__defaults__ or ()), strict=False)
    yield from (function.__kwdefaults__ or {}).items()
    yield from _attributes(function, function.__name__)
    for name in global_names(code):
        yield name, function.__globals__.get(name)
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            yield step.argval, sys.modules.get(step.argval)
