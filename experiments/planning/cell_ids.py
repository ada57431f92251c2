"""The id of a cell."""

import hashlib
import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # reading results needs no Numba
    from sga_core.engine.job import Job


def first_cell(cell: str) -> str:
    """The cell whose streams this one has: itself, or the one that it continues."""
    return re.sub(r"-to\d+$", "", cell)


def cell_id(job: "Job") -> str:
    """Readable, and the same in any study that holds this cell."""
    words = (job.problem.name.partition("(")[0][:40], str(job.problem.dimension), job.optimiser.name[:30])
    digest = hashlib.sha256("\n".join(job.identity).encode()).hexdigest()[:12]
    continued = f"-to{job.continue_to}" if job.continue_to else ""
    return re.sub(r"[^a-z0-9_]+", "-", "-".join(words).lower()).strip("-") + f"-{digest}{continued}"
