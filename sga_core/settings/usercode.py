"""Finding what `file.py:name` or `package.module:name` refers to."""

import hashlib
import importlib
import importlib.util
import os
import re
import sys
import tempfile
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, reduce
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any

from sga_core.errors import InputError, unknown

_REFERENCE = re.compile(r"(?P<source>.+\.py|[^\W\d][\w.]*):(?P<name>[^\W\d][\w.]*)")
_OUR_PACKAGES = tuple(f"{Path(__file__).parents[2] / package}/" for package in ("sga_core", "cluster", "experiments"))


def mirrored(path: Path, mirror: Path) -> Path:
    """A snapshot holds each file under its absolute path, so that relative ones keep their meaning."""
    return mirror / path.relative_to(path.anchor)


@dataclass
class _Root:
    home: Path = Path()
    mirror: Path = Path("/")
    paths: list[str] = field(default_factory=list)  # added to sys.path
    modules: list[str] = field(default_factory=list)  # the user's own, imported so far

    def locate(self, source: str) -> Path:
        return mirrored(Path(os.path.normpath(self.home.absolute() / source)), self.mirror)


_root: ContextVar[_Root | None] = ContextVar("root", default=None)


def set_code_root(home: Path, mirror: Path = Path("/")) -> None:
    """Resolve references against the study's folder, within `mirror` if that holds a snapshot of the files."""
    _root.set(_Root(home, mirror))


@contextmanager
def code_root(home: Path, mirror: Path = Path("/")) -> Iterator[None]:
    """The same for a while. What it imports is then forgotten, so that a later study sees any edits."""
    root = _Root(home, mirror)
    token = _root.set(root)
    try:
        yield
    finally:
        _root.reset(token)
        sys.path[:] = [entry for entry in sys.path if entry not in root.paths]
        for name in root.modules:
            sys.modules.pop(name, None)


def is_reference(text: object) -> bool:
    return isinstance(text, str) and _REFERENCE.fullmatch(text) is not None


def users_traceback(error: BaseException) -> str:
    """The traceback of `error` without our own frames."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith((*_OUR_PACKAGES, "<frozen "))]
    return "".join(report.format()).rstrip()


def warn(text: str) -> None:
    """A warning that points at the user's own call."""
    ours = takewhile(
        lambda step: step[0].f_code.co_filename.startswith(_OUR_PACKAGES), traceback.walk_stack(sys._getframe())
    )
    warnings.warn(text, stacklevel=1 + len(list(ours)))


@dataclass(frozen=True)
class UserCode:
    """A function or class of the user's: a reference to it, or the object itself."""

    reference: str
    given: Any = field(default=None, repr=False)

    @classmethod
    def of(cls, value: Any) -> "UserCode":
        if isinstance(value, UserCode):
            return value
        if callable(value):
            return cls(getattr(value, "__name__", type(value).__name__), value)
        if not is_reference(value):
            raise InputError(f'{value!r} does not name code; write "file.py:function" or "package.module:function"')
        return cls(value)

    def __str__(self) -> str:
        return self.reference

    @property
    def source(self) -> str:
        """The file or module."""
        return self.reference.rpartition(":")[0]

    def load(self) -> Any:
        if self.given is not None:
            return self.given
        name = self.reference.rpartition(":")[2]
        module = _import(self.source, _root.get() or _Root())
        try:
            found = reduce(getattr, name.split("."), module)
        except AttributeError:
            names = (key for key, value in vars(module).items() if callable(value))
            raise InputError(f"{self.source}: {unknown('name', name, names)}") from None
        if not callable(found):
            raise InputError(f"{self.reference} is a {type(found).__name__}, which cannot be called")
        return found


def _import(source: str, root: _Root) -> ModuleType:
    is_file = source.endswith(".py")
    if is_file and not root.locate(source).is_file():
        raise InputError(f"there is no file {source} in {root.home.absolute()}")
    neighbours = str(root.locate(source).parent if is_file else root.locate(""))
    if neighbours not in sys.path:
        sys.path.insert(0, neighbours)
        root.paths.append(neighbours)
    before, arguments = set(sys.modules), sys.argv
    if root is _root.get():  # in a study, whose workers have no arguments either
        sys.argv = [source]
    try:
        return _import_file(root.locate(source), root) if is_file else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"importing {source} failed:\n{users_traceback(error)}") from error
    finally:
        sys.argv = arguments
        for name in sys.modules.keys() - before:
            file = str(getattr(sys.modules[name], "__file__", ""))
            if file.startswith(neighbours) and not file.startswith((sys.prefix, sys.base_prefix, *_OUR_PACKAGES)):
                root.modules.append(name)


def _import_file(path: Path, root: _Root) -> ModuleType:
    # Named by place and content, so that two studies' mine.py, or an edited one, are never confused.
    source = path.read_bytes()
    name = f"{path.stem.replace('.', '_')}_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        _make_findable(name, path, root)
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            exec(compile(source, path, "exec"), vars(sys.modules[name]))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _make_findable(name: str, path: Path, root: _Root) -> None:
    """joblib and spawned pools start a fresh Python, which imports the module by its name."""
    with suppress(OSError):  # only they would miss it
        folder = Path(_own_folder().name) if root.mirror == Path("/") else root.mirror
        loader = f"__file__ = {str(path)!a}\nexec(compile(open(__file__, 'rb').read(), __file__, 'exec'))\n"
        (folder / f"{name}.py").write_text(loader)
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
            root.paths.append(str(folder))


@cache
def _own_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="sga-")
