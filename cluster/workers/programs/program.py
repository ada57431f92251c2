"""An external program as an objective."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from cluster.errors import ending
from cluster.shipping.hints import noexec_hint
from cluster.shipping.imports import with_neighbours
from cluster.workers.programs.field_widths import takes_any_width
from cluster.workers.programs.printed import OutputRule, read_numbers
from cluster.workers.programs.shared_inputs import SharedInputs, copy_or_link
from cluster.workers.programs.templates import codec_of, filled, filled_argument, too_wide, written
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array
from sga_core.problems.evaluation import Outputs
from sga_core.spaces.variables import Variables

CALLS = "calls"  # the folder, in a sandbox's own, that holds the scratch folder of each call

INPUT, OUTPUT, STDOUT, STDERR, COMMAND = (f"sga-{name}.txt" for name in "input output stdout stderr command".split())  # noqa: SIM905
DOUBTS = "sga-doubts.txt"  # a line for each, where a call has any

_SEARCHED_BYTES = 64 << 20
_TAIL_BYTES = 1 << 16


class ProgramError(Exception):
    """Its arguments are the reason, and what the program printed."""


class NodeError(Exception):
    """The program could not be started here, through no fault of the point. Its arguments: why, and any remedy."""


@dataclass(frozen=True, eq=False)
class Program:
    """Called in a sandbox, whose current folder is the copy of the study's."""

    arguments: tuple[str, ...]
    integer: tuple[bool, ...] = ()  # of each variable, where they have no names
    variables: Variables | None = None
    fixed: Mapping[str, Any] = field(default_factory=dict)
    templates: tuple[str, ...] = ()
    outputs: tuple[OutputRule, ...] = ()
    timed: bool = False  # each point ends with `time`
    widest: int | None = None  # the characters of a number that it is known to read
    doubts: dict[str, str] = field(default_factory=dict)  # of its calls so far: the first on each topic

    def values(self, point: Array) -> dict[str, Any]:
        if self.variables:
            return self.variables.values(point)
        pairs = zip(point.tolist(), self.integer, strict=True)
        return {f"x{number}": int(x) if whole else x for number, (x, whole) in enumerate(pairs, 1)}

    def source(self, rule: OutputRule | None = None) -> str:
        """The file, in a call's folder, that is read for that output or for the last line."""
        return (rule and rule.file) or (OUTPUT if any("{output}" in word for word in self.arguments) else STDOUT)

    def __call__(self, point: Array) -> list[float] | Outputs:
        if self.timed:
            return replace(self, fixed={**self.fixed, "time": int(point[-1])}, timed=False)(point[:-1])
        try:
            return self._run(point)
        except OSError as error:
            message = f"cannot run {self.arguments[0]}: {error.strerror or error}"
            raise NodeError(message, noexec_hint(message)) from None

    def _run(self, point: Array) -> list[float] | Outputs:
        scratch = Path(tempfile.mkdtemp(prefix="call-", dir=Path(os.environ["SGA_SCRATCH"], CALLS)))
        shared, values = _shared_inputs(), self.values(point)
        arguments = self._prepare(scratch, values)
        with (
            (scratch / INPUT).open() as stdin,
            (scratch / STDOUT).open("wb") as stdout,
            (scratch / STDERR).open("wb") as stderr,
        ):
            status = subprocess.call(arguments, stdin=stdin, stdout=stdout, stderr=stderr, cwd=scratch)
        try:
            if status:
                raise ValueError(ending(status))
            return self._read(scratch)
        except ValueError as error:
            said = (_tail(scratch / STDERR, _TAIL_BYTES) or _tail(scratch / STDOUT, _TAIL_BYTES))[-4000:]
            raise ProgramError(f"the program {error}", said + noexec_hint(said)) from None
        finally:
            shared.restore(scratch)

    def _prepare(self, scratch: Path, variables: dict[str, Any]) -> list[str]:
        shutil.copytree(Path.cwd(), scratch, copy_function=copy_or_link, dirs_exist_ok=True)
        values, words = {**variables, **self.fixed}, [written(value) for value in variables.values()]
        (scratch / INPUT).write_text(" ".join(words) + "\n", "utf-8")
        for name in self.templates:
            (scratch / name).unlink()  # it may be a link to the original
            self._fill(name, values, scratch)
        for rule in self.outputs:
            if rule.file:
                (scratch / str(rule.file)).parent.mkdir(parents=True, exist_ok=True)
        plain = {"input": str(scratch / INPUT), "output": str(scratch / OUTPUT), "x": " ".join(words)}
        if not self.variables:
            values, plain = dict(self.fixed), plain | dict(zip(variables, words, strict=True))
        arguments = []
        for word in self.arguments:
            if word == "{x}":
                arguments += words
            elif word.startswith("../") and Path(word).exists():
                arguments.append(os.path.abspath(word))  # noqa: PTH100 (it also removes the dots)
            else:
                arguments.append(filled_argument(word, values, plain))
        (scratch / COMMAND).write_text(shlex.join(arguments).replace(f"{scratch}/", "") + "\n", "utf-8", "replace")
        return arguments

    def _fill(self, template: str, values: Mapping[str, Any], scratch: Path) -> None:
        content = Path(template).read_bytes()
        widest = None if takes_any_width(template) else self.widest
        (scratch / template).write_bytes(filled(content, values, widest))
        shutil.copymode(template, scratch / template)
        if not takes_any_width(template):
            found = too_wide(content, values, widest)
            self._note({f"{topic} in {template}": details for topic, details in found}, scratch)

    def _note(self, doubts: Mapping[str, str], scratch: Path) -> None:
        for topic, details in doubts.items():
            self.doubts.setdefault(topic, details)
            with (scratch / DOUBTS).open("a", encoding="utf-8", errors="replace") as file:
                file.write(f"{topic}: {details}\n")

    def read_output(self, rule: OutputRule, folder: Path) -> float:
        """From the kept folder of a call."""
        return rule.find(_tail(folder / self.source(rule), _SEARCHED_BYTES)).number

    def _read(self, scratch: Path) -> list[float] | Outputs:
        @cache
        def text(name: str) -> str:
            if not (scratch / name).is_file():
                raise ValueError("wrote no {output} file" if name == OUTPUT else f"wrote no file {name}")
            return _tail(scratch / name, _SEARCHED_BYTES if self.outputs else _TAIL_BYTES)

        if not self.outputs:
            return read_numbers(text(self.source()))
        found = {rule.name: rule.find(text(self.source(rule))) for rule in self.outputs}
        for each in found.values():
            self._note(each.doubts, scratch)
        return {name: each.number for name, each in found.items()}


