"""The protocol of a kind of answer. The engine meets every kind through it alone."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

from sga_core.engine.exchange import Told
from sga_core.engine.ledger import Ledger
from sga_core.engine.optimiser import Context, Optimiser, Search
from sga_core.engine.result import Result
from sga_core.engine.scores import Scores
from sga_core.numerics.arrays import Array, Flags, Floats, Ints
from sga_core.problems.evaluation import Evaluated, Request, Response
from sga_core.problems.problem import Optimum, Problem
from sga_core.spaces.programs.language import Program

Describe = Callable[[Array], tuple[dict[str, Any], Program | None]]  # a point's named variables, and its program


class Answer(Protocol):
    """What each replication of a block keeps."""

    spends_whole_budget: ClassVar[bool]  # whatever its optimiser would plan
    records: Array  # of each replication's leading point, as `RECORD`
    x: Floats  # those points

    def __init__(self, problem: Problem, optimiser: Optimiser, optimum: Optimum, ledger: Ledger) -> None: ...

    @classmethod
    def check(cls, problem: Problem, optimiser: Optimiser, budget: int) -> None:
        """Refuse an optimiser, or a setting, that cannot give this kind of answer."""

    @classmethod
    def search_span(cls, problem: Problem, optimiser: Optimiser, budget: int) -> int:
        """The evaluations after which the search begins again."""

    def prepare(self, context: Context) -> None:
        """Say what a search will be told, and what it must show."""

    def search(self, context: Context) -> Search:
        """The optimiser's search, as this kind needs it."""

    def posed(self, request: Request) -> Request:
        """As the objective gets it."""

    def as_one(self, response: Response) -> Response:
        """With one value for each point, for the ledger."""

    def keep(self, told: Told) -> Scores:
        """Take in what is worth keeping, and return what the search is told."""

    def forget_scores(self, which: Flags) -> None:
        """So that whatever comes next replaces them."""

    @property
    def missing(self) -> Flags:
        """The replications that have had no valid value."""

    @property
    def curve_gap(self) -> float:
        """The evaluations between two rows of a curve."""

    def curve_columns(self, positions: Ints) -> dict[str, Array]:
        """Its own columns of `Curves`, for those replications as they now stand."""

    def columns(self, replications: Ints, failed: Flags) -> dict[str, Any]:
        """Its columns of an `Outcome`."""

    def note_outputs(self, request: Request, evaluated: Evaluated) -> None:
        """For a single run, after `keep`: remember the outputs that its result may need."""

    def completed(self, result: Result, describe: Describe) -> Result:
        """A single run's result, with what only this kind knows."""

    def cautions(self, result: Result) -> list[str]:
        """What may mislead in that result."""
