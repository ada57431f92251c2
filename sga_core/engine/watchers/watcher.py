"""What a watcher is."""

from abc import ABC, abstractmethod
from typing import Any

from sga_core.engine.exchange import Told


class Watcher(ABC):
    @abstractmethod
    def observe(self, told: Told) -> None:
        """After each step of the search, once the ledger and the answer have taken it in."""

    def columns(self) -> dict[str, Any]:
        """What it adds to the block's `Outcome`."""
        return {}
