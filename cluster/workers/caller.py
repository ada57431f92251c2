"""Inside a sandbox: the loop that calls the user's code."""

import gc
import sys
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from cluster.shipping.hints import hint, load_failure
from cluster.shipping.snapshot import Snapshot
from cluster.workers.global_draws import SeededDraws, StrayDraws
from cluster.workers.programs.program import CALLS, NodeError, ProgramError
from cluster.workers.shared_arrays import SharedArrays
from cluster.workers.watch import Watch
from sga_core.numerics.arrays import Array, Words, keep_freed_memory
from sga_core.problems.evaluation import Outputs
from sga_core.problems.outputs import ReturnError
from sga_core.problems.own.cases import CASE_NOTE
from sga_core.problems.own.halt import Halt
from sga_core.problems.own.objective import OwnObjective
from sga_core.settings.usercode import users_traceback

_PLAIN_NUMBERS = (float, np.integer, int)
_UNSEEDED = "draws from np.random or random, so its rows may depend on the workers. "
_IF_VECTORISED = "Give it a parameter `rng` and draw from that, or leave out `vectorized`"
_IF_NOT_NOISY = "Set noisy = true, which seeds them for each evaluation, or fix its seed, as with random_state=0"


def serve(connection: Connection, folder: Path) -> None:
    """For each batch, reply with what happens and then the seconds taken.

    That is a failure (its position, reason and detail), a warning, outputs by position, a range of points called
    twice, or a `NodeError`'s arguments. Only plain types cross, since our own may have given up their names.
    """
    snapshot, descriptor = connection.recv()
    try:
        caller = _Caller(snapshot, folder, SharedArrays(descriptor), connection)
    except (Exception, SystemExit) as error:
        connection.send(load_failure(error, folder / "code"))
        return
    keep_freed_memory()
    gc.set_threshold(700)  # as the user's code expects
    connection.send(caller.objective.vectorized)
    while True:
        shape, kind, seeds = connection.recv()
        started = time.perf_counter()
        caller.call(caller.shared.points(shape, kind), seeds)
        seconds = time.perf_counter() - started
        caller.warn(noisy=seeds is not None)
        connection.send(seconds)


def _yield_names(home: Path) -> None:
    """Our packages are loaded by now, so the user's own cluster.py or experiments/ may have their names."""
    for package in ("cluster", "experiments"):
        if (home / package).is_dir():
            (home / package / "__init__.py").touch()
        if (home / package).is_dir() or (home / f"{package}.py").exists():
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                del sys.modules[name]


class _Caller:
    def __init__(self, snapshot: Snapshot, folder: Path, shared: SharedArrays, connection: Connection) -> None:
        self.shared, self.connection, self.folder = shared, connection, folder
        (folder / CALLS).mkdir()
        snapshot.move_into(folder / "code")
        self.objective: OwnObjective = snapshot.load(folder)
        _yield_names(Path.cwd())
        takes_rng = self.objective.takes_rng  # loads every function
        self.is_plain = self.objective.width == 1 and self.objective.calls[0].plain_types and not takes_rng
        self.seeded, self.stray = SeededDraws(), StrayDraws()
        self.watch = Watch(self.objective, snapshot)

    def warn(self, noisy: bool) -> None:
        for text in (*self.objective.new_cautions(), *self.watch.new_warnings(noisy)):
            self.connection.send(text)
        if (self.objective.vectorized or not noisy) and self.stray.noticed():
            remedy = _IF_NOT_NOISY if not noisy else _IF_VECTORISED
            both = f". {_IF_VECTORISED}" if self.objective.vectorized and not noisy else ""
            self.connection.send(f"the code {_UNSEEDED}{remedy}{both}")

    def call(self, points: Array, seeds: Words | None) -> None:
        objective, position = self.objective, self.shared.position
        rows = self.shared.rows(len(points), objective.width)
        if objective.vectorized:
            try:
                rows[:], outputs = objective.many(points, seeds, Halt())
                if outputs:
                    self.connection.send(outputs)
            except (Exception, SystemExit) as error:
                self.connection.send(self._explain(0, error))
            return
        while (first := position[0]) < len(points):
            # A costly point comes alone, and so is always seeded. Cheap ones are called again if they turn out to draw.
            seed = None if seeds is None else seeds[first]
            seeding = first == 0 or self.seeded.in_use
            if seeding and seed is not None:
                self.seeded.seed(seed, watch=len(points) > 1)
            failure = None
            try:
                if self.is_plain:
                    self._call_plain(points[first : first + (1 if seeding and seed is not None else 1024)])
                else:
                    rows[first], found = objective.one(points[first], seed)
                    if found is not None:
                        self.connection.send({first: found})
                    if faults := objective.take_faults():
                        failure = first, faults[0], ""
            except NodeError as error:
                self.connection.send(error.args)
                return
            except (Exception, SystemExit) as error:
                failure = self._explain(position[0], error)
            if seed is not None and len(points) > 1 and self.seeded.drew() and not seeding:
                self.connection.send(range(first, position[0] + 1))
                position[0] = first
                continue
            if failure:
                self.connection.send(failure)
            position[0] += 1
            if self.shared.halt[0]:
                return

    def _call_plain(self, points: Array) -> None:
        """The commonest case, with nothing between two calls that can be left out."""
        function, position, numbers = self.objective.calls[0].function, self.shared.position, self.shared.numbers
        halt = self.shared.halt
        for i, point in enumerate(self.objective.copy(points), position[0]):
            position[0] = i
            value = function(point)
            numbers[i] = value if isinstance(value, _PLAIN_NUMBERS) else self._read(value, point, i)
            if halt[0]:
                return

    def _read(self, returned: object, point: Array, position: int) -> float:
        outputs: dict[int, Outputs] = {}
        (value,) = self.objective.calls[0].row(returned, point, outputs, position)
        if outputs:
            self.connection.send(outputs)
        return float(value)

    def _explain(self, position: int, error: BaseException) -> tuple[int, str, str]:
        if isinstance(error, ProgramError):
            reason, detail = error.args
        elif isinstance(error, ReturnError):
            reason, detail = str(error), ""
        else:
            *earlier, reason = (line.strip() for line in traceback.format_exception_only(error))
            if earlier and reason.startswith(CASE_NOTE):
                reason = f"{earlier[-1]} ({reason})"
            detail = users_traceback(error) + hint(error)
        mirror = str(self.folder / "code")
        # A file's name may hold bytes that are no text, which no table could store.
        reason, detail = (
            each.replace(mirror, "").encode(errors="backslashreplace").decode() for each in (reason, detail)
        )
        return position, reason[:500], detail[-8000:]
