import math
import random
from decimal import Decimal

import pytest

from cluster.workers.programs.printed import OutputRule, read_numbers


@pytest.mark.parametrize(
    ("output", "numbers"),
    [
        ("1.5D+02", [150]),
        ("iteration 7\r\nresidual 1e-9\r\n  -2.5d-1 \r\n\r\n", [-0.25]),
        (" 0.1234-102", [0.1234e-102]),
        ("f(x) = 3\n", [3]),
        ("1, -2;3\t4E0", [1, -2, 3, 4]),
        ("-100 +Infinity", [-100, math.inf]),
    ],
)
def test_output_is_read(output, numbers):
    assert read_numbers(output) == numbers


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("", "nothing"),
        ("1.5\ndone", "'done'"),
        ("1,5", "decimal point"),
        ("*****", "not a number"),
        ("Error: 3", "not a number"),
    ],
)
def test_output_is_refused(output, message):
    with pytest.raises(ValueError, match=message):
        read_numbers(output)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Note: TEMP = 27\nfc    =  1.122822e+03\npeak = 3.5e-02 at=  3.2e+02\ndone", 1122.822),
        ("fc: -4 Hz", -4),
        ("a=1,fc=2.5D+01,b=3", 25),
        ("fc = 1\r\nfc = 2\r\nxfc = 3\r\nfc2 = 4\r\nold.fc = 5\r\nmax-fc = 6\r\nFC = 7", 2),
        ("fc = 12.5kg", 12.5),
        ("\x1b[1mfc\x1b[0m = \x1b[32m−3\x1b[0m.", -3),
        ("fc = 3\nfc: see the manual", 3),
        ("{'fc': 0.5, 'ok': True}", 0.5),
        ('{"fc": 1, "initial": {"fc": 2}}', 1),
        ('starting\n{\n  "result": {\n    "fc": "7e2"\n  }\n}\nbye', 700),
        ('{"fc": 1}\n{"fc": 2}\n', 2),
        ("fc = true", 1),
        ("fc = -inf", -math.inf),
    ],
)
def test_a_named_output_is_found(text, expected):
    assert OutputRule("fc", "fc").find(text).number == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Error: measure  fc  when(WHEN) : out of interval\n meas ac fc when vdb(out)=-3.01 failed!", "no output 'fc'"),
        ("fc =\n5", "no output 'fc'"),
        ("FC = 5", "letter case"),
        ("fc = 1\nfc = failed", "'failed' for 'fc'"),
        ("fc = 1\nfc = NaN", "not a number"),
        ("fc = 1\nfc = ******", "not a number"),
        ('{"fc": null}', "not a number"),
        ("fc = 1,5", "followed by ','"),
        ("fc = 1.5k", "followed by 'k'"),
        ("fc = 1.#INF", "followed by '#'"),
        ('{"a": {"fc": 1}, "b": {"fc": 2}}', "a.fc and b.fc"),
    ],
)
def test_a_missing_or_doubtful_output_is_a_failure_that_names_it(text, message):
    with pytest.raises(ValueError, match=message):
        OutputRule("fc", "fc").find(text)


def test_labels_and_patterns():
    assert OutputRule("s", "max stress").find("Max strain = 1\nmax   stress: 2").number == 2
    assert OutputRule("s", "b.fc").find('{"a": {"fc": 1}, "b": {"fc": 2}, "c": {"fc": 3}}').number == 2
    found = OutputRule("s", "s", pattern=r"^ +7 +(\S+)$").find(" 6 1.0\r\n 7 -2.5E-01\r\n")
    assert found == (-0.25, "7 -2.5E-01", (2, 2), {})


def spellings(sign, digits, power):
    """Of the number sign d.ddd × 10^power, each of which is to be read."""
    plain, fraction = f"{sign}{digits[0]}.{digits[1:]}", f".{digits}"
    yield from (f"{plain}{letter}{power:+03d}" for letter in "eEdDqQ")
    yield from (f"{plain}e{power}", f"{plain}E{power:+04d}", f"{sign}{digits}.E{power - len(digits) + 1}")
    yield from (f"{sign}{zero}{fraction}{power + 1:+04d}" for zero in ("", "0"))  # Fortran, past two digits
    yield from (f"{plain}{power:+d}", f"{sign}{fraction}{power + 1:+d}")  # Nastran
    yield from (f"{plain} E{power:+03d}", f"{plain}E{'-' if power < 0 else '+'} {abs(power)}")
    yield f"{plain}e{power:+03d}".replace("-", "−")
    if abs(power) < 12:
        yield f"{Decimal(f'{plain}e{power}'):f}"


