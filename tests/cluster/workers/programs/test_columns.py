import pytest

from cluster.workers.programs.printed import ColumnRule, EveryMatchRule


def column(text, column, after=None):
    return ColumnRule("out", "out", column=column, after=after).find(text).number.tolist()


def every(text, label="peak", pattern=None):
    return EveryMatchRule("out", label, pattern=pattern).find(text).number.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "title\n\n  t    lift   drag\n ---- ----- -----\n  0.1  1.5  9\n  0.2  -2.5D+00  9\n\ndone in 3 s\n",
        "t,lift,drag\r\n0.1,1.5,9\r\n0.2,-2.5,9\r\n",
        '"t","lift","drag"\n0.1, 1.5, 9\n0.2, -2.5, 9\n',
        "t;lift;drag;\n0.1;1.5;9;\n0.2;-2.5;9;\n",
        "# t\tlift\tdrag\n0.1\t1.5\t9\n0.2\t-2.5\t9\n",
        "| t | lift | drag |\n|---|---|---|\n| 0.1 | 1.5 | 9 |\n| 0.2 | -2.5 | 9 |\n+---+\n| 0.3 | 77 | 9 |\n",
        "t (s) lift (N) drag (N)\n0.1 1.5 9\n0.2 -2.5 9\n",
        "t lift drag\n[s] [N] [N]\n0.1 1.5 9\n0.2 -2.5 9\ntotal -1 18\n",
        "real time   lift   skin drag\n0.1 1.5 9\n0.2 -2.5 9\n",
        "t lift drag\n1.0E-01 1.5E+00 9.0E+00\n2.0E-01-2.5E+00 9.0E+00\n",
        "t lift drag\n0.1 1.5 9\n\f\nt lift drag\n------\n0.2 -2.5 9\n",
        "lift = 7\nthe lift follows\nt lift drag\n0.1 1.5 nan\n0.2 -2.5 ******\n",
        "part lift drag\nwing 1.5 9\ntail -2.5 9\n",
    ],
)
def test_a_column_by_its_header(text):
    assert column(text, "lift") == [1.5, -2.5]


def test_a_column_by_its_number_after_each_line():
    text = " forces at 1\n\n 7 1.0 2.0\n 8 3.0 4.0\n\n stresses\n\n 1 1 9 9\n\n  forces  at 2\n\n 7 5.0 6.0\n"
    assert column(text, 3, "forces at") == [2, 4, 6]
    assert column("# a comment\n0.1 (1 2 3)\n0.2 (4 5 6)\n", 3) == [2, 5]
    assert ColumnRule("out", "out", column=3, after="forces at").find(text).lines == (3, 12)


@pytest.mark.parametrize(
    ("text", "wanted", "after", "cause"),
    [
        ("t lift\n---- ----\n", "lift", None, "an empty table under 't lift'"),
        ("t lift\n1 2\n\nt lift\nstopped\n", "lift", None, "an empty table"),
        ("forces\n\nstresses\n1 2\n", 2, "forces", "an empty table after 'forces', which is followed by 'stresses'"),
        ("t lift\n1 2\n2 NaN\n", "lift", None, "'NaN' for 'out'"),
        ("t lift\n1 2\n2 *****\n", "lift", None, "not a number"),
        ("t;lift\n1;2,5\n", "lift", None, "'2,5'"),
        ("1,5 2,5\n", 1, None, "'1,5'"),
        ("t lift drag\n1 2 3\n2 4\n", "lift", None, "2 numbers in line 3"),
        ("wall time lift\n1 2\n", "lift", None, "not plainly one of"),
        ("lift lift\n1 2\n", "lift", None, "not plainly one of"),
        ("t lift\n1 2\nx y lift\n1 2 3\n", "lift", None, "different tables"),
        ("1 2\nnext\n1 2 3\n", 1, None, "tables of 2 and of 3 columns"),
        ("1 2\n", 3, None, "no column 3"),
        ("t Lift\n1 2\n", "lift", None, "no table with a column 'lift'"),
        ("1 2\n", 1, "forces", "no line with 'forces'"),
    ],
)
def test_what_could_be_misread_is_a_failure(text, wanted, after, cause):
    with pytest.raises(ValueError, match=cause):
        column(text, wanted, after)


def test_every_match():
    text = "peak = 3\nallowed peak = 9\npeak = -1.5D+01\npeak: 2\n"
    assert every(text) == [3, -15, 2]
    assert every("at 1.5E+01\nat 2.5\n", pattern=r"at ([\d.]+)") == [15, 2.5]
    for broken in ("peak = 3\npeak = nan\npeak = 2", "peak = 1,5\npeak = 2"):
        with pytest.raises(ValueError, match="out"):
            every(broken)
    with pytest.raises(ValueError, match="passes over"):
        every("at 1.5\nat NaN\nat 2.5\n", pattern=r"at ([\d.]+)")
