"""Each run of a table counts once and meets its own partner, in any order and under any names."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments.report.comparison import compare


def paired(seed=0, count=12):
    """The runs differ far more than the algorithms, so only the right pairs give the right p."""
    rng = np.random.default_rng(seed)
    first = rng.uniform(10, 90, count)
    return first, first + rng.normal(0.6, 0.5, count)


def long_table(first, second, **keys):
    parts = [pd.DataFrame({"algorithm": name, **keys, "value": own}) for name, own in (("A", first), ("B", second))]
    return pd.concat(parts, ignore_index=True)


def p_of(*sources, **options):
    return compare(*sources, test="wilcoxon", **options).pairs["p"][0]


KEYS = {
    "fold": {"fold": range(12)},
    "words": {"Split no.": [f"part {n}" for n in range(12)]},
    "any name": {"subject": np.arange(12) * 7},
    "seed and run": {"seed": np.repeat([5, 6], 6), "run": np.tile(range(6), 2)},
    "repeat and fold": {"repeat": np.repeat(range(4), 3), "fold": list("xyz") * 4},
    "run and any name": {"run": np.tile(range(6), 2), "noise": np.repeat([0.1, 0.2], 6)},
}


@pytest.mark.parametrize("keys", KEYS.values(), ids=KEYS)
def test_runs_are_paired_by_their_keys(keys):
    first, second = paired()
    frame = long_table(first, second, **keys).drop(index=2).sample(frac=1, random_state=1)
    assert p_of(frame) == pytest.approx(stats.wilcoxon(np.delete(first - second, 2)).pvalue)


def test_keys_hold_across_files_and_beside_seeds_of_ones_own():
    first, second = paired()
    frame = long_table(first, second, fold=list("abcdefghijkl"))
    expected = pytest.approx(stats.wilcoxon(first[1:], second[1:]).pvalue)
    assert p_of(frame[1:12], frame[12:][::-1]) == expected
    assert p_of(frame.assign(seed=range(100, 124))[1:]) == expected


def test_pairs_by_order_alone_are_in_doubt_if_a_row_is_missing():
    frame = long_table(np.arange(12) + 0.5, np.arange(12) + 0.75)
    assert len(compare(frame, test="wilcoxon").answer) == 1
    assert "--test mannwhitney" in compare(frame[1:], test="wilcoxon").answer[1]


def test_repeated_numbers_are_runs_of_their_own():
    first, second = paired()
    expected = pytest.approx(stats.wilcoxon(first, second).pvalue)
    numbers = np.tile(range(6), 2)
    foreign = long_table(first, second, run=numbers)
    ours = long_table(first, second, replication=numbers, problem="p").rename(columns={"value": "best_f"})
    ours = ours.assign(cell=ours["algorithm"], label=ours["algorithm"], seed=np.arange(24) * 7919 % 101)
    for frame in (foreign, ours, pd.DataFrame({"run": numbers, "A": first, "B": second})):
        assert p_of(frame) == expected
        assert any("repeat a number" in note for note in compare(frame).notes)
    assert p_of(ours.assign(study=np.tile(np.repeat(["x", "y"], 6), 2)), by="algorithm") == expected
    # Sorting by value must not bring like values together.
    assert p_of(ours.sort_values("best_f")) == p_of(ours.sample(frac=1, random_state=0))
    twice = compare(pd.concat([ours, ours[:5]]), test="wilcoxon")
    assert (twice.pairs["p"][0], twice.groups["runs"].tolist()) == (expected, [12, 12])


def test_a_table_pasted_twice_counts_once_and_runs_at_the_optimum_do_not():
    frame = long_table(*paired(), run=range(12))
    assert compare(pd.concat([frame, frame])).groups["runs"].tolist() == [12, 12]
    solved = long_table(np.zeros(12), np.ones(12), run=np.tile(range(6), 2))
    assert compare(solved).groups["runs"].tolist() == [12, 12]


@pytest.mark.parametrize("time", ["n_gen", "iteration", "evaluations"])
def test_a_log_of_convergence_gives_each_runs_end(time):
    steps = np.arange(1, 13)
    curves = {"slow": np.maximum(50 - 5.0 * steps, 1), "quick": np.maximum(9.0 - steps, 3)}
    wide = pd.concat([pd.DataFrame({"seed": n, time: steps} | {k: v + n for k, v in curves.items()}) for n in range(3)])
    long = wide.melt(["seed", time], var_name="algorithm").sample(frac=1, random_state=0)
    for frame in (long, long[long["seed"] == 1].drop(columns="seed"), wide, wide[wide["seed"] == 1].iloc[:, 1:]):
        groups = compare(frame).groups
        assert groups["group"].tolist() == ["slow", "quick"]
        assert groups["mean"].tolist() == pytest.approx([2, 4])
    trials = pd.DataFrame({f"trial_{n}": curves["slow"] + n for n in range(3)})
    assert compare(trials).groups[["runs", "mean"]].to_numpy().tolist() == [[3, 2]]


def test_an_iteration_that_is_a_run_stays_one():
    assert compare(long_table(*paired(), iteration=range(12))).groups["runs"].tolist() == [12, 12]


def conclusions(sources, names):
    """Everything that is concluded, under the original names."""
    comparison = compare(*sources, test="wilcoxon")
    groups = comparison.groups.assign(group=lambda frame: frame["group"].map(names))
    groups = groups.sort_values(["problem", "group"])
    exact = groups[["problem", "group", "runs", "median"]].to_numpy().tolist()
    return exact, np.sort(comparison.pairs["p_holm"]).round(12).tolist(), len(comparison.answer)


@pytest.mark.parametrize("seed", range(5))
def test_order_names_and_layout_change_no_answer(tmp_path, seed):
    rng = np.random.default_rng(seed)
    levels = {"algorithm": ["x", "y", "z"], "problem": ["F1 one", "F2 two"], "seed": [3, 8], "fold": range(5)}
    runs = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    runs["value"] = (rng.uniform(2, 3, len(runs)) + runs["fold"] + runs["algorithm"].map("xyz".index) / 3).round(6)
    runs = runs.drop(index=rng.choice(len(runs), 4, replace=False))
    expected = conclusions([runs], {name: name for name in "xyz"})

    new = rng.choice(["GA", "Levy flight", "ours", "N", "Ω 2", "random", "M", "v1.1"], 3, replace=False)
    runs["algorithm"] = runs["algorithm"].map(dict(zip("xyz", new, strict=True)))

    def saved(frame, name):
        frame.sample(frac=1, random_state=rng)[rng.permutation(frame.columns)].to_csv(tmp_path / name, index=False)
        return tmp_path / name

    def spread(frame, column):
        keys = [name for name in frame if name not in (column, "value")]
        return frame.pivot(index=keys, columns=column, values="value").reset_index()

    parts = [(name, own.drop(columns="algorithm")) for name, own in runs.groupby("algorithm")]
    forms = [
        [saved(runs, "long.csv")],
        [saved(spread(runs, "algorithm"), "wide.csv")],
        [saved(own, f"part {n}.csv") for n, (_, own) in enumerate(runs.groupby("problem"))],
        [saved(spread(own, "problem"), f"{name}.csv") for name, own in parts],
    ]
    for paths in forms:
        assert conclusions(rng.permutation(paths), dict(zip(new, "xyz", strict=True))) == expected