def odd_spellings(sign, digits, power):
    """Those that may be refused too."""
    plain = f"{sign}{digits[0]}.{digits[1:]}"
    yield from (f"{plain}{times}10^{power}" for times in ("x", " x ", "*", " × "))
    yield from (f"{plain}*10**{power}", f"{plain}e{power}".replace(".", ","), f"{plain}(3)e{power}")
    if 0 <= power < 100:
        yield from (f"{plain}E {power:02d}", f"{plain} E{power:02d}")
    if 3 <= power < 12:
        yield from (f"{Decimal(f'{plain}e{power}'):,f}".replace(",", mark) for mark in (",", " ", "'", "\u202f"))


def samples(style):
    dice = random.Random(1)
    for _ in range(150):
        sign, digits = dice.choice(["", "-", "+"]), str(dice.randrange(10, 10 ** dice.randint(2, 16)))
        power = dice.choice([dice.randint(-12, 12), dice.randint(-300, 300)])
        truth = float(Decimal(sign + digits).scaleb(power - len(digits) + 1))
        for word in style(sign, digits, power):
            yield word, dice.choice(["", " MPa", ", n = 3", "\r", "   at= 2.0e+01"]), truth


def test_every_style_is_read_by_its_label_and_on_the_last_line():
    for word, after, truth in samples(spellings):
        assert OutputRule("s", "s").find(f"t = 1\n s = {word}{after}\nbye").number == truth, word
        assert read_numbers(f"7\n {word}  {word}\n") == [truth, truth], word


@pytest.mark.parametrize("group", [None, r"\S+", r"[-+.\deE]+", r"[-+]?[\d.]+", r"-?\d+\.\d+", r"\d+"])
def test_no_style_gives_a_wrong_number(group):
    """The number of an earlier iteration, which every pattern matches, would be wrong too."""
    rule = OutputRule("s", "s", pattern=group and rf"s = ({group})")
    first, read = "s = 7" if group == r"\d+" else "s = 7.0", 0
    for word, after, truth in samples(spellings if group else odd_spellings):
        try:
            found = rule.find(f"{first}\ns = {word}{after}\n").number
        except ValueError as error:
            assert "'s'" in str(error)
        else:
            read += 1
            assert found == truth, word
    assert read


@pytest.mark.parametrize("last", ["NaN", "-nan", "-nan(ind)", "      NaN", "********", "failed", "-1.#IND"])
@pytest.mark.parametrize("pattern", [None, r"drag = +([-+.\deE]+)", r"^drag = ([\d.]+)$", r"drag\s*=\s*(\S+)"])
def test_an_early_iterate_never_stands_in_for_a_last_nan(last, pattern):
    with pytest.raises(ValueError, match="'drag'"):
        OutputRule("drag", "drag", pattern=pattern).find(f"drag = 0.1\ndrag = {last}\nend\n")


def test_a_nan_of_another_quantity_or_a_banner_does_no_harm():
    text = "drag = NaN\ndrag = 0.1\nlift = NaN\n**********\nmoment = -3\n"
    for pattern in (None, r"drag = ([\d.]+)"):
        assert OutputRule("drag", "drag", pattern=pattern).find(text).number == 0.1


@pytest.mark.parametrize("longer", ["allowable stress", "max. stress", "Yield  stress", "load/stress"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_label_is_not_taken_from_a_longer_one(longer, order):
    text = "\n".join(["mass = 3 kg stress = 120", f"{longer} = 250"][::order])
    assert OutputRule("stress", "stress").find(text).number == 120
    assert OutputRule("limit", longer).find(text).number == 250


def test_a_longer_label_alone_is_read_with_a_doubt():
    found = OutputRule("stress", "stress").find("von Mises stress = 120")
    assert found.number == 120 and "'Mises stress'" in found.doubts["'stress' is read from a longer label"]


@pytest.mark.parametrize(
    ("text", "pattern"),
    [("s = 450\ns = 150", None), ("s is 450\ns is 150", r"is (\S+)"), ('{"s": 450}\n{"s": 150}', None)],
)
def test_an_output_that_is_printed_twice_is_reported_with_both_values(text, pattern):
    rule = OutputRule("s", "s", pattern=pattern)
    (details,) = rule.find(text).doubts.values()
    assert "twice, as 450 and then 150" in details
    assert rule.find(text.replace("450", "150.0")).doubts == {}


def test_a_pattern_that_wants_a_point_does_not_pass_over_a_whole_number():
    assert OutputRule("s", "s", pattern=r"s is (\d+\.\d+)").find("s is 0.25\ns is 3\nt is 4").number == 3
    assert OutputRule("s", "s", pattern=r"(?s)case 1.*?s is (\S+)").find("case 1\ns is 2\ncase 2\ns is 3").number == 2
