"""Who calls the user's objective in a single run: the caller's own process, or workers."""

import math
import os
import signal
import time
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from sga_core.errors import InputError
from sga_core.numerics.arrays import Array, Words
from sga_core.problems.evaluation import Evaluated, Outputs, Request
from sga_core.problems.own.halt import Halt
from sga_core.problems.own.objective import OwnObjective
from sga_core.settings.fields import Count, convert
from sga_core.settings.usercode import warn

MAX_WORKERS = 1024


class Evaluator(Protocol):
    size: int  # how many points it evaluates at once

    def evaluate(self, request: Request, halt: Halt) -> Evaluated:
        """Of the first points only, when `halt` cuts it short."""

    def start(self, number: int, request: Request) -> None:
        """Of an asynchronous run."""

    def next_finished(self) -> tuple[int, Evaluated] | None:
        """Waits for it. None when nothing is under way."""

    def drop_unstarted(self) -> None: ...

    def close(self) -> None: ...


def evaluator_for(objective: OwnObjective, workers: Any) -> Evaluator:
    if hasattr(workers, "submit"):
        size = getattr(workers, "_max_workers", None) or os.cpu_count() or 1
        return OnWorkers(objective, workers, size)
    if workers is None:
        return InPlace(objective)
    size = convert(workers, Count)
    if size > MAX_WORKERS:
        raise InputError(f"{size:,} processes are past the limit of {MAX_WORKERS:,}; use a study on a cluster")
    return InPlace(objective) if size == 1 else OnOwnProcesses(objective, size)


class InPlace:
    size = 1

    def __init__(self, objective: OwnObjective) -> None:
        self._objective = objective
        self._waiting: deque[tuple[int, Request]] = deque()

    def evaluate(self, request: Request, halt: Halt) -> Evaluated:
        return self._objective.evaluate(request, halt)

    def start(self, number: int, request: Request) -> None:
        self._waiting.append((number, request))

    def next_finished(self) -> tuple[int, Evaluated] | None:
        if not self._waiting:
            return None
        number, request = self._waiting.popleft()
        return number, self._objective.evaluate(request, Halt())

    def drop_unstarted(self) -> None:
        self._waiting.clear()

    def close(self) -> None:
        pass


class _Reply(NamedTuple):
    evaluated: Evaluated
    cautions: list[str]


class _Travelling:
    """An objective that any executor can send, though it holds a lambda or a notebook's function."""

    def __init__(self, objective: OwnObjective) -> None:
        self.objective = objective
        self._pickled: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.pickled(),)

    def pickled(self) -> bytes:
        import cloudpickle

        if self._pickled is None:
            try:
                self._pickled = cloudpickle.dumps(self.objective)
            except Exception as error:
                raise InputError(
                    f"the objective cannot be sent to another process ({error}); "
                    "open such things inside it, or give workers=ThreadPoolExecutor(…)"
                ) from None
        return self._pickled


@lru_cache(maxsize=1)
def _arrived(pickled: bytes) -> _Travelling:
    import cloudpickle

    return _Travelling(cloudpickle.loads(pickled))


_resident: list[_Travelling] = []  # in a process of our own, which is sent its objective only once


def _move_in(travelling: _Travelling) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # its owner decides what Ctrl-C ends
    _resident.append(travelling)


def _work(travelling: _Travelling | None, points: Array, seeds: Words | None, deadline: float) -> _Reply | None:
    """None if it would have begun too late."""
    if time.time() >= deadline:
        return None
    objective = (travelling or _resident[0]).objective
    return _Reply(objective.many(points, seeds, Halt()), objective.new_cautions())


class OnWorkers:
    def __init__(self, objective: OwnObjective, executor: Executor, size: int) -> None:
        self.size = size
        self._objective = objective
        self._executor = executor
        self._sent: _Travelling | None = _Travelling(objective)
        self._under_way: dict[Future[_Reply | None], int] = {}
        self._said: set[str] = set()

    def evaluate(self, request: Request, halt: Halt) -> Evaluated:
        seeds = request.noise_seeds()
        step = math.ceil(len(request) / self.size) if self._objective.vectorized else 1
        deadline = math.inf if halt.deadline is None else time.time() + halt.deadline - time.monotonic()
        rows = [np.empty((0, self._objective.width))]
        outputs: dict[int, Outputs] = {}
        with halt:
            for first in range(0, len(request), step):
                part = slice(first, first + step)
                own_seeds = None if seeds is None else seeds[part]
                own_deadline = deadline if first else math.inf  # so that there is an answer
                self._submit(first, request.points[part], own_seeds, own_deadline)
            for future, first in self._under_way.items():
                evaluated = self._received(future)
                if evaluated is None:
                    break
                outputs |= {first + i: found for i, found in evaluated.outputs.items()}
                rows.append(evaluated.rows)
        self.drop_unstarted()
        self._under_way.clear()
        return Evaluated(np.concatenate(rows), outputs)

    def start(self, number: int, request: Request) -> None:
        self._submit(number, request.points, request.noise_seeds(), math.inf)

    def next_finished(self) -> tuple[int, Evaluated] | None:
        if not self._under_way:
            return None
        finished, _ = wait(self._under_way, return_when=FIRST_COMPLETED)
        future = min(finished, key=self._under_way.__getitem__)
        evaluated = self._received(future)
        assert evaluated
        return self._under_way.pop(future), evaluated

    def drop_unstarted(self) -> None:
        self._under_way = {future: number for future, number in self._under_way.items() if not future.cancel()}

    def close(self) -> None:
        self.drop_unstarted()

    def _submit(self, number: int, points: Array, seeds: Words | None, deadline: float) -> None:
        self._under_way[self._executor.submit(_work, self._sent, points, seeds, deadline)] = number

    def _received(self, future: Future[_Reply | None]) -> Evaluated | None:
        reply = future.result()
        if reply is None:
            return None
        for text in reply.cautions:
            if text not in self._said:
                self._said.add(text)
                warn(text)
        return reply.evaluated


class OnOwnProcesses(OnWorkers):
    """Loky's, which neither import the caller's script again nor inherit its threads."""

    def __init__(self, objective: OwnObjective, size: int) -> None:
        from loky import ProcessPoolExecutor, cpu_count  # type: ignore[import-untyped]

        travelling = _Travelling(objective)
        travelling.pickled()  # so that a refusal comes before any process
        threads = str(max(1, cpu_count() // size))
        limits = {name: os.environ.get(name, threads) for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")}
        self._pool = ProcessPoolExecutor(size, initializer=_move_in, initargs=(travelling,), env=limits)
        super().__init__(objective, self._pool, size)
        self._sent = None

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)
