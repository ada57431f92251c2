"""`minimize(…, workers=…)`."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from sga_core import InputError, minimize

BOX = [(-5, 5)] * 3


def same(first, second):
    return (first.x.tolist(), first.fun, first.nfev) == (second.x.tolist(), second.fun, second.nfev)


def test_processes_give_the_result_of_one_for_a_noisy_closure_that_fails_in_places(tmp_path):
    centre = np.array([1.0, -2.0, 0.5])

    def noisy(x, rng):
        (tmp_path / str(os.getpid())).touch()
        return (np.nan if x[0] > 4 else ((x - centre) ** 2).sum() + rng.normal()), x[1] + 3

    keys = {"budget": 300, "seed": 3, "noisy": True, "inequalities": 1}
    spread = minimize(noisy, BOX, workers=2, **keys)
    assert str(os.getpid()) not in os.listdir(tmp_path)  # noqa: PTH208
    alone = minimize(noisy, BOX, **keys)
    assert same(spread, alone) and spread.failed_evaluations == alone.failed_evaluations > 0


@pytest.mark.parametrize("vectorized", [False, True])
def test_threads_give_the_result_of_one(vectorized):
    def f(x):
        return (x**2).sum(axis=-1)

    keys = {"budget": 200, "seed": 1, "algorithm": "de", "vectorized": vectorized}
    with ThreadPoolExecutor(7) as pool:
        assert same(minimize(f, BOX, workers=pool, **keys), minimize(f, BOX, **keys))
        assert pool.submit(int, "7").result() == 7  # the caller's own stays open


@pytest.mark.slow
def test_the_standard_process_pool_takes_a_lambda():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        spread = minimize(lambda x: x @ x, BOX, budget=50, seed=1, workers=pool)
    assert same(spread, minimize(lambda x: x @ x, BOX, budget=50, seed=1))


def test_an_asynchronous_run_goes_on_beside_a_point_that_takes_long():
    calls, enough, lock = [], threading.Event(), threading.Lock()

    def uneven(x):
        with lock:
            calls.append(x)
            is_first = len(calls) == 1
        if is_first:
            assert enough.wait(60)
        elif len(calls) >= 150:
            enough.set()
        return x @ x

    with ThreadPoolExecutor(3) as pool:
        result = minimize(uneven, BOX, budget=200, workers=pool, algorithm="real_ga", asynchronous=True)
    assert result.nfev == len(calls) == 200


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_time_limit_counts_every_call_that_was_made(asynchronous):
    values = []

    def slow(x):
        time.sleep(0.02)
        values.append(x @ x)
        return x @ x

    with ThreadPoolExecutor(4) as pool:
        result = minimize(slow, BOX, workers=pool, time_limit=0.3, asynchronous=asynchronous)
    assert result.nfev == len(values) < 5000 and result.fun == min(values)


def test_an_error_of_the_objective_comes_through():
    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 // 0, BOX, workers=pool)


def test_what_cannot_travel_is_refused_with_the_cure():
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"workers: .*cannot be sent.*ThreadPoolExecutor"):
        minimize(lambda x: lock and 0, BOX, workers=2)


@pytest.mark.parametrize("workers", [0, -1, 2.5, "many", 10**6])
def test_bad_numbers_of_workers(workers):
    with pytest.raises(InputError, match="workers: "):
        minimize(lambda x: 0, BOX, workers=workers)


@pytest.mark.slow
def test_a_script_needs_no_guard_and_no_ray(tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, sga_core\nprint('once')\ndef f(x): return x @ x\n"
        "print(sga_core.minimize(f, [(-1, 1)], budget=30, workers=2).nfev, 'ray' in sys.modules)"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("once\n30 False\n", "")
