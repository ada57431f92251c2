"""Files and folders that appear whole or not at all."""

import ctypes
import errno
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
_LIST = "files.txt"


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:  # some network and FUSE file systems cannot sync a folder, and have no need to
        if not (error.errno in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS) and path.is_dir()):
            raise
    finally:
        os.close(descriptor)


@contextmanager
def replacing(target: Path, work: Path) -> Iterator[Path]:
    """A path in `work` to write to. When that succeeds, the file is synced and becomes `target`."""
    draft = work / f"{target.name}.draft"
    try:
        yield draft
        sync(draft)
        draft.replace(target)
        sync(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def exchange(new: Path, target: Path) -> None:
    """Give the folder `target` the files of the folder `new` in place of its own. Then call `finish_exchange`."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    how = _RENAME_EXCHANGE if target.exists() else 0
    if swap and swap(_AT_FDCWD, bytes(new), _AT_FDCWD, bytes(target), how) == 0:
        sync(target.parent)
        return
    # NFS cannot swap folders, and overlays may not even rename one. Once this list exists, the files will follow.
    with replacing(new / _LIST, new.parent) as draft:
        draft.write_text("\n".join(sorted(path.name for path in new.iterdir())))


def left_by_exchange(new: Path) -> list[Path]:
    """Files that are whole, and that a crash kept from following their list."""
    return sorted(new.glob("*.parquet")) if (new / _LIST).exists() else []


def finish_exchange(new: Path, target: Path) -> None:
    """Complete an exchange, or undo one that failed. A reader may miss rows meanwhile, but sees none twice."""
    if (new / _LIST).exists():
        names = (new / _LIST).read_text().split()
        target.mkdir(exist_ok=True)
        for path in target.glob("[!.]*"):
            if path.name not in names or (path.name != names[0] and (new / path.name).exists()):
                path.unlink()
        for name in names:
            if (new / name).exists():
                (new / name).replace(target / name)
        sync(target)
        sync(target.parent)
        (new / _LIST).unlink()
        sync(new)
    shutil.rmtree(new, ignore_errors=True)
