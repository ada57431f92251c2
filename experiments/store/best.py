"""The best designs in a results folder, finished or not."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from experiments.store.answers.kinds import STORED_ANSWERS
from experiments.store.design import Accept, Design
from experiments.store.folder import Folder
from experiments.store.journal import log_pieces
from experiments.store.leaders import Leaders
from experiments.store.stored_problems import StoredProblem, stored_problems

WHOLE_FRONT = 10**9

_OF_RUNS = ["cell", "replication", "best_f", "violation", "best_x"]
_OF_LOG = ["cell", "replication", "evaluation", "point", "value", "constraints", "outputs", "values"]


def best_designs(
    folder: Folder,
    top: int = 1,
    problems: Sequence[StoredProblem] | None = None,
    accept: Accept | None = None,
    of_a_front: int | None = None,
) -> list[Design]:
    """For each problem, its `top` distinct points, best first.

    With several objectives: as many, or `of_a_front`, spread over the front of all runs, with its knee among them.
    """
    problems = stored_problems(folder) if problems is None else problems
    count = of_a_front or top
    try:
        return _best_designs(folder, problems, top, count, accept)
    except FileNotFoundError:  # the driver has just swapped a table for its compacted copy
        return _best_designs(folder, problems, top, count, accept)


def _best_designs(
    folder: Folder, problems: Sequence[StoredProblem], top: int, of_a_front: int, accept: Accept | None
) -> list[Design]:
    boards = []
    for problem in problems:
        board = Leaders(STORED_ANSWERS[problem.aim.kind](folder, problem), top, accept)
        board.designs = board.answer.designs(of_a_front, accept)
        boards.append(board)
    ranking = [board for board in boards if not board.designs]
    _add_runs(folder, ranking)
    logged = [board for board in boards if board.problem.own and board.answer.draws_on_log]
    # A noisy run's answer may be a mean of samples, and then says more than any single one in the log.
    open_to_log = [board for board in ranking if board in logged and not (board.problem.noisy and board.designs)]
    for board, rows in _log_of(folder, open_to_log, _OF_LOG):
        board.add_log(rows)
    for board, rows in _log_of(folder, logged, [*_OF_LOG, "series"]):
        board.add_details(rows)
    return [design for board in boards for design in board.finished()]


def _add_runs(folder: Folder, boards: list[Leaders]) -> None:
    if not boards:
        return
    for rows in folder.runs.row_groups(_OF_RUNS):
        present = {cell for chunk in rows["cell"].chunks for cell in chunk.dictionary.to_pylist()}
        for board in boards:
            if not present.isdisjoint(board.problem.cells):
                board.add_runs(board.problem.own_rows(rows))


def _log_of(folder: Folder, boards: list[Leaders], columns: list[str]) -> Iterator[tuple[Leaders, pa.Table]]:
    if not boards:
        return
    for rows in log_pieces(folder, columns):
        for board in boards:
            yield board, board.problem.own_rows(rows)
