"""What this machine has."""

import ctypes
import math
import os
import re
import resource
from functools import cache
from pathlib import Path

from cluster.backends.cpu_quota import cpu_quota
from cluster.backends.pool import Resources
from sga_core.errors import InputError

_FILES_PER_WORKER = 3
_SPARE_FILES = 64  # for the tables, and for starting a process


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, cpu_quota()))


def gpus() -> list[str]:
    """Their names for CUDA_VISIBLE_DEVICES. As for CUDA, that list ends at an invalid entry, and a repeat voids it."""
    cards = _cards()
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    if visible is None:
        return [str(number) for number in range(cards)]
    names: list[str] = []
    for name in map(str.strip, visible.split(",")):
        if name.isdecimal() and int(name) < (cards or math.inf):  # where NVML is silent, the user knows best
            names.append(str(int(name)))
        elif re.match("(GPU|MIG)-.", name):
            names.append(name)
        else:
            break
    return names if len(set(names)) == len(names) else []


@cache
def _cards() -> int:
    """As Ray counts them, by NVIDIA's library. In a container, /proc also lists the cards that it may not use."""
    try:
        nvml = ctypes.CDLL("libnvidia-ml.so.1")
    except OSError:
        return 0
    if nvml.nvmlInit_v2() != 0:
        return 0
    count = ctypes.c_uint(0)
    nvml.nvmlDeviceGetCount_v2(ctypes.pointer(count))
    nvml.nvmlShutdown()
    return count.value


def local_workers(resources: Resources, asked: int | None) -> int:
    """More workers than cores may be asked for, since an objective may only wait. More than GPUs may not."""
    cards = len(gpus()) if resources.gpus else 0  # waking the driver can take seconds
    room = resources.fits(cores(), cards)
    if not room:
        raise InputError(
            f"a problem asks for {resources}, but this machine has {cores()} cores and {len(gpus())} GPUs; "
            "ask for less, or join a cluster with --address"
        )
    return min(asked, resources.fits(asked * resources.cpus, cards)) if asked else room


def allow_open_files(workers: int) -> None:
    """Raise the limit, which is often 1,024, to what so many workers need."""
    others = len(list(Path("/dev/fd").glob("*"))) + _SPARE_FILES
    needed = others + _FILES_PER_WORKER * workers
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (ValueError, OSError):
        most = (hard - others) // _FILES_PER_WORKER
        raise InputError(
            f"the workers need {needed} open files, but the hard limit is {hard}; raise it (ulimit -Hn as root, "
            "docker --ulimit nofile, or systemd's LimitNOFILE)" + (f", or use --workers {most}" if most > 0 else "")
        ) from None


def thread_limits(resources: Resources) -> dict[str, str]:
    """Keeps the numerical libraries of each worker to its share, unless the user has said otherwise."""
    return {"OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", str(max(1, int(resources.cpus))))}
