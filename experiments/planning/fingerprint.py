"""Digests that tell whether the user's code and data are still what a results folder was made with."""

import dis
import hashlib
import io
import os
import pickle
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from cluster.objectives.command import Command
from cluster.objectives.neighbours import module_files
from cluster.objectives.packing import CACHED_FUNCTION
from cluster.objectives.parcel import Parcel
from sga_core.formula import Formula
from sga_core.usercode import UserCode

Fingerprint = dict[str, str]  # what a user would call a part, and its value or digest

_CLASS_BOOKKEEPING = ("__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "__doc__", "_abc_impl")


def of_files(parcel: Parcel) -> Fingerprint:
    return {f"the file {os.path.relpath(path, parcel.home)}": _digest(data) for path, data in parcel.files.items()}


def of_code(code: UserCode) -> str:
    match code.given:
        case None:
            return code.reference + _installed_source(code)
        case Formula():
            return "".join(code.reference.lower().split())
        case Command(arguments):
            return repr(list(arguments))
    return f"{code} ({of_value(code.given)})"


def of_numbers(*arrays: Any) -> str:
    return _digest(repr([np.asarray(array).tolist() for array in arrays]).encode())


def of_value(value: Any) -> str:
    """A pickle would do, but for what it holds that differs between sessions: file names, ids and the order of sets."""
    stream = io.BytesIO()
    _StablePickler(stream).dump(value)
    return _digest(stream.getvalue())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _installed_source(code: UserCode) -> str:
    """Code that is used where it lies, rather than shipped, still counts."""
    if code.source.endswith(".py") or not PathFinder.find_spec(code.source.partition(".")[0]):
        return ""
    files = next(filter(None, (module_files(code.source, Path(entry)) for entry in sys.path if entry)), [])
    return f" ({_digest(files[-1].read_bytes())})" if files else ""


class _StablePickler(cloudpickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._seen: set[Any] = set()

    def persistent_id(self, item: Any) -> Any:
        if isinstance(item, set | frozenset):
            return sorted(map(of_value, item))
        if isinstance(item, CodeType):
            return [item.co_code, item.co_consts, item.co_names]
        if isinstance(item, ModuleType):
            return [item.__name__]
        if hasattr(item, "py_func"):  # compiled by Numba
            return [item.py_func]
        if isinstance(item, CACHED_FUNCTION):
            return [item.__wrapped__]
        if not isinstance(item, FunctionType | type):
            return None
        if item in self._seen or (item.__module__ != "__main__" and "<" not in item.__qualname__):
            return [item.__module__, item.__qualname__]  # its file is among the parcel's, unless it is a library's
        self._seen.add(item)
        if isinstance(item, type):
            return [item.__bases__, {key: value for key, value in vars(item).items() if key not in _CLASS_BOOKKEEPING}]
        used = {name: item.__globals__[name] for name in _names(item.__code__) if name in item.__globals__}
        closure = [cell.cell_contents for cell in item.__closure__ or ()]
        return [item.__code__, item.__defaults__, item.__kwdefaults__, closure, used]


def _names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
