import numpy as np
from scipy import stats


def test_reals_integers_and_bits_are_uniform(make_job, make_problem, watch, assert_distribution):
    mixed = make_problem(lambda x: x[:, 0], bounds=[[2, 6], [-1, 2]], integer=[False, True])
    _, [run] = watch(make_job(mixed, 4000, "random_search"))
    assert stats.kstest(run.points[:, 0], "uniform", (2, 4)).pvalue > 1e-4
    assert_distribution(run.points[:, 1].astype(int) + 1, [1 / 4] * 4)

    _, [run] = watch(make_job(make_problem(lambda x: x[:, 0], bits=3), 4000, "random_search"))
    assert_distribution(run.points.astype(int) @ [4, 2, 1], [1 / 8] * 8)


def test_the_batch_changes_no_point(make_job, watch):
    runs = [watch(make_job(("harrix/ackley", 3), 250, "random_search", population=size))[1][0] for size in (7, 100)]
    assert np.array_equal(runs[0].points, runs[1].points)
    assert len(runs[0].asks[0]) == 7
