"""How busy the workers have been."""

import time
from dataclasses import dataclass


@dataclass
class Usage:
    """From the first task on. A worker counts from when it joins, and is busy while it has a task."""

    busy_seconds: float = 0.0
    worker_seconds: float = 0.0
    most_workers: int = 0
    _since: float | None = None

    def pass_time(self, workers: int, busy: int) -> None:
        """Before either number changes."""
        now = time.monotonic()
        if self._since is not None:
            self.busy_seconds += busy * (now - self._since)
            self.worker_seconds += workers * (now - self._since)
            self._since = now
        self.most_workers = max(self.most_workers, workers)

    def begin(self) -> None:
        self._since = self._since or time.monotonic()

    def add(self, other: "Usage") -> None:
        self.busy_seconds += other.busy_seconds
        self.worker_seconds += other.worker_seconds
        self.most_workers = max(self.most_workers, other.most_workers)
