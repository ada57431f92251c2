"""The responses to a change that alter a genetic algorithm's own steps."""

import numpy as np

from sga_core.engine.on_change import Hypermutation, Immigrants, OnChange
from sga_core.engine.optimiser import Evaluating, evaluated
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Floats, Ints
from sga_core.operators.brood import Brood
from sga_core.optimisers.genetic.extensions import after_each_population
from sga_core.optimisers.genetic.steps import Steps

_STEP, _LEAST = 0.02 / 0.3, 0.04 / 0.3  # Yu and others', as shares of the newcomers


def responding(steps: Steps, response: OnChange) -> Steps:
    if isinstance(response, Hypermutation) and steps.context.time:
        return _with_hypermutation(steps, response)
    return _with_immigrants(steps, response) if isinstance(response, Immigrants) else steps


def _with_hypermutation(steps: Steps, response: Hypermutation) -> Steps:
    left = response.generations * steps.size

    def mutate(brood: Brood) -> Brood:
        nonlocal left
        brood = steps.mutate(brood)
        due = left > 0
        left = left - steps.brood_size
        genes = steps.genome.mutate(brood.genes, response.rate, steps.context.streams) if due else brood.genes
        return brood._replace(genes=genes)

    return steps._replace(mutate=mutate)


def adapted(shares: Floats, winners: Ints) -> Floats:
    """Each source that lost gives a step of its share to the one that won."""
    won = np.arange(shares.shape[1]) == winners[:, None]
    kept = np.where(won, 0, np.maximum(shares - _STEP, _LEAST))
    return kept + won * (1 - kept.sum(axis=1, keepdims=True))


def _with_immigrants(steps: Steps, response: Immigrants) -> Steps:
    genome, space, streams = steps.genome, steps.context.space, steps.context.streams
    count = max(1, int(response.share * steps.size))
    shares = np.full((len(streams), 3), 1 / 3)

    def admit(population: Population, born: int) -> Evaluating:
        nonlocal shares
        if not born or born // steps.size == (born - steps.brood_size) // steps.size:
            return population
        elites = population.fittest(count).genes
        opposites = genome.random(streams, count)  # where there is no such thing
        if space.noun == "numbers":
            opposites = genome.encode(space.lower + space.upper - genome.decode(elites))
        candidates = genome.random(streams, count), genome.mutate(elites, 1 / genome.length**0.5, streams), opposites
        sources = ((np.arange(count)[:, None] + 0.5) / count > shares.cumsum(axis=1)[:, None, :2]).sum(axis=2)
        newcomers = yield from evaluated(genome, np.choose(sources[..., None], candidates))
        if response.adaptive:
            shares = adapted(shares, sources[np.arange(len(sources)), newcomers.scores.best()])
        return population.fittest(steps.size - count).join(newcomers)

    return after_each_population(steps, admit)
