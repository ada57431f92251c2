"""A penalty on a front is named, as are units that an algorithm cannot bear; and no ranking depends on units."""

import numpy as np
import pytest

import experiments
from sga_core import minimize
from sga_core.problems.front_cautions import outlier_cautions
from sga_core.problems.several import SeveralObjectives

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning")]

LOCAL = {"backend": "local", "workers": 1, "progress": False, "report": False}
BOTH = {"direction": ["minimize", "maximize"]}


def pump(penalty):
    """Its price, and its flow, which cannot be computed for the smallest."""
    return lambda x: (200 + 800 * x[0], penalty if x[0] < 0.1 else x[0] ** 0.5 - x[1] / 4)


def study_of(objective, algorithms, **keys):
    problem = {"name": "pump", "objective": objective, "bounds": [[0, 1], [0, 1]], **BOTH}
    return {"replications": 3, "budget": 100, "problems": [problem], "algorithms": algorithms, **keys}


def test_a_penalty_is_named_wherever_its_front_is_shown(tmp_path, sga):
    results = experiments.run(study_of(pump(-1e9), ["nsga2", "random_search"]), tmp_path / "out", **LOCAL)
    said = "f2 has an outlier of -1e+09"
    assert any(said in note and "return inf" in note for note in experiments.compare(results).notes)
    sga("report", results.path)
    assert f"Beware: {said}" in (results.path / "report.html").read_text()
    with pytest.warns(UserWarning, match="on pump, f2 has an outlier"):
        assert results.best["f2"].min() == -1e9
    with pytest.warns(UserWarning, match="f2 has an outlier"):
        minimize(pump(-1e9), [[0, 1], [0, 1]], budget=100, seed=1, **BOTH)


def test_the_advice_cures_it(tmp_path):
    results = experiments.run(study_of(pump(-np.inf), ["nsga2", "random_search"]), tmp_path / "out", **LOCAL)
    assert not any("outlier" in note for note in experiments.compare(results).notes)
    # The knee of a square root from 0.1 to 1 is where its slope is that of the chord: at 0.433.
    assert results.best.query("knee")["f1"].item() == pytest.approx(200 + 800 * 0.433, abs=120)


@pytest.mark.parametrize("seed", range(5))
def test_outliers_are_found_in_any_units_and_order_and_only_they(seed):
    generator, several = np.random.default_rng(seed), SeveralObjectives.named(("a", "b", "c"), (False,) * 3)
    unit, offset = 10.0 ** generator.integers(-20, 20, 3), generator.uniform(-1e6, 1e6, 3)
    clean = generator.dirichlet(np.ones(3), 40)
    clean[:, 0] = np.geomspace(1e-9, 1, 40)  # a long tail is no outlier
    assert outlier_cautions(several, (clean + offset) * unit) == []
    cornered = np.vstack([clean * [1, 0.01, 1], [0, 1, 0]])
    assert outlier_cautions(several, (cornered + offset) * unit) == []
    for penalties in ([99, 99], [-1e12], [1e9] * 30, 1e6 + np.arange(10), [1e4, 1e12]):
        costs = clean.copy()
        costs[: len(penalties), 1] = penalties
        [caution] = outlier_cautions(several, generator.permutation(costs + offset) * unit)
        assert caution.startswith(f"b has an outlier of {(penalties[-1] + offset[1]) * unit[1]:.6g} ")


def test_an_algorithm_that_takes_units_as_they_are_says_so(tmp_path):
    algorithms = [{"name": ["spea2", "nsga2", "spea"]}, {"name": "moead", "scaled": True}]
    results = experiments.run(study_of(pump(-np.inf), algorithms), tmp_path / "out", **LOCAL)
    [note] = (note for note in experiments.compare(results).notes if "`scaled`" in note)
    assert "spea or spea2 takes them" in note and "moead" not in note and "little regard to f2" in note
    options = {"budget": 100, "seed": 1, "algorithm": "spea2", **BOTH}
    minimize(pump(-np.inf), [[0, 1], [0, 1]], scaled=True, **options)
    with pytest.warns(UserWarning, match="Unless `scaled` is true, spea2"):
        minimize(pump(-np.inf), [[0, 1], [0, 1]], **options)


@pytest.mark.parametrize("conflict", [0, 1])
def test_measures_against_all_runs_do_not_depend_on_units_even_if_one_point_dominates(tmp_path, conflict):
    def measures(name, unit):
        study = study_of(lambda x: unit * (x.sum(), conflict * 2 * x[0] - x.sum()), ["nsga2", "random_search"])
        results = experiments.run(study, tmp_path / name, **LOCAL)
        tables = (experiments.compare(results, measure=each).groups for each in ("hypervolume", "igd_plus"))
        return np.concatenate([table.sort_values("group")["mean"] for table in tables])

    assert measures("other", 2.0 ** np.array([-30, 40])) == pytest.approx(measures("plain", np.ones(2)))
