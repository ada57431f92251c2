"""Tables as other programs and papers lay them out."""

import json
import re
import shlex

import pytest
from typer.testing import CliRunner

from experiments.cli import app
from experiments.report.comparison import compare
from sga_core.errors import InputError

MEANS = {("GA", "f1"): 1.5, ("GA", "f2"): 30, ("PSO", "f1"): 2.5, ("PSO", "f2"): 20}


@pytest.fixture
def table(tmp_path):
    def call(content, name="t.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return call


def means(comparison):
    return {(row.group, row.problem): row.mean for row in comparison.groups.itertuples()}


@pytest.mark.parametrize(
    "content",
    [
        ",GA,PSO\nf1,1.5(0.2),2.5 (0.1)\nf2,30(9),20(1)\nWins,1,1\n",
        "Function;GA;PSO\nf1;1,5 ± 0,2;2,5±0,1 −\nf2;3,0E+01 +/- 9;20 ± 1 (+)\n",
        "Function,,GA,PSO\nf1,Best,0,1\n,Mean,1.5,2.5\n,Std,9,1\nf2,Best,0,1\n,Mean,30,20\n,Std,1,9\n",
        "Function,Metric,GA,PSO\nf1,Avg,1.5,2.5\nf1,SD,9,1\nf2,Avg,30,20\nf2,SD,1,9\n",
        "Function,GA,PSO\nf1 mean,1.5,2.5\nf1 std,9,1\nf2 mean,30,20\nf2 std,1,9\n",
        "Function,GA_mean,GA_std,PSO_mean,PSO_std\nf1,1.5,9,2.5,1\nf2,30,1,20,9\n",
        "Function,GA,,PSO,\n,Mean,Std,Mean,Std\nf1,1.5,9,2.5,1\nf2,30,1,20,9\n",
        "Algorithm,Function,Best,Mean,Std\nGA,f1,0,1.5,9\nGA,f2,0,30,1\nPSO,f1,1,2.5,1\nPSO,f2,1,20,9\n",
    ],
)
def test_a_summary_gives_its_means(table, content):
    comparison = compare(table(content))
    assert means(comparison) == MEANS
    assert set(comparison.groups["runs"]) == {1}
    assert "as a summary" in comparison.reading[0]


def test_another_statistic_of_a_summary_can_be_chosen(table):
    path = table("Function,,GA,PSO\nf1,Best,7,1\n,Mean,8,9\n,Std,1,2\n")
    assert means(compare(path, measure="best")) == {("GA", "f1"): 7, ("PSO", "f1"): 1}
    assert means(compare(path)) == {("GA", "f1"): 8, ("PSO", "f1"): 9}


@pytest.mark.parametrize("runs", ["Run1,Run2", "trial 1,trial 2", "1,2"])
def test_runs_in_columns(table, runs):
    comparison = compare(
        table(f"Algorithm,Function,{runs},Mean\nGA,f1,1,2,0\n,f2,20,40,0\nPSO,f1,2,3,0\n,f2,19,21,0\n")
    )
    assert means(comparison) == MEANS
    assert set(comparison.groups["runs"]) == {2}


@pytest.mark.parametrize(
    ("content", "flags", "options"),
    [
        (",f1,f2\nGA,1.5,30\nPSO,2.5,20\n", "--layout transposed", {"layout": "transposed"}),
        ("algorithm,f1,f2\nGA,1.5,30\nPSO,2.5,20\n", "--layout transposed", {"layout": "transposed"}),
        (
            "problem,approach,y,z\nf1,GA,1.5,0\nf2,GA,30,0\nf1,PSO,2.5,0\nf2,PSO,20,0\n",
            "--column algorithm=approach --measure y",
            {"columns": {"algorithm": "approach"}, "measure": "y"},
        ),
    ],
)
def test_two_readings_are_refused_with_options_that_work(table, content, flags, options):
    with pytest.raises(InputError, match=re.escape(flags)):
        compare(table(content))
    assert means(compare(table(content), **options)) == MEANS


def test_a_file_for_each_algorithm_with_functions_in_columns(table):
    header = "milestone,f1,f2,dimension\n1,99,99,10\n"
    paths = table(header + "100,1.5,30,10\n", "GA.csv"), table(header + "100,2.5,20,10\n", "PSO.csv")
    with pytest.raises(InputError, match="--layout transposed"):
        compare(*paths)
    assert means(compare(*paths, layout="transposed")) == MEANS


def test_several_columns_name_a_problem(table):
    rows = [f"{size},{rate},{size + rate},{size + 2 * rate}\n" for size in (10, 50) for rate in (0.25, 0.5)]
    path = table("Size,Rate,GA,PSO\n" + "".join(rows))
    with pytest.raises(InputError) as refusal:
        compare(path)
    flags = shlex.split(str(refusal.value).splitlines()[1])
    assert CliRunner().invoke(app, ["compare", str(path), *flags]).stdout.splitlines()[0] == (
        "Read t.csv as a wide table: 2 algorithms (columns 'GA', 'PSO'); 4 problems (columns 'Size', 'Rate'); "
        "1 run of each; values from the cells; smaller is better."
    )


@pytest.mark.parametrize(
    "content",
    [
        "Function,Type,GA,PSO\nf1,unimodal,1.5,2.5\nf2,multimodal,30,20\n",
        "problem,GA,PSO,Average\nf1,1.5,2.5,2\nf2,30,20,25\n",
        ",GA,PSO\nf1,1.5,2.5\nf2,30,20\nBest,1,2\nMean,2,3\nStd,1,1\n",
        "problem,day,GA,PSO\nf1,Mon,1,2\nf1,Tue,2,3\nf2,Mon,30,20\nf2,Tue,30,20\n",
        "model,GA,PSO\nf1,1.5,2.5\nf2,30,20\n",
        "problem,run,host,GA,PSO\nf1,1,a,1,2\nf1,2,b,2,3\nf2,1,a,30,20\nf2,2,b,30,20\n",
        "algorithm,problem,run,best,mean,std\nGA,f1,1,1.5,9,1\nGA,f2,1,30,9,1\nPSO,f1,1,2.5,9,1\nPSO,f2,1,20,9,1\n",
    ],
)
def test_a_table_with_one_reading_needs_no_option(table, content):
    assert means(compare(table(content))) == MEANS


@pytest.mark.parametrize(
    ("header", "winner"),
    [
        ("optimizer_name,function_name,loss,elapsed_time", "low"),
        ("ClassifierName,dataset_name,test_accuracy,duration", "high"),
        ("algorithm,problem,accuracy loss,memory", "low"),
    ],
)
def test_headers_are_known_by_their_words(table, header, winner):
    comparison = compare(table(f"{header}\nlow,p,0.25,7\nhigh,p,0.75,3\n"))
    assert means(comparison) == {("low", "p"): 0.25, ("high", "p"): 0.75}
    assert comparison.groups["group"][0] == winner


def test_metrics_by_name_are_compared_one_at_a_time(table):
    path = table("Algorithm,Instance,MetricName,MetricValue\nA,p,HV,0.9\nA,p,EP,0.1\nB,p,HV,0.5\nB,p,EP,0.4\n")
    with pytest.raises(InputError, match="--measure HV"):
        compare(path)
    assert [compare(path, measure=name).groups["mean"].tolist() for name in ("HV", "EP")] == [[0.9, 0.5], [0.1, 0.4]]


@pytest.mark.parametrize("array", ["[1 2\n 3 4\n 5 6\n 7 8]", "[1, 2,\n 3, 4, 5, 6,\n 7]"])
def test_a_quoted_cell_over_several_lines(table, array):
    rows = "".join(f'{name},{problem},"{array}",{value}\n' for (name, problem), value in MEANS.items())
    assert means(compare(table("algorithm,problem,x,value\n" + rows))) == MEANS


def test_names_that_look_alike_are_noted(table):
    notes = compare(table("algorithm,value\nGA,1\nGA.,2\nＧＡ,3\nv1.1,4\nv11,5\n")).notes
    assert [note.partition(" were")[0] for note in notes if "alike" in note] == ["'GA' and 'GA.'", "'GA' and 'ＧＡ'"]


def test_a_bare_iohprofiler_log_gives_each_runs_best(table):
    falling = table("evaluations raw_y\n1 9\n4 2\n50 7\nevaluations raw_y\n1 8\n9 4\n50 4\n", "a.dat")
    assert compare(falling).groups[["group", "runs", "mean"]].to_numpy().tolist() == [["a", 2, 3]]
    rising = compare(table("evaluations raw_y\n1 2\n4 6\n50 3\n", "b.dat"))
    assert (rising.groups["mean"][0], "larger is better" in rising.reading[0]) == (6, True)
    with pytest.raises(InputError, match="--minimize or --maximize"):
        compare(table("evaluations raw_y\n1 2\n2 6\n3 1\n4 5\n", "c.dat"))


def test_a_folder_of_iohprofiler_logs_old_and_new(table, tmp_path):
    runs = [{"evals": 50, "best": {"y": y}} for y in (7, 9)]
    meta = {"function_id": 1, "function_name": "OneMax", "maximization": True, "algorithm": {"name": "new"}}
    table(json.dumps(meta | {"scenarios": [{"dimension": 10, "runs": runs}]}), "logs/a/IOHprofiler_f1_OneMax.json")
    info = 'funcId = 1, funcName = "OneMax", DIM = 10, maximization = "T", algId = "old, slow"\n%\n'
    table(info + "data_f1/IOHprofiler_f1_DIM10.dat, 1:50|5\n", "logs/b/IOHprofiler_f1_OneMax.info")
    log = '"function evaluation" "current f(x)" "best-so-far f(x)"\n1 2 2\n50 3 5\n'
    table(log, "logs/b/data_f1/IOHprofiler_f1_DIM10.dat")
    groups = compare(tmp_path / "logs").groups
    assert groups[["problem", "group", "mean"]].to_numpy().tolist() == [
        ["f1 OneMax", "new", 8],
        ["f1 OneMax", "old, slow", 5],
    ]
