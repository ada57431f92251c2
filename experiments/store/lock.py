"""One driver to a folder. The kernel holds the lock, so a dead driver's blocks nobody."""

import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from sga_core.errors import InputError

_TRIES = 5  # `sga status` holds the lock for an instant


def _try(file: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def exclusive(lock: Path, folder: Path) -> Iterator[None]:
    with lock.open("a+") as file:
        for _ in range(_TRIES):
            if _try(file, fcntl.LOCK_EX):
                break
            time.sleep(0.05)
        else:
            raise InputError(
                f"another driver ({lock.read_text()}) is running in {folder}; "
                "wait for it, stop it, or choose another --out"
            )
        file.truncate(0)
        file.write(f"process {os.getpid()} on {socket.gethostname()}")
        file.flush()
        try:
            yield
        finally:
            file.truncate(0)


def holder(lock: Path) -> str | None:
    """Who holds the lock, if anyone."""
    if not lock.exists():
        return None
    with lock.open() as file:
        return None if _try(file, fcntl.LOCK_SH) else file.read()
