"""Inside a sandbox: the loop that calls the user's code."""

import gc
import os
import pickle
import shutil
import sys
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from cluster.objectives.command import CALLS, Command, NodeError, ProgramError
from cluster.objectives.parcel import Parcel
from cluster.objectives.slate import Slate
from sga_core.arrays import Array, Words, keep_freed_memory
from sga_core.errors import InputError
from sga_core.objective import ReturnError, UserObjective
from sga_core.usercode import mirrored, set_code_root, users_traceback

_PLAIN_NUMBERS = (float, np.integer, int)


def serve(connection: Connection, folder: Path) -> None:
    """For each batch, reply with each failure and then the seconds taken. Text says why no call can be made."""
    parcel, descriptor = connection.recv()
    try:
        caller = _Caller(parcel, folder, Slate(descriptor), connection)
    except (Exception, SystemExit) as error:
        message = str(error) if isinstance(error, InputError) else f"loading it failed:\n{users_traceback(error)}"
        connection.send(message.replace(str(folder / "code"), "") + _hint(error.__cause__ or error))
        return
    keep_freed_memory()
    gc.set_threshold(700)  # as the user's code expects
    connection.send(caller.objective.vectorized)
    while True:
        shape, kind, seeds = connection.recv()
        started = time.perf_counter()
        caller.call(caller.slate.points(shape, kind), seeds)
        connection.send(time.perf_counter() - started)


def _hint(error: BaseException) -> str:
    missing = isinstance(error, FileNotFoundError | ModuleNotFoundError)
    return (
        "\nOf the study's folder, workers get only imported code and the files listed in `include`." if missing else ""
    )


def _yield_names(home: Path) -> None:
    """Our packages are loaded by now, so the user's own cluster.py or experiments/ may have their names."""
    for package in ("cluster", "experiments"):
        if (home / package).is_dir():
            (home / package / "__init__.py").touch()
        if (home / package).is_dir() or (home / f"{package}.py").exists():
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                del sys.modules[name]


class _Caller:
    def __init__(self, parcel: Parcel, folder: Path, slate: Slate, connection: Connection) -> None:
        self.slate, self.connection, self.folder = slate, connection, folder
        (folder / CALLS).mkdir()
        parcel.install(folder / "code")
        set_code_root(parcel.home, folder / "code")
        os.chdir(home := mirrored(parcel.home, folder / "code"))
        self.objective: UserObjective = pickle.loads(parcel.payload)
        _yield_names(home)
        _ = self.objective.takes_rng  # loads every function
        self.has_scratch = isinstance(self.objective.calls[0].function, Command)

    def call(self, points: Array, seeds: Words | None) -> None:
        objective, position = self.objective, self.slate.position
        rows = self.slate.rows(len(points), objective.outputs)
        if objective.vectorized:
            try:
                rows[:] = objective.many(points, seeds)
            except (Exception, SystemExit) as error:
                self.connection.send((0, *self._explain(error)))
            return
        while position[0] < len(points):
            try:
                if objective.outputs == 1 and not (objective.takes_rng or self.has_scratch):
                    self._call_plain(points)
                else:
                    rows[position[0]] = objective.one(
                        points[position[0]], None if seeds is None else seeds[position[0]]
                    )
                    if self.has_scratch and not np.isnan(rows[position[0]]).any():
                        shutil.rmtree(self.folder / CALLS, ignore_errors=True)
                        (self.folder / CALLS).mkdir(exist_ok=True)
            except NodeError as error:
                self.connection.send(str(error))
                return
            except (Exception, SystemExit) as error:
                self.connection.send((position[0], *self._explain(error)))
            position[0] += 1

    def _call_plain(self, points: Array) -> None:
        """The commonest case, with nothing between two calls that can be left out."""
        call, position, numbers = self.objective.calls[0], self.slate.position, self.slate.numbers
        function, first = call.function, position[0]
        for i, point in enumerate(self.objective.space.for_user(points[first : first + 1024]), first):
            position[0] = i
            value = function(point)
            numbers[i] = value if isinstance(value, _PLAIN_NUMBERS) else call.row(value)[0]

    def _explain(self, error: BaseException) -> tuple[str, str]:
        if isinstance(error, ProgramError):
            reason, detail = error.args
        elif isinstance(error, ReturnError):
            reason, detail = str(error), ""
        else:
            reason, detail = traceback.format_exception_only(error)[-1].strip(), users_traceback(error) + _hint(error)
        mirror = str(self.folder / "code")
        return reason.replace(mirror, "")[:500], detail.replace(mirror, "")[-8000:]
