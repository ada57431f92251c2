"""Calling a user's objective in a process of its own, with hard timeouts and retries."""

import math
import socket
import time
from dataclasses import dataclass, field

import numpy as np

from cluster.errors import StudyStopped, ending
from cluster.processes.child import Child
from cluster.shipping.snapshot import Snapshot
from cluster.workers.call_folders import BEST_BYTES, FAILED_BYTES, Files, take_folder
from cluster.workers.programs.program import CALLS
from cluster.workers.sandboxed import Failure, Rank, SandboxedObjective
from cluster.workers.shared_arrays import SharedArrays, capacity, shared_file
from cluster.workers.slow_calls import LOOK_SECONDS, SlowCalls
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Floats, Ints, Words
from sga_core.problems.evaluation import NOT_A_NUMBER, Outputs

KEPT_FOLDERS = 100  # of a problem's failed calls
LOAD_SECONDS = 600
_LOAD_ATTEMPTS = 3
_NAN = Failure("nan", NOT_A_NUMBER)
_FIRST_CALL = (
    "It was the first call in its process, as is each call after a timeout. If the function loads or compiles "
    "something when it is first called, do that at import, at the top of its file, which `timeout` does not count."
)


@dataclass(eq=False)
class PointResults:
    rows: Floats  # NaN where a point failed
    calls: Ints
    failures: dict[int, Failure] = field(default_factory=dict)
    seconds: float = 0.0  # inside the objective
    cold: bool = False  # includes a process's first call, which is often slow
    node: str = field(default_factory=socket.gethostname)
    folders: dict[int, Files] = field(default_factory=dict)  # of a program's failed calls
    best_folder: tuple[int, Files] | None = None  # of the best call, if that beat `to_beat`
    to_beat: Rank | None = None
    outputs: dict[int, Outputs] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    last_worked: int = -1  # the point whose call was the latest to succeed
    failed_since: set[int] = field(default_factory=set)
    slow_seconds: float = 0.0  # of `seconds`, in stretches where calls were costly
    turned_slow: bool = False  # so much of late that the objective cannot be called cheap

    def errors(self) -> dict[int, str]:
        return {i: failure.reason for i, failure in self.failures.items()}

    def replace(self, point: int, again: "PointResults") -> None:
        """With the results of that point alone."""
        self.rows[point] = again.rows[0]
        self.calls[point] += again.calls[0]
        self.seconds += again.seconds
        self.slow_seconds += again.slow_seconds
        self.cold |= again.cold
        self.turned_slow |= again.turned_slow
        self.warnings += again.warnings
        if again.outputs:
            self.outputs[point] = again.outputs[0]
        if again.failures:
            self.failures[point] = again.failures[0]
            self.failed_since.add(point)
        else:
            del self.failures[point]
            self.last_worked = point
            self.failed_since = set()


