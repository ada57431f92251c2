"""One replication of a search for a front on a model: it evaluates what is predicted to lie farthest ahead of it."""

from typing import NamedTuple

import numpy as np

from sga_core.numerics.arrays import Flags, Floats, Ints
from sga_core.optimisers.models.candidates import UnitBox
from sga_core.optimisers.models.radial import RadialModel, distances
from sga_core.optimisers.models.scales import predicted_violation, shares_of_range, tamed, untamed, usual_sizes
from sga_core.problems.indicators import undominated
from sga_core.problems.problem import Problem
from sga_core.problems.several import LARGEST_VALUE

_LONGEST_STEP = 0.25
_CANDIDATES = 400
_CLOSER = (0.08, 0.025, 0.008)  # the steps of further looks, around the best few candidates
_MOST_FITTED = 250
_MOST_KNOWN = 2000
_SAME = 1e-5  # a distance in the unit box
_EXPLORING = 6  # one turn in so many gives weight to the distance from known points


class _Prediction(NamedTuple):
    costs: Floats  # in shares of the front's range
    violation: Floats
    gap: Floats  # to the nearest point that the model knows


class _Model:
    def __init__(self, places: Floats, costs: Floats, constraints: Floats, front: Floats, problem: Problem) -> None:
        self._low = front.min(axis=0)
        span = np.ptp(front, axis=0)
        self._span = np.where(span > 0, span, usual_sizes(costs - self._low))
        self._inequalities = problem.inequalities
        values = np.hstack([self.shares(costs), constraints])
        self._usual = usual_sizes(values)
        self._usual[: len(span)] = np.maximum(self._usual[: len(span)], 1)  # the front itself is not bent
        self._radial = RadialModel(places, tamed(values, self._usual), 1e-3 * problem.noisy)

    def shares(self, costs: Floats) -> Floats:
        return (costs - self._low) / self._span

    def __call__(self, places: Floats) -> _Prediction:
        predicted, apart = self._radial(places)
        count = len(self._span)
        costs = untamed(predicted[:, :count], self._usual[:count])
        return _Prediction(costs, predicted_violation(predicted[:, count:], self._inequalities), apart.min(axis=1))


