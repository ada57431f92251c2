"""Cutting a formula into numbers, names and signs."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from sga_core.errors import InputError, unknown
from sga_core.problems.formula.names import Names
from sga_core.problems.formula.tree import CONSTANTS, FUNCTIONS, FUNCTIONS_OF_SEVERAL
from sga_core.problems.series import REDUCTIONS

SERIES = {"sum": "+", "prod": "*"}
COUNTERS = ("i", "j", "k")
LETTERS = ("x", "y", "z")
_CALLS = tuple(dict.fromkeys([*FUNCTIONS, *FUNCTIONS_OF_SEVERAL, *REDUCTIONS, "interp"]))
_NAMES = (*_CALLS, "prod", *CONSTANTS, *COUNTERS, *LETTERS, "n", "for", "in")

# What word processors and typeset pages put in place of the plain signs. х and у are the Cyrillic look-alikes.
_PASTED = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·⋅×∙∗•", "*"),
    **dict.fromkeys("Σ∑", " sum"),
    **dict.fromkeys("Π∏", " prod"),
    **{"÷": "/", "π": " pi ", "≤": "<=", "≥": ">=", "{": "(", "}": ")", "…": "..", "х": "x", "у": "y"},
}
_TOKEN = re.compile(
    r"(?P<number>(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:e[-+]?\d+)?)|(?P<word>[a-z][a-z0-9_]*)"
    r"|(?P<sign>\*\*|<=|>=|==|\.\.+|[-+*/^()\[\],|=<>√])|(?P<space>\s+)|(?P<other>.)"
)
# Names may be run together, as in 2xy or x1x2.
_NAME = re.compile("|".join([r"x_?\d+", "x_?[ijkn]", "x_", *sorted(_NAMES, key=len, reverse=True)]))
_UNNAMED = re.compile(r"x_?(\d+|[ijkn])?|[yzijkn]|for|in")
_NUMBER_OR_WORD = re.compile(
    r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?P<word>[^\W\d]\w*(?:\.[^\W\d]\w*)?)(?P<call>\s*\()?"
)
_BESIDE_NAMED_VARIABLES = (*_CALLS, *CONSTANTS)


@dataclass(frozen=True)
class Token:
    kind: str  # number, name, declared, sign or end
    text: str
    position: int


def read(text: str, names: Names) -> tuple[str, list[Token]]:
    """The formula in plain characters, all in lower case but the user's own names, and its tokens."""
    runs = groupby(text, lambda character: unicodedata.decomposition(character).partition(" ")[0])
    text = "".join(_bracketed(kind, "".join(characters)) for kind, characters in runs)
    text = unicodedata.normalize("NFKC", text)
    declared = {unicodedata.normalize("NFKC", name): name for name in names.declared()}
    if "f" not in declared:
        text = re.sub(r"^\s*[fF]\s*(\([^()]*\))?\s*=", "", text)
    text, plain, found, end = text.strip(), "", [], 0
    for match in _NUMBER_OR_WORD.finditer(text):
        word = match["word"]
        if word in declared or (word and names.open and not match["call"] and not _has_meaning(word, names)):
            plain += _plain(text[end : match.start()])
            found.append(Token("declared", declared.get(word, word), len(plain)))
            plain, end = plain + word, match.end("word")
        elif word and names.variables and _plain(word).strip() not in _BESIDE_NAMED_VARIABLES:
            raise mistake(text, match.start(), unknown("name", word, [*declared, *_BESIDE_NAMED_VARIABLES]))
    plain += _plain(text[end:])
    all_tokens, end = [], 0
    for token in [*found, Token("end", "", len(plain))]:
        all_tokens += [*_tokens(plain, end, token.position, list(declared)), token]
        end = token.position + len(unicodedata.normalize("NFKC", token.text))
    return plain, all_tokens


def _plain(text: str) -> str:
    return text.translate(str.maketrans(_PASTED)).lower()


def _has_meaning(word: str, names: Names) -> bool:
    """A word that is not followed by a bracket."""
    return word in (*CONSTANTS, "π") or (not names.variables and _UNNAMED.fullmatch(_plain(word)) is not None)


def _bracketed(kind: str, run: str) -> str:
    """Raised and lowered characters would otherwise lose their meaning when they become plain."""
    if kind == "<super>":
        return f"^({run})"
    return f"_({run})" if kind == "<sub>" and not run.isdigit() else run


def mistake(text: str, position: int, problem: object) -> InputError:
    start = max(0, position - 40)
    excerpt = re.sub(r"\s", " ", text[start : position + 30])
    return InputError(f"{problem}\n  {excerpt}\n  {' ' * (position - start)}^")


def _tokens(text: str, start: int, end: int, declared: list[str]) -> Iterator[Token]:
    for match in _TOKEN.finditer(text, start, end):
        kind, found = str(match.lastgroup), match[0]
        if kind == "other":
            raise mistake(text, match.start(), f"{found!r} has no meaning in a formula")
        if kind == "word":
            names = list(_NAME.finditer(found))
            if any(name[0] in FUNCTIONS for name in names[:-1]) or sum(len(name[0]) for name in names) < len(found):
                raise mistake(text, match.start(), unknown("name", found, [*_NAMES, *declared]))
            yield from (Token("name", name[0], match.start() + name.start()) for name in names)
        elif kind != "space":
            yield Token(kind, {"**": "^", "==": "=", "...": ".."}.get(found, found), match.start())
