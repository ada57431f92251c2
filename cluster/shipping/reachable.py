"""The values in modules that a function may read, and digests of them that another process can match."""

import dis
import hashlib
import pickle
import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, reduce
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import cloudpickle
import numpy as np

from cluster.shipping.libraries import import_root, is_own, is_usual

Address = tuple[str, ...]  # a module, then one attribute within another
CACHED_FUNCTION: Any = type(cache(len))

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_NAMING = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM", "LOAD_CONST")
_BY_COMPUTED_NAME = ("globals", "vars", "getattr", "eval", "exec")
_FUNCTION_PARTS = ("__code__", "__defaults__", "__kwdefaults__")


def look_up(address: Address) -> Any:
    """Without a class's descriptors getting in the way."""
    holder = reduce(getattr, address[1:-1], sys.modules[address[0]])
    return getattr(holder, address[-1]) if address[-1] in _FUNCTION_PARTS else vars(holder)[address[-1]]


def global_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant)


def _address_of(item: FunctionType | type) -> Address | None:
    """Where a worker will look for it. What has no address travels whole, with the values that it uses."""
    address = (item.__module__, *item.__qualname__.split("."))
    if item.__module__ != "__main__" and item.__module__ not in cloudpickle.list_registry_pickle_by_value():
        with suppress(KeyError, AttributeError):
            found = reduce(getattr, address[1:], sys.modules[address[0]])
            if found is item or (isinstance(found, CACHED_FUNCTION) and found.__wrapped__ is item):
                return address if found is item else (*address, "__wrapped__")
    return None


class Digester(cloudpickle.Pickler):
    """Hashes a value, leaving out where its files lie, and notes the code and the modules in it."""

    def __init__(self, value: Any, mirror: str = "") -> None:
        self._hash, self._mirror = hashlib.sha256(), mirror
        self.met: dict[int, Any] = {}
        super().__init__(SimpleNamespace(write=self._hash.update), pickle.HIGHEST_PROTOCOL)
        with suppress(Exception):  # too deep, or too odd: what came before still counts
            self.dump(value)
        self.digest = self._hash.hexdigest()[:16]

    def persistent_id(self, item: Any) -> Any:
        if type(item) is str or isinstance(item, PurePath):  # past the pickler, which tells equal strings apart
            self._hash.update(str(item).replace(self._mirror, "").encode(errors="replace") + b"\0")
            return 0
        if isinstance(item, set | frozenset):
            members = [Digester(member, self._mirror) for member in item]
            self.met |= {key: each for member in members for key, each in member.met.items()}
            return sorted(member.digest for member in members)
        if isinstance(item, _GENERATORS):  # were it to travel, every worker would draw the same numbers
            return 0
        if isinstance(item, CACHED_FUNCTION):
            return [item.__wrapped__]
        if type(item).__module__.startswith("numba.") and hasattr(item, "py_func"):
            return [item.py_func]
        if not isinstance(item, CodeType | ModuleType | FunctionType | type):
            return None
        again, self.met[id(item)] = id(item) in self.met, item
        if isinstance(item, CodeType):
            return [item.co_code, item.co_consts, item.co_names]
        if isinstance(item, ModuleType):
            return [item.__name__]
        if again or _address_of(item) or (isinstance(item, type) and item.__module__ == "builtins"):
            return [item.__module__, item.__qualname__]
        if isinstance(item, type):
            return [item.__bases__, [vars(item)[name] for name in _attributes(item)]]
        module = item.__globals__.get("__name__", "__main__")
        names = global_names(item.__code__) if module == "__main__" or is_own(module) else ()
        return [[getattr(item, part) for part in _FUNCTION_PARTS], _closure(item), [*map(item.__globals__.get, names)]]

    def reducer_override(self, item: Any) -> Any:
        if type(item) in self.dispatch_table:
            return NotImplemented
        try:
            return item.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        except Exception:  # a lock or a connection is known by its type alone
            return str, (type(item).__name__,)


