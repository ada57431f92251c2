"""How programs spell a number, and where a spelling leaves its value in doubt."""

import re

_DIGITS = r"(?:\d+\.?\d*|\.\d+)"
_POINTED = r"(?:\d+\.\d*|\.\d+)"
# 1.5 E+02 and 1.5E+ 2. A lone "d-1" after a blank is the unit "per day".
LETTER_EXPONENT = r"(?:[eEdDqQ][-+−]?\d+|[ \t]*(?:[eEDQ]|[dq](?![-−]\d\b))[ \t]*[-+−] *\d+(?!\.?\d))"
_BLANK_EXPONENT = r"[ED] \d\d(?![\w.])"  # older Fortran writes a blank for the plus
BARE_EXPONENT = r"[-+]\d{1,3}(?!\w|\.\d)"  # Nastran's 1.25-3, and Fortran's .1409-270
_FINITE = rf"{_POINTED}(?:{_BLANK_EXPONENT}|{BARE_EXPONENT})|{_DIGITS}{LETTER_EXPONENT}?"

NUMBER = rf"(?:[-+−] *)?(?:{_FINITE}|(?i:inf(?:inity)?\b)|∞)|(?i:true|false)\b"
NAN = r"[-+]?(?i:[qs]?nan[qs]?)\b"
OVERFLOW = r"\*{2,}|#{3,}|\?{3,}"
FAILURE = r"(?i:fail(?:ed|ure)?|error|undefined|null|none|n/?a|diverged)\b"

_WHOLE = re.compile(NUMBER)
# What may follow the digits and change their meaning.
_DOUBTFUL = re.compile(
    r"""
      [,.:/'’_\u00a0\u2009\u202f](?=\d)                 # a decimal comma, a clock, a fraction, groups of digits
    | \.?\#                                             # 1.#INF
    | (?:[fpnuµμmkKMGT]|[mM][eE][gG])(?![\w/^²³])       # a prefix such as k
    | [-+](?=\.?\d)                                     # a range, a date, or fields that have run together
    | [ ]?[x×*·][ ]?10(?:\^|\*\*|[-+⁺⁻⁰¹²³⁴-⁹])          # a power of ten
    | (?:\^|\*\*)(?=[-+({]?\d)
    | (?:[ ][-+][ ][\d.]+(?:[eE][-+]?\d+)?)?[ij]\b      # a complex number
    | (?<=0)[xX](?=[\da-fA-F])
    | \(\d+\)[eE](?=[-+\d])                             # 1.5(2)e-3
    | [eED][-+]?(?=\s|$)                                # an exponent that is cut off
    | [ ]+[eED]\d+\b(?![ \t]*[=:])                      # 1.5 E02
    """,
    re.VERBOSE,
)
_FIRST_GROUP, _NEXT_GROUP = re.compile(r"[-+−]?[1-9]\d{0,2}"), re.compile(r" \d{3}(?!\d)")


def number(word: str) -> float:
    """A ValueError for NaN, and for anything that is not one whole number."""
    word = word.strip()
    if not _WHOLE.fullmatch(word):
        raise ValueError(word)
    word = "".join(word.lower().replace("−", "-").replace("∞", "inf").split())
    if word in ("true", "false"):
        return float(word == "true")
    return float(re.sub(r"(?<=[\d.])(?:[dq]|(?=[-+]))", "e", word))


def doubt_after(word: str, text: str, end: int) -> str | None:
    """What follows a number that ends there, if it may belong to it."""
    if _FIRST_GROUP.fullmatch(word) and (group := _NEXT_GROUP.match(text, end)):  # 12 345
        return group[0]
    if text.startswith(("-", "+"), end) and re.search(r"[eEdD][-+]\d\d$", word):  # the next of Fortran's fields
        return None
    doubtful = _DOUBTFUL.match(text, end)
    return doubtful[0] if doubtful else None
