"""Choosing where the work runs."""

import os
import sys
from typing import Annotated, Literal

from cluster.backends.local_pool import LocalPool
from cluster.backends.machine import allow_open_files, local_workers
from cluster.backends.pool import PATIENCE, Pool, Resources
from cluster.backends.ray_process import RayProcessPool
from sga_core.errors import InputError
from sga_core.settings.fields import Positive, Range, Settings


class Backend(Settings):
    backend: Literal["ray", "local"] = "ray"
    address: str | None = None
    workers: Annotated[int, Range(1, 100_000)] | None = None
    patience: Positive = PATIENCE  # seconds without any worker, or without word from Ray, before giving up

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.address and self.backend == "local":
            raise InputError("an address joins a Ray cluster, and the local backend uses none; drop one of the two")
        if self.address and self._callers_ray:
            raise InputError("this process is already connected to Ray, which will be used; leave the address out")

    def open(self, resources: Resources, useful: int | None = None) -> Pool:
        """A pool of workers of that shape, no more than are `useful`."""
        most = min(filter(None, (self.workers, useful)), default=None)
        if self.backend == "ray" and self._callers_ray:
            from cluster.backends.ray_pool import ActorPool

            return ActorPool(resources, most, self.patience)
        if self._cluster:
            return RayProcessPool(resources, most, self.patience, self._cluster)
        size = min(filter(None, (local_workers(resources, self.workers), useful)))
        allow_open_files(size)
        return (
            LocalPool(resources, size)
            if self.backend == "local"
            else RayProcessPool(resources, size, self.patience, None)
        )

    def known_size(self, resources: Resources) -> int | None:
        """The workers that it will have, unless only a cluster can tell. Refuses what this machine cannot hold."""
        if self.backend == "local" or not (self._cluster or self._callers_ray):
            return local_workers(resources, self.workers)
        return self.workers

    @property
    def _cluster(self) -> str | None:
        address = self.address or os.environ.get("RAY_ADDRESS")
        return address if self.backend == "ray" and address not in ("", "local") else None

    @property
    def _callers_ray(self) -> bool:
        return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())
