import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

from sga_core.problems.builtin.catalogue import families

VOLUMES = {
    **dict.fromkeys(["uf1", "uf2", "uf3", "zdt1", "zdt4"], 0.876667),
    **dict.fromkeys(["uf8", "uf10", "dtlz2", "dtlz3", "dtlz4"], 0.807401),
    **{"uf4": 0.543333, "uf5": 0.685, "uf6": 0.6475, "uf7": 0.71, "uf9": 1.122667, "zdt2": 0.543333, "zdt3": 1.331763},
    **{"zdt6": 0.507878, "dtlz1": 0.145542, "dtlz7": 2.701895, "bnh": 19486 / 3, "tnk": 0.43339},
}
FROM_PYGMO = {
    1: [0.68381439392, 0.81561088212],
    2: [0.7373350339, 0.66258849382],
    3: [2.2936143007, 2.5107122304],
    4: [0.52243451984, 1.132750969],
    5: [2.7377405752, 3.1704055371],
    6: [2.1209723558, 2.4193784431],
    7: [1.1698174795, 0.57733035402],
    8: [3.6934557688, 3.6074197669, 3.8532684571],
    9: [3.0728297112, 3.4653078213, 4.0785883022],
    10: [14.246441221, 15.63842933, 15.873985278],
}


def built(name, **options):
    return families()[name].build(families()[name].dimensions[0], options)


def values(problem, points):
    return problem.objective.function(np.array(points, float).T.copy()).T


@pytest.mark.parametrize("name", [name for name, family in families().items() if family.several])
def test_a_true_front_has_the_known_hypervolume(name):
    several = built(name).aim
    share = moocore.hypervolume(several.true_front, several.reference) / VOLUMES[name]
    assert 1 + 1e-5 >= share >= (0.998 if len(several) == 2 else 0.975)  # a sample of it holds a little less


@pytest.mark.parametrize(
    ("name", "objectives"),
    [(name, k) for name in VOLUMES if name[:2] != "uf" for k in ((2, 3, 6) if name[:4] == "dtlz" else (None,))],
)
def test_they_agree_with_pymoo(name, objectives):
    ours = built(name, objectives=objectives) if objectives else built(name)
    theirs = get_problem(name, n_var=ours.dimension, n_obj=objectives) if objectives else get_problem(name)
    assert np.allclose([ours.space.lower, ours.space.upper], [theirs.xl, theirs.xu])
    points = ours.space.lower + np.random.default_rng(1).random((200, ours.dimension)) * ours.space.width
    f, g = theirs.evaluate(points, return_values_of=["F", "G"])
    rows = values(ours, points)
    assert rows[:, : ours.value_count] == pytest.approx(f, rel=1e-11, abs=1e-13)
    assert ((rows[:, ours.value_count :] > 0) == (g > 0)).all()  # it scales its constraints


@pytest.mark.parametrize(("number", "expected"), FROM_PYGMO.items())
def test_the_uf_problems_agree_with_pygmo(number, expected):
    problem = built(f"uf{number}")
    point = problem.space.lower + np.linspace(0.3, 0.9, 30) * problem.space.width
    assert values(problem, [point])[0] == pytest.approx(expected, rel=1e-9)
