"""The inputs that calls share, because they are too large to copy for each or lie outside the study's folder."""

import filecmp
import mmap
import os
import shutil
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

COPIED_BYTES = 1 << 20
_AGE_SECONDS = 10  # files are dated back, so that any write moves their time, however coarse the clock


class SharedInputs:
    """Keeps a spare of each, so that what one call writes never reaches the next."""

    def __init__(self, mirror: Path, home: Path) -> None:
        self._home = home
        self._folder = Path(tempfile.mkdtemp(prefix="spares-", dir=mirror.parent))
        self._spares: dict[Path, Path] = {}
        self._stamps: dict[Path, tuple[int, ...] | None] = {}
        earlier = time.time() - _AGE_SECONDS
        for path in _shared(mirror.rglob("*"), home):
            os.utime(path, (earlier, earlier))
            self._spares[path] = self._folder / str(len(self._spares))
            shutil.copy2(path, self._spares[path])
            self._stamps[path] = _stamp(path)
        self._stamps_tell = not self._spares or _notes_mapped_writes(self._folder / "probe")

    def restore(self, scratch: Path) -> None:
        """After a call. A file that it changed takes the place of the link in its folder."""
        for path, spare in self._spares.items():
            if self._is_unchanged(path):
                continue
            if path.is_relative_to(self._home) and path.exists():
                link = scratch / path.relative_to(self._home)
                if link.is_symlink():
                    path.replace(link)
            path.unlink(missing_ok=True)
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(spare, path)
            self._stamps[path] = _stamp(path)

    def _is_unchanged(self, path: Path) -> bool:
        if _stamp(path) != self._stamps[path]:
            return False
        if self._stamps_tell:
            return True
        filecmp.clear_cache()  # which goes by the stamps
        return filecmp.cmp(path, self._spares[path], shallow=False)


def copy_or_link(source: str, target: str) -> None:
    if Path(source).stat().st_size > COPIED_BYTES:
        Path(target).symlink_to(source)
    else:
        shutil.copy(source, target)


def _shared(paths: Iterable[Path], home: Path) -> list[Path]:
    files = [path for path in paths if path.is_file()]
    return [path for path in files if path.stat().st_size > COPIED_BYTES or not path.is_relative_to(home)]


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        facts = path.stat()
    except FileNotFoundError:
        return None
    return facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def _notes_mapped_writes(probe: Path) -> bool:
    """Whether a write through a memory map moves a file's time of change here. On tmpfs it does not."""
    probe.write_bytes(b"0")
    os.utime(probe, (0, 0))
    try:
        with probe.open("r+b") as file, mmap.mmap(file.fileno(), 1) as mapped:
            mapped[0] += 1
    except OSError:
        return False
    return probe.stat().st_mtime != 0
