"""What the cluster is given to do."""

from dataclasses import dataclass, replace

from cluster.workers.sandboxed import SandboxedObjective
from cluster.workers.transcript import Answered
from sga_core.engine.job import Job
from sga_core.numerics.arrays import Ints


@dataclass(frozen=True, eq=False)
class Assignment:
    """Replications of one cell that are still to be run."""

    cell: str
    job: Job
    replications: range | Ints
    retried: frozenset[int] = frozenset()  # those that failed before
    answered: Answered | None = None  # what a single replication has already paid for

    def __len__(self) -> int:
        return len(self.replications)

    def __getitem__(self, part: slice) -> "Assignment":
        return replace(self, replications=self.replications[part])

    @property
    def sandboxed(self) -> SandboxedObjective | None:
        objective = self.job.problem.objective
        return objective if isinstance(objective, SandboxedObjective) else None
