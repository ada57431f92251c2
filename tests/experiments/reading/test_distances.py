import json

import pytest
from typer.testing import CliRunner

from experiments.cli import app
from experiments.planning.plan import make_plan
from experiments.planning.study import Study
from experiments.reading.city_sheets import read_cities
from experiments.reading.hints import Reading
from sga_core.errors import InputError

FOUR = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
ZEROS = "to,P,Q,R\nP,0,0,0\nQ,5,0,0\nR,7,9,0\n"


@pytest.fixture
def read(write):
    return lambda text: read_cities(write("a.csv", text), Reading())


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C,D\nA,x,1,2,3\nB,x,x,4,5\nC,x,x,x,6\nD,x,x,x,x",
        ",A,B,C,D\nA,,,,\nB,1,,,\nC,2,4,,\nD,3,5,6,",
        ",A,B,C,D\nA,0,1,2,3\nB,NA,0,4,5\nC,NA,NA,0,6\nD,NA,NA,NA,#N/A",
        "A,B,C,D\n-,1,2,3\n-,-,4,5\n-,-,-,6\n-,-,-,-",
        "A,B,C,D\n-,-,-,-\n1,-,-,-\n2,4,-,-\n3,5,6,-",
        "Roads,May\nA,B,C,D,Notes\n-,-,-,-\n0,1,2,3,old\n1,0,4,5\n2,4,0,6\n3,5,6,0\nBy the county",
        "Roads,May\n0,1.0,2,3\n1.0,0,4,5\n2,4,0,6\n3,5,6,0",
        ",A,B,C,D,Total\nA,0,1,2,3,6\nB,1,0,4,5,10\nC,2,4,0,6,12\nD,3,5,6,0,14\nTotal,6,10,12,14,42",
        ",town,A,B,C,D\n0,A,0,1,2,3\n1,B,1,0,4,5\n2,C,2,4,0,6\n3,D,3,5,6,0",
        "Roads,May\nfrom,to,length,by\n,,km,\nA,B,1,bus\nA,C,2,\nA,D,3,\nB,C,4,\nB,D,5,\nC,D,6,\nTotal,,21,",
    ],
)
def test_the_same_distances_in_any_form(read, text):
    assert read(text).cities.table.tolist() == FOUR


@pytest.mark.parametrize("mark", ["x", "-", "n/a", "none", "no", "inf", "closed"])
def test_a_road_that_may_be_closed_is_asked_about(read, mark):
    with pytest.raises(InputError, match="line 4"):
        read(f",A,B,C\nA,0,1,2\nB,3,0,4\nC,{mark},6,0")
    with pytest.raises(InputError, match="line 3"):
        read(f"from,to,km\nA,B,1\nB,A,{mark}\nA,C,2\nB,C,4")


def test_a_lone_gap_or_zero_is_named(read):
    found = read(",A,B,C\nA,0,1,2\nB,3,0,4\nC,,6,0")
    assert found.cities.table[2, 0] == 2 and "as from 'C' to 'A', is that of the way back" in found.notes[0]
    assert "A 0, as from 'A' to 'C'" in read(",A,B,C\nA,0,1,0\nB,1,0,4\nC,0,4,0").notes[0]


def test_a_stop_without_its_place_is_no_remark(read):
    with pytest.raises(InputError, match="line 5: the x must be a number"):
        read("name,x,y\nA,0,0\nB,0,1\nC,1,1\nKings Lynn,,\n")


def test_a_triangle_of_zeros_is_blank_unless_they_are_kept(write):
    path = write("a.csv", ZEROS)
    for flags, length in ([], 5 + 7 + 9), (["--keep-zeros"], 7):
        result = CliRunner().invoke(
            app, ["solve", str(path), "--algorithm", "random_search", "--format", "json", *flags]
        )
        assert json.loads(result.stdout)["fun"] == length
        assert ("give --keep-zeros" in result.stderr) == (not flags)
    for keep, there in (False, 5), (True, 0):
        (cell,) = make_plan(Study(problems=[{"name": "tsp", "file": "a.csv", "keep_zeros": keep}])).cells.values()
        assert cell.job.problem.space.cities.table[0, 1] == there
