"""notes.json: the warnings that the calls of the user's problems gave, kept for those who read the results later."""

import json
from collections.abc import Iterable

from experiments.store.folder import Folder

_FILE = "notes.json"


class ProblemNotes:
    """A warning reads "in the problem 'name', topic: details", and one is kept of each topic."""

    def __init__(self, folder: Folder, problems: Iterable[str]) -> None:
        self._folder = folder
        self._openings = {f"in the problem {name!r}, ": name for name in problems}
        self._entered: set[tuple[str, str]] = set()

    def enter(self, warning: str) -> bool:
        """Whether it is news."""
        opening = next((each for each in self._openings if warning.startswith(each)), None)
        if opening is None:
            return True
        problem, note = self._openings[opening], warning.removeprefix(opening)
        topic = topic_of(note)
        if (problem, topic) in self._entered:
            return False
        self._entered.add((problem, topic))
        notes = _read(self._folder)
        notes.setdefault(problem, {})[topic] = note
        self._folder.write_json(self._folder.path / _FILE, notes)
        return True


def topic_of(note: str) -> str:
    return note.partition(": ")[0]


def stored_notes(folder: Folder, problem: str) -> dict[str, str]:
    """By topic."""
    return _read(folder).get(problem, {})


def _read(folder: Folder) -> dict[str, dict[str, str]]:
    """The results are whole without their notes, so a file that is missing or cut short counts as empty."""
    try:
        return {problem: dict(notes) for problem, notes in json.loads((folder.path / _FILE).read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
