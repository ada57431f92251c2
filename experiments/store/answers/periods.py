"""The answer to a changing problem as a folder holds it."""

from experiments.store.answers.best_point import StoredBest


class StoredPeriods(StoredBest):
    draws_on_log = False  # a logged value holds for one period, and a run is measured over all
