"""`fail_if`: texts by which a solver says that it has failed, though it exits with 0."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Alarm:
    pattern: str
    file: str | None = None  # or else standard output and standard error

    def check(self, text: str) -> None:
        """A ValueError completes the sentence "the program …"."""
        if found := re.search(self.pattern, text.replace("\r\n", "\n"), re.MULTILINE):
            said = " ".join(found[0].split())[:120]
            raise ValueError(f"wrote {said!r} in {self.file}" if self.file else f"printed {said!r}")
