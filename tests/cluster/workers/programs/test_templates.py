import random

import pytest

from cluster.workers.programs.templates import checked_placeholders, filled, filled_argument, too_wide
from sga_core import InputError

TEMPLATE = (
    "* résumé\r\n.param R={{R}} r={{ r }} {R} {{{n}}} {{1,2},{3,4}}\r\n{{R:10.3E}}|{{n:03d}} {{kind}} {{on}}\rend"
)
FILLED = "* résumé\r\n.param R=1234.5678901234567 r=1e-09 {R} {7} {{1,2},{3,4}}\r\n 1.235E+03|007 brass true\rend"
VALUES = {"R": 1234.5678901234567, "r": 1e-9, "n": 7, "kind": "brass", "on": True}


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_every_other_byte_is_left_alone(codec):
    mark = "\ufeff" * codec.endswith("-be")
    content = (mark + TEMPLATE).encode(codec)
    assert checked_placeholders(content, {name: [value] for name, value in VALUES.items()}) == set(VALUES)
    assert filled(content, VALUES) == (mark + FILLED).encode(codec)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a\n{{R1}}\n{{r1}}", "line 3: unknown placeholder 'r1'; did you mean 'R1'"),
        (b"{{R1:d}}", "no format for R1"),
        (b"{{R1:99999f}}", "no format for R1"),
        (b"{{kind:.3g}}", "no format for kind"),
        (b"\xe9 {{kind}}", "code page"),
    ],
)
def test_a_mistake_is_refused_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        checked_placeholders(content, {"R1": [1.5], "kind": ["a", "é"]})


def test_an_argument_keeps_the_braces_of_a_shell():
    word = "awk '{print $1}' ${HOME} ${n:-5} -r{R:.2f} {{n}} {x1} {x1:.2f}"
    assert filled_argument(word, VALUES, {"x1": "1.5"}) == "awk '{print $1}' ${HOME} ${n:-5} -r1234.57 7 1.5 {x1:.2f}"


def test_any_number_fits_a_narrow_field_with_thirteen_digits():
    dice = random.Random(1)
    for _ in range(2000):
        value = dice.uniform(-10, 10) * 10.0 ** dice.choice([dice.randint(-8, 20), dice.randint(-300, 300)])
        word = filled(b"{{a}}", {"a": value}, 20).decode()
        assert len(word) <= 20 and float(word) == pytest.approx(value, rel=1e-12, abs=0)
        assert word == repr(value) or len(repr(value)) > 20
        assert len(filled(b"-{{a}}", {"a": abs(value)}, 20)) <= 20


@pytest.mark.parametrize(
    ("template", "widest", "topics"),
    [
        (b"{{a}}", None, ["a number may be too long"]),
        (b"{{a}}", 20, []),
        (b"{{a:.17g}}", None, []),
        (b"{{a:.17g}}", 20, ["a number may be too long"]),
        (b"{{a:8.3e}}", None, ["a number overflows its field"]),
        (b"{{a:9.3e}}", None, []),
    ],
)
def test_a_number_that_may_be_cut_is_reported(template, widest, topics):
    assert [topic for topic, _ in too_wide(template, {"a": 1e-4 / 3}, widest)] == topics
