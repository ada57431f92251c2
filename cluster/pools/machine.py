"""What this machine has."""

import os
from pathlib import Path

from cluster.pools.pool import Shape
from sga_core.errors import InputError


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def gpus() -> list[str]:
    """Their names for CUDA_VISIBLE_DEVICES."""
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [name for name in visible.split(",") if name not in ("", "-1")]
    return [str(number) for number, _ in enumerate(Path("/proc/driver/nvidia/gpus").glob("*"))]


def local_workers(shape: Shape, asked: int | None) -> int:
    """More workers than cores may be asked for, since an objective may only wait. More than GPUs may not."""
    room = shape.fits(cores(), len(gpus()))
    if not room:
        raise InputError(
            f"a problem asks for {shape}, but this machine has {cores()} cores and {len(gpus())} GPUs; "
            "ask for less, or join a cluster with --address"
        )
    return min(asked, shape.fits(asked * shape.cpus, len(gpus()))) if asked else room


def thread_limits(shape: Shape) -> dict[str, str]:
    """Keeps the numerical libraries of each worker to its share, unless the user has said otherwise."""
    return {"OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", str(max(1, int(shape.cpus))))}
