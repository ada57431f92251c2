"""Telling a table's runs apart, so that each counts once and meets its own partner in a paired test."""

import numpy as np
import pandas as pd

from experiments.reading.vocabulary import is_progress, is_run_key, may_be_progress
from experiments.statistics.sources.tables.columns import Columns, quoted
from experiments.statistics.sources.tables.doubts import as_problems, column_flags
from experiments.statistics.sources.tables.unnamed_problems import are_scales_apart

_SHORTEST_CURVE = 5


def key_numbers(keys: pd.Series | pd.DataFrame) -> np.ndarray:
    """A number for each key, which is the same in every table and in any order of the rows."""
    return (pd.util.hash_pandas_object(keys, index=False).to_numpy() % 2**48).astype(np.int64)


class RunKeys:
    """`runs` is indexed by the table's rows. `scope` are its columns that make a cell, and `spare` the table's
    columns that nothing has used."""

    def __init__(self, table: Columns, runs: pd.DataFrame, scope: list[str], spare: list[str]) -> None:
        self._table, self._rows = table, runs.index
        self.runs = runs.reset_index(drop=True)
        self._cell = self.runs.groupby(scope, dropna=False, sort=False).ngroup().to_numpy()
        self._spare = spare
        # The table's columns that turned out to tell the runs apart.
        self.used: list[str] = []

    def settle(self) -> None:
        """Leaves a `replication` that no cell repeats, or none if only the order of the rows can pair the runs."""
        has_key = "replication" in self.runs and self.runs["replication"].notna().any()
        if has_key:
            self._fill_blanks()
            self._prefer_shared_key()
            if not self._repeats().any():
                return
        else:
            self.runs["replication"] = 0
        if self._table.is_ours:
            self._drop_copies(self._column("seed") if "seed" in self._table.frame else self.runs["value"])
        else:
            self._add_named_keys()
            has_key = has_key or bool(self.used)
            has_key = self._keep_ends_of_curves(has_key) or has_key
            if has_key and self._is_copied():
                self._drop_copies(self.runs["value"])
            has_key = self._add_shared_key(has_key) or has_key
        if not has_key:
            self.runs = self.runs.drop(columns="replication")
        elif self._repeats().any():
            self._number_repeats()

    def _note(self, text: str) -> None:
        self._table.notes.append(f"{self._table.name}: {text}")

    def _column(self, name: str) -> pd.Series:
        cells = self._table.frame[name]
        if cells.dtype.kind in "iu" or self._table.is_ours:
            values = cells
        elif self._table.is_readable(name):
            values = self._table.values(name)
        else:
            values = self._table.texts(name)
        # The rows of a reshaped table repeat their number, and are then the runs themselves.
        if not values.index.equals(self._rows):
            values = values.loc[self._rows] if values.index.is_unique else values.iloc[self.runs.index]
        return pd.Series(values.array, index=self.runs.index)

    def _keys(self, *more: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(dict(enumerate([self._cell, self.runs["replication"], *more])), index=self.runs.index)

    def _repeats(self, *more: pd.Series) -> pd.Series:
        return self._keys(*more).duplicated()

    def _keep(self, kept: np.ndarray) -> None:
        self.runs, self._cell, self._rows = self.runs[kept].copy(), self._cell[kept], self._rows[kept]

    def _fill_blanks(self) -> None:
        numbers = self.runs["replication"]
        if numbers.isna().any():
            self.runs["replication"] = numbers.fillna(numbers.groupby(self._cell).cumcount())

    def _joined(self, column: str) -> np.ndarray:
        values = self._column(column)
        if values.dtype.kind in "iuf":
            values = values.astype(float)
        return key_numbers(pd.DataFrame({"run": self.runs["replication"].astype(np.int64), "more": values}))

    def _is_shared(self, numbers: np.ndarray) -> bool:
        """Whether the algorithms meet at these keys. They do not at a time stamp, or at seeds of their own."""
        keys = self.runs[["problem", "dimension"]].assign(number=numbers)
        meetings = self.runs["label"].groupby([keys[name] for name in keys], dropna=False).transform("nunique")
        return self.runs["label"].nunique() == 1 or (meetings > 1).mean() > 0.5

    def _prefer_shared_key(self) -> None:
        """Beside a fold, a seed that each algorithm has for itself pairs nothing."""
        columns = sorted(filter(is_run_key, self._spare))
        is_chosen = "replication" in self._table.reading.columns
        if not columns or is_chosen or self._is_shared(self.runs["replication"].to_numpy()):
            return
        for column in columns:
            numbers = key_numbers(self._column(column))
            if self._is_shared(numbers):
                self.runs["replication"] = numbers
                self._table.roles["replication"] = column
                self._spare = [name for name in self._spare if name != column]
                return

    @property
    def unused(self) -> list[str]:
        return [column for column in self._spare if column not in self.used]

    def _add_named_keys(self) -> None:
        """A seed and a run, or a repeat and a fold, name a run together."""
        for column in sorted(filter(is_run_key, self._spare)):
            if self._repeats(self._column(column)).sum() < self._repeats().sum():
                numbers = self._joined(column)
                if self._is_shared(numbers):
                    self.runs["replication"] = numbers
                    self.used.append(column)

    def _keep_ends_of_curves(self, has_key: bool) -> bool:
        """Rows that follow a run through its generations are one run, whose result is the last."""
        evaluations = self._table.roles.get("evaluations")
        columns = sorted(filter(may_be_progress, self._spare)) + ([evaluations] if evaluations else [])
        for column in filter(self._table.is_readable, columns):
            time = self._column(column)
            if time.isna().any() or not self._repeats().any() or self._repeats(time).any():
                continue
            run = self._keys().groupby([0, 1]).ngroup()
            is_named = has_key and is_progress(column)
            if is_named or _are_curves(run, time, self.runs["value"], 2 if has_key else _SHORTEST_CURVE):
                self._keep((time == time.groupby(run).transform("max")).to_numpy())
                self.used.append(column)
                self._note(
                    f"its rows follow each run through {column!r}, so only the last of each run was used. "
                    f"To compare at every stage, give {column_flags('budget', [column])}; if each row is a run, "
                    f"{column_flags('replication', [column])}."
                )
                return True
        return False

    def _is_copied(self) -> bool:
        """Whether every key that repeats has its value again, and not merely because all runs reach one optimum."""
        repeats = self._repeats()
        if not repeats.any() or not repeats.equals(self._repeats(self.runs["value"])):
            return False
        values = self.runs["value"][repeats]
        is_fraction = values.notna() & (values % 1 != 0)
        return bool(is_fraction.any() or values.groupby(self._cell[repeats]).nunique().max() > 2)

    def _drop_copies(self, identity: pd.Series) -> None:
        copies = self._repeats(identity, self.runs["value"]).to_numpy()
        if copies.any():
            self._keep(~copies)
            self._note(f"runs that stand in it again with the same number and value ({copies.sum():,}) count once.")

    def _add_shared_key(self, has_key: bool) -> bool:
        """A column of any name may tell the rows of each algorithm apart, and be the same for all algorithms."""
        repeats = self._repeats().sum()
        if not repeats:
            return False
        for column in sorted(self.unused):
            values = self._column(column)
            is_measured = values.dtype.kind == "f" and not has_key and (values % 1 != 0).any()
            if is_measured or values.isna().any() or values.nunique() == len(values) or self._repeats(values).any():
                continue
            numbers = self._joined(column)
            if self.runs["label"].nunique() == 1 and not has_key:
                continue  # Nothing shows that another table's algorithm shares it.
            if not self._is_shared(numbers):
                continue
            self.runs["replication"] = numbers
            self.used.append(column)
            doubt = as_problems(f"column {column!r} only tells runs apart", [column], self._table.roles.get("problem"))
            self._note(
                f"column {column!r} was taken to tell runs apart, and pairs them. If it tells problems apart, "
                f"give {doubt.flags}; if it is a setting, name it with --by."
            )
            if has_key or are_scales_apart(self.runs["value"], numbers):
                self._table.doubts.append(doubt)
            return True
        return False

    def _number_repeats(self) -> None:
        keys = self._keys()
        turn = keys.groupby([0, 1]).cumcount()
        order = "in the order of their rows"
        in_blocks = not (turn.groupby(self._cell).diff() < 0).any()
        if self._table.is_ours and "seed" in self._table.frame and not in_blocks:
            # The rows were reordered, perhaps by their values, and such an order would flatter a paired test.
            turn = keys.assign(seed=self._column("seed")).sort_values("seed").groupby([0, 1]).cumcount().sort_index()
            order = "by chance, since the rows do not stand one study after another"
        first = self.runs["replication"].astype(np.int64)
        self.runs["replication"] = first.where(turn == 0, key_numbers(pd.DataFrame({"run": first, "turn": turn})))
        labels = sorted(self.runs["label"][turn > 0].unique())
        self._note(
            f"runs of {quoted(labels)} repeat a number ({(turn > 0).sum():,} in all), as those of several seeds do. "
            f"Each counts as a run of its own; a paired test matches those of one number {order}."
        )


def _are_curves(run: pd.Series, time: pd.Series, values: pd.Series, shortest: int) -> bool:
    """Whether every run's values move one way only, as the best so far does."""
    curves = pd.DataFrame({"run": run, "time": time, "value": values}).sort_values("time").groupby("run")["value"]
    steps = curves.diff().dropna()
    moves = int((steps != 0).sum())
    return curves.size().max() >= shortest and moves > _SHORTEST_CURVE and ((steps <= 0).all() or (steps >= 0).all())
