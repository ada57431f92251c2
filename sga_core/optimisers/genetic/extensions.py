"""What attaches to the steps of a genetic algorithm from outside its loop."""

from collections.abc import Callable

import numpy as np

from sga_core.engine.optimiser import Context, Evaluating, Partial, Search
from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Ints, gather
from sga_core.operators.brood import Brood, Matings
from sga_core.operators.constraints.base import ConstraintHandler
from sga_core.operators.duplicates import DuplicateRemoval, Remake
from sga_core.operators.opposition import Opposition
from sga_core.operators.screening import Surrogate
from sga_core.optimisers.genetic.steps import Steps


def after_each_population(steps: Steps, then: Callable[[Population, int], Evaluating]) -> Steps:
    """`then` gets each new population with the number of children born so far, and returns the one to go on with."""
    born = 0

    def populate() -> Evaluating:
        population = yield from steps.populate()
        return (yield from then(population, 0))

    def replace(parents: Population, children: Population, lineage: Ints) -> Evaluating:
        nonlocal born
        born += steps.brood_size
        population = yield from steps.replace(parents, children, lineage)
        return (yield from then(population, born))

    return steps._replace(populate=populate, replace=replace)


def without_duplicates(steps: Steps, removal: DuplicateRemoval) -> Steps:
    generation = 2  # of the children being bred

    def count(population: Population, born: int) -> Evaluating:
        nonlocal generation
        yield from ()
        generation = 2 + born // steps.size
        return population

    def cleaned(brood: Brood, rebreed: Remake) -> Brood:
        if generation % removal.every:
            return brood
        return removal.remove(brood, rebreed, steps.mutate, steps.genome, steps.context.streams)

    def cross(matings: Matings) -> Brood:
        return cleaned(steps.cross(matings), steps.cross_again)

    def breed_again(brood: Brood) -> Brood:
        return steps.mutate(steps.cross_again(brood))

    def mutate(brood: Brood) -> Brood:
        return cleaned(steps.mutate(brood), breed_again)

    counting = after_each_population(steps, count)
    if removal.after == "crossover":
        return counting._replace(cross=cross)
    return counting._replace(mutate=mutate)


def with_constraints(steps: Steps, handler: ConstraintHandler) -> Steps:
    """Parents and children are weighed together. Under the death penalty, infeasible children are bred again."""

    def populate() -> Evaluating:
        population = yield from steps.populate()
        return handler.weigh(population)[0]

    def select(population: Population, children: int) -> Matings:
        matings = steps.select(population, children)
        return matings._replace(parents=handler.matched(matings.parents, population))

    def evaluate(brood: Brood) -> Evaluating:
        children = yield from steps.evaluate(brood)
        for _ in range(handler.retries):  # always all of them, so that no replication's draws depend on another's
            dead = children.scores.violation > 0
            matings = steps.select(brood.matings.population, steps.brood_size)
            genes = steps.mutate(steps.cross(matings)).genes
            scores = yield Partial(steps.genome.decode(genes), dead.sum(axis=1))
            successors = np.maximum(dead.cumsum(axis=1) - 1, 0)  # the nth dead child gives way to the nth new one
            children = Population(genes, scores).take(successors).where(dead, children)
        return children

    def replace(parents: Population, children: Population, lineage: Ints) -> Evaluating:
        parents, children = handler.weigh(parents, children)
        return steps.replace(parents, children, lineage)

    return steps._replace(populate=populate, select=select, evaluate=evaluate, replace=replace)


def with_screening(steps: Steps, surrogate: Surrogate, factor: int) -> Steps:
    def select(population: Population, children: int) -> Matings:
        return steps.select(population, factor * children)

    def mutate(brood: Brood) -> Brood:
        genes, lineage, matings = steps.mutate(brood)
        promising = surrogate.shortlist(steps.genome.decode(genes), steps.brood_size)
        return Brood(gather(genes, promising), np.take_along_axis(lineage, promising, axis=1), matings)

    return steps._replace(select=select, mutate=mutate)


def teaching(surrogate: Surrogate, search: Search, context: Context) -> Search:
    """The same search, with every evaluation shown to the surrogate."""
    if context.given:
        surrogate.learn(context.given.genes, context.given.scores)
    wanted = next(search)
    while True:
        scores = yield wanted
        surrogate.learn(wanted.points if isinstance(wanted, Partial) else wanted, scores)
        wanted = search.send(scores)


def with_tracing(steps: Steps, handler: ConstraintHandler) -> Steps:
    def show(population: Population, born: int) -> Evaluating:
        yield from ()
        steps.context.show(steps.genome, population.genes, handler.true(population.scores))
        return population

    return after_each_population(steps, show)


def with_opposition(steps: Steps, opposition: Opposition, handler: ConstraintHandler) -> Steps:
    """At the start, and then once for each N children, however many steps those take."""

    def oppose(population: Population, born: int) -> Evaluating:
        if born // steps.size == (born - steps.brood_size) // steps.size:
            return population
        step = opposition.jump if born else opposition.start
        true = Population(population.genes, handler.true(population.scores))
        opposed = yield from step(true, steps.context.box, steps.context.streams)
        return handler.weigh(opposed)[0]

    return after_each_population(steps, oppose)
