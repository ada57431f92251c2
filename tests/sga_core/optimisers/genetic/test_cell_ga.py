import numpy as np
import pytest
from scipy import stats

import sga_core
from sga_core.engine.block import run_block
from sga_core.optimisers.genetic.cell_ga import CellGenome
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.numbers.real_genes import RealGenome

GRAY = ["000", "001", "011", "010", "110", "111", "101", "100"]


def wave(x):
    return 10 + x[:, 0] * np.sin(x[:, 0])


@pytest.fixture
def run(spy):
    return lambda **settings: spy(wave, [[0, 10]], maximize=True, algorithm="cell_ga", variable_bits=3, **settings)


def test_a_code_names_a_cell_and_its_point_is_uniform_inside(make_streams):
    cells = CellGenome(RealGenome(BoxSpace.of([[0, 10]])), 3)
    for k, code in enumerate(GRAY):
        genes = np.tile(cells.pack(np.array(list(code), int)), (1, 2000, 1))
        points = cells.inside(genes, make_streams(first=k))
        assert stats.kstest(points.ravel(), stats.uniform(1.25 * k, 1.25).cdf).pvalue > 1e-4
        assert np.array_equal(cells.containing(points), genes)


def test_three_bits_reach_high_precision(run):
    result = run()[0].result
    assert result.fun == pytest.approx(17.916727, abs=1e-5)
    assert result.x == pytest.approx([7.978666], abs=2e-3)


def test_a_generation_adds_pairs_and_mutants_and_the_best_survive(run, assert_distribution):
    trace, asked = run(population=6, pairs=2, mutant_rate=0.25, survival="best", budget=4000)
    assert_distribution([len(batch) - 4 for batch in asked[1:-1]], stats.binom.pmf(range(11), 10, 0.25))
    for number in (1, 2, 50):
        assert trace.generations[number].f.tolist() == sorted(wave(np.concatenate(asked[: number + 1])))[::-1][:6]


def test_mutants_are_copies_with_fresh_points(run):
    _, (parents, newcomers) = run(population=6, pairs=2, mutant_rate=1, mutation=0, budget=20)
    members, mutants = np.concatenate([parents, newcomers[:4]]), newcomers[4:]
    assert np.array_equal(members // 1.25, mutants // 1.25)
    assert (members != mutants).all()


def test_codes_grow_and_nothing_is_lost_or_evaluated_again(run):
    trace, asked = run(final_bits=6, grow_every=2, budget=1000)
    assert [generation.genes.shape[1] for generation in trace.generations[:9]] == [3, 3, 4, 4, 5, 5, 6, 6, 6]
    for generation in trace.generations:
        cells = [sga_core.binary_to_number(sga_core.gray_to_binary(code)) for code in generation.genes]
        assert np.array_equal(cells, generation.x[:, 0] // (10 / 2 ** generation.genes.shape[1]))
    points = np.concatenate(asked)
    assert len(np.unique(points)) == len(points)
    assert trace.generations[-1].f.tolist() == sorted(wave(points))[::-1][:50]


def test_each_length_gets_an_equal_share_of_the_run(run):
    lengths = [generation.genes.shape[1] for generation in run(final_bits=6, budget=8050)[0].generations]
    assert np.bincount(lengths)[3:] == pytest.approx([25] * 4, abs=3)


def test_a_selection_may_choose_the_survivors_among_those_born(run, make_job):
    trace, _ = run(survival="uniform", budget=2000)
    assert not np.isnan([generation.f for generation in trace.generations[:-1]]).any()
    assert (np.diff([generation.f.max() for generation in trace.generations[:-1]]) < 0).any()
    job = make_job(("g24", 2), 600, "cell_ga", survival="rank", final_bits=11, constraint_handling="self_adaptive")
    assert np.array_equal(run_block(job, range(4)).best_x[3], run_block(job, [3]).best_x[0])
