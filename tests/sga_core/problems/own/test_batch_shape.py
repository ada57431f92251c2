"""Whether a vectorised answer is read does not depend on the sizes of the batches."""

import numpy as np
import pytest

from sga_core import InputError, minimize


def search(f, dimension, population, **keys):
    algorithm = {"name": "random_search", "population": population}
    return minimize(f, [(1, 2)] * dimension, vectorized=True, algorithm=algorithm, budget=7, seed=3, **keys)


def columns(points):
    return [points.sum(axis=1), points[:, 0] - 9, points[:, -1] - 8]


@pytest.mark.parametrize("population", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("f", "inequalities"),
    [
        (lambda x: np.array(columns(x)[:2]), 1),
        (lambda x: np.array(columns(x)).squeeze(), 2),
        (lambda x: x.sum(axis=0), 0),
        (lambda x: x.sum(), 0),
    ],
)
def test_an_answer_along_the_wrong_axis_is_refused_at_the_first_batch(f, inequalities, population):
    sizes = []

    def noting(x):
        sizes.append(len(x))
        return f(x)

    with pytest.raises(InputError, match="for each row of its argument"):
        search(noting, 3, population, **{"inequalities": inequalities} if inequalities else {})
    assert len(sizes) <= 2


@pytest.mark.parametrize("population", [1, 2, 3, 6])
@pytest.mark.parametrize(
    ("f", "keys"),
    [
        (lambda x: x.sum(axis=1).squeeze(), {}),
        (lambda x: np.column_stack(columns(x)).squeeze(), {"inequalities": 2}),
        (lambda x: tuple(each.squeeze() for each in columns(x)), {"inequalities": 2}),
        (lambda x: {"value": x.sum(axis=1).squeeze()}, {}),
    ],
)
def test_a_squeezed_answer_is_read(f, keys, population):
    result = search(f, 3, population, **keys)
    assert result.fun == result.x.sum() == search(lambda x: x.sum(axis=1), 3, population).fun
