"""`make bench-tours`: quality, speed and memory on TSPLIB's instances.

tours.py FOLDER [PEERS' PYTHON] needs kroA100, pcb442 and berlin52 in the folder, each with its .opt.tour. The peers'
Python runs this file too, with deap or pymoo in the place of the folder and the distances on its standard input.
"""

import array
import json
import random
import subprocess
import sys
import time
import tracemalloc
from importlib.metadata import version
from pathlib import Path

import numpy as np
from measuring import verdict

SIZE, BUDGET = 100, 10_000  # the same GA for all: tournaments of two, order crossover, inversion in one child of ten


def deap(distances):
    from deap import algorithms, base, creator, tools

    if not hasattr(creator, "Tour"):
        creator.create("Shortest", base.Fitness, weights=(-1.0,))
        creator.create("Tour", array.array, typecode="i", fitness=creator.Shortest)

    def length(tour):
        return (sum([distances[tour[i - 1]][city] for i, city in enumerate(tour)]),)

    toolbox, cities = base.Toolbox(), len(distances)
    toolbox.register("evaluate", length)
    toolbox.register("select", tools.selTournament, tournsize=2)
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutInversion)
    population = [creator.Tour(random.sample(range(cities), cities)) for _ in range(SIZE)]
    _, log = algorithms.eaSimple(population, toolbox, 1.0, 0.1, BUDGET // SIZE - 1, verbose=False)
    return sum(log.select("nevals"))


def pymoo(distances):
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    matrix = np.array(distances)

    class Tours(Problem):
        def _evaluate(self, x, out, *args, **options):
            out["F"] = matrix[x, np.roll(x, 1, axis=1)].sum(axis=1)

    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation(prob=0.1)}
    algorithm = GA(SIZE, PermutationRandomSampling(), **operators, eliminate_duplicates=False)
    problem = Tours(n_var=len(matrix), xl=0, xu=len(matrix) - 1, vtype=int)
    return minimize(problem, algorithm, ("n_eval", BUDGET), seed=1).algorithm.evaluator.n_eval


def per_second(work):
    """Evaluations in a second of processor time, in the best of three calls after a first."""
    rates = []
    for _ in range(4):
        started = time.process_time()
        rates.append(work() / (time.process_time() - started))
    return max(rates[1:])


def runs(problem, budget, replications, **algorithm):
    from sga_core.engine.block import run_block
    from sga_core.engine.job import Job
    from sga_core.engine.optimiser import Optimiser

    job = Job(problem, Optimiser.parse(algorithm), budget, seed=1)
    blocks = np.array_split(range(replications), -(-replications // job.block_size))
    return np.concatenate([run_block(job, block).best_f for block in blocks])


def quality(kroa100, pcb442, berlin52):
    ants = {"name": "ant_system", "variant": "max_min", "local_search": "two_opt"}
    found = runs(kroa100, 2_500, 10, **ants) == kroa100.optimum.f
    verdict("max_min with two_opt: optimal runs of 10 on kroA100", found.sum(), least=9, unit="")
    excess = 100 * (runs(pcb442, 10_000, 10, **ants) / pcb442.optimum.f - 1)
    verdict(f"the same on pcb442: the worst of 10, whose mean is {excess.mean():.2f}%", excess.max(), most=1, unit="%")
    mutation = {"name": "inversion", "probability": 0.05}
    lengths = runs(berlin52, 53 * 301, 200, name="permutation_ga", population=53, mutation=mutation)
    said = f"the book's GA on berlin52: {lengths.mean():,.0f} ± {lengths.std() / 200**0.5:.0f}, off 8,350 by"
    verdict(said, 100 * abs(lengths.mean() / 8350 - 1), most=1.5, unit="%")


def speed(problem, python):
    distances = json.dumps(problem.space.cities.lookup[0].astype(int).tolist())
    alike = {"selection": "tournament", "duplicates": "keep"}
    for peer, replacement in ("deap", "offspring"), ("pymoo", "best_of_both"):
        theirs = float(subprocess.check_output([python, __file__, peer], input=distances, text=True))
        for said, count, settings in (
            ("the same GA, 100 runs", 100, alike | {"replacement": replacement}),
            ("the same GA, one run", 1, alike | {"replacement": replacement}),
            ("our default, which removes duplicates, 100 runs", 100, {}),
        ):
            ours = per_second(lambda: BUDGET * len(runs(problem, BUDGET, count, name="permutation_ga", **settings)))  # noqa: B023
            verdict(f"{peer} {theirs:,.0f}/s; {said} {ours:,.0f}/s", ours / theirs, least=50)


def memory():
    from sga_core.problems.orderings import tour_problem
    from sga_core.spaces.orders.cities import Cities, Metric

    problem = tour_problem("random", Cities.of(np.random.default_rng(1).uniform(0, 1e6, (10_000, 2)), Metric.EUC))
    tracemalloc.start()
    runs(problem, 300, 1, name="permutation_ga", population=100, local_search="two_opt")
    peak = tracemalloc.get_traced_memory()[1]
    verdict(f"10,000 cities, 100 tours: {peak / 1e6:.0f} MB, as a share of a matrix", peak / 8e8, most=0.2, unit="")


if __name__ == "__main__":
    if peer := {"deap": deap, "pymoo": pymoo}.get(sys.argv[1]):
        given = json.load(sys.stdin)
        print(sys.argv[1], version(sys.argv[1]), file=sys.stderr)
        print(per_second(lambda: peer(given)))
    else:
        from experiments.planning.file_problems import file_problem

        names = "kroA100", "pcb442", "berlin52"
        problems = [file_problem("tsp", Path(sys.argv[1], f"{name}.tsp"), {}).problem for name in names]
        quality(*problems)
        speed(problems[0], sys.argv[2] if sys.argv[2:] else ".venv-peers/bin/python")
        memory()
