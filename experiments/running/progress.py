"""Showing how far a study is: a bar on a terminal, and plain lines elsewhere."""

import contextlib
import math
import threading
import time
from collections import Counter
from collections.abc import Sequence
from textwrap import shorten
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn
from rich.progress import Progress as Bar

from cluster.workers.assignment import Assignment
from experiments.report.sentences.wording import counted
from experiments.running.announce import announced, tell
from experiments.running.best_so_far import BestSoFar
from experiments.running.idle_workers import idle_note
from sga_core.settings.usercode import warn

_FIRST_LINE_SECONDS, _LAST_LINE_SECONDS = 3.0, 60.0  # plain lines thin out as a study goes on


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"


def describe_pace(pace: dict[str, Any], racing: bool) -> str:
    if not (rate := pace["evaluations_per_second"]):
        return "measuring the pace" if pace["workers"] else "starting workers"
    speed = f"{rate / 1e6:.1f}M" if rate >= 1e6 else f"{rate:,.0f}" if rate >= 100 else f"{rate:.3g}"
    at_most = "at most " if racing else ""
    return f"{speed} evals/s, {at_most}{duration(pace['seconds_left'])} left"


class Progress:
    """Time left goes by evaluations, since runs differ too much in cost."""

    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._bar: Bar | None = None
        self._runs = self._failed = self._evaluations = self._unfinished = self._workers = 0
        self._all_runs = self._all_evaluations = self._head_start = 0
        self._started: float | None = None
        self._reasons, self._all_reasons = Counter[str](), Counter[str]()  # of failures: in finished runs, and in all
        self._over = threading.Event()
        self.warnings: list[str] = []
        self.best = BestSoFar()
        self._race = ""
        self._minded = 0.0  # workers
        self.usage: str | None = None  # a closing line

    def size(self, runs: int, evaluations: int, race: str) -> None:
        """In a race, these are the most that it can come to."""
        self._all_runs = runs
        self._all_evaluations = evaluations
        self._race = race

    def __enter__(self) -> Self:
        if self._shown and self._console.is_terminal:
            columns = BarColumn(bar_width=None), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
            self._bar = Bar(
                *columns, console=self._console, transient=True, refresh_per_second=4, redirect_stdout=False
            )
            self._task = self._bar.add_task(self._line(), total=self._all_evaluations)
            self._bar.start()
        elif self._shown:
            threading.Thread(target=self._print_lines, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._over.set()
        if self._bar:
            with contextlib.suppress(OSError):
                self._bar.stop()
            self._bar = None

    def say(self, text: str) -> None:
        if bar := self._bar:
            with contextlib.suppress(OSError):
                bar.console.print(text)
        elif self._shown:
            tell(text)

    def step(self, what: str) -> contextlib.AbstractContextManager[None]:
        return announced(what, self.say)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self.say(f"Warning: {text}.")
            if not self._shown:
                warn(text)

    def mind_idle_workers(self, assignments: Sequence[Assignment], workers: int) -> None:
        """Says so once, as soon as there are known to be too many."""
        if workers > self._minded and (note := idle_note(assignments, workers)):
            self._minded = math.inf
            self.say(note)
        self._minded = max(self._minded, workers)

    def add(self, runs: int, failed: int, evaluations: int, reasons: Counter[str]) -> None:
        self._runs += runs
        self._failed += failed
        self._evaluations += evaluations
        self._reasons.update(reasons)

    def update(self, workers: int, unfinished_evaluations: int, unfinished_failures: Counter[str]) -> None:
        self._workers = workers
        self._unfinished = unfinished_evaluations
        self._all_reasons = self._reasons + unfinished_failures
        done = self._evaluations + self._unfinished
        if done and self._started is None:  # the rate leaves out starting up and compiling
            self._started = time.monotonic()
            self._head_start = done
        if self._bar:
            self._bar.update(self._task, completed=done, total=self._all_evaluations, description=self._line())

    def _print_lines(self) -> None:
        """In a thread, since the driver itself may be compiling or reading a long log."""
        began, last = time.monotonic(), ""
        while not self._over.wait(min(max(_FIRST_LINE_SECONDS, (time.monotonic() - began) / 4), _LAST_LINE_SECONDS)):
            line = f"{(self._evaluations + self._unfinished) / self._all_evaluations:4.0%}  {self._line()}"
            if line != last:
                last = line
                self.say(last)

    def pace(self) -> dict[str, Any]:
        """What `sga status` shows."""
        done = self._evaluations + self._unfinished
        rate = max(done - self._head_start, 0) / max(time.monotonic() - self._started, 1e-3) if self._started else 0
        left = max(self._all_evaluations - done, 0) / rate if rate else None
        return {"workers": self._workers, "evaluations_per_second": rate, "seconds_left": left}

    def _line(self) -> str:
        failed = f" ({self._failed:,} failed)" if self._failed else ""
        done = f"{self._runs:,}/{self._all_runs:,} runs{failed}"
        if self._all_runs == 1:
            done = f"{self._evaluations + self._unfinished:,}/{self._all_evaluations:,} evaluations"
        line = ", ".join(filter(None, [done, self._race, str(self.best), describe_pace(self.pace(), bool(self._race))]))
        reasons = self._all_reasons
        for reason, _ in reasons.most_common(1):
            line += f"; {counted(reasons.total(), 'evaluation')} failed: {shorten(reason, 60, placeholder=' …')}"
        return line
