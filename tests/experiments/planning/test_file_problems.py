import csv
import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.planning.file_problems import file_problem, kind_of_file
from experiments.planning.plan import make_plan
from experiments.planning.study import Study
from sga_core.errors import InputError

pytestmark = pytest.mark.xdist_group("permutations")

PUBLIC = Path(__file__).parents[4] / "shared" / "data" / "permutations"
# Of the order 1, 2, …, n.
CANONICAL = {
    "pcb442": 221440, "gr666": 423710, "att532": 309636, "dsj1000": 557634042, "gr17": 4722, "bays29": 5752,
    "bayg29": 4625, "si175": 26361, "brazil58": 129267, "br17": 167, "ftv33": 2239, "nug12": 724, "bur26a": 5801101,
}  # fmt: skip
EDGES = {"queen5_5": 160, "myciel3": 20, "jean": 254}
FOUR = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
POINTS = "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n"
QAP = "3\n\n0 1 0\n0 0 2\n0 0 0\n\n0 10 100\n1 0 20\n5 7 0\n"


def read(path, **options):
    return file_problem(kind_of_file(path), path, options)


def matrix(planned):
    return planned.problem.space.cities.between(*np.indices((planned.problem.dimension,) * 2)).tolist()


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs the public instances")
def test_the_public_instances_have_their_published_values():
    optima = {row["file"]: float(row["best_known"]) for row in csv.DictReader((PUBLIC / "optima.csv").open())}
    problems = {Path(name).stem: (read(PUBLIC / name).problem, best) for name, best in optima.items()}
    assert {path.name for path in PUBLIC.iterdir() if kind_of_file(path)} == {*optima, "optima.csv"}
    solved = {path.name.partition(".")[0] for path in PUBLIC.iterdir() if path.suffix in (".tour", ".sln")}
    assert {name for name, (problem, best) in problems.items() if problem.optimum.f == best} == solved
    for name, value in CANONICAL.items():
        order = np.arange(problems[name][0].dimension, dtype=np.uint16)[:, None]
        assert problems[name][0].objective.function(order) == value
    assert problems["ftv33"][0].space.cities.length(range(33, -1, -1)) == 2523
    assert {name: len(problems[name][0].space.adjacent) // 2 for name in EDGES} == EDGES


@pytest.mark.parametrize(
    ("kind", "other", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # 2.5, which rounding to even would make 2
        ("EUC_3D", "2 3 6", 7),
        ("CEIL_2D", "1 1", 2),
        ("MAN_2D", "1.2 -3.3", 5),
        ("MAN_3D", "1 2 3", 6),
        ("MAX_2D", "1 -2.5", 3),
        ("MAX_3D", "1 2 9", 9),
        ("ATT", "30 40", 16),
        ("GEO", "0 -0.50", 93),  # 50 minutes of the equator, which are 92.8 km
    ],
)
def test_each_kind_of_distance(write, kind, other, distance):
    origin = " ".join("0" for _ in other.split())
    text = f"DIMENSION:3\nEDGE_WEIGHT_TYPE:{kind}\nNODE_COORD_SECTION\n1 {origin}\n2 {other}\n3 {origin}"
    assert matrix(read(write("a.tsp", text)))[0][1] == distance


@pytest.mark.parametrize(
    ("forms", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 0 4\n5 2 4 1e12 6 3 5 6 -1"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_each_layout_of_a_matrix(write, forms, numbers):
    for form in forms.split():
        text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\nEDGE_WEIGHT_SECTION\n{numbers}"
        assert matrix(read(write("a.tsp", text))) == FOUR


def test_an_untidy_gzipped_instance_with_its_tour(here, write):
    text = (
        "NAME:b\nCOMMENT : Grötschel: 1\nCOMMENT: 2\n type\t: TSP (M.~Hofmeister)\n\nDIMENSION  :3\n"
        "EDGE_WEIGHT_TYPE : EUC_2D \nNODE_COORD_SECTION :\n 0003\t3.0e+00 4\n\n0001 0 0\n0002 3 0\n EOF\nrubbish"
    )
    (here / "a.tsp.gz").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode("latin-1")))
    write("a.opt.tour", "TYPE : TOUR\nTOUR_SECTION\n1 3\n2 -1\n3 2 1 -1\n-1\n")
    planned = read(here / "a.tsp.gz")
    assert (planned.problem.name, planned.problem.optimum.f) == ("tsp/a", 12)
    assert matrix(planned) == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]


