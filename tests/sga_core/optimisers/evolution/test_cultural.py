import numpy as np
import pytest

from sga_core.engine.block import run_block
from sga_core.errors import IncompatibleError
from sga_core.optimisers.evolution.cultural import Cultural
from sga_core.optimisers.evolution.culture_lattice import chance_of_change, torus
from sga_core.problems.start import with_start
from sga_core.spaces.numbers.bits import BitSpace

LATTICE = {"variant": "adaptive_culture"}


def test_beliefs_move_halfway_to_the_span_of_the_best():
    low, high = Cultural().believe(np.zeros(1), np.full(1, 10), np.array([[[2.0], [4], [3]]]))
    assert (low.item(), high.item()) == (1, 7)


def test_a_child_is_centred_on_its_parent_within_the_beliefs(make_job, make_problem, watch):
    problem = with_start(make_problem(lambda x: np.abs(x[:, 0] - 3), bounds=[[0, 10]]), np.array([[2.0], [4], [9]]))
    runs = watch(make_job(problem, 6, "cultural", population=3, n_best=2), range(400))[1]
    children = np.array([run.asks[1][:, 0] for run in runs])
    assert children.mean(axis=0) == pytest.approx([2, 4, 7], abs=0.04)
    assert children.std(axis=0) == pytest.approx(10 / 60, rel=0.15)


def test_beliefs_halve_the_error_on_ackley(make_job):
    jobs = (make_job(("ackley", 20), 5000, "cultural", inertia=inertia) for inertia in (0.5, 1))
    assert [run_block(job, range(20)).error_f.mean() for job in jobs] == pytest.approx([3.8, 7.9], rel=0.3)


def test_half_alike_strings_change_one_time_in_four():
    assert chance_of_change(np.array([[[[1, 1, 0, 0], [1, 0, 1, 0]]]]), BitSpace.of(4)).item() == 0.25


def test_each_place_has_four_neighbours_across_the_edges():
    pairs = torus(144, 8)
    assert (np.bincount(pairs.ravel()) == 4).all()
    assert set(pairs[(pairs == 0).any(axis=1)].ravel()) == {0, 1, 17, 18, 126}


def test_the_worse_mostly_copies_from_the_better(make_job, make_problem, watch, assert_distribution):
    problem = with_start(make_problem(lambda x: x[:, 1], bits=4), np.array([[1.0, 0, 0, 0], [1, 1, 1, 1]]))
    runs = watch(make_job(problem, 3, "cultural", population=2, rows=1, **LATTICE), range(2000))[1]
    expected = np.zeros(16)
    expected[[0b1011, 0b1101, 0b1110]], expected[[0b1100, 0b1010, 0b1001]] = 0.9 / 3, 0.1 / 3
    assert_distribution([int(run.points[2] @ [8, 4, 2, 1]) for run in runs], expected)


def test_new_values_come_only_once_the_lattice_has_frozen(make_job, watch):
    [run] = watch(make_job(("sphere", 3), 300, "cultural", population=4, rows=2, **LATTICE))[1]
    known = np.isin(run.points, run.points[:4])
    first_new = known.all(axis=1).argmin()
    assert first_new >= 4 + 3 * 3  # three places must each take three values
    assert not known[first_new].any()


@pytest.mark.parametrize(
    ("settings", "message"), [({"population": 4}, "the 5 best do not fit"), ({"population": 50} | LATTICE, "8 rows")]
)
def test_sizes_that_do_not_fit(make_job, settings, message):
    with pytest.raises(IncompatibleError, match=message):
        make_job(("sphere", 2), 100, "cultural", **settings)
