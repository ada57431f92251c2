"""Finding an output by its label, as in `stress = 120`, and not by a longer one, as in `allowable stress = 250`."""

import re
from collections.abc import Sequence

from cluster.workers.programs.json_records import Record, record_around
from cluster.workers.programs.numerals import FAILURE, NAN, NUMBER, OVERFLOW, doubt_after
from cluster.workers.programs.sightings import ELIDED, MOST_COMPARED, Sighting, Sightings

_VALUE = rf"{NUMBER}|{NAN}|{OVERFLOW}|{FAILURE}"
_SHORT_WORDS = "max|min|avg|rms|std|abs|rel|ref|adm|old|val|allow|perm|approx"
_WORD_BEFORE = re.compile(rf"(?<![\w/^=])(?<!= )(?:[^\W\d][\w'-]*(?:[ \t]+|[/*])|(?i:{_SHORT_WORDS})\.[ \t]+)\Z")
_UNIT_BEFORE = re.compile(rf"[=:][ \t]*(?:{NUMBER})[ \t]*(?!(?i:{_SHORT_WORDS})\b)[^\W\d]\w{{0,2}}[ \t]+\Z")
# Before a label, these do not make it another quantity's.
_NEUTRAL = {"final", "last", "converged", "done", "result", "the", "and", "with", "info", "debug"}
_BAD_NEWS = re.compile(r"converg|diverg|fail|invalid|unavailable|\b(?:nan|no|not|error)\b", re.IGNORECASE)
_LOOK_BACK = 60
_MOST_SORTED = 10_000


def labelled(label: str, value: str = _VALUE) -> str:
    """The last part of a dotted name is also looked for, as a key within JSON."""
    labels = label, label.rpartition(".")[2] or label
    whole, last = (r"[ \t]+".join(map(re.escape, each.split())) for each in labels)
    name = rf"""(?:(?<![\w.])(?<!\w-){whole}["']?|"{last}")"""
    return rf"""{name}[ \t]*(?P<sign>[=:])[ \t]*["']?(?P<word>{value})"""


def by_label(label: str, text: str, name: str) -> Sightings | None:
    compiled = re.compile(labelled(label))
    starts = [match.start() for match in compiled.finditer(text)]
    if not starts:
        return None
    if record := record_around(text, starts[-1]):
        return _in_records(record, starts, label, text, name)
    groups = _by_qualifier(compiled, starts, text)
    qualifier = "" if "" in groups else next(iter(groups))
    *earlier, last = groups[qualifier]
    if failure := _later_failure(last, qualifier, label, text):
        return Sightings(failure)
    if doubtful := doubt_after(last["word"], text, last.end()):
        raise ValueError(
            f"gave {name!r} a number that is followed by {doubtful!r}, which may change its meaning; "
            "give a pattern for it"
        )
    doubt = _doubt(groups, qualifier, label, name)
    return Sightings(Sighting(last["word"], last.start("word")), [match["word"] for match in earlier], doubt)


def _qualifier(text: str, position: int) -> str:
    """The word that makes the label at this position a longer one, with what joins them."""
    window = max(0, position - _LOOK_BACK), position
    word = _WORD_BEFORE.search(text, *window)
    if word is None or word[0].strip().lower() in _NEUTRAL or _UNIT_BEFORE.search(text, *window):
        return ""
    return re.sub(r"\s+", " ", word[0])


def _by_qualifier(compiled: re.Pattern[str], starts: Sequence[int], text: str) -> dict[str, list[re.Match[str]]]:
    """The last matches under each qualifier. The qualifier that was printed last comes first."""
    groups: dict[str, list[re.Match[str]]] = {}
    for start in reversed(starts[-_MOST_SORTED:]):
        group = groups.setdefault(_qualifier(text, start), [])
        if len(group) < MOST_COMPARED and (match := compiled.match(text, start)):
            group.insert(0, match)
        if len(groups.get("", ())) == MOST_COMPARED:
            break
    return groups


def _doubt(groups: dict[str, list[re.Match[str]]], taken: str, label: str, name: str) -> tuple[str, str] | None:
    words = {qualifier + label: group[-1]["word"] for qualifier, group in groups.items()}
    latest = next(iter(words))
    shown = ", and ".join(f"{each!r} is {word}" for each, word in list(words.items())[:3])
    if taken:
        return (
            f"{name!r} is read from a longer label",
            f"{shown}. It takes {latest!r}; give the one you mean as `label`",
        )
    if words[latest] != words[label]:
        return f"{name!r} is also the end of a longer label", f"{shown}. It takes {label!r}; for another, give `label`"
    return None


def _later_failure(last: re.Match[str], qualifier: str, label: str, text: str) -> Sighting | None:
    """The same label once more, with something else in the place of its number. Other prose is passed over."""
    for match in re.compile(labelled(label, r"[^\n]{0,80}")).finditer(text, last.end()):
        if match["sign"] != last["sign"] or _qualifier(text, match.start()) != qualifier:
            continue
        word = match["word"]
        is_missing = match["sign"] == "=" and not word
        if is_missing or len(word.split()) == 1 or _BAD_NEWS.search(word):
            return Sighting(word, match.start("word"))
    return None


def _in_records(record: Record, starts: Sequence[int], label: str, text: str, name: str) -> Sightings:
    paths = record.paths_to(label)
    if len(paths) != 1:
        several = f"; its JSON has {' and '.join(paths[:3])}, so give one of those as the `label`" if paths else ""
        raise ValueError(f"gave no single output {name!r}{several}")
    last = Sighting(str(record.values[paths[0]]), starts[-1])
    before = [start for start in starts if start < record.start]
    previous = record_around(text, before[-1]) if before else None
    if previous is None or paths[0] not in previous.values:
        return Sightings(last)
    earlier = [str(previous.values[paths[0]])]
    if before[0] < previous.start:  # the records before that are not read, for there may be millions
        earlier.insert(0, ELIDED)
    return Sightings(last, earlier)


def every_labelled(label: str, text: str, name: str) -> list[Sighting]:
    """Of the same quantity as the one that `by_label` takes."""
    matches = [(_qualifier(text, match.start()), match) for match in re.finditer(labelled(label), text)]
    qualifiers = {qualifier for qualifier, _ in matches}
    if len(qualifiers) > 1 and "" not in qualifiers:
        longer = " and ".join(repr(each + label) for each in sorted(qualifiers)[:3])
        raise ValueError(f"gave {name!r} only under longer labels, {longer}; give the one you mean as `label`")
    own = [match for qualifier, match in matches if qualifier == min(qualifiers)]
    for match in own:
        if doubtful := doubt_after(match["word"], text, match.end()):
            raise ValueError(f"gave {name!r} a number that is followed by {doubtful!r}; give a pattern for it")
    return [Sighting(match["word"], match.start("word")) for match in own]
