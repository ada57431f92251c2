"""Logs that ioh itself wrote."""

import shutil

import numpy as np
import pytest

from experiments.report.comparison import compare

ioh = pytest.importorskip("ioh")


def write_log(root, problem, name, budget, folder=None, **options):
    """The best value of each run, as the problem knows it."""
    logger = ioh.logger.Analyzer(root=str(root), folder_name=folder or name, algorithm_name=name, **options)
    problem.attach_logger(logger)
    rng, best = np.random.default_rng(budget), []
    for _ in range(5):
        for point in rng.uniform(0, 1, (budget, problem.meta_data.n_variables)):
            problem(point.round().astype(int) if isinstance(problem, ioh.problem.IntegerSingleObjective) else point)
        best.append(problem.state.current_best.y)
        problem.reset()
    problem.detach_logger()
    logger.close()
    return np.array(best)


@pytest.mark.parametrize("every_call", [False, True])
def test_distances_of_a_maximised_problem_are_better_when_smaller(tmp_path, every_call):
    problem = ioh.get_problem(1102, 1, 1, ioh.ProblemClass.CEC2013)
    options = {"triggers": [ioh.logger.trigger.ALWAYS]} if every_call else {}
    best = [write_log(tmp_path, problem, name, budget, **options) for name, budget in (("many", 200), ("one", 1))]
    groups = compare(tmp_path).groups
    assert groups["group"].tolist() == ["many", "one"]
    np.testing.assert_allclose(groups["mean"], problem.optimum.y - np.mean(best, axis=1), atol=1e-9)
    for folder in list(tmp_path.glob("*/data_*")):
        shutil.rmtree(folder)
    assert compare(tmp_path).groups["group"][0] == "many"


def test_values_of_a_maximised_problem_are_better_when_larger(tmp_path):
    problem = ioh.get_problem(1, 1, 30, ioh.ProblemClass.PBO)
    best = [write_log(tmp_path, problem, name, budget).mean() for name, budget in (("many", 200), ("few", 2))]
    assert compare(tmp_path).groups["mean"].tolist() == pytest.approx(best)


@pytest.mark.parametrize("name", ['the "new" ES', "C:\\data\\es", 'ES", {"mu": 5}'])
def test_names_that_break_the_json_are_read_as_they_stand(tmp_path, name):
    problem = ioh.get_problem(1, 1, 2)
    best = write_log(tmp_path, problem, name, 10, "log", algorithm_info='{"sigma": "0.3"}')
    comparison = compare(tmp_path)
    assert comparison.groups["group"].tolist() == [name]
    assert comparison.groups["mean"][0] == pytest.approx(best.mean() - problem.optimum.y)
    assert "unescaped" in comparison.notes[0]
