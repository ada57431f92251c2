"""The files that `include` covers, as the user's own code would see them: through links too."""

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sga_core.errors import InputError

MAX_FILES = 10_000
_MOST_LINKS = 10_000  # to folders. A few that lead to each other make more ways than can ever be walked
_LOOP = "is a link back to a folder that holds it"


@dataclass(eq=False)
class Included:
    files: set[Path] = field(default_factory=set)  # only some, once they are past the limit
    left_behind: list[str] = field(default_factory=list)  # each with the reason


def included_files(patterns: Iterable[str], home: Path) -> Included:
    included = Included()
    for pattern in patterns:
        search = _Search(home)
        files = search.files(pattern)
        if not files:
            why = f": {search.left_behind[0]}" if search.left_behind else ""
            raise InputError(f"include: no file in {home} matches {pattern!r}{why}")
        included.files |= files
        included.left_behind = sorted({*included.left_behind, *search.left_behind})
    return included


class _Search:
    def __init__(self, home: Path) -> None:
        self._home = home
        self.left_behind: list[str] = []

    def files(self, pattern: str) -> set[Path]:
        named, files = self._home / pattern, set()
        for match in [named] if named.exists() else self._matches(self._home, pattern):
            if match != named and match.is_symlink() and match.is_dir() and _leads_back(match):
                self._leave(match, _LOOP)
                continue
            for path in self._below(match) if match.is_dir() else [match]:
                if path.is_file():
                    if path == named or not _changes_as_it_runs(path, self._home):
                        files.add(path)
                elif path.is_symlink() and not path.exists():
                    self._note_broken(path)
                if len(files) > MAX_FILES:
                    return files
        return files

    def _matches(self, root: Path, pattern: str) -> Iterator[Path]:
        """As `glob` finds them, whose own ** would go round a loop of links forty times."""
        parts = Path(pattern).parts
        if "**" not in parts:
            yield from (root / match for match in glob.iglob(pattern, root_dir=root))  # noqa: PTH207
            return
        place = parts.index("**")
        start, rest = str(Path(*parts[:place])), "/".join(parts[place + 1 :])
        for base in filter(Path.is_dir, self._matches(root, start)):
            if not rest:  # everything, but for what is hidden at the top of a bare **
                yield from [base] if place else self._matches(base, "*")
                continue
            for folder in (base, *filter(Path.is_dir, self._below(base, hidden=False))):
                yield from self._matches(folder, rest)

    def _below(self, top: Path, hidden: bool = True) -> Iterator[Path]:
        """Every entry at any depth, apart from links that close a loop."""
        links = 0
        waiting: list[tuple[Path, tuple[Path, ...]]] = [(top, (top.resolve(),))]
        while waiting:
            folder, way = waiting.pop()
            for path in self._entries(folder):
                if path.name.startswith(".") and not hidden:
                    continue
                if os.path.isdir(path):  # noqa: PTH112 (which never raises)
                    real = path.resolve()
                    if any(passed.is_relative_to(real) for passed in way):
                        self._leave(path, _LOOP)
                        continue
                    links += path.is_symlink()
                    if links > _MOST_LINKS:
                        raise InputError(f"include: {top} leads through over {_MOST_LINKS:,} links; name less of it")
                    waiting.append((path, (*way, real)))
                yield path

    def _entries(self, folder: Path) -> list[Path]:
        try:
            return sorted(folder.iterdir())
        except OSError as error:
            self._leave(folder, f"cannot be read ({error.strerror})")
            return []

    def _note_broken(self, link: Path) -> None:
        if not link.name.startswith(".#"):  # an editor's lock
            self._leave(link, f"is a broken link, to {link.readlink()}")

    def _leave(self, path: Path, why: str) -> None:
        self.left_behind.append(f"{os.path.relpath(path, self._home)} {why}")


def _leads_back(link: Path) -> bool:
    return link.parent.resolve().is_relative_to(link.resolve())


def _changes_as_it_runs(path: Path, home: Path) -> bool:
    """Results, bytecode and study files, which a wide pattern catches by accident, and which would bar a resume."""
    if path.suffix == ".toml" and path.parent == home and b"problems" in path.read_bytes().lower():
        return True
    return "__pycache__" in path.parts or any((folder / ".work" / "lock").exists() for folder in path.parents)
