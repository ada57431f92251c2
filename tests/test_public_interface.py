"""Each public name explains itself with an example, and the examples hold."""

import doctest
import inspect

import pytest

import experiments
import sga_core
from sga_core import InputError, maximize, minimize
from sga_core.errors import unknown


@pytest.mark.parametrize(
    ("package", "name"),
    [(sga_core, name) for name in sga_core.__all__]
    + [pytest.param(experiments, name, marks=pytest.mark.slow) for name in experiments.__all__],
    ids=lambda each: getattr(each, "__name__", each),
)
def test_its_example_holds(package, name, here):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(package, name)), {}, name, None, 0)
    assert any(each.want for each in example.examples)
    said = []
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=said.append)
    assert not result.failed, "".join(said)


def test_both_directions_spell_out_and_explain_the_same_keywords():
    assert inspect.signature(minimize) == inspect.signature(maximize)
    explained = {name for line in minimize.__doc__.splitlines() for name in line.strip().partition(":")[0].split(", ")}
    assert set(inspect.signature(minimize).parameters) - explained == {"f", "dimension"}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"dimenson": 2}, "did you mean 'dimension'"),
        ({"timelimit": 2}, "did you mean 'time_limit'"),
        ({"algorithm": "cma"}, "did you mean 'cma_es'"),
        ({"algorithm": "nsga4"}, "did you mean 'nsga', 'nsga2' or 'nsga3'"),
        ({"algorithm": "qqq"}, r"none of the \d+ is close, and the nearest are '\w+', '\w+' and '\w+'$"),
    ],
)
def test_a_wrong_name_gets_its_nearest_few(keywords, message):
    with pytest.raises(InputError, match=message):
        minimize(sum, [(0, 1)], **keywords)


def test_a_few_choices_are_all_listed():
    assert str(unknown("mark", "?", ["b", "a"])).endswith("choose from a, b")
