import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import experiments
from experiments.report.comparison import compare
from experiments.statistics.one_problem.ranked_costs import RankedCosts
from experiments.statistics.one_problem.significance import PROCEDURES
from experiments.store.results import load
from sga_core.errors import InputError

LOW, HIGH = list(np.linspace(0.1, 0.9, 12)), list(np.linspace(2, 3, 12))


def cell(label, values, **more):
    return {"label": label, "algorithm": label, "values": values} | more


def noted(comparison, text):
    return any(text in note for note in comparison.notes)


def test_a_grid_is_ranked_across_problems_and_directions(grid):
    comparison = compare(grid)
    assert set(comparison.best["group"].str[:19]) == {"tournament, average"}
    assert comparison.best.query("problem == 'suite/onemax'")["label"].tolist() == ["sga"]
    # The binary problem has no encoding, and its cells stand for both.
    assert comparison.friedman[["problems", "groups"]].to_numpy().tolist() == [[3, 12]]
    assert comparison.ranks["mean_rank"].tolist()[:4] == [1.5, 1.5, 3.5, 3.5]
    assert comparison.ranks.iloc[-1][["wins", "ties", "losses"]].tolist() == [0, 0, 3]
    factors = comparison.factors.query("problem == 'suite/sphere'").set_index("term")
    assert factors["share"].sum() == approx(1)
    assert factors["share"]["selection"] > 0.8 > factors["share"]["mutation"] > 0.03 > factors["share"]["encoding"]
    assert factors["best_level"]["selection"] == "tournament"


def test_a_folder_its_results_and_its_frame_agree(grid):
    expected = compare(grid)
    for source in (load(grid), load(grid).runs, load(grid).runs.sample(frac=1, random_state=0)):
        groups = compare(source).groups.sort_values(["problem", "group"], ignore_index=True)
        pd.testing.assert_frame_equal(groups, expected.groups.sort_values(["problem", "group"], ignore_index=True))


def test_filters_groups_and_a_baseline(grid):
    comparison = compare(grid, by="selection", where={"problem": "sphere", "mutation": "weak"}, baseline="rank")
    assert comparison.groups[["group", "runs", "verdict"]].to_numpy().tolist() == [
        ["tournament", 40, "better"],
        ["rank", 40, "baseline"],
        ["proportional", 40, "worse"],
    ]
    assert noted(comparison, "pools")
    assert compare(grid, by="encoding").friedman["problems"][0] == 3
    assert len(compare(grid, where={"encoding": "gray", "problem": "suite/*"}).groups) == 18


@pytest.mark.parametrize("name", ["sga", "Tournament,average, gray", "selection=tournament, mutation=average, gray"])
def test_a_baseline_by_label_name_or_settings(grid, name):
    groups = compare(grid, baseline=name).groups.query("verdict == 'baseline'")
    assert groups["label"].tolist() == ["sga"] * 3


def test_settings_that_follow_others_are_no_factors_and_confounded_ones_are_flagged(study):
    variants = study(
        {"label": "sga", "variant": "plus", "population": 20, "source": "x", "values": LOW},
        {"label": "sga(variant=single)", "variant": "single", "population": 1, "source": "x", "values": HIGH},
    )
    assert compare(variants).groups["group"].tolist() == ["plus", "single"]
    assert not compare(variants).notes
    both = study(
        {"label": "sga", "a": "x", "b": "u", "values": LOW},
        {"label": "sga(a=y, b=v)", "a": "y", "b": "v", "values": HIGH},
    )
    assert noted(compare(both), "do not form a full grid")


def test_a_real_study(tmp_path):
    study = {
        "name": "real",
        "seed": 1,
        "replications": 20,
        "problems": [{"name": "harrix/onemax", "dimension": 50}, {"name": "harrix/rastrigin", "dimension": 2}],
        "algorithms": [{"name": "sga", "mutation": ["weak", "strong"], "encoding": ["integer", "gray"]}],
    }
    comparison = compare(experiments.run(study, out=tmp_path / "real", backend="local"))
    assert comparison.best.query("problem == 'harrix/onemax'")["group"].tolist() == ["weak"]
    assert comparison.friedman[["problems", "groups"]].to_numpy().tolist() == [[2, 4]]
    assert "harrix-onemax-50-d-convergence.svg" in (tmp_path / "real/report.html").read_text("utf-8")


def test_values_of_different_problems_are_not_pooled():
    rows = [(name, problem, 1 + step) for problem in range(9) for name, step in (("A", 0), ("B", 1e-9))]
    comparison = compare(pd.DataFrame([*rows, ("A", 9, 1e12), ("B", 9, 0)], columns=["algorithm", "problem", "value"]))
    assert comparison.ranks[["group", "mean_rank", "wins", "losses", "verdict"]].to_numpy().tolist() == [
        ["A", 1.1, 0, 0, "best"],
        ["B", 1.9, 1, 9, "worse"],
    ]


