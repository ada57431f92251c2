import tomllib

import pytest

from experiments.planning.studyfile import opened_study
from sga_core.errors import InputError

PROBLEM = '\n[[problems]]\nname = "sphere"\n'


@pytest.mark.parametrize("part", ["a", '"a.#"', " 'a' "])
@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "[[{}]]", "x = {{{} = 1}}"])
def test_a_key_of_many_parts_is_refused_unparsed(form, part, write, monkeypatch):
    monkeypatch.delattr(tomllib, "loads")
    path = write("a.toml", 'name = """\nit\'s"""\n' + form.format(".".join([part] * 5_000)))
    with pytest.raises(InputError, match="line 3: lists and tables nest deeper than 16"), opened_study(path):
        pass


@pytest.mark.parametrize("line", ["k" * 5_000 + " = 1", "seed = 0x" + "f" * 5_000], ids=["key", "number"])
def test_an_endless_word_is_refused(line, write):
    with pytest.raises(InputError, match="line 1: a key or a number is longer"), opened_study(write("a.toml", line)):
        pass


def test_dots_and_capitals_in_texts_and_comments_are_left_alone(write):
    dotted = ".".join("a" * 20)
    with opened_study(write("a.toml", f'# {dotted}\nname = "True {dotted}"{PROBLEM}maximize = FALSE')) as study:
        assert (study.name, study.problems[0].maximize) == (f"True {dotted}", False)
