import numpy as np
import pytest

from sga_core.numerics.streams import Seeds
from sga_core.numerics.trigonometry import cos_turns, sin_turns
from sga_core.problems.builtin.catalogue import families, matching
from sga_core.problems.evaluation import Request
from sga_core.spaces.numbers.coding import variable_bits

PROBES = {
    "ackley": 5.81252926, "gaussian_quartic": 7.6913, "griewank": 0.476288717, "hyper_ellipsoid": 7.93,
    "paraboloid": 2.05, "rastrigin": 33.2303399, "rastrigin_novgorod": 4.84935143, "rosenbrock": 222.5,
    "rotated_hyper_ellipsoid": 1.3, "schwefel": 839.105733, "step": 1, "additive_potential": -1.8909036,
    "multiplicative_potential": -0.37898155, "bosom": 0.688013703, "eggholder": -21.2147776, "foxholes": 19.7203767,
    "himmelblau": 174.0037, "inverted_rosenbrock": -0.133424062, "katnikov": 1.53006681, "multiextremal3": 5.61170082,
    "multiextremal4": 0.763472181, "rana": 0.128342337, "rastrigin_with_change": 2.57691832,
    "rastrigin_with_turning": 4.55412479, "reverse_griewank": 0.672935638, "sombrero": 0.0191615081,
    "multiextremal": 1.12513703, "multiextremal2": 0.475887868, "wave": 0.904407055,
}  # fmt: skip


def test_the_suite_has_thirty_problems():
    assert {family.name for family in matching("harrix/*")} == {f"harrix/{name}" for name in (*PROBES, "onemax")}


@pytest.mark.parametrize("name", PROBES)
def test_probe_and_optimum(name):
    family = families()[f"harrix/{name}"]
    problem = family.build(family.dimensions[0])
    space, evaluate = problem.space, problem.objective.instance(Seeds(1, "", "", np.arange(1))).evaluate

    def function(columns):
        answers = evaluate(Request(columns, np.array([columns.shape[1]]), np.array([0]), None))
        return answers.exact if problem.noisy else answers.values

    assert function(np.array([[0.3], [-1.4]])[: space.dimension]) == pytest.approx([PROBES[name]], rel=1e-7)
    assert function(problem.optimum.x.T.copy()) == pytest.approx(problem.optimum.f, abs=1e-5)
    sample = np.random.default_rng(1).uniform(space.lower, space.upper, (20_000, space.dimension))
    assert (problem.sign * (function(sample.T.copy()) - problem.optimum.f)).min() > -1e-5
    assert set(variable_bits(space)) == {12}


def test_sine_and_cosine_agree_with_numpy():
    turns = np.linspace(-3, 3, 4801)
    angles = 2 * np.pi * (turns - np.round(turns))
    assert [cos_turns(t) for t in turns] == pytest.approx(np.cos(angles), abs=1e-15)
    assert [sin_turns(t) for t in turns] == pytest.approx(np.sin(angles), abs=1e-15)
    assert (cos_turns(0.0), sin_turns(0.0)) == (1, 0)
