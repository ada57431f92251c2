import sys

import ioh
import minionpy
import numpy as np
import pytest

from experiments import InputError, Study
from experiments.planning.plan import make_plan
from sga_core import minimize
from sga_core.engine.block import Block, run_block
from sga_core.problems.builtin.catalogue import families, matching


def of_the_library(name, replication, x):
    suite, number = name.split("/f")
    if suite == "bbob":
        return ioh.get_problem(int(number), replication + 1, len(x))(list(x))
    return getattr(minionpy, f"{suite.upper()}Functions")(int(number), len(x))([list(x)])[0]


def test_every_function_gives_its_librarys_values_though_all_are_open_at_once(make_job):
    names = [name for name, family in families().items() if family.library]
    assert len(names) == 24 + 30 + 29 + 12
    blocks = {name: Block(make_job((name, 10), 2, "random_search"), [0, 6]) for name in names}
    for name, block in blocks.items():
        request = block.ask()
        values = block.evaluate(request).values.tolist()
        assert values == [of_the_library(name, r, x) for r, x in zip([0, 0, 6, 6], request.points, strict=True)]
        if not name.startswith("bbob"):
            suite, number = name.split("/f")
            assert block.job.problem.optimum.f == getattr(minionpy, f"{suite.upper()}Functions")(int(number), 10).f_opt


@pytest.mark.parametrize("backend", ["local", pytest.param("ray", marks=pytest.mark.slow)])
def test_through_a_study(backend, run):
    problems = [{"name": "bbob/f2?", "dimension": [2, 3]}, {"name": "cec2022/f12", "dimension": 10}]
    results = run({"problems": problems, "algorithms": "jso", "replications": 3, "budget": "50n"}, backend=backend)
    assert len(results.runs) == 33 and (results.runs.budget == 50 * results.runs.dimension).all()
    for row in results.runs.itertuples():
        assert row.best_f == of_the_library(row.problem, row.replication, row.best_x)
    assert results.manifest["versions"]["ioh"] and results.manifest["versions"]["minionpy"]


def test_an_error_that_reaches_the_floor_is_zero_and_ends_the_run(make_job):
    outcome = run_block(make_job(("bbob/f1", 2), 20_000, "lshade"), range(3))
    optima = [ioh.get_problem(1, instance, 2).optimum.y for instance in (1, 2, 3)]
    assert (outcome.error_f == 0).all() and (outcome.success == 1).all()
    assert (outcome.evaluations - outcome.evaluations_to_target < 36).all()
    assert 0 < np.max(outcome.best_f - optima) <= 1e-8


def test_budgets_and_dimensions_are_the_suites():
    def budgets(**problem):
        return {(c.job.problem.dimension, c.job.budget) for c in make_plan(Study(problems=problem)).cells.values()}

    assert budgets(name="cec2017/f1") == {(n, 10_000 * n) for n in (10, 30, 50, 100)}
    assert budgets(name="cec2022/*") == {(10, 200_000), (20, 1_000_000)}
    assert budgets(name="sphere", dimension=3, budget=["100n", "1e3 n", 7]) == {(3, 300), (3, 3000), (3, 7)}
    assert minimize("sum(x^2)", [(0, 1)] * 4, budget="25n", algorithm="de").nfev == 100
    with pytest.raises(InputError, match="CEC 2017 has no dimension 20; it has 10, 30, 50, 100"):
        budgets(name="cec2017/f1", dimension=20)


def test_only_a_pattern_that_spells_out_a_suite_covers_it():
    assert not any(family.library for pattern in ("*", "c*", "b*", "*/*") for family in matching(pattern))
    assert len(matching("cec2017*")) == 29


def test_without_the_extra_the_refusal_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ioh", None)
    with pytest.raises(InputError, match=r"pip install 'sga-experiments\[suites\]'"):
        make_plan(Study(problems="bbob/*"))
