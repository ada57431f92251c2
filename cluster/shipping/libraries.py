"""Telling installed libraries, which every node must have, from the user's own modules, which travel."""

import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

from cluster.shipping.imports import module_files

_USUAL = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_usual_only = ContextVar("usual_only", default=False)


@contextmanager
def as_in_format_1() -> Iterator[None]:
    """The digests of such a folder took every library outside Python's own folders for the user's code."""
    token = _usual_only.set(True)
    try:
        yield
    finally:
        _usual_only.reset(token)


def import_root(name: str) -> Path | None:
    """The folder from which a module is imported. The script, the standard library and our packages have none."""
    top = name.partition(".")[0]
    if top in ("__main__", "") or top in sys.stdlib_module_names:
        return None
    if file := getattr(sys.modules.get(name), "__file__", None):
        folders = Path(file).absolute().parents
        root: Path | None = folders[min(name.count(".") + (Path(file).stem == "__init__"), len(folders) - 1)]
    else:
        root = next((Path(entry).absolute() for entry in sys.path if module_files(name, Path(entry).absolute())), None)
    return None if root and top in ("sga_core", "cluster", "experiments") and (root / "sga_core").is_dir() else root


def is_library(name: str, root: Path) -> bool:
    """Whether an installer put this module into `root`, however that came onto the import path."""
    if is_usual(root) or _usual_only.get():
        return is_usual(root)
    named_so = root.name in ("site-packages", "dist-packages") or root.suffix == ".egg"
    return named_so or name.partition(".")[0] in _recorded(root, root.stat().st_mtime_ns if root.exists() else 0)


def is_usual(root: Path) -> bool:
    return str(root).startswith(_USUAL)


def is_own(name: str) -> bool:
    root = import_root(name)
    return root is not None and not is_library(name, root)


@lru_cache(maxsize=64)
def _recorded(root: Path, changed: int) -> set[str]:
    """What `pip install --target` and its kin have put there."""
    lines = (line for record in root.glob("*.dist-info/RECORD") for line in record.read_text("utf-8").splitlines())
    return {line.partition("/")[0].partition(".")[0] for line in lines if ".dist-info/" not in line}