def test_failures_and_infeasible_runs_rank_last_and_are_shown(study):
    infeasible = {"feasible": [False] * 12}
    comparison = compare(
        study(
            cell("crashes", [-5] + [None] * 11),
            cell("far", [-9] * 12, runs=infeasible | {"violation": HIGH}),
            cell("near", [9] * 12, runs=infeasible | {"violation": LOW}),
            cell("endless", [np.inf] * 12),
            cell("steady", HIGH),
        )
    )
    assert comparison.groups[["group", "failed", "infeasible"]].to_numpy().tolist() == [
        ["steady", 0, 0],
        ["endless", 0, 0],
        ["near", 0, 12],
        ["far", 0, 12],
        ["crashes", 11, 0],
    ]
    assert noted(comparison, "11 runs failed")
    assert noted(comparison, "24 runs found no feasible point")


def test_a_test_of_means_says_what_it_left_out(study):
    comparison = compare(study(cell("A", [*LOW, None, np.inf]), cell("B", HIGH)), test="welch")
    assert comparison.groups["mean"][0] == approx(0.5)
    assert noted(comparison, "cannot use the 2 runs")


def test_ert_charges_misses_and_failures_their_budget(study):
    folder = study(cell("A", [0, 0.5, 7, None], optimum=0), cell("B", [5, 6], optimum=0))
    groups = compare(folder, measure="evaluations_to_target").groups
    assert groups["ert"].tolist() == [(100 + 500 + 1000 + 1000) / 2, np.inf]
    assert groups["reliability"].tolist() == [0.5, 0]
    assert compare(folder, test="fisher").groups["mean"].tolist() == [0.5, 0]


def test_errors_are_minimised_on_a_maximised_problem(study):
    common = {"direction": "maximize", "optimum": 3}
    folder = study(cell("A", LOW, **common), cell("B", HIGH, **common))
    for measure in (None, "error_f", "success"):
        assert compare(folder, measure=measure).best["group"].tolist() == ["B"]
    assert compare(folder).groups.iloc[0][["median_low", "median", "median_high"]].is_monotonic_increasing


def test_a_noisy_problem_is_judged_by_its_true_error(study):
    comparison = compare(study(cell("lucky", LOW, runs={"error_f": HIGH}), cell("good", HIGH, runs={"error_f": LOW})))
    assert comparison.best[["group", "measure"]].to_numpy().tolist() == [["good", "error_f"]]
    assert noted(comparison, "noise")


def test_budgets_are_kept_apart_where_they_can_be_and_named_where_not(study):
    cells = [
        cell(name, values, budget=budget, problem=problem)
        for problem in "fg"
        for name, values, budget in (("A", HIGH, 500), ("B", LOW, 500), ("A", LOW, 900), ("B", HIGH, 900))
    ]
    shared = compare(study(*cells))
    assert shared.best[["budget", "group"]].to_numpy().tolist() == [[500, "B"], [900, "A"]] * 2
    assert (shared.friedman["problems"][0], shared.ranks["group"][0]) == (2, "A")
    unequal = compare(study(cells[0], cells[3]))
    assert noted(unequal, "budgets are unequal")
    assert unequal.groups["budget"].tolist() == [500, 900]


def test_wilcoxon_pairs_by_replication_not_by_position():
    level = np.random.default_rng(0).normal(size=15) * 100
    runs = pd.DataFrame({"algorithm": ["A"] * 15 + ["B"] * 15, "run": [*range(15)] * 2, "value": [*level, *level + 1]})
    runs = runs.drop(index=3).sample(frac=1, random_state=0)
    paired = compare(runs, test="wilcoxon")
    assert paired.pairs["p"][0] == approx(2 / 2**14)
    assert paired.best["group"].tolist() == ["A"]
    assert noted(paired, "replications that both have")
    assert len(compare(runs).best) == 2


def test_wilcoxon_puts_the_winner_of_the_pairs_first():
    first = np.arange(30.0) * 10
    second = first - np.linspace(1, 2, 30) + 1000 * (first < 20)
    runs = pd.DataFrame({"A": first, "B": second})
    assert compare(runs).groups["group"][0] == "A"
    paired = compare(runs, test="wilcoxon")
    assert paired.groups[["group", "verdict"]].to_numpy().tolist() == [["B", "best"], ["A", "worse"]]
    assert "It is significantly better than the other" in paired.findings[0]
    # B wins 16 pairs of 30 narrowly, and loses the other 14 widely.
    runs["B"] = first + np.where(first < 160, -1, 5)
    assert compare(runs, test="wilcoxon").groups["group"][0] == "A"


