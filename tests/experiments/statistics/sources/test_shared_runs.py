"""Folders that are compared together, and runs that were carried on."""

import json
import shutil

import pandas as pd
import pytest
from scipy import stats

import experiments

STUDY = {"replications": 5, "budget": 60, "problems": {"name": "sphere", "dimension": 3}}
RIVALS = {"algorithms": [{"name": "random_search"}, {"name": "de", "population": 6}]}


def test_runs_of_several_seeds_are_pooled_and_paired_within_their_seed(run):
    folders = [run(STUDY | RIVALS | {"seed": seed}, f"seed{seed}") for seed in (4, 9)]
    runs = pd.concat(folder.runs for folder in folders)
    expected = stats.wilcoxon(*(own.best_f for _, own in runs.groupby("algorithm"))).pvalue
    pooled = experiments.compare(*folders, by="algorithm", test="wilcoxon")
    assert pooled.groups.runs.tolist() == [10, 10]
    assert pooled.pairs.p.item() == pytest.approx(expected)
    apart = experiments.compare(*folders)
    assert len(apart.groups) == 4 and any("--by algorithm" in note for note in apart.notes)


def test_a_folder_beside_its_own_extension_counts_each_run_once(run):
    shutil.copytree(run(STUDY | RIVALS, "long").path, "short")
    run(STUDY | RIVALS | {"replications": 7}, "long")
    pooled = experiments.compare("short", "long", by="algorithm")
    assert pooled.groups.runs.tolist() == [7, 7]
    assert pooled.pairs.p.item() == experiments.compare("long").pairs.p.item()
    assert not any("unfinished" in note for note in pooled.notes)


@pytest.mark.parametrize("change", [{"formula": "x^2 + 7"}, {"bounds": [1, 2]}, {}])
def test_two_problems_under_one_name_are_warned_of_in_the_answer(change, run):
    problem = {"name": "fit", "formula": "x^2", "bounds": [-2, 2]}
    first = run(STUDY | {"problems": problem, "algorithms": "random_search"}, "first")
    second = run(STUDY | {"problems": problem | change, "algorithms": {"name": "de", "population": 6}}, "second")
    assert ("different problems under one name" in str(experiments.compare(first, second).answer)) == bool(change)


def test_a_continued_run_is_not_counted_beside_its_beginning(run, sga):
    study = {"replications": 2, "budget": 20, "algorithms": {"name": "random_search", "population": 5}}
    study["problems"] = {"name": "root", "formula": "sqrt(x)", "bounds": [-1, 3], "cache": True}
    run(study)
    results = run(study | {"continue_to": 35})
    failed = results.runs.failed_evaluations[results.runs.budget == 35].sum()
    comparison = experiments.compare(results)
    assert comparison.groups.runs.tolist() == [2]
    assert any(f"{failed} of 70 evaluations failed" in note for note in comparison.notes)
    status = json.loads(sga.inside("status", "out", "--format", "json").stdout)
    assert (status["runs"], status["done"], status["failed_evaluations"]) == (2, 2, failed)
    assert " of 110 " not in experiments.write_report(results.path).read_text("utf-8")
    assert experiments.compare(results, where={"budget": 20}).groups.runs.tolist() == [2]
