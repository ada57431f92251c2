"""A space as a model sees it, and random candidates in it."""

import numpy as np

from sga_core.numerics.arrays import Flags, Floats
from sga_core.problems.problem import Problem
from sga_core.spaces.numbers.real_genes import RealGenome

_TRIES = 50  # for a random place that `before` admits


class UnitBox:
    """A place has every coordinate in [0, 1]. Equal points have equal places, and all items of a choice are equally
    far apart.
    """

    def __init__(self, box: RealGenome, problem: Problem) -> None:
        self._problem = problem
        self._box, variables = box, box.space.variables
        self.choices = [rows for variable, rows in variables.rows if not variable.ordered] if variables else []
        self._ordered = box.width > 0
        for rows in self.choices:
            self._ordered[rows] = False
        self._least = box.space.integer / np.where(box.width > 0, box.width, 1)  # the step that changes an integer
        self.variables = max(1, int(self._ordered.sum()) + len(self.choices))

    def places(self, coordinates: Floats) -> Floats:
        space = self._box.space
        return self._box.to_unit(space.coordinates(space.points(coordinates.T)).T)

    def coordinates(self, places: Floats) -> Floats:
        return self._box.decode(self._box.from_unit(places))

    def anywhere(self, count: int, rng: np.random.Generator) -> Floats:
        tries = _TRIES if self._problem.before else 1
        places = self.places(self.coordinates(rng.random((count * tries, self._box.dimension))))
        return places[np.argsort(self.barred(places), kind="stable")[:count]]

    def barred(self, places: Floats) -> Flags:
        """By `before`."""
        if self._problem.before is None:
            return np.zeros(len(places), bool)
        return ~self._problem.admits(self.coordinates(places))

    def around(self, centres: Floats, steps: Floats, held: slice | None, rng: np.random.Generator) -> Floats:
        """One for each centre. Each changes its own share of the variables, but not the choice that is `held`."""
        count, n = centres.shape
        share = self.variables ** -rng.random((count, 1))
        moves = steps[:, None] * rng.standard_normal((count, n))
        # A step too short for an integer still changes it now and then.
        nudged = (np.abs(moves) < self._least) & (rng.random((count, n)) < 0.3)
        moves = np.where(nudged, np.sign(moves) * self._least, moves)
        places = np.clip(centres + moves * (self._ordered & (rng.random((count, n)) < share)), 0, 1)
        for rows in self.choices:
            if rows != held:
                keys = rng.random((count, rows.stop - rows.start))
                places[:, rows] = np.where(rng.random((count, 1)) < share / 3, keys, centres[:, rows])
        return self.places(self.coordinates(places))
