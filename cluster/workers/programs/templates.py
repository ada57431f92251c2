"""Filling values into a program's input files and arguments."""

import codecs
import re
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from typing import Any

from cluster.workers.programs.field_widths import DECK_WIDTH, fitted
from sga_core.errors import InputError, located, unknown

MAX_BYTES = 100 << 20

_FORMAT = r"(?::([^{}\r\n]{0,20}))?"
_IN_FILE = re.compile(r"\{\{[ \t]*([^\W\d]\w*)[ \t]*" + _FORMAT + r"\}\}")
_IN_ARGUMENT = re.compile(_IN_FILE.pattern + r"|\{([^\W\d]\w*)" + _FORMAT + r"\}")
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?0?([1-9]\d*)")  # of a format
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def written(value: Any, form: str | None = None) -> str:
    """With no format, a number has every digit that it needs to be read back."""
    if isinstance(value, bool) and not form:
        return str(value).lower()
    return format(value, (form or "").rstrip())


def codec_of(content: bytes) -> tuple[str, str]:
    """One that gives the same bytes back, whatever code page the text is in."""
    wide = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    return (wide, "surrogatepass") if wide else ("utf-8", "surrogateescape")


def filled(content: bytes, values: Mapping[str, Any], widest: int | None = None) -> bytes:
    """A number with no format gets at most `widest` characters."""
    codec = codec_of(content)
    return _IN_FILE.sub(lambda match: _word(match, values, widest), content.decode(*codec)).encode(*codec)


def _word(placeholder: re.Match[str], values: Mapping[str, Any], widest: int | None) -> str:
    value, form = values[placeholder[1]], placeholder[2]
    if widest is None or form or not isinstance(value, float):
        return written(value, form)
    has_sign = placeholder.string.endswith(("-", "+"), 0, placeholder.start())  # as in -{{load}}
    return fitted(value, widest - 1 if has_sign else widest)


def names_without_format(content: bytes) -> set[str]:
    placeholders = _IN_FILE.finditer(content.decode(*codec_of(content)))
    return {placeholder[1] for placeholder in placeholders if not placeholder[2]}


def too_wide(content: bytes, values: Mapping[str, Any], widest: int | None) -> Iterator[tuple[str, str]]:
    """The numbers that a solver may read only in part, each as a topic and its details."""
    for placeholder in _IN_FILE.finditer(content.decode(*codec_of(content))):
        name, form = placeholder[1], placeholder[2]
        if not isinstance(values[name], int | float):
            continue
        word = _word(placeholder, values, widest).strip()
        said = f"{name} = {word} has {len(word)} characters"
        if width := _WIDTH.match(form or ""):
            if len(word) > int(width[1]):
                yield "a number overflows its field", f"{said}, and its format gives it {width[1]}"
                continue
        elif not (widest or form is None):  # the user has chosen its digits, for a solver that we do not know
            continue
        if len(word) > DECK_WIDTH and "e" in word.lower() and (widest or not width):
            remedy = f"Write {{{{{name}:.13g}}}} to fit"
            if not widest:
                remedy += f", or {{{{{name}:.17g}}}} if yours reads any length"
            yield "a number may be too long", f"{said}, and solvers such as CalculiX read only {DECK_WIDTH}. {remedy}"


def filled_argument(word: str, declared: Mapping[str, Any], plain: Mapping[str, str]) -> str:
    """`plain` names take no format. Braces around anything else are the program's own, as is the shell's ${name}."""

    def fill(match: re.Match[str]) -> str:
        name = match[1] or match[3]
        if name in declared and not word.endswith("$", 0, match.start()):
            return written(declared[name], match[2] or match[4])
        return match[0].replace(f"{{{name}}}", plain[name]) if name in plain else match[0]

    return _IN_ARGUMENT.sub(fill, word)


def argument_placeholders(word: str, declared: Container[str]) -> Iterator[tuple[str, str | None]]:
    for match in _IN_ARGUMENT.finditer(word):
        name = match[1] or match[3]
        if name not in declared or not word.endswith("$", 0, match.start()):
            yield name, match[2] or match[4]


def checked_placeholders(content: bytes, samples: Mapping[str, list[Any]]) -> set[str]:
    """The names in a template, each known to have values that can be written there."""
    try:
        text, names = content.decode(*codec_of(content)), set()
    except UnicodeError as error:
        raise InputError(f"begins as {codec_of(content)[0]}, but is not ({error})") from None
    is_unicode = not re.search("[\udc80-\udcff]", text)
    line, position = 1, 0
    for match in _IN_FILE.finditer(text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        with located(f"line {line}"):
            name = match[1]
            if name not in samples:
                raise unknown("placeholder", name, samples)
            check_format(name, match[2], samples[name])
            if not (is_unicode or all(written(value).isascii() for value in samples[name])):
                raise InputError(f"{name} has letters beyond ASCII, and this file's code page is unknown; use UTF-8")
        names.add(name)
    return names


def check_format(name: str, form: str | None, values: list[Any]) -> None:
    for value in values:
        if not isinstance(value, str | int | float):
            raise InputError(f"{name} can be {str(value)[:40]}, and a program takes only numbers and texts")
        if form and not _suits(value, form):
            raise InputError(f"{form!r} is no format for {name}, which can be {value!r}; try .6g, 12.4e or 5d")


def _suits(value: Any, form: str) -> bool:
    with suppress(ValueError, TypeError):
        return not re.search(r"\d{4}", form) and written(value, form) is not None
    return False
