"""Compiled kernels on disk, in place of Numba's own cache.

Numba's looks only at a kernel's own file, and so misses a change to a helper. It also numbers its files through an
index, which two processes can write at once. Here a file's name says all that its content depends on.
"""

import hashlib
import os
import pickle
import shutil
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

_PACKAGE = Path(__file__).parents[1]
_VERSIONS_KEPT = 4  # installations may share a folder, and developers switch branches
_SEAL_BYTES = 32


def _version() -> str | None:
    """A digest of the package's source and of what compiles it. None when the source cannot be read."""
    sources = []
    for folder, inner, names in os.walk(_PACKAGE):
        inner[:] = sorted(set(inner) - {"__pycache__"})
        sources += [Path(folder, name) for name in sorted(names) if name.endswith(".py") and name[0] != "."]
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {llvmlite.__version__} {np.__version__}".encode())
    try:
        for path in sources:
            digest.update(os.fsencode(path).removeprefix(bytes(_PACKAGE)) + b"\0" + path.read_bytes() + b"\0")
    except OSError:
        return None
    return digest.hexdigest()[:16] if sources else None


def _folders(version: str) -> list[Path]:
    """All are read, and the first that takes a file is written."""
    usual = [_PACKAGE / "__pycache__", AppDirs("numba", appauthor=False).user_cache_dir]
    roots = [numba.config.CACHE_DIR] if numba.config.CACHE_DIR else usual
    return [Path(root, "sga-kernels", version) for root in roots]


_VERSION = _version()
_FOLDERS = _folders(_VERSION) if _VERSION else []


class KernelCache(NullCache):
    """For one function. Whatever goes wrong with a file costs a compilation and no more."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            context.refresh()
            name = self._name(signature, context.codegen())
        except (AttributeError, TypeError):  # Numba's internals have changed
            return None
        for folder in _FOLDERS:
            with suppress(Exception):
                sealed = (folder / name).read_bytes()
                content = sealed[_SEAL_BYTES:]
                if sealed[:_SEAL_BYTES] == _seal(name, content):  # LLVM would crash on damaged code, or run it
                    saved_for, parts = pickle.loads(content)
                    if saved_for == signature:  # unlike types may print alike
                        return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # After an upgrade under a running process, there is no telling which version it compiled.
        if _version() != _VERSION:
            return
        try:
            if result.library.has_dynamic_globals:
                return
            name = self._name(signature, result.codegen)
        except (AttributeError, TypeError):
            return
        for folder in _FOLDERS:
            with suppress(Exception):
                content = dumps((signature, result._reduce()))
                _write(folder / name, _seal(name, content) + content)
                return

    def _name(self, signature: Any, codegen: Any) -> str:
        function, code = self._function, self._function.__code__
        key = repr((code.co_firstlineno, code.co_code, signature, codegen.magic_tuple()))
        return f"{function.__module__}.{function.__qualname__}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


def _seal(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _write(path: Path, content: bytes) -> None:
    folder = path.parent
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):  # another process may be clearing up too
            others = sorted(set(folder.parent.iterdir()) - {folder}, key=os.path.getmtime, reverse=True)
            for old in others[_VERSIONS_KEPT - 1 :]:
                shutil.rmtree(old, ignore_errors=True)
    draft = folder / f"draft-{uuid.uuid4().hex}"
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
