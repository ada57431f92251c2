from functools import partial

import numpy as np
import pytest

from sga_core.problems.indicators import Yardstick, hypervolume, knee, spread, undominated

A, B = np.array([(1.0, 5), (2, 3), (5, 1)]), np.array([(1.0, 4), (3, 3), (4, 1)])


def test_the_worked_indicators():
    both = np.concatenate([A, B])
    front = both[undominated(both)]
    assert front.tolist() == [[1, 4], [2, 3], [4, 1]]
    yardstick = Yardstick(np.array([6.0, 6]), front)
    in_raw_units = np.array([1, 3, 3])  # the front's range is 3 in both
    assert yardstick.measure(A) * in_raw_units == pytest.approx([15, 2 / 3, 1])
    assert yardstick.measure(B) * in_raw_units == pytest.approx([17, 1 / 3, 1])
    assert yardstick.measure(A[:0]) == (0, np.inf, np.inf)
    assert np.isnan(Yardstick(None, None).measure(A)).all()


@pytest.mark.parametrize(("corner", "middle", "ends"), [(4, 9, 7), (11, 100, 112), (1, 0, 0)])
def test_the_reference_point_changes_the_order(corner, middle, ends):
    reference = np.full(2, float(corner))
    assert hypervolume(np.ones((1, 2)), reference) == middle
    assert hypervolume(np.array([(0.0, 3), (3, 0)]), reference) == ends


def test_beyond_five_objectives_the_estimate_is_close_whatever_the_units():
    import moocore

    units = 10.0 ** np.arange(7)
    points = np.random.default_rng(1).dirichlet(np.ones(7), 30) * units
    assert hypervolume(points, 1.1 * units) == pytest.approx(moocore.hypervolume(points, 1.1 * units), rel=0.01)


def test_the_estimate_does_not_follow_moocores_default_method(monkeypatch):
    import moocore

    points, reference = np.random.default_rng(1).dirichlet(np.ones(7), 30), np.ones(7)
    expected = hypervolume(points, reference)
    monkeypatch.setattr(moocore, "hv_approx", partial(moocore.hv_approx, method="DZ2019-HW"))
    assert hypervolume(points, reference) == expected


@pytest.mark.parametrize("objectives", [2, 3, 4, 5, 7])
def test_no_measure_depends_on_units_offsets_or_the_order_of_points(objectives):
    generator = np.random.default_rng(objectives)
    best = generator.dirichlet(np.ones(objectives), 40) ** 2
    own, reference = best[:15] + 0.05, np.full(objectives, 1.1)
    expected = Yardstick(reference, best).measure(own)
    for exponents in (-12, 12, generator.integers(-12, 13, objectives)):
        unit, offset = np.ones(objectives) * 10.0**exponents, generator.uniform(-1000, 1000, objectives)
        moved, moved_own, moved_reference = ((each + offset) * unit for each in (best, own, reference))
        volume, *distances = Yardstick(moved_reference, moved[::-1]).measure(moved_own[::-1])
        assert [volume / unit.prod(), *distances] == pytest.approx(expected)
        assert knee(moved) == knee(best) and spread(moved, 9).tolist() == spread(best, 9).tolist()


def test_the_knee_is_the_bend_or_else_the_middle():
    bent = np.array([(0, 1000), (1, 900), (2, 100), (6, 50), (10, 0)], float)
    t = np.linspace(0, 1, 11)
    assert (knee(bent), knee(np.c_[t, 1 - t]), knee(np.c_[t, 1 - t][:1])) == (2, 5, 0)
    assert knee(np.c_[np.sin(t * np.pi / 2), np.cos(t * np.pi / 2)]) == 5
    assert spread(np.c_[t, 1 - t], 3).tolist() == [0, 5, 10]