@pytest.mark.parametrize(("solution", "inverted"), [("2 3 1", False), ("1, 2, 0", False), ("3 1 2", True)])
def test_a_solution_may_count_from_zero_or_list_the_inverse(write, solution, inverted):
    write("a.sln", f"3 30\n{solution}")
    planned = read(write("a.dat", QAP))
    assert planned.problem.optimum.f == 30 and ("facility at each location" in planned.notes[0]) == inverted


@pytest.mark.parametrize(("stated", "optimum"), [(32, 25), (24, None)])
def test_a_solution_that_misstates_its_cost_gets_a_note(write, stated, optimum):
    write("a.sln", f"3 {stated}\n3 1 2")
    planned = read(write("a.dat", QAP))
    assert planned.problem.optimum.f == optimum
    assert f"states a cost of {stated}, but its solution costs 25" in planned.notes[0]


@pytest.mark.parametrize("kind", ["EUC_2D", "CEIL_2D", "MAN_2D", "MAX_2D", "ATT"])
def test_coordinates_too_small_for_whole_distances_get_a_warning(write, kind):
    def notes(scale):
        points = scale * np.random.default_rng(1).random((30, 2))
        lines = "".join(f"{i} {x} {y}\n" for i, (x, y) in enumerate(points, 1))
        return read(write("a.tsp", f"DIMENSION:30\nEDGE_WEIGHT_TYPE:{kind}\nNODE_COORD_SECTION\n{lines}")).notes

    for scale in 0.001, 1, 5:
        (warning,) = notes(scale)
        factor = re.search(r"Multiply the coordinates by ([\d,]+),", warning)[1]
        assert notes(scale * int(factor.replace(",", ""))) == ()


def test_a_whole_grid_needs_no_warning_and_decimal_degrees_do(write):
    assert read(write("a.tsp", POINTS.replace("3 0", "1 0").replace("3 4", "1 1"))).notes == ()
    globe = POINTS.replace("EUC_2D", "GEO")
    assert read(write("a.tsp", globe.replace("3 4", "3.59 4.3"))).notes == ()
    assert "decimal degrees" in read(write("a.tsp", globe.replace("3 4", "3.85 4.7"))).notes[0]


def test_a_graph_loses_its_loops_and_doubles_and_keeps_its_lone_vertices(write):
    problem = read(write("a.col", "c x\np col 4 4\ne 1 2\ne 2 1\ne 3 3\n\ne 2 3\nn 4 7\n"), colours=2).problem
    assert (problem.name, problem.maximize) == ("colouring/a(colours=2)", True)
    assert problem.space.adjacent.tolist() == [1, 0, 2, 1] and problem.space.weights.tolist() == [1, 1, 1, 7]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C,D\nA,0,1,2,3\nB,1,0,4,5\nC,2,4,0,6\nD,3,5,6,0",
        "Road distances\n\n;km;D;C;B;A\n;A;3,0;2;1;-\n;B;5;4;-;\n;C;6;-;;\n;D;-;;;",
        "A\tB\tC\tD\n0\t0\t0\t0\n1\t0\t0\t0\n2\t4\t0\t0\n3\t5\t6\t0",
        "0 1.0 2.0 3.0\n1.0 0 4 5\n2.0 4 0 6\n3.0 5 6 0",
        ",1,2,3,4\n1,,1,2,3\n2,1,,4,5\n3,2,4,,6\n4,3,5,6,",
        "From,To,km\nA,B,1\nA,C,2\nD,A,3\nB,C,4\nC,B,4\nB,D,5\nC,D,6",
    ],
)
def test_sheets_of_distances(write, text):
    planned = read(write("a.csv", text))
    assert matrix(planned) == FOUR and "".join(planned.problem.space.names) == ("ABCD" if "A" in text else "1234")


def test_a_row_is_where_one_starts(write):
    planned = read(write("a.csv", ",A,B,C\nA,,1,2\nB,3,,4\nC,5,6,"))
    assert matrix(planned) == [[0, 1, 2], [3, 0, 4], [5, 6, 0]] and "differ by direction" in planned.notes[0]


