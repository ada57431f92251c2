"""Reading a study file, and pointing at the line of a mistake."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from experiments.planning.studies import shipped
from experiments.planning.study import Study
from experiments.reading.text import read_text
from sga_core.errors import InputError, unknown

MAX_BYTES = 1 << 20
MAX_NESTING = 16
MAX_WORD = 1_000  # characters of a bare key or a number
# These names have always meant ours. A user's own file wins over any study that was shipped later.
_FIRST_SHIPPED = ("quickstart", "rivals", "standard")

_TOO_DEEP = f"lists and tables nest deeper than {MAX_NESTING} levels, which is the limit"
_TOO_LONG = f"a key or a number is longer than {MAX_WORD:,} characters, which is the limit"
# TOML's four kinds of text, and a comment. Each may be left open, so that no search starts over.
_TEXT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#.*"
)
_TEXT_OR_FLAG = re.compile(rf"{_TEXT.pattern}|(?<![\w.-])(?P<flag>(?i:true|false))(?![\w-]|[ \t]*[=.])")
_MANY_PARTS = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_NESTING + 1}}}")
_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{MAX_WORD + 1}}}")

_HINTS = {
    r"=\s*\[?[^\"'#]*\d,\d": "for a decimal comma write a point, and write thousands as 10_000",
    r"[“”„«»‘’]": 'use straight quotes, "like these"',
    r"\\": "write paths with forward slashes",
    r"[=\[,\s][-+]?\.\d|\d\.(?!\d)": "a number needs digits on both sides of its point, as in 0.5",
    r"[−–]": "use a plain minus sign",
    r"=\s*\[?\s*(?!true|false)[^\W\d]": 'text needs quotes, as in name = "sga"',
}


def find_study(name: str | Path) -> Path:
    """A file, or the name of a shipped study."""
    path = Path(name)
    if path.is_file() or (path.suffix and not path.is_dir()):
        return path
    if str(name).lower() not in _FIRST_SHIPPED and path.name and path.with_suffix(".toml").is_file():
        return path.with_suffix(".toml")
    if str(name).lower() in shipped():
        return shipped()[str(name).lower()]
    raise InputError(f"there is no study file {name}, and it is an {unknown('shipped study', str(name), shipped())}")


@contextmanager
def opened_study(path: Path) -> Iterator[Study]:
    """The study in a file. An input error raised while it is open gains the file's name and line."""
    text = read_text(path, max_bytes=MAX_BYTES)
    keys = _parse(text, path)
    try:
        _refuse_dotted_thousands(text)
        named = any(key.lower() == "name" for key in keys)
        yield Study(**({} if named else {"name": path.stem}), **keys)._at(path.resolve().parent)
    except InputError as error:
        line = _line_of(str(error), text.split("\n"))
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}") from None


def _parse(text: str, path: Path) -> dict[str, Any]:
    if "\u00a0=" in text or "=\u00a0" in text:
        text = text.replace("\u00a0", " ")
    _refuse_long_keys(text, path)
    try:
        keys = _load(text)
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise _not_toml(error, text, path) from None
    if not _within_nesting(keys, MAX_NESTING):
        raise InputError(f"{path}: {_TOO_DEEP}")
    return keys


def _load(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # TOML has true and false only in lower case.
        return tomllib.loads(_TEXT_OR_FLAG.sub(lambda match: match[0].lower() if match["flag"] else match[0], text))


def _not_toml(error: ValueError, text: str, path: Path) -> InputError:
    lines = text.split("\n")
    where = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    number = int(where[1]) if where and where[1] else len(lines)
    line = lines[number - 1]
    hint = next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line[:500])), "")
    cause = str(error)[: where.start() if where else None]
    return InputError(f"{path}, line {number}: this is not valid TOML ({cause[:200]}){hint}\n  {line[:200]}")


def _refuse_long_keys(text: str, path: Path) -> None:
    """Before parsing, which takes time and memory by the square of a key's parts."""
    # A quoted part of a key is one word. A text of several lines keeps its line ends.
    bare = _TEXT.sub(lambda match: "_" + "\n" * match[0].count("\n"), text)
    for pattern, cause in (_MANY_PARTS, _TOO_DEEP), (_LONG_WORD, _TOO_LONG):
        if found := pattern.search(bare):
            line = bare.count("\n", 0, found.start()) + 1
            raise InputError(f"{path}, line {line}: {cause}")


def _refuse_dotted_thousands(text: str) -> None:
    keys = "replications|budget|continue_to|population|dimension|bits"
    if count := re.search(rf"(?im)^[ \t]*({keys})\s*=\s*(?:\[[\d\s,_]*?)?\b(\d{{1,3}}\.000)\b", text):
        raise InputError(
            f"{count[1].lower()}: {count[2]} is ambiguous; write {count[2].replace('.', '_')} or {count[2][:-4]}"
        )


def _within_nesting(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    items = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_within_nesting(item, levels - 1) for item in items)


def _line_of(message: str, lines: list[str]) -> int | None:
    """Errors begin with their place, as in `problems[2]: bounds: …`. Find that table, and the key within it."""
    headers = [number for number, line in enumerate(lines) if re.match(r"\s*\[\[?\s*[a-z]+\s*\]", line, re.IGNORECASE)]
    start, end = 0, headers[0] if headers else len(lines)
    if table := re.match(r"(problems|algorithms)\[(\d+)\]", message):
        own = [number for number in headers if table[1] in lines[number].lower()]
        if len(own) >= int(table[2]):
            start = own[int(table[2]) - 1]
            end = next((number for number in headers if number > start), len(lines))
    first_line = message.partition("\n")[0][:MAX_WORD]
    keys = re.findall(r"(?:unknown key '|`)(\w+)", first_line) + re.findall(r"(\w+)(?:\[\d+\])?:", first_line)[::-1]
    for key in keys:
        for number in range(start, end):
            if re.search(rf"\b{key}\s*=", lines[number].partition("#")[0], re.IGNORECASE):
                return number + 1
    return start + 1 if table and start in headers else None