@cache
def _shared_inputs() -> SharedInputs:
    """Of this sandbox."""
    return SharedInputs(Path(os.environ["SGA_SCRATCH"], "code").resolve(), Path.cwd())


def decoded(content: bytes) -> str:
    return content.decode(codec_of(content)[0], errors="replace").lstrip("\ufeff")


def _tail(path: Path, size: int) -> str:
    with path.open("rb") as file:
        codec = codec_of(file.read(4))[0]
        file.seek(max(0, path.stat().st_size - size))
        return file.read().decode(codec, errors="replace").lstrip("\ufeff")


def program_files(arguments: tuple[str, ...], home: Path) -> set[Path]:
    """Arguments that name a file by a relative path travel; absolute ones must exist on the nodes."""
    program = arguments[0]
    if not Path(program).is_absolute() and "/" in program and not shutil.which(home / program):
        cause = "is not executable; run chmod +x on it" if (home / program).is_file() else f"is not in {home}"
        raise InputError(f"the program {program} {cause}")
    if "/" not in program and not shutil.which(program) and (home / program).is_file():
        raise InputError(f"to run the program beside the study, write ./{program}")
    named = [home / word for word in arguments if not word.startswith("/") and os.path.isfile(home / word)]  # noqa: PTH113
    return {path for file in named for path in with_neighbours([file], file.parent)}
