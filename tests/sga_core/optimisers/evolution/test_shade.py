import numpy as np
import pytest
from scipy import stats

from sga_core.engine.block import Block
from sga_core.optimisers.evolution.shade import _remember, _trials


def test_the_memory_takes_lehmers_means_weighted_by_the_gains():
    old = np.array([[[5.0, 5, 5, 5]], [[0.0, 0, 0, 0]]])
    new = np.array([[[4.0, 2, 5, 9]], [[0.0, 0, 0, 0]]])
    drawn = np.array([[[0.2, 0.5], [0.6, 1.0], [0.9, 0.1], [0.9, 0.1]]])
    memory, slots = np.full((1, 2, 2), 0.4), np.zeros(1, np.int64)
    _remember(old, new, drawn, memory, slots, 0.0)
    assert memory[0, 0] == pytest.approx([(0.04 + 3 * 0.36) / 2.0, (0.25 + 3) / 3.5])
    _remember(old, new, drawn, memory, slots, 0.5)
    assert memory[0, 1] == pytest.approx((memory[0, 0] + 0.4) / 2) and slots[0] == 0


def test_f_is_cauchys_and_cr_is_normal(make_streams):
    x, memory = np.zeros((1, 20_000, 1)), np.array([[[0.5, 0.6]]])
    rest = 1.0, 0.0, 1.0, False, np.zeros(1), np.ones(1), make_streams()
    _, drawn = _trials(x, np.array([[0, 1]]), x[:, :0], np.zeros(1, np.int64), memory, *rest)
    f, cr = drawn[0].T
    cauchy = stats.cauchy(0.5, 0.1)
    assert (
        stats.kstest(f[f < 1], lambda v: (cauchy.cdf(v) - cauchy.cdf(0)) / (cauchy.cdf(1) - cauchy.cdf(0))).pvalue
        > 0.01
    )
    assert stats.kstest(cr, stats.norm(0.6, 0.1).cdf).pvalue > 0.01


@pytest.mark.parametrize(("name", "first"), [("lshade", 180), ("jso", 182)])
def test_the_population_shrinks_in_a_line_to_four(name, first, make_job):
    block, spent = Block(make_job(("rastrigin", 10), 5000, name), [0]), 0
    while (request := block.ask()) is not None:
        planned = first if spent <= first else int(first + (4 - first) * spent / 5000 + 0.5)
        assert len(request) == min(planned, 5000 - spent)
        spent += len(request)
        block.tell(block.evaluate(request))