def test_many_paired_groups_are_ordered_within_replications():
    ranked = RankedCosts([0, 0, 0, 1, 1, 1, 2, 2], [1, 20, 30, 99, 19, 29, 1, 25], replication=[0, 1, 2, 0, 1, 2, 0, 1])
    expected = [(2 / 6 + 3 / 6 + 3 / 4) / 3, (5 / 6 + 1 / 6 + 1 / 4) / 3, (2 / 6 + 5 / 6) / 2]
    assert PROCEDURES["wilcoxon"].merit(ranked) == approx(expected)


@pytest.mark.parametrize("test", ["kruskal", "mannwhitney"])
def test_a_group_that_beats_the_first_is_said_to(test):
    # Intransitive dice: B beats A, but A beats C by more.
    dice = {"A": [3, 3, 3, 3, 3], "B": [2, 2, 2, 5, 5], "C": [1, 4, 4, 4, 4]}
    comparison = compare(pd.DataFrame({name: faces * 50 for name, faces in dice.items()}), test=test)
    assert comparison.groups[["group", "verdict"]].to_numpy().tolist()[:2] == [["A", "best"], ["B", "better"]]
    assert "significantly worse than “B”" in comparison.findings[0]
    assert "cannot be told" not in comparison.findings[0]


def test_luck_on_a_noisy_objective_is_the_first_note(study):
    code = {"the problem 'sphere'": {"parts": {"noisy": "true"}}}
    lucky = study(cell("A", LOW, rescore=0), cell("B", HIGH, rescore=5), code=code)
    assert re.match(r"Do not trust the order on sphere.*rescore = 30", compare(lucky).notes[0])
    assert not noted(compare(lucky, where={"algorithm": "B"}), "luckiest")
    assert not noted(compare(lucky, measure="evaluations"), "luckiest")
    built_in = study(cell("A", LOW, runs={"error_f": HIGH}), cell("B", HIGH, runs={"error_f": LOW}))
    assert noted(compare(built_in, measure="best_f"), "luckiest")
    assert not noted(compare(built_in), "luckiest")


def test_a_direction_binds_the_objective_alone():
    runs = pd.DataFrame(
        {"algorithm": ["low", "high"], "direction": "max"} | dict.fromkeys(["value", "runtime"], (1, 2))
    )
    runs["memory"] = runs["nfev"] = [1, 2]

    def first(**options):
        return compare(runs, **options).groups["group"][0]

    assert first() == first(measure="Value") == first(measure="runtime", direction="maximize") == "high"
    assert first(measure="runtime") == first(measure="nfev") == first(measure="memory", direction="minimize") == "low"
    with pytest.raises(InputError, match="--maximize or --minimize"):
        first(measure="memory")


@pytest.mark.parametrize(("column", "measure"), [("Success", None), ("Success", "Success"), ("Success rate", None)])
def test_more_success_is_better(column, measure):
    runs = pd.DataFrame({"Algorithm": ["bad"] * 20 + ["good"] * 20, column: [1] * 2 + [0] * 19 + [1] * 19})
    assert compare(runs, measure=measure).best["group"].tolist() == ["good"]


def test_successes_are_not_compared_with_objective_values(study):
    folder, theirs = study(cell("A", HIGH, optimum=0)), pd.DataFrame({"algorithm": "B", "Success": [1] * 12})
    with pytest.raises(InputError, match="--measure success"):
        compare(folder, theirs)
    assert compare(folder, theirs, measure="success").best["group"].tolist() == ["B"]


def test_one_indicator_is_compared_at_a_time():
    rows = [(name, "ZDT1", kind, value) for name, value in (("A", 1), ("B", 2)) for kind in ("HV", "EP")]
    runs = pd.DataFrame(rows, columns=["Algorithm", "Problem", "IndicatorName", "IndicatorValue"])
    with pytest.raises(InputError, match=r"'HV', 'EP'.*--measure HV"):
        compare(runs)
    for measure, order in (("HV", "BA"), ("ep", "AB")):
        groups = compare(runs, measure=measure).groups
        assert groups[["group", "runs"]].to_numpy().tolist() == [[name, 1] for name in order]


