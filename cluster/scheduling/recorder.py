"""Where the cluster reports."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from cluster.scheduling.usage import Usage
from cluster.workers.assignment import Assignment
from cluster.workers.call_folders import Files
from cluster.workers.orders import Pack
from cluster.workers.sandboxed import Failure
from sga_core.engine.job import Job
from sga_core.engine.outcome import Outcome
from sga_core.numerics.arrays import Floats
from sga_core.problems.evaluation import Outputs


class Turn(NamedTuple):
    """When a result was told. These fix the whole order of asking and telling."""

    arrival: int  # rises from one result to the next
    asked: int  # the points that its run had handed out by then


@dataclass(frozen=True, slots=True, eq=False)
class Evaluation:
    """One real evaluation of a costly objective."""

    cell: str
    replication: int
    number: int  # within its run, from 0
    point: Floats
    row: Floats  # the values, then the constraints
    failure: Failure | None
    calls: int
    seconds: float
    node: str
    outputs: Outputs | None = None
    origin: Literal["own", "continued", "start"] = "own"  # or else of the run that this one continues, or starts from
    turn: Turn | None = None  # in an asynchronous run


class Recorder(Protocol):
    grows: bool  # finished runs may call for more
    pack: Pack | None  # None where it must see each outcome

    def finished(self, cell: str, outcome: Outcome) -> None: ...

    def finished_packed(self, packed: Any) -> None:
        """What `pack` returned."""

    def more(self) -> list[Assignment]:
        """Runs that have become due, of problems that have just finished some."""

    def log(self, evaluations: Sequence[Evaluation]) -> None:
        """Once this returns, these must outlive the driver."""

    def recall(self, job: Job) -> Iterator[Evaluation]:
        """What earlier drivers logged for this job's problem, in any cell, oldest first; and what it may borrow."""

    def valid_point(self, job: Job) -> Floats | None:
        """The answer of any run that earlier drivers finished on this job's problem."""

    def keep_folder(self, evaluation: Evaluation, files: Files) -> str | None:
        """Store a failed call's folder, if there is room, and say where."""

    def keep_best(self, evaluation: Evaluation, files: Files | None) -> None:
        """Store the folder of the best call so far. A borrowed evaluation brings none."""

    def warn(self, text: str) -> None:
        """Something that may make the results other than the user means. It may come many times."""

    def failed(self, problem: str, failure: Failure) -> None:
        """So that a problem's first failure can be shown in full."""

    def used(self, usage: Usage) -> None:
        """When the workers of one shape are released."""

    def tick(self, workers: int, unfinished_evaluations: int, unfinished_failures: Counter[str]) -> None:
        """Called several times a second, when every worker that can be busy is."""
