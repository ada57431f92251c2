"""`make bench-one-run`: one costly run on many workers, and a costly front. Arguments name sections.

No default was tuned on the problems here.
"""

import heapq
import math
import os
import sys
import tempfile
import time
import warnings
import zlib
from itertools import count
from pathlib import Path

import moocore
import numpy as np
from measuring import verdict
from scipy.stats import mannwhitneyu

import experiments
import sga_core

WORKERS, MEDIAN, SEEDS = 32, 0.4, 10
WALL_SECONDS = 10


def lengths(seed):
    rng = np.random.default_rng(seed)
    while True:
        yield MEDIAN * rng.lognormal()


def busy_shares(backend, algorithm):
    """Time in the objective over the workers' time, once all are up: until the last point is out, and to the end."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "calls")

        def wait(x):
            started = time.time()
            time.sleep(MEDIAN * np.random.default_rng(zlib.crc32(x.tobytes())).lognormal())
            with log.open("a") as file:
                print(os.getpid(), started, time.time(), file=file)
            return ((x - 0.3) ** 2).sum()

        problem = {"objective": wait, "bounds": [0, 1], "dimension": 8}
        study = {"problems": problem, "replications": 1, "budget": 1200, "algorithms": algorithm}
        experiments.run(study, Path(folder, "out"), backend=backend, workers=WORKERS, progress=False, report=False)
        process, starts, ends = np.loadtxt(log).T
    all_up = max(starts[process == each].min() for each in set(process))

    def share(until):
        inside = np.clip(ends, all_up, until) - np.clip(starts, all_up, until)
        return 100 * inside.sum() / (WORKERS * (until - all_up))

    print(f"  {len(set(process))} processes; {(starts >= all_up).sum()} of the evaluations began once all were up")
    return share(starts.max()), share(ends.max())


def busy():
    for backend in ("local", "ray"):
        for name in ("surrogate", "real_ga"):
            handing_out, whole = busy_shares(backend, {"name": name, "asynchronous": True})
            verdict(f"{backend}, {name}: busy while points remain", handing_out, least=90, unit="%")
            verdict(f"{backend}, {name}: with the wait for the last ones", whole, least=90, unit="%")
    ideal = []
    for seed in range(200):
        free, length, work = [0.0] * WORKERS, lengths(seed), 0.0
        for _ in range(1200):
            seconds = next(length)
            heapq.heapreplace(free, free[0] + seconds)
            work += seconds
        ideal.append(100 * work / (WORKERS * max(free)))
    print(
        "A scheduler that costs nothing, with that wait: {:.0f}% ({:.0f}–{:.0f}%)".format(
            *np.percentile(ideal, [50, 5, 95])
        )
    )


def hartmann(x):
    weights = np.array(
        [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14], [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]]
    )
    centres = 1e-4 * np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    )
    return (3.322368012 - np.exp(-(weights * (x - centres) ** 2).sum(axis=1)) @ [1, 1.2, 3, 3.2],)


def levy(x):
    w = 1 + (x - 1) / 4
    inner = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum()
    return (np.sin(np.pi * w[0]) ** 2 + inner + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2),)


def styblinski_tang(x):
    return ((x**4 - 16 * x**2 + 5 * x).sum() / 2 + 39.16616571 * len(x),)


def beam_parts(h, length, t, b):
    """Ragsdell and Phillips's welded beam: its cost, its sag, and its constraints."""
    first = 6000 / (math.sqrt(2) * h * length)
    radius = math.hypot(length, h + t) / 2
    second = 6000 * (14 + length / 2) * radius / (math.sqrt(2) * h * length * (length**2 / 12 + (h + t) ** 2 / 4))
    shear = math.sqrt(first**2 + second**2 + length * first * second / radius)
    buckling = 64746.022 * (1 - 0.0282346 * t) * t * b**3
    cost = 1.10471 * h**2 * length + 0.04811 * t * b * (14 + length)
    return cost, 2.1952 / (b * t**3), shear - 13600, 504000 / (b * t**2) - 30000, h - b, 6000 - buckling


def welded_beam(x):
    cost, sag, *constraints = beam_parts(*x)
    return cost - 2.38, sag - 0.25, *constraints


BEAM = [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)]
SINGLE = {hartmann: [(0, 1)] * 6, levy: [(-10, 10)] * 8, styblinski_tang: [(-5, 5)] * 8, welded_beam: BEAM}


class Tpe:
    """Optuna behind our own interface. It is told the constraints, and allows for the points under way."""

    def __init__(self, bounds, seed, objectives, constrained):
        import optuna

        warnings.simplefilter("ignore")
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        read = (lambda trial: trial.user_attrs["constraints"]) if constrained else None
        sampler = optuna.samplers.TPESampler(seed=seed, constraints_func=read, constant_liar=True)
        self._study = optuna.create_study(sampler=sampler, directions=["minimize"] * objectives)
        self._bounds, self._objectives, self._trials = bounds, objectives, {}

    def ask(self):
        trial = self._study.ask()
        point = np.array([trial.suggest_float(f"x{i}", *ends) for i, ends in enumerate(self._bounds)])
        self._trials[id(point)] = trial
        return point

    def tell(self, point, row):
        trial = self._trials.pop(id(point))
        trial.set_user_attr("constraints", list(row[self._objectives :]))
        self._study.tell(trial, list(row[: self._objectives]))


