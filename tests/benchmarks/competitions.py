"""`make bench-competitions`: jso against its authors' runs, lshade against minionpy's, and the speed of both.

The argument is a folder with the authors' files jSO_FUNCTION_10.txt, from CEC 2017.
"""

import sys
import time
from pathlib import Path

import minionpy
import numpy as np
from measuring import verdict
from scipy.stats import mannwhitneyu

from sga_core.engine.block import run_block
from sga_core.engine.job import Job
from sga_core.engine.optimiser import Optimiser
from sga_core.problems.builtin.catalogue import families

BUDGET = 100_000


def ours(name, function, runs):
    problem = families()[f"cec2017/f{function}"].build(10)
    return run_block(Job(problem, Optimiser.parse(name), BUDGET, 1), range(runs))


def theirs(name, function, runs):
    """Their errors, and their evaluations."""
    f, errors, evaluations = minionpy.CEC2017Functions(function, 10), [], 0
    for seed in range(1, runs + 1):
        options = {"x_tol": 0.0, "f_tol": 0.0}
        result = minionpy.Minimizer(
            f, [(-100, 100)] * 10, algo=name, maxevals=BUDGET, seed=seed, options=options
        ).optimize()
        errors.append(result.fun - f.f_opt)
        evaluations += result.nfev
    return np.where(np.array(errors) <= 1e-8, 0, errors), evaluations


def alike(title, pairs):
    """By Mann–Whitney tests with Holm's correction at 1%, after rounding to six digits."""
    p_values = {}
    for function, pair in pairs:
        first, second = ([float(f"{error:.6g}") for error in errors] for errors in pair)
        p_values[function] = 1.0 if len({*first, *second}) == 1 else mannwhitneyu(first, second).pvalue
        print(
            f"  f{function}: medians {np.median(first):.6g} and {np.median(second):.6g}, p = {p_values[function]:.2g}",
            flush=True,
        )
    differing = 0
    for p in sorted(p_values.values()):
        if p > 0.01 / (len(p_values) - differing):
            break
        differing += 1
    verdict(f"{title}: of {len(p_values)} functions, told apart on", differing, most=2, unit="")


def published(folder):
    files = {int(path.stem.split("_")[1]): path for path in Path(folder).glob("jSO_*_10.txt")}
    alike("jso and its authors", ((f, (ours("jso", f, 51).error_f, np.loadtxt(files[f])[-1])) for f in sorted(files)))


def peer(functions=(5, 7, 11, 15, 21), runs=20):
    alike(
        "lshade and minionpy", ((f, (ours("lshade", f, runs).error_f, theirs("LSHADE", f, runs)[0])) for f in functions)
    )


def speed():
    for name, their_name in (("jso", "jSO"), ("lshade", "LSHADE")):
        ours(name, 1, 1)
        started = time.process_time()
        own = ours(name, 5, 30).evaluations.sum()
        middle = time.process_time()
        _, other = theirs(their_name, 5, 30)
        each = (middle - started) / own, (time.process_time() - middle) / other
        verdict(
            f"{name}: {1e6 * each[0]:.2f} µs an evaluation, against {1e6 * each[1]:.2f}", each[1] / each[0], least=1
        )


if __name__ == "__main__":
    published(sys.argv[1])
    peer()
    speed()
