"""Whole replications, handed to workers in tasks of about equal duration."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from cluster.scheduling.recorder import Recorder
from cluster.scheduling.run_times import RunTimes
from cluster.scheduling.task import MAX_LOSSES, Backlog
from cluster.workers.assignment import Assignment
from cluster.workers.orders import BlockResults, HandedBack, RunBlocks
from cluster.workers.outages import GoodPoint
from cluster.workers.sandboxed import SandboxedObjective
from sga_core.engine.block import Block

TASK_SECONDS = 0.5
_SECONDS_PER_WORKER = 0.01  # longer tasks on a large cluster keep the driver's load level
_GOLDEN = 0.618034
_SHORTEST = 0.1  # of that time, for the last tasks
PACKED_RUNS = 1000  # a worker makes this many ready to write; fewer share a file with others
_MOST_NUMBERS = 4_000_000  # in the answers of one task
_NARROWING = 8


@dataclass(frozen=True, eq=False)
class BlockTask:
    queue: "BlockQueue"
    order: RunBlocks
    losses: int = 0  # counted once it is down to a single run
    brief: bool = False

    def done(self, reply: BlockResults) -> None:
        self.queue.enter(self.order, reply)

    def lost(self, reason: str) -> None:
        self.queue.narrow(self, reason)

    def put_back(self) -> None:
        self.queue.suspects.append(self)


@dataclass
class _Draft:
    """A task as it fills, with the room that is left in it."""

    seconds: float
    runs: int
    numbers: int = _MOST_NUMBERS
    pieces: list[Assignment] = field(default_factory=list)
    is_measured: bool = True  # the time of all its runs is known

    @property
    def has_room(self) -> bool:
        return min(self.seconds, self.runs, self.numbers) > 0

    def fitting(self, head: Assignment, each: float, least: int = 0) -> int:
        """How many of those runs fit, at `each` seconds. The first `least` do so however long they take."""
        in_time = max(least, int(self.seconds / each))
        return min(len(head), self.runs, in_time, self.numbers // head.job.problem.answer_numbers)

    def add(self, piece: Assignment, each: float, is_measured: bool) -> None:
        self.pieces.append(piece)
        self.seconds -= len(piece) * each
        self.runs -= len(piece)
        self.numbers -= len(piece) * piece.job.problem.answer_numbers
        self.is_measured &= is_measured


class BlockQueue:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._waiting: deque[Assignment] = deque()
        self.suspects: deque[BlockTask] = deque()
        self._times = RunTimes()
        self._runs = 0  # that wait
        self._evaluations = 0
        self._phase = 0.0
        self.good: dict[SandboxedObjective, GoodPoint] = {}
        self.hand_back: dict[SandboxedObjective, Callable[[HandedBack], None]] = {}

    def __bool__(self) -> bool:
        return bool(self._waiting or self.suspects)

    def extend(self, assignments: Iterable[Assignment]) -> None:
        for assignment in assignments:
            self._waiting.append(assignment)
            self._runs += len(assignment)
            self._evaluations += len(assignment) * assignment.job.evaluations

    def withdraw(self, objective: SandboxedObjective) -> list[Assignment]:
        """Take out all its runs that wait."""
        waiting = self._waiting
        self._waiting = deque()
        self._runs = self._evaluations = 0
        self.extend(each for each in waiting if each.sandboxed != objective)
        return [each for each in waiting if each.sandboxed == objective]

    def backlog(self, waited: float) -> Backlog:
        """Until a task has come back, a run is known only to take as long as we have `waited`."""
        each = self._times.evaluation_seconds
        return Backlog(self._runs, self._runs * waited if each is None else self._evaluations * each)

    def take(self, workers: int, ahead: bool = False) -> BlockTask | None:
        """`ahead` is for a worker that is still busy. It gets runs only while enough are left for all the others."""
        if self.suspects:
            return self.suspects.popleft()
        usual = self._task_seconds(workers)
        is_plenty = self._runs > workers and self.backlog(0).seconds > workers * usual
        if not self._waiting or (ahead and not is_plenty):
            return None
        draft = _Draft(usual, runs=math.ceil(self._runs / workers))  # towards the end, leave some for the others
        if not self._begin(draft, ahead):
            return None
        self._fill(draft)
        return self._task(draft.pieces, brief=draft.is_measured and draft.seconds > -usual)

    def _task_seconds(self, workers: int) -> float:
        self._phase = (self._phase + _GOLDEN) % 1  # tasks of one length would all come back at once
        return max(TASK_SECONDS, _SECONDS_PER_WORKER * workers * (0.2 + self._phase))

    def _begin(self, draft: _Draft, ahead: bool) -> bool:
        """With at least one run, unless that might take too long to wait behind another task."""
        head, usual = self._waiting[0], draft.seconds
        known = self._times.of(head)
        each = known or usual
        draft.runs = max(draft.runs, int(_SHORTEST * usual / each))
        count = max(1, draft.fitting(head, each, least=self._times.least_width(head)))
        if ahead and not (known and count * each < 2 * usual):
            return False
        draft.add(self._cut(count), each, is_measured=bool(known))
        return True

    def _fill(self, draft: _Draft) -> None:
        """With further pieces, for as long as each is a whole assignment or a full block."""
        while self._waiting and draft.has_room:
            head = self._waiting[0]
            known = self._times.of(head)
            each = known or draft.seconds
            count = draft.fitting(head, each)
            if count < min(len(head), head.job.block_size):
                return
            draft.add(self._cut(count), each, is_measured=bool(known))

    def _cut(self, count: int) -> Assignment:
        """The first runs that wait."""
        head = self._waiting.popleft()
        if count < len(head):
            self._waiting.appendleft(head[count:])
        self._runs -= count
        self._evaluations -= count * head.job.evaluations
        return head[:count]

    def _task(self, pieces: list[Assignment], brief: bool = False) -> BlockTask:
        good = {piece.sandboxed: self.good[piece.sandboxed] for piece in pieces if piece.sandboxed}
        pack = self._recorder.pack if sum(map(len, pieces)) >= PACKED_RUNS else None
        return BlockTask(self, RunBlocks(pieces, good, pack), brief=brief)

    def enter(self, order: RunBlocks, reply: BlockResults) -> None:
        if reply.packed:
            self._recorder.finished_packed(reply.packed)
        for cell, outcome in reply.finished:
            self._recorder.finished(cell, outcome)
        for objective, handed_back in reply.handed_back.items():
            self.hand_back[objective](handed_back)
        for piece, last_block in zip(order.pieces, reply.last_blocks, strict=True):
            if last_block:
                width, seconds = last_block
                self._times.enter(piece, width, seconds)
        for objective, failure in reply.first_failures.items():
            self._recorder.failed(objective.name, failure)
        for text in reply.warnings:
            self._recorder.warn(text)

    def narrow(self, task: BlockTask, reason: str) -> None:
        """Run lost work again in smaller parts, so that a run which kills its worker takes no other with it."""
        pieces = task.order.pieces
        piece = pieces[0]
        if len(pieces) > 1:
            parts = [pieces[i::_NARROWING] for i in range(min(_NARROWING, len(pieces)))]
        elif len(piece) > 1:
            size = -(-len(piece) // _NARROWING)
            parts = [[piece[start : start + size]] for start in range(0, len(piece), size)]
        elif task.losses + 1 < MAX_LOSSES:
            self.suspects.append(BlockTask(self, task.order, task.losses + 1))
            return
        else:
            outcome = Block(piece.job, piece.replications).abandon(f"tried {MAX_LOSSES} times, and each time {reason}")
            self._recorder.finished(piece.cell, outcome)
            return
        self.suspects.extend(map(self._task, parts))