def best_in_time(run, function, seed):
    """On workers that are a timetable. Proposing takes no time, for anyone."""
    length, order, under_way, now, best = lengths(seed), count(), [], 0.0, math.inf
    while True:
        while len(under_way) < WORKERS:
            try:
                point = run.ask()
            except sga_core.InputError:  # it waits for its generation
                break
            heapq.heappush(under_way, (now + next(length), next(order), point))
        now, _, point = heapq.heappop(under_way)
        if now > WALL_SECONDS:
            return best
        row = function(point)
        run.tell(point, row if len(row) > 1 or isinstance(run, Tpe) else row[0])
        if max(row[1:], default=0) <= 0:
            best = min(best, row[0])


def show(name, values, theirs, lower_is_better):
    test = mannwhitneyu(*((theirs, values) if lower_is_better else (values, theirs)))
    print(f"  {name:<44}{np.median(values):10.3g}{test.statistic / SEEDS**2:8.2f}{test.pvalue:10.2g}", flush=True)


def equal_time():
    print(f"The median error of {SEEDS} runs after {WALL_SECONDS} s; the chance of beating TPE, and its p-value")
    ours = [
        {"name": "surrogate", "asynchronous": True},
        {"name": "surrogate", "asynchronous": False},
        {"name": "surrogate", "asynchronous": False, "population": 32},
        {"name": "real_ga", "asynchronous": True, "population": 32},
        {"name": "real_ga", "asynchronous": False, "population": 32},
    ]
    for function, bounds in SINGLE.items():
        limits = len(function(np.mean(bounds, axis=1))) - 1
        theirs = [best_in_time(Tpe(bounds, seed, 1, limits), function, seed) for seed in range(SEEDS)]
        print(f"{function.__name__}\n  {'TPE':<44}{np.median(theirs):10.3g}")
        for algorithm in ours:
            keys = {"budget": 1200, "algorithm": algorithm, "inequalities": limits}
            errors = [
                best_in_time(sga_core.ask_tell(bounds, seed=seed, **keys), function, seed) for seed in range(SEEDS)
            ]
            show(" ".join(map(str, algorithm.values())), errors, theirs, lower_is_better=True)


def beam_front(x):
    return beam_parts(*x)


def disc_brake(x):
    """Osyczka and Kundu's: mass and stopping time. The number of surfaces is taken as real."""
    inner, outer, force, surfaces = x
    square, cube = outer**2 - inner**2, outer**3 - inner**3
    if outer - inner < 1:
        return 1e3, 1e3, 20 - (outer - inner), 1, 1, 1, 1
    return (
        4.9e-5 * square * (surfaces - 1),
        9.82e6 * square / (force * surfaces * cube),
        20 - (outer - inner),
        2.5 * (surfaces + 1) - 30,
        force / (3.14 * square) - 0.4,
        2.22e-3 * force * cube / square**2 - 1,
        900 - 2.66e-2 * force * surfaces * cube / square,
    )


def speed_reducer(x):
    """Golinski's gear box: its weight, and the stress in its first shaft."""
    width, module, teeth, l1, l2, d1, d2 = x
    weight = 0.7854 * width * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    weight += -1.508 * width * (d1**2 + d2**2) + 7.477 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    stress = math.sqrt((745 * l1 / (module * teeth)) ** 2 + 1.69e7) / (0.1 * d1**3)
    return (
        weight,
        stress,
        27 / (width * module**2 * teeth) - 1,
        397.5 / (width * module**2 * teeth**2) - 1,
        1.93 * l1**3 / (module * teeth * d1**4) - 1,
        1.93 * l2**3 / (module * teeth * d2**4) - 1,
        module * teeth - 40,
        width / module - 12,
        5 - width / module,
        1.9 - l1 + 1.5 * d1,
        1.9 - l2 + 1.1 * d2,
        stress - 1300,
        math.sqrt((745 * l2 / (module * teeth)) ** 2 + 1.575e8) / (0.1 * d2**3) - 1100,
    )


GEARS = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]
# With the corners between which the hypervolume is taken.
FRONTS = {
    beam_front: (BEAM, [0, 0], [40, 0.02]),
    disc_brake: ([(55, 80), (75, 110), (1000, 3000), (2, 20)], [0, 0], [3, 18]),
    speed_reducer: (GEARS, [2700, 690], [6000, 1350]),
}


def hypervolume(run, function, low, high):
    """Of all feasible points among 200, asked one at a time."""
    rows = []
    while len(rows) < 200 and (point := run.ask()) is not None:
        rows.append(function(point))
        run.tell(point, rows[-1])
    rows = np.array(rows)
    feasible = rows[rows[:, 2:].max(axis=1) <= 0, :2]
    return moocore.hypervolume((feasible - low) / np.subtract(high, low), ref=[1, 1]) if len(feasible) else 0.0


def fronts(problems=FRONTS):
    print(f"The median hypervolume of {SEEDS} runs of 200 evaluations; the chance of beating TPE, and its p-value")
    for function, (bounds, *corners) in problems.items():
        theirs = [hypervolume(Tpe(bounds, seed, 2, True), function, *corners) for seed in range(SEEDS)]
        print(f"{function.__name__}\n  {'TPE':<44}{np.median(theirs):10.3g}")
        limits = len(function(np.mean(bounds, axis=1))) - 2
        for name in ("surrogate", "nsga2", "random_search"):
            keys = {"algorithm": name, "inequalities": limits, "direction": ["min", "min"], "asynchronous": False}
            runs = (sga_core.ask_tell(bounds, budget=200, seed=seed, **keys) for seed in range(SEEDS))
            show(name, [hypervolume(run, function, *corners) for run in runs], theirs, lower_is_better=False)


if __name__ == "__main__":
    for section in (busy, equal_time, fronts):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