def test_a_problem_with_options_is_found_by_its_name_and_a_near_miss_is_noted(study):
    folder = study(cell("A", LOW, problem="suite/rastrigin(shift=true)"), cell("A", LOW))
    for name in ("rastrigin", "suite/rastrigin", "Rastrigin(shift=true)", "rastr*"):
        assert compare(folder, where={"problem": name}).groups["problem"].tolist() == ["suite/rastrigin(shift=true)"]
    comparison = compare(folder, pd.DataFrame({"problem": ["Rastrigin", "Sphere"], "B": [0.5, 0.5]}))
    (note,) = (note for note in comparison.notes if "different problems" in note)
    assert re.match(r"'suite/rastrigin\(shift=true\)' of study0 and 'Rastrigin'", note)


@pytest.mark.parametrize("test", PROCEDURES)
@pytest.mark.parametrize("values", [([1] * 5, [1] * 9), ([0], [1]), ([1], [0, 1, 1]), ([None], [None]), ([1, 0],)])
def test_samples_that_show_nothing_claim_nothing(test, values):
    runs = pd.DataFrame([(f"g{i}", v) for i, own in enumerate(values) for v in own], columns=["algorithm", "value"])
    comparison = compare(runs, test=test, direction="maximize")
    assert comparison.groups["among_best"].all()
    assert not re.search(r"\b(equal|same|identical|nan)\b|is significantly", " ".join(comparison.findings))


def test_an_unfinished_study_says_so(study):
    comparison = compare(study(cell("A", LOW, replications=20), cell("B", [], replications=20)))
    assert noted(comparison, "lacks 28 runs, and 1 cell without a run")
    assert compare(study(cell("A", [], replications=5))).findings == ["No run has finished yet."]


def test_a_table_beside_a_study(grid):
    theirs = pd.DataFrame({"problem": "OneMax", "rival": [100.0] * 12, "sga": LOW})
    comparison = compare(grid, theirs)
    onemax = comparison.groups.query("problem == 'suite/onemax'")
    assert (len(onemax), onemax["group"].iloc[0], onemax["group"].iloc[-1]) == (8, "rival", "sga [the DataFrame]")
    assert noted(comparison, "state no budget")
    assert noted(comparison, "Not ranked across problems")
    with pytest.raises(InputError, match="which problem"):
        compare(grid, theirs[["rival"]])
    assert compare(grid, theirs[["rival"]], where={"problem": "onemax"}).best["group"].tolist() == ["rival"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"test": "welsh"}, "did you mean 'welch'"),
        ({"measure": "eror_f"}, "did you mean 'error_f'"),
        ({"measure": "error_x"}, "error_x is not known"),
        ({"by": "selektion"}, "did you mean 'selection'"),
        ({"by": "problem"}, "never compared"),
        ({"where": {"selection": "rnak"}}, "did you mean 'rank'"),
        ({"baseline": "rank"}, "fits 4 groups"),
        ({"baseline": "cmaes"}, "unknown baseline"),
        ({"alpha": 5}, "such as 0.05"),
        ({"precision": "-1"}, "positive"),
        ({"direction": "maximize"}, "recorded as minimize"),
        ({"test": "fisher", "measure": "best_f"}, "yes-or-no"),
    ],
)
def test_mistakes_are_named(grid, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(grid, **options)


def test_the_command_in_each_format(sga, grid):
    arguments = ("compare", grid, "--where", "problem=sphere,ridge", "--by", "selection")
    text = sga(*arguments).stdout
    assert text.startswith("Use “tournament” on these problems.")
    assert "Across 2 problems, “tournament” has the best mean rank" in text
    document = json.loads(sga(*arguments, "--format", "json").stdout, parse_constant=pytest.fail)
    assert [row["group"] for row in document["ranks"]] == ["tournament", "rank", "proportional"]
    assert len(pd.read_csv(io.StringIO(sga(*arguments, "--format", "csv", "--table", "pairs").stdout))) == 6
    latex = sga(*arguments, "--format", "latex").stdout
    assert r"\textbf{\boldmath tournament} & $80$" in latex
    assert "\nrank & $80$" in latex
    assert "\n| rank | 80 |" in sga(*arguments, "--format", "markdown", "--top", 0).stdout
    with pytest.raises(InputError, match="takes a name and a value"):
        sga("compare", grid, "--where", "rank")


def test_the_command_on_a_spreadsheet(sga, tmp_path):
    (tmp_path / "a.csv").write_bytes("Опыт\n\n=1+1;Отбор\n1,5;0,5\n2,5;0,7\n".encode("cp1251"))
    result = sga("compare", tmp_path / "a.csv", "--maximize", "--format", "csv")
    assert pd.read_csv(io.StringIO(result.stdout))[["group", "mean"]].to_numpy().tolist() == [
        ["'=1+1", 2],
        ["Отбор", 0.6],
    ]
    assert "windows-1251" in result.stderr
