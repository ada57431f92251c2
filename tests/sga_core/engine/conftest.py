import itertools

import numpy as np
import pytest

from sga_core.engine.block import run_block
from sga_core.problems.own.definition import define_problem
from sga_core.settings.usercode import UserCode


@pytest.fixture
def scripted():
    """A problem whose evaluations return these values in turn, and then the last for ever."""

    def make(values, **keys):
        script = itertools.chain(values, itertools.repeat(values[-1]))
        return define_problem("script", UserCode.of(lambda x: next(script)), bounds=[0, 1], **keys)

    return make


@pytest.fixture(scope="session")
def assert_same_in_any_block():
    def check(job, count=5):
        together = run_block(job, range(count))
        for row in range(count):
            alone = run_block(job, [row])
            for column in ("best_f", "best_x", "evaluations", "evaluations_to_target", "violation", "success"):
                np.testing.assert_array_equal(getattr(alone, column)[0], getattr(together, column)[row], column)
        return together

    return check
