"""Finding an output by the user's regular expression, which may know fewer spellings than the program does."""

import re
from collections import deque

from cluster.workers.programs.numerals import (
    BARE_EXPONENT,
    FAILURE,
    LETTER_EXPONENT,
    NAN,
    NUMBER,
    OVERFLOW,
    doubt_after,
)
from cluster.workers.programs.sightings import MOST_COMPARED, Sighting, Sightings

_SPECIAL = rf"{NAN}(?:\(ind\))?|[-+]?(?i:inf(?:inity)?)\b"
_UNFORESEEN = re.compile(
    rf"(?<![\w.-])(?:(?P<special>{_SPECIAL})|(?=-[\d.])(?:{NUMBER}))|{OVERFLOW}|(?:(?<=[=:])|(?<=[=:] )){FAILURE}"
)
_DECIMAL = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)")
_LETTER_EXPONENT = re.compile(LETTER_EXPONENT)
_REST = re.compile(
    rf"\d*\.\d+{LETTER_EXPONENT}?|\d*\.?{LETTER_EXPONENT}|\.?{BARE_EXPONENT}|(?<=[eEdD])[-+ ]\d+|\.?#[A-Z]+"
)
_BEGINNING = re.compile(r"(?:(?<![\w.-])-\.?|(?<![\w.])\.|(?<![\w.])[-+]?\d[\d.]*(?:[eEdD][-+]?)?)\Z")
# The group comes first, or after a part such as .* that may have taken the beginning of the number.
_OPEN_START = re.compile(r"(?:^|(?:(?<!\\)\.|\\[DSW]|\[\^[^\]]*\])[*+]\??)\((?!\?[^P])")
_MOST_REPLACED = 10_000
_LONGEST_OPENING = 200


def by_pattern(pattern: str, text: str, name: str) -> Sightings | None:
    compiled = re.compile(pattern, re.MULTILINE)
    matches = deque(compiled.finditer(text), MOST_COMPARED)
    if not matches or matches[-1][1] is None:
        return None
    words = [match[1] for match in matches if match[1] is not None]
    if passed_over := _passed_over(matches[-1], text):
        return Sightings(passed_over, words)
    return Sightings(_whole(matches[-1], text, name), words[:-1])


def _whole(match: re.Match[str], text: str, name: str) -> Sighting:
    """An exponent that the group leaves out is added. Any other part of the number is a failure."""
    word, (start, end) = match[1], match.span(1)
    if ".{" in match.re.pattern:  # columns of a fixed width, whose numbers may touch
        return Sighting(word, start)
    before = after = None
    if match.end() == end:
        if _DECIMAL.fullmatch(word) and (exponent := _LETTER_EXPONENT.match(text, end)):
            word, end = word + exponent[0], exponent.end()
        if word[-1:] not in (" ", "\t"):
            after = _REST.match(text, end)
    if _OPEN_START.search(match.re.pattern) and re.match(r"[\d.]", word):
        before = _BEGINNING.search(text, max(0, start - 40), start)
    if before or after:
        whole = text[before.start() if before else start : after.end() if after else end]
        raise ValueError(f"gave {whole!r} for {name!r}, of which the pattern takes only {match[1]!r}; use (\\S+)")
    return Sighting(word, start)


def _passed_over(last: re.Match[str], text: str) -> Sighting | None:
    """A later value, where the pattern would have matched a number that it knows."""
    found = [_retried(last, text, each) for each in (_unforeseen(last, text), _after_the_same_words(last, text))]
    return max(filter(None, found), key=lambda each: each.position, default=None)


def _unforeseen(last: re.Match[str], text: str) -> list[Sighting]:
    """NaNs, overflows and negative numbers."""
    return [
        Sighting(each[0], each.start())
        for each in deque(_UNFORESEEN.finditer(text, last.start()), _MOST_REPLACED)
        if each.start() >= last.end() or (each["special"] and each.end() <= last.start(1))
    ]


def _after_the_same_words(last: re.Match[str], text: str) -> list[Sighting]:
    """Numbers in any spelling, such as a whole number where the pattern wants a point."""
    opening = text[last.start() : last.start(1)]
    if len(opening) > _LONGEST_OPENING or not any(letter.isalpha() for letter in opening):
        return []
    words = r"\s+".join(map(re.escape, opening.split()))
    gap = "[ \t]+" if opening[-1].isspace() else "[ \t]*"
    found = []
    for each in deque(re.compile(rf"{words}{gap}({NUMBER})").finditer(text, last.end()), _MOST_REPLACED):
        word = each[1]
        if doubt_after(word, text, each.end()):  # so that it is refused whole
            word = text[each.start(1) : each.end() + 20].partition("\n")[0]
        found.append(Sighting(word, each.start(1)))
    return found


def _retried(last: re.Match[str], text: str, candidates: list[Sighting]) -> Sighting | None:
    """Each is replaced by the number of the last match, and the pattern is tried again."""
    if not candidates:
        return None
    sample = last[1].strip()
    for as_padded in (True, False):  # Fortran pads a NaN to the width of a number
        pieces, length, position = [], 0, 0
        replaced = {}
        for each in candidates:
            gap = text[position : each.position]
            if not as_padded and gap.endswith(" "):
                gap = gap.rstrip(" ") + " "
            replaced[length + len(gap)] = each
            pieces += [gap, sample]
            length, position = length + len(gap) + len(sample), each.position + len(each.word)
        changed = "".join([*pieces, text[position:]])
        for match in deque(last.re.finditer(changed, last.start()), 1):
            original = replaced.get(match.start(1))
            is_anchored = match[0].strip() != sample  # else a banner of stars would do
            if original and (is_anchored or re.fullmatch(_SPECIAL, original.word)):
                return original
    return None


def every_match(pattern: str, text: str, name: str) -> list[Sighting]:
    """With the first value that the pattern has passed over, such as a NaN among the numbers."""
    matches = [match for match in re.finditer(pattern, text, re.MULTILINE) if match[1] is not None]
    found = [_whole(match, text, name) for match in matches]
    for match, following in zip(matches, [*matches[1:], None], strict=False):
        start = text.rfind("\n", 0, match.start()) + 1
        stretch = text[start : following.start() if following else None]
        again = match.re.match(stretch, match.start() - start)
        if again and (passed_over := _passed_over(again, stretch)):
            raise ValueError(f"gave {passed_over.word[:40]!r} for {name!r}, which the pattern passes over; use (\\S+)")
    return found
