"""Packing orders so that what is large in them travels only once."""

import io
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np

from cluster.backends.pool import Parcel
from cluster.shipping.snapshot import Snapshot
from cluster.workers.orders import Order, RunBlocks, shipped_array_of, shipped_code_of
from sga_core.numerics.arrays import Array
from sga_core.problems.formula.formula import Formula
from sga_core.problems.problem import Problem
from sga_core.settings.usercode import UserCode

_LARGE = 16_384  # bytes


class _Pickler(cloudpickle.Pickler):
    def __init__(self, stream: io.BytesIO, key_of: Callable[[Array], str | None]) -> None:
        super().__init__(stream)
        self._key_of = key_of

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, UserCode) and not isinstance(item.given, Formula | None):  # the worker has its snapshot
            return shipped_code_of, (item.reference,)
        if isinstance(item, np.ndarray) and item.nbytes >= _LARGE:
            key = self._key_of(item)
            if key:
                return shipped_array_of, (key,)
        return super().reducer_override(item)


class Parcels:
    """It keeps what it has packed alive, so that no other object can take its `id`."""

    def __init__(self) -> None:
        self._snapshots: dict[str, Parcel] = {}
        self._problems: dict[int, Problem] = {}
        self._arrays: dict[int, tuple[Array, Parcel]] = {}

    def of_snapshot(self, snapshot: Snapshot) -> Parcel:
        if snapshot.key not in self._snapshots:
            self._snapshots[snapshot.key] = _parcel(snapshot.key, snapshot)
        return self._snapshots[snapshot.key]

    def pack(self, order: Order) -> tuple[bytes, list[Parcel]]:
        """The order without its problems' large arrays, and those."""
        if not isinstance(order, RunBlocks):  # these hold neither, and there are thousands a second
            return pickle.dumps(order, pickle.HIGHEST_PROTOCOL), []
        for piece in order.pieces:
            self._find_arrays(piece.job.problem)
        needed: list[Parcel] = []

        def key_of(array: Array) -> str | None:
            if id(array) not in self._arrays:
                return None
            _, parcel = self._arrays[id(array)]
            needed.append(parcel)
            return parcel.key

        stream = io.BytesIO()
        _Pickler(stream, key_of).dump(order)
        return stream.getvalue(), needed

    def _find_arrays(self, problem: Problem) -> None:
        if id(problem) not in self._problems:
            self._problems[id(problem)] = problem
            _Pickler(io.BytesIO(), self._keep).dump(problem)

    def _keep(self, array: Array) -> str:
        if id(array) not in self._arrays:
            self._arrays[id(array)] = array, _parcel(f"array {len(self._arrays)}", array)
        return self._arrays[id(array)][1].key


def _parcel(key: str, content: Snapshot | Array) -> Parcel:
    return Parcel(key, pickle.dumps((key, content), pickle.HIGHEST_PROTOCOL))
