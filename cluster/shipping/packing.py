"""Deciding which of the user's files travel: the code that is named, what it imports, and what is included."""

import dataclasses
import dis
import io
import os
import subprocess
import sys
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import cloudpickle

from cluster.shipping.imports import module_files, top_level_names, with_neighbours
from cluster.shipping.included import MAX_FILES, included_files
from cluster.shipping.libraries import import_root, is_library, is_usual
from cluster.shipping.module_state import changed_state
from cluster.shipping.reachable import CACHED_FUNCTION, Address, ReachableValues
from cluster.shipping.snapshot import Snapshot
from sga_core.errors import InputError, unknown
from sga_core.settings.usercode import UserCode

MAX_BYTES = 500 << 20


def pack(
    payload: Any,
    code: Iterable[UserCode],
    home: Path,
    include: Iterable[str] = (),
    files: Iterable[Path] = (),
    without: Iterable[Path] = (),
) -> Snapshot:
    code = list(code)
    paths = set(files).union(*(_referenced_files(item, home) for item in code if item.given is None))
    included, unwanted = included_files(include, home), set(without)
    paths = {path for path in paths | included.files if _plain(path) not in unwanted}
    reachable = ReachableValues([item.given for item in code])
    state = {}
    if holders := {address[0] for address in reachable.digests}:
        state = changed_state(reachable, _snapshot(None, {}, paths, home, holders))
    digests = {".".join(address): reachable.digests[address] for address in state if not reachable.is_tally(address)}
    snapshot = _snapshot(payload, state, paths, home, {address[0] for address in state})
    return dataclasses.replace(snapshot, state=digests, left_behind=tuple(included.left_behind))


def _plain(path: Path) -> Path:
    return Path(os.path.normpath(path))


def _snapshot(payload: Any, state: dict[Address, Any], paths: set[Path], home: Path, modules: set[str]) -> Snapshot:
    pickled, script_bytes, imported = _pickle(payload, state)
    roots = {name: root for name in sorted(modules | imported) if (root := import_root(name)) and not is_usual(root)}
    libraries = tuple({root: None for name, root in roots.items() if is_library(name, root)})
    roots = {
        name: root
        for name, root in roots.items()
        if not (is_library(name, root) or _installed(name.partition(".")[0], root))
    }
    for name, root in roots.items():
        paths = paths | with_neighbours(module_files(name, root), root)
    # After a link, ".." leads elsewhere than it seems to. So a file is read by the path that the user gave.
    sources = {_plain(path): path for path in sorted(paths)}
    if len(sources) > MAX_FILES or sum(path.stat().st_size for path in sources.values()) + len(pickled) > MAX_BYTES:
        raise InputError(
            f"the code and its included files are past the limit of {MAX_FILES:,} files or {MAX_BYTES >> 20} MiB"
            f"{_through_links(sources.values(), home)}; put large data on the nodes and open it by its absolute path"
        )
    try:
        files = {name: sources[name].read_bytes() for name in sorted(sources)}
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    executables = frozenset(name for name, path in sources.items() if os.access(path, os.X_OK))
    return Snapshot(home, files, executables, tuple(dict.fromkeys(roots.values())), libraries, pickled, script_bytes)


def _referenced_files(code: UserCode, home: Path) -> set[Path]:
    if not code.source.endswith(".py"):  # a module that is not beside the study must be installed on the nodes
        return with_neighbours(module_files(code.source, home), home)
    path = home / code.source
    if not path.is_file():
        raise InputError(f"there is no file {code.source} in {home}")
    name, names = code.reference.rpartition(":")[2].partition(".")[0], top_level_names(path)
    if names is not None and name not in names:
        raise InputError(f"{code.source}: {unknown('name', name, names)}")
    return with_neighbours([path], path.parent)


def _through_links(paths: Iterable[Path], home: Path) -> str:
    folders = {folder for path in paths for folder in path.parents} - {home, *home.parents}
    links = sorted(os.path.relpath(folder, home) for folder in folders if folder.is_symlink())
    return f", with what is linked as {', '.join(links[:5])}" if links else ""


def _pickle(payload: Any, state: dict[Address, Any]) -> tuple[bytes, int, set[str]]:
    """The pickles, the length of the script's, and the modules that loading or calling them may import."""
    modules: set[str] = set()
    defined: dict[str, Any] = {}

    class Watching(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            named: bool = isinstance(item, (FunctionType, type, CACHED_FUNCTION)) and item.__module__ == "__main__"
            if named and vars(sys.modules["__main__"]).get(name := item.__qualname__) is item:
                defined[name] = item
            if isinstance(item, CodeType):
                modules.update(step.argval for step in dis.get_instructions(item) if step.opname == "IMPORT_NAME")
            elif isinstance(item, ModuleType):
                modules.add(item.__name__)
            elif isinstance(item, CACHED_FUNCTION):
                modules.add(item.__module__)
                if item.__module__ == "__main__" or "<" in item.__qualname__:  # its name would not find it
                    return (lambda function, options: lru_cache(**options)(function)), (
                        item.__wrapped__,
                        item.cache_parameters(),
                    )
            reduced = super().reducer_override(item)
            if reduced is NotImplemented and isinstance(item, FunctionType | type):  # pickled by name
                modules.add(item.__module__)
            return reduced

    stream = io.BytesIO()
    try:
        Watching(SimpleNamespace(write=id)).dump((payload, state))  # only to learn what the script has defined
        pickler = Watching(stream)  # one for both, so that they share their functions
        pickler.dump((dict(defined), state))
        script_bytes = stream.tell() if defined or state else 0
        pickler.dump(payload)
    except Exception as error:
        raise InputError(
            f"the function cannot be sent to workers: {error}. Create what it holds inside the function instead"
        ) from None
    return stream.getvalue(), script_bytes, modules


@cache
def _installed(top: str, root: Path) -> bool:
    """Whether a fresh interpreter finds this very package, as it does one installed in editable mode."""
    script = "import importlib.util, sys; print(importlib.util.find_spec(sys.argv[1]).origin)"
    found = subprocess.run([sys.executable, "-E", "-P", "-c", script, top], capture_output=True, text=True, check=False)
    return found.stdout.startswith(str(root))