def test_sheets_of_points_go_by_their_headings(here, write):
    planned = read(write("a.csv", "id;Y (m);Shop;X (m)\n1;0;Köln, Süd;0\n2;0;=B;1,5\n3;2;007;1,5"))
    assert matrix(planned)[0] == [0, 1.5, 2.5] and planned.problem.space.names == ("Köln, Süd", "=B", "007")
    pd.DataFrame({"Long": [0, 90, 180], "Lat": [60, 0, 60], "City": [10, 20, 30]}).to_excel("a.xlsx", index=False)
    planned = read(here / "a.xlsx")
    assert matrix(planned)[0] == pytest.approx(np.array([0, 90, 60]) * 111.195, rel=1e-5)
    assert planned.problem.space.checked_point([30, 10, 20]).tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.tsp": POINTS.replace("TSP", "CVRP")}, "line 1: TYPE CVRP is not supported"),
        ({"a.tsp": POINTS.replace("EUC_2D", "XRAY1")}, "line 3: EDGE_WEIGHT_TYPE XRAY1 is not supported"),
        ({"a.tsp": POINTS + "FIXED_EDGES_SECTION\n1 2\n-1"}, "line 8: FIXED_EDGES_SECTION is not supported"),
        ({"a.tsp": POINTS + "4 1 1"}, "line 8: there are 4 cities, and DIMENSION is 3"),
        (
            {"a.tsp": POINTS.replace(": 3", ": 85900")},
            "line 2: the number of cities must be from 3 to the limit of 65,535",
        ),
        ({"a.tsp": POINTS.replace("2 3 0", "2 3")}, "line 6: a city needs its number and 2 coordinates"),
        ({"a.tsp": POINTS.replace("2 3 0", "2 3,5 0")}, "line 6: '3,5' is not a number"),
        ({"a.tsp": POINTS.replace("2 3 0", "2 nan 0")}, "line 6: nan is past the limit"),
        ({"a.tsp": POINTS.replace("3 3 4", "2 3 4")}, "line 7: 2 is repeated"),
        ({"a.tsp": POINTS, "a.opt.tour": "TOUR_SECTION\n1\n2\n-1"}, "a.opt.tour, line 4: there are 2 numbers"),
        ({"a.dat": QAP + "1"}, "line 10: there are 20 numbers"),
        ({"a.col": "p edge 3 1\ne 0 1"}, "line 2: 0 is not a vertex from 1 to 3"),
        ({"a.col": "p edge 3 3\ne 1 2"}, "line 1: 3 edges are announced, and only 1 follow"),
        ({"a.csv": "A,1,2\nB,3,4\nC,5,6"}, "line 1: this does not say what the table holds"),
        ({"a.csv": "0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0"}, "line 1: these may be the cities' numbers or distances"),
        ({"a.csv": "x,y,lat,lon\n1,2,3,4"}, "line 1: there are latitude, longitude and also x, y"),
        ({"a.csv": "lat,lon\n1,2\n139,35\n3,4"}, "line 3: the latitude must be a number within ±90"),
        ({"a.csv": "name,x,y\nA,1,2\nB,,4\nC,5,6"}, "line 3: the x must be a number"),
        ({"a.csv": "name,x,y\nA,1,2\nB,3,4\nA,1,2"}, "line 4: 'A' is also on line 2"),
        ({"a.csv": ",A,B,C\nA,0,1,\nB,1,0,2\nC,,2,0"}, "line 2: the distance from 'A' to 'C' must be a number"),
        (
            {"a.csv": ",A,B,C\nA,0,1,2\nBe,1,0,2\nC,2,2,0"},
            "line 3: as a square of distances, it lacks a column for 'Be'",
        ),
    ],
)
def test_a_fault_is_refused_with_its_line(write, files, message):
    first, *_ = (write(name, text) for name, text in files.items())
    with pytest.raises(InputError, match=re.escape(message)):
        read(first)


def test_a_pattern_is_a_grid_and_each_kind_has_its_own_algorithm(write):
    for name, text in {
        "in/a.tsp": POINTS,
        "in/b.tsp": POINTS,
        "in/a.opt.tour": "TOUR_SECTION\n1 2 3",
        "c.dat": QAP,
    }.items():
        write(name, text)
    problems = [
        {"name": "TSP", "file": "in/*"},
        {"name": "qap", "file": "c.dat", "optimum": 30},
        {"name": "onemax", "dimension": 9},
    ]
    jobs = [cell.job for cell in make_plan(Study(problems=problems)).cells.values()]
    assert [(job.problem.name, job.optimiser.name, job.problem.optimum.f) for job in jobs] == [
        ("tsp/a", "ant_system", 12), ("tsp/b", "ant_system", None), ("qap/c", "permutation_ga", 30),
        ("onemax", "sga", 9),
    ]  # fmt: skip
    for more, message in ({"optimum": 12}, "cannot hold for all of 2 files"), ({"dimension": 3}, "whose file says all"):
        with pytest.raises(InputError, match=message):
            make_plan(Study(problems=problems[0] | more))