class Sandbox:
    def __init__(self, objective: SandboxedObjective, snapshot: Snapshot) -> None:
        self.objective = objective
        self._snapshot = snapshot
        self._file = shared_file()
        self._shared = SharedArrays(self._file.fileno())
        self._child: Child | None = None
        self._vectorized = False
        self._kept = 0
        self._slow = SlowCalls()
        self._halt_from = math.inf
        self.fresh = True  # the next call will be the first of its process

    def evaluate(
        self,
        points: Array,
        seeds: Words | None,
        keep_folders: bool = True,
        to_beat: Rank | None = None,
        halt_after: float = math.inf,
    ) -> PointResults:
        """Calls that turn slow end it once it has taken `halt_after` seconds, with results for its first points."""
        result = PointResults(np.empty((len(points), self.objective.width)), np.zeros(len(points), np.int64))
        result.cold = self._child is None
        result.to_beat = to_beat
        self._running()
        self._halt_from = math.inf if self._vectorized else time.monotonic() + halt_after
        # A program goes point by point, so that each failure is matched with its own folder.
        size = 1 if self.objective.is_program else capacity(points.shape[1], self.objective.width)
        pending = np.arange(len(points))
        for _ in range(1 + self.objective.policy.retries):
            result.failures = {}
            batches = [pending[start : start + size] for start in range(0, len(pending), size)][::-1]
            while batches:
                batches += self._attempt(batches.pop(), points, seeds, result)
                if batches and self._must_halt():
                    tried = batches[-1][0]
                    result.rows = result.rows[:tried]
                    result.calls = result.calls[:tried]
                    result.turned_slow = True
                    break
            pending = np.array(sorted(result.failures), np.int64)
            self._halt_from = math.inf  # a point that was tried gets all its attempts
        if self._slow.alarming:
            result.turned_slow = True
            self._slow.reset()
        result.rows[pending] = np.nan
        result.folders = {i: files for i, files in result.folders.items() if keep_folders and i in result.failures}
        self._kept += len(result.folders)
        return result

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None
            self.fresh = True

    def _must_halt(self) -> bool:
        return self._slow.alarming and time.monotonic() >= self._halt_from

    def _attempt(self, batch: Ints, points: Array, seeds: Words | None, result: PointResults) -> list[Ints]:
        """Enter what one exchange settles into `result`, and return the batches that are left over."""
        failures, finished = self._exchange(
            points if len(batch) == len(points) else points[batch],
            None if seeds is None else seeds[batch],
            batch,
            result,
        )
        if self._vectorized and failures and len(batch) > 1:  # only a point that fails on its own has failed
            result.calls[batch] += 1
            return np.array_split(batch, 2)
        rows = self._shared.rows(finished, self.objective.width)
        settled = slice(None) if finished == len(points) else batch[:finished]  # the usual case needs no index
        result.rows[settled] = rows
        result.calls[settled] += 1
        failures = dict.fromkeys(np.flatnonzero(np.isnan(rows).any(axis=1)).tolist(), _NAN) | failures
        result.failures |= {int(batch[i]): failure for i, failure in failures.items()}
        worked = next((i for i in range(finished - 1, -1, -1) if i not in failures), -1)
        if worked >= 0:
            result.last_worked = int(batch[worked])
            result.failed_since = set()
        result.failed_since.update(batch[worked + 1 : finished].tolist())
        if self.objective.is_program:
            self._take_folder(int(batch[0]), result, failed=bool(failures))
        return [batch[finished:]] if finished < len(batch) else []

    def _exchange(
        self, points: Array, seeds: Words | None, batch: Ints, result: PointResults
    ) -> tuple[dict[int, Failure], int]:
        """The failures, and how many points were tried."""
        child = self._running()
        position = self._shared.position
        timeout = self.objective.policy.timeout
        failures: dict[int, Failure] = {}
        child.forget_output()
        position[0] = self._shared.halt[0] = seen = 0
        started = advanced = looked = time.monotonic()
        first_call = self.fresh
        self.fresh = False
        wait = min(LOOK_SECONDS, timeout / 20) if timeout else LOOK_SECONDS
        looked_at = 0  # the position at the last look
        try:
            self._shared.points(points.shape, points.dtype.char)[:] = points
            child.connection.send((points.shape, points.dtype.char, seeds))
            while True:
                if child.connection.poll(wait):
                    match child.connection.recv():
                        case float(seconds):
                            result.seconds += seconds
                            tried = len(points) if self._vectorized else position[0]
                            unseen = max(0.0, seconds - (looked - started))
                            result.slow_seconds += self._slow.note(
                                unseen, tried - looked_at, first_call and not looked_at
                            )
                            return failures, tried
                        case str(warning):
                            result.warnings.append(f"in the problem {self.objective.name!r}, {warning}")
                        case dict(outputs):
                            result.outputs |= {int(batch[i]): found for i, found in outputs.items()}
                        case range() as twice:
                            result.calls[batch[twice]] += 1
                        case (where, reason, detail):
                            failures[where] = Failure("error", reason, detail)
                        case (cause, remedy):
                            self.close()
                            error = InputError if remedy else StudyStopped  # running it again would not help
                            raise error(f"problem {self.objective.name!r}, on {socket.gethostname()}: {cause}{remedy}")
                now, reached = time.monotonic(), position[0]
                if now - looked >= LOOK_SECONDS and not self._vectorized:
                    cold = first_call and not looked_at
                    result.slow_seconds += self._slow.note(now - looked, reached - looked_at, cold)
                    looked, looked_at = now, reached
                    self._shared.halt[0] = self._must_halt()
                if reached != seen:
                    seen, advanced = reached, now
                elif timeout and now - advanced > timeout:
                    advice = _FIRST_CALL if first_call and not seen and not self.objective.is_program else ""
                    fatal = Failure(
                        "timeout", self.objective.policy.timeout_reason, f"{child.output()}\n{advice}".strip()
                    )
                    self._take_folder(int(batch[0]), result, failed=True)
                    break
        except (EOFError, OSError):
            status, output = child.ended()
            fatal = Failure("crash", f"the objective's process {ending(status)}", self._unmirrored(output, child))
            seen = position[0]
        self.close()
        guilty = min(seen, len(points) - 1)
        failures = {i: failure for i, failure in failures.items() if i < guilty}
        result.seconds += time.monotonic() - started
        return failures | {guilty: fatal}, guilty + 1

    def _running(self) -> Child:
        if self._child and self._child.connection.poll():  # it died while idle, through no point's fault
            self.close()
        for _ in range(_LOAD_ATTEMPTS):
            if self._child:
                return self._child
            child = Child("cluster.workers.caller:serve", keep_open=[self._file.fileno()])
            try:
                child.connection.send((self._snapshot, self._file.fileno()))
                reply = (
                    child.connection.recv()
                    if child.connection.poll(LOAD_SECONDS)
                    else f"it took over {LOAD_SECONDS} s to load"
                )
            except (EOFError, OSError):
                status, output = child.ended()
                problem = f"the process that loads it {ending(status)}\n{self._unmirrored(output, child)}".strip()
                continue
            if isinstance(reply, str):
                child.close()
                problem = reply
                break
            self._child = child
            self._vectorized = reply
            return child
        raise InputError(f"problem {self.objective.name!r}, on {socket.gethostname()}: {problem}")

    @staticmethod
    def _unmirrored(text: str, child: Child) -> str:
        return text.replace(str(child.folder / "code"), "")

    def _take_folder(self, point: int, result: PointResults, failed: bool) -> None:
        if not (self._child and self.objective.is_program):
            return
        for scratch in (self._child.folder / CALLS).iterdir():
            if failed:
                room = FAILED_BYTES if self._kept < KEPT_FOLDERS else 0
                if files := take_folder(scratch, room):
                    result.folders[point] = files
                continue
            rank = self.objective.rank(result.rows[point])
            if result.to_beat and rank < result.to_beat:
                result.to_beat = rank
                result.best_folder = point, take_folder(scratch, BEST_BYTES)
            else:
                take_folder(scratch, 0)
