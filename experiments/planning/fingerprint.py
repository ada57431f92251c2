"""Digests that tell whether the user's code and data are still what a results folder was made with."""

import contextlib
import hashlib
import importlib.util
import io
import json
import os
import pickle
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from cluster.shipping.imports import module_files, with_neighbours
from cluster.shipping.libraries import is_library, is_own
from cluster.shipping.reachable import CACHED_FUNCTION, global_names
from cluster.shipping.snapshot import Snapshot
from cluster.workers.programs.program import Program
from sga_core.problems.formula.formula import Formula
from sga_core.settings.usercode import UserCode

Fingerprint = dict[str, str]  # what a user would call a part, and its value or digest

_SCRIPTS = (".py", ".sh", ".r", ".m", ".jl", ".js", ".pl", ".jar")
# Digests name our public functions by the modules that first held them.
_MOVED = {f"sga_core.teaching.{name}": f"sga_core.{name}" for name in ("conversions", "schemata", "tracing")} | {
    "experiments.store.results": "experiments.results"
}
_CLASS_BOOKKEEPING = ("__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "__doc__", "_abc_impl")


def of_snapshot(snapshot: Snapshot) -> Fingerprint:
    files = {f"the file {os.path.relpath(path, snapshot.home)}": _digest(data) for path, data in snapshot.files.items()}
    return files | {state_part(name): digest for name, digest in snapshot.state.items()}


def state_part(name: str) -> str:
    return f"the script's value of {name}"


def of_code(code: UserCode, home: Path) -> str:
    match code.given:
        case None:
            shipped = code.source.endswith(".py") or module_files(code.source, home)
            return code.reference + ("" if shipped else _module_digest(code.source))
        case Formula() as formula:  # only the names that the user has declared are case-sensitive
            return "".join((code.reference if formula.uses else code.reference.lower()).split())
        case Program(steps):
            return "; ".join(repr(list(step)) + _programs_digest(step) for step in steps)
    return f"{code} ({of_value(code.given)})"


def of_numbers(*arrays: Any) -> str:
    return _digest(repr([np.asarray(array).tolist() for array in arrays]).encode())


def of_arrays(*arrays: np.ndarray) -> str:
    """For those that are too large to spell out."""
    return _digest(b"".join(repr(array.shape).encode() + array.astype("<f8").tobytes() for array in arrays))


def of_data(value: Any) -> str:
    """The same whether it comes from a study file or from the manifest."""
    try:
        return _digest(json.dumps(value, default=of_value).encode())
    except (TypeError, ValueError):  # keys that are not texts, or a circle
        return of_value(value)


def of_value(value: Any) -> str:
    """A pickle would do, but for what it holds that differs between sessions: file names, ids and the order of sets."""
    stream = io.BytesIO()
    StablePickler(stream).dump(value)
    return _digest(stream.getvalue())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _in_place(paths: Iterable[Path]) -> str:
    """Code that is used where it lies, rather than shipped, still counts as far as the driver can read it."""
    digests = []
    for path in sorted(paths):
        with contextlib.suppress(OSError), path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
    return f" ({_digest(b''.join(digests))})" if digests else ""


def _module_digest(name: str) -> str:
    """A library's module alone; one of the user's own, as in an editable install, with its neighbours."""
    try:
        spec = importlib.util.find_spec(name.partition(".")[0])
    except ValueError:
        return ""
    if spec is None or not (spec.origin and spec.has_location):
        return ""
    root = Path(spec.origin).parents[spec.submodule_search_locations is not None]
    files = module_files(name, root)
    return _in_place(files[-1:] if is_library(name, root) else with_neighbours(files, root))


def _programs_digest(arguments: tuple[str, ...]) -> str:
    """The program and any script given by an absolute path. The system's interpreters and other files may change."""
    program = None if arguments[0].startswith(".") else shutil.which(arguments[0])
    scripts = [word for word in arguments[1:] if word.startswith("/") and word.lower().endswith(_SCRIPTS)]
    own = program and not program.startswith(("/bin/", "/usr/bin/")) and not Path(program).name.startswith("python")
    return _in_place(map(Path, [*scripts, program] if program and own else scripts))


class StablePickler(cloudpickle.Pickler):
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
            own = hasattr(sys.modules.get(item.__module__), "__file__") and is_own(item.__module__)
            return [
                _MOVED.get(item.__module__, item.__module__),
                item.__qualname__,
                _module_digest(item.__module__) if own else "",
            ]
        self._seen.add(item)
        if isinstance(item, type):
            return [item.__bases__, {key: value for key, value in vars(item).items() if key not in _CLASS_BOOKKEEPING}]
        return self.function_parts(item)

    def function_parts(self, function: FunctionType) -> list[Any]:
        closure, used = held_by(function)
        return [function.__code__, function.__defaults__, function.__kwdefaults__, list(closure.values()), used]


def held_by(function: FunctionType) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its closure, and the globals that it uses."""
    code, cells = function.__code__, function.__closure__ or ()
    closure = {name: cell.cell_contents for name, cell in zip(code.co_freevars, cells, strict=True)}
    return closure, {name: function.__globals__[name] for name in global_names(code) if name in function.__globals__}