def _closure(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not filled yet
            values.append(cell.cell_contents)
    return values


def _attributes(holder: Any) -> list[str]:
    return [name for name, value in vars(holder).items() if isinstance(value, FunctionType) or name[:2] != "__"]


def _library_settings(module: ModuleType, names: set[str], depth: int = 3) -> Iterator[Address]:
    """Plain public values that these names lead to. The rest of a library's state is its own business."""
    if not depth or not import_root(module.__name__) or module.__name__.partition(".")[0] == "numpy":
        return
    for name in sorted(names & vars(module).keys()):
        value = vars(module)[name]
        if isinstance(value, int | float | str) and not name.startswith("_"):
            yield module.__name__, name
        elif isinstance(value, ModuleType):
            yield from _library_settings(value, names, depth - 1)
        elif isinstance(value, FunctionType) and (home := sys.modules.get(value.__globals__.get("__name__", ""))):
            yield from _library_settings(home, set(global_names(value.__code__)), depth - 1)


class ReachableValues:
    """Everything with an address that `start` leads to. It goes by names, and so errs towards too much."""

    def __init__(self, start: Any) -> None:
        self.digests: dict[Address, str] = {}
        self.assigned: set[str] = set()  # by the code itself
        self._read: set[str] = set()
        self._tallied: set[str] = set()  # only counted up or appended to, which cannot change a result
        self._modules: set[str] = set()
        self._reads_anything = False
        self._met: dict[int, Any] = {}
        self._follow(start)
        while new := [address for address in self._globals() if address not in self.digests]:
            for address in new:
                self._enter(address)

    def is_tally(self, address: Address) -> bool:
        return address[-1] in self._tallied - self._read and len(address) == 2 and not self._reads_anything

    def _globals(self) -> Iterator[Address]:
        for module in sorted(self._modules & sys.modules.keys()):
            if is_own(module):
                names = _attributes(sys.modules[module])
                yield from ((module, n) for n in names if self._reads_anything or n in self._read | self._tallied)
            else:
                yield from _library_settings(sys.modules[module], self._read)

    def _enter(self, address: Address) -> None:
        self.digests[address] = self._follow(look_up(address))

    def _follow(self, value: Any) -> str:
        digester = Digester(value)
        for key, item in digester.met.items():
            if key not in self._met:
                self._met[key] = item
                self._meet(item)
        return digester.digest

    def _meet(self, item: Any) -> None:
        if isinstance(item, CodeType):
            if not is_usual(Path(item.co_filename)):
                self._scan(item)
        elif isinstance(item, ModuleType):
            self._modules.add(item.__name__)
        elif (address := _address_of(item)) and is_own(address[0]):
            self._modules.add(address[0])
            self._follow(_closure(item) if isinstance(item, FunctionType) else item.__bases__)
            parts = _FUNCTION_PARTS if isinstance(item, FunctionType) else ()
            for name in (*_attributes(item), *parts):
                self._enter((*address, name))
        elif address and isinstance(item, FunctionType):
            for setting in _library_settings(sys.modules[address[0]], {address[1]}):
                self._enter(setting)

    def _scan(self, code: CodeType) -> None:
        steps = list(dis.get_instructions(code))
        for i, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                self._modules.update((step.argval, step.argval.partition(".")[0]))
            elif step.opname == "STORE_GLOBAL":
                self.assigned.add(step.argval)
            elif step.opname in _NAMING and isinstance(step.argval, str):
                after = [(other.opname, other.argval) for other in steps[i + 1 : i + 4]]
                counts = after[2:] == [("STORE_GLOBAL", step.argval)] and after[1][0] == "BINARY_OP"
                tally = step.opname == "LOAD_GLOBAL" and (counts or after[0][1] == "append")
                (self._tallied if tally else self._read).add(step.argval)
                self._reads_anything |= step.opname == "LOAD_GLOBAL" and step.argval in _BY_COMPUTED_NAME
