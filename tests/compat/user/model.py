"""A user's own code of every kind."""

import numpy as np


def cost(x):
    if x[0] < -1.5:
        raise ValueError("out of range")
    return x @ x


def limit(x):
    return x[1] - 7


def measured(x, rng):
    return x @ x + rng.normal()


def many(points):
    return -(points**2).sum(axis=1), points[:, 1] - 3


def better_half(fitness, count, rng):
    return rng.choice(np.argsort(fitness, kind="stable")[len(fitness) // 2 :], count)


def splice(a, b, rng):
    return np.where(rng.random(len(a)) < 0.3, a, b)


def flip(genes, rng):
    genes[np.random.randint(len(genes))] ^= 1
    return genes


class Walker:
    def __init__(self, start, rng):
        self.point, self.rng = start, rng

    def ask(self):
        return self.point + self.rng.normal(size=(3, len(self.point)))

    def tell(self, points, costs):
        self.point = points[costs.argmin()]


def disorder(order):
    return float(np.abs(order - np.arange(len(order))).sum())


def misfit(program):
    x = np.linspace(1, 2, 5)
    return float(np.abs(program(x) - x * x - 1).sum())
