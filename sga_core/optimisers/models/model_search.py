"""One replication of a search on a model: what it knows, how far it steps, and what it tries next."""

from typing import NamedTuple

import numpy as np

from sga_core.engine.scores import HIGHEST_COST, beats
from sga_core.numerics.arrays import Flags, Floats, Ints
from sga_core.optimisers.models.candidates import UnitBox
from sga_core.optimisers.models.radial import RadialModel, distances
from sga_core.optimisers.models.scales import predicted_violation, shares_of_range, tamed, usual_sizes
from sga_core.problems.problem import Problem

_FIRST_STEP, _LAST_STEP = 0.2, 1e-7
_CANDIDATES = 300
_NEAREST = 150  # points that a model is fitted to
_MOST_KNOWN = 2000


class _Turn(NamedTuple):
    centre: Floats
    step: float
    weight: float  # of the prediction, against the distance from known points
    held: slice | None = None  # a choice that stays as it is


class ModelSearch:
    def __init__(self, unit: UnitBox, problem: Problem, rng: np.random.Generator) -> None:
        self._unit, self._problem, self._rng = unit, problem, rng
        self._turn = 0
        self._restart()

    def _restart(self) -> None:
        self._places = np.empty((0, self._problem.space.dimension))
        self._rows = np.empty((0, 2 + self._problem.constraints))  # the cost, the violation, and each constraint
        self.step, self._misses = _FIRST_STEP, 0

    def __len__(self) -> int:
        return len(self._rows)

    def _order(self) -> Ints:
        return np.lexsort((self._rows[:, 0], np.where(self._rows[:, 0] < np.inf, self._rows[:, 1], np.inf)))

    def learn(self, coordinates: Floats, scores: Floats, constraints: Floats, step: float | None = None) -> None:
        """`scores` are rows of their table. A miss says nothing of today's step if it was made with another `step`."""
        admitted = self._problem.admits(coordinates)  # the others say nothing of the objective
        if not admitted.any():
            return
        coordinates, scores, constraints = coordinates[admitted], scores[:, admitted], constraints[admitted]
        old = self._rows[self._order()[0]] if len(self) else None
        places = np.vstack([self._places, self._unit.places(coordinates)])[-_MOST_KNOWN:]
        rows = np.vstack([self._rows, np.column_stack([scores[0], scores[1], constraints])])[-_MOST_KNOWN:]
        firsts = np.sort(np.unique(places, axis=0, return_index=True)[1])
        self._places, self._rows = places[firsts], rows[firsts]
        new = self._rows[self._order()[0]]
        if old is None or not np.isfinite(old[0]):
            return
        if beats.py_func(new[0], new[1], old[0], old[1]):  # type: ignore[attr-defined]
            self._misses = 0
            self.step = min(1.2 * self.step, _FIRST_STEP)
        elif step is None or step <= self.step:
            self._misses += len(coordinates)
        if self._misses >= max(8, self._unit.variables):
            self.step, self._misses = self.step / 2, 0
        if self.step < _LAST_STEP:
            self._restart()

    def propose(self, count: int, under_way: Floats) -> Floats:
        """New points keep away from the places that are `under_way`, as they do from each other."""
        usable = np.abs(self._rows).max(axis=1, initial=0) < HIGHEST_COST
        if usable.sum() < 3 or len(self) <= self._unit.variables + 1:
            return self._unit.coordinates(self._unit.anywhere(count, self._rng))
        centre = self._places[self._order()[0]]
        near = np.argsort(distances(centre[None], self._places)[0], kind="stable")
        fitted = near[usable[near]][:_NEAREST]
        model = RadialModel(self._places[fitted], _tamed(self._rows[fitted]), 1e-3 * self._problem.noisy)
        failed = self._places[near[~usable[near]][:_NEAREST]]
        chosen = under_way
        for _ in range(count):
            turn, self._turn = self._next_turn(centre), self._turn + 1
            chosen = np.vstack([chosen, self._best_candidate(model, turn, failed, chosen)])
        return self._unit.coordinates(chosen[len(under_way) :])

    def _next_turn(self, centre: Floats) -> _Turn:
        """Two refine the best point. The others keep to long steps, whatever those have shrunk to."""
        kind, choices = self._turn % 4, self._unit.choices
        if kind in (0, 2):
            return _Turn(centre, self.step, 1.0 if kind == 0 else 0.95)
        if choices and (kind == 3 or self.step < _FIRST_STEP / 8):
            # Another item may need other numbers to show its worth, so each is refined from its own best point.
            rows, order = choices[self._rng.integers(len(choices))], self._order()
            items = self._places[order][:, rows].argmax(axis=1)
            firsts = np.unique(items, return_index=True)[1]
            if len(firsts) > 1:
                return _Turn(self._places[order[self._rng.choice(firsts[firsts > 0])]], _FIRST_STEP, 0.92, rows)
        return _Turn(centre, 1.5 * _FIRST_STEP, 0.5) if kind == 1 else _Turn(centre, self.step, 0.8)

    def _best_candidate(self, model: RadialModel, turn: _Turn, failed: Floats, chosen: Floats) -> Floats:
        rng, unit, (centre, step, weight, held) = self._rng, self._unit, turn
        places = unit.around(np.tile(centre, (_CANDIDATES, 1)), step * 4 ** -rng.random(_CANDIDATES), held, rng)
        for closer in (3, 10, 0) if weight > 0.9 else (0,):
            predicted, apart = model(places)
            gap = apart.min(axis=1)
            to_failure = distances(places, failed).min(axis=1, initial=np.inf)
            doomed = to_failure < gap
            gap = np.minimum(np.minimum(gap, to_failure), distances(places, chosen).min(axis=1, initial=np.inf))
            known = (gap < 1e-3 * step) | unit.barred(places)
            order = np.lexsort((*self._merits(predicted, gap, weight, ~(known | doomed)), doomed, known))
            if closer:  # look again, around the best few
                best = places[order[:10]]
                steps = np.full(_CANDIDATES // 2, step / closer)
                places = np.vstack([best, unit.around(np.resize(best, (len(steps), len(centre))), steps, held, rng)])
        return unit.anywhere(1, rng)[0] if known[order[0]] else places[order[0]]

    def _merits(self, predicted: Floats, gap: Floats, weight: float, open_: Flags) -> tuple[Floats, Floats]:
        """Lower is better in both, and the last counts first."""
        violation = predicted_violation(predicted[:, 1:], self._problem.inequalities)
        among = open_ & (violation == 0)
        if not among.any():
            merit = weight * shares_of_range(violation, open_) - (1 - weight) * shares_of_range(gap, open_)
            return predicted[:, 0], merit
        return weight * shares_of_range(predicted[:, 0], among) - (1 - weight) * shares_of_range(gap, among), violation


def _tamed(rows: Floats) -> Floats:
    values = np.column_stack([rows[:, 0] / 2 - rows[:, 0].min() / 2, rows[:, 2:] / 2])
    return tamed(values, usual_sizes(values))
