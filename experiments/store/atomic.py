"""Files and folders that appear whole or not at all."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(target: Path, workshop: Path) -> Iterator[Path]:
    """A path in `workshop` to write to. When that succeeds, the file is synced and becomes `target`."""
    draft = workshop / f"{target.name}.draft"
    try:
        yield draft
        sync(draft)
        draft.replace(target)
        sync(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def exchange(new: Path, target: Path, spare: Path) -> None:
    """Put the folder `new` in the place of `target`, whose content is left at `new` or at `spare`.

    Where the file system cannot swap in one step, a crash may leave `target` missing and its content at `spare`.
    """
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if swap is None or swap(_AT_FDCWD, bytes(new), _AT_FDCWD, bytes(target), _RENAME_EXCHANGE) != 0:
        target.rename(spare)
        new.rename(target)
    sync(target.parent)