class FrontModelSearch:
    step = _LONGEST_STEP  # it never adapts

    def __init__(self, unit: UnitBox, problem: Problem, rng: np.random.Generator) -> None:
        self._unit = unit
        self._problem = problem
        self._rng = rng
        self._turn = 0
        self._places = np.empty((0, problem.space.dimension))
        self._rows = np.empty((0, 1 + problem.width))  # the violation, the costs, and each constraint

    def learn(self, coordinates: Floats, scores: Floats, constraints: Floats, step: float | None = None) -> None:
        admitted = self._problem.admits(coordinates)
        coordinates, scores, constraints = coordinates[admitted], scores[:, admitted], constraints[admitted]
        places = np.vstack([self._places, self._unit.places(coordinates)])
        rows = np.vstack([self._rows, np.column_stack([scores[1:].T, constraints])])
        kept = np.sort(np.unique(places, axis=0, return_index=True)[1])
        self._places, self._rows = places[kept], rows[kept]
        if len(kept) > _MOST_KNOWN:  # the oldest go, unless they lead
            stays = np.arange(len(kept)) >= len(kept) - _MOST_KNOWN // 2
            stays[self._leaders()[-_MOST_KNOWN // 4 :]] = True
            self._places, self._rows = self._places[stays], self._rows[stays]

    @property
    def _costs(self) -> Floats:
        return self._rows[:, 1 : 1 + self._problem.value_count]

    @property
    def _usable(self) -> Flags:
        return np.abs(self._rows).max(axis=1, initial=0) < LARGEST_VALUE

    def _leaders(self) -> Ints:
        """The front; or while nothing is feasible, the least violating few."""
        violation = np.where(self._usable, self._rows[:, 0], np.inf)
        feasible = np.flatnonzero(violation == 0)
        if len(feasible):
            return feasible[undominated(self._costs[feasible])]
        return np.argsort(violation, kind="stable")[:3]

    def propose(self, count: int, under_way: Floats) -> Floats:
        usable = self._usable
        if usable.sum() < 3 or len(usable) <= self._unit.variables + 1:
            return self._unit.coordinates(self._unit.anywhere(count, self._rng))
        leaders = self._leaders()
        model = self._model(leaders)
        is_feasible = self._rows[leaders[0], 0] == 0
        front = model.shares(self._costs[leaders] if is_feasible else self._costs[:0])
        chosen = under_way
        for _ in range(count):
            # What is under way counts as though its prediction had come true.
            expected = model(chosen)
            hoped = np.vstack([front, expected.costs[expected.violation == 0]])
            chosen = np.vstack([chosen, self._best_candidate(model, self._places[leaders], hoped, chosen)])
        return self._unit.coordinates(chosen[len(under_way) :])

    def _model(self, leaders: Ints) -> _Model:
        fitted = np.flatnonzero(self._usable)
        if len(fitted) > _MOST_FITTED:  # those near the front, and among the front's own a random share
            apart = distances(self._places[fitted], self._places[leaders]).min(axis=1)
            apart += np.median(apart) * self._rng.random(len(fitted)) + _SAME * self._rng.random(len(fitted))
            fitted = fitted[np.argsort(apart, kind="stable")[:_MOST_FITTED]]
        constraints = self._rows[fitted, 1 + self._problem.value_count :]
        return _Model(self._places[fitted], self._costs[fitted], constraints, self._costs[leaders], self._problem)

    def _best_candidate(self, model: _Model, centres: Floats, front: Floats, chosen: Floats) -> Floats:
        rng, unit = self._rng, self._unit
        self._turn += 1
        explores = self._turn % _EXPLORING == 0
        steps = _LONGEST_STEP * 8 ** -rng.random(_CANDIDATES)
        places = unit.around(centres[rng.integers(len(centres), size=_CANDIDATES)], steps, None, rng)
        weight = 0.6 if explores else 1.0
        order, is_known = self._ranked(model, places, front, chosen, weight)
        for step in () if explores else _CLOSER:
            best = places[order[:10]]
            near = unit.around(
                np.resize(best, (_CANDIDATES // 3, best.shape[1])), np.full(_CANDIDATES // 3, step), None, rng
            )
            places = np.vstack([best, near])
            order, is_known = self._ranked(model, places, front, chosen, weight)
        return unit.anywhere(1, rng)[0] if is_known[order[0]] else places[order[0]]

    def _ranked(
        self, model: _Model, places: Floats, front: Floats, chosen: Floats, weight: float
    ) -> tuple[Ints, Flags]:
        """Best first; and which are as good as known."""
        predicted = model(places)
        to_failure = distances(places, self._places[~self._usable]).min(axis=1, initial=np.inf)
        is_doomed = to_failure < predicted.gap
        gap = distances(places, np.vstack([self._places, chosen])).min(axis=1)
        is_known = (gap < _SAME) | self._unit.barred(places)
        is_open = ~(is_known | is_doomed)
        among = is_open & (predicted.violation == 0)
        if among.any() and len(front):
            merit, first = -_lead(predicted.costs, front), predicted.violation
        elif among.any():
            merit, first = predicted.costs.sum(axis=1), predicted.violation
        else:
            merit, first, among = predicted.violation, np.zeros(len(places)), is_open
        merit = weight * shares_of_range(merit, among) - (1 - weight) * shares_of_range(gap, among)
        return np.lexsort((merit, first, is_doomed, is_known)), is_known


def _lead(costs: Floats, front: Floats) -> Floats:
    """How far each would have to fall back, in all objectives at once, to be dominated (Balling's maximin)."""
    leads = front[None, :, 0] - costs[:, None, 0]
    for objective in range(1, front.shape[1]):
        np.maximum(leads, front[None, :, objective] - costs[:, None, objective], out=leads)
    return leads.min(axis=1)
