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
from cluster.workers.programs.alarms import Alarm
from cluster.workers.programs.field_widths import takes_any_width
from cluster.workers.programs.printed import OutputRule, read_numbers
from cluster.workers.programs.shared_inputs import SharedInputs, copy_or_link
from cluster.workers.programs.templates import codec_of, filled, filled_argument, too_wide, written
from sga_core.errors import InputError
from sga_core.numerics.arrays import Array
from sga_core.problems.evaluation import Outputs
from sga_core.problems.own.cases import Cases
from sga_core.problems.series import joined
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

    steps: tuple[tuple[str, ...], ...]  # commands, which run in turn in one folder
    integer: tuple[bool, ...] = ()  # of each variable, where they have no names
    variables: Variables | None = None
    fixed: Mapping[str, Any] = field(default_factory=dict)
    templates: tuple[str, ...] = ()
    outputs: tuple[OutputRule, ...] = ()
    stdin: str | None = None  # the template that the first step reads
    alarms: tuple[Alarm, ...] = ()
    cases: Cases = field(default_factory=dict)  # each has a folder of its name, within the call's
    timed: bool = False  # each point ends with `time`
    widest: int | None = None  # the characters of a number that it is known to read
    doubts: dict[str, str] = field(default_factory=dict)  # of its calls so far: the first on each topic

    @property
    def arguments(self) -> tuple[str, ...]:
        return tuple(word for step in self.steps for word in step)

    def values(self, point: Array) -> dict[str, Any]:
        if self.variables:
            return self.variables.all_values(point)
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
            raise _cannot_run(self.arguments[0], error) from None

    def _run(self, point: Array) -> list[float] | Outputs:
        scratch = Path(tempfile.mkdtemp(prefix="call-", dir=Path(os.environ["SGA_SCRATCH"], CALLS)))
        values = self.values(point)
        if not self.cases:
            return self._run_in(scratch, values)
        by_case = {}
        for case, arguments in self.cases.items():
            _announce(f"the case {case}")
            try:
                outputs = replace(self, fixed={**self.fixed, **arguments})._run_in(scratch / case, values)
            except ProgramError as error:
                reason, said = error.args
                raise ProgramError(f"in the case {case}, {reason}", said) from None
            assert isinstance(outputs, dict)
            by_case[case] = outputs
        return joined(by_case)

    def _run_in(self, scratch: Path, values: dict[str, Any]) -> list[float] | Outputs:
        shared = _shared_inputs()
        commands = self._prepare(scratch, values)
        who = "the program"
        try:
            for number, command in enumerate(commands):
                if len(commands) > 1:
                    who = f"step {number + 1} ({Path(command[0]).name})"
                    _announce(who)
                self._step(command, scratch, is_first=number == 0)
            who = "the program"
            return self._read(scratch)
        except ValueError as error:
            said = (_tail(scratch / STDERR, _TAIL_BYTES) or _tail(scratch / STDOUT, _TAIL_BYTES))[-4000:]
            raise ProgramError(f"{who} {error}", said + noexec_hint(said)) from None
        finally:
            shared.restore(scratch)

    def _step(self, command: list[str], scratch: Path, is_first: bool) -> None:
        """What the steps print is gathered in the same two files."""
        source = scratch / (self.stdin or INPUT) if is_first else Path(os.devnull)
        with source.open() as stdin, (scratch / STDOUT).open("ab") as stdout, (scratch / STDERR).open("ab") as stderr:
            try:
                status = subprocess.call(command, stdin=stdin, stdout=stdout, stderr=stderr, cwd=scratch)
            except OSError as error:
                raise _cannot_run(command[0], error) from None
        if status:
            raise ValueError(ending(status))
        for alarm in self.alarms:
            for name in [alarm.file] if alarm.file else [STDOUT, STDERR]:
                if (scratch / name).is_file():
                    alarm.check(_tail(scratch / name, _SEARCHED_BYTES))

    def _prepare(self, scratch: Path, variables: dict[str, Any]) -> list[list[str]]:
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
        commands = [_filled_command(step, values, plain, words) for step in self.steps]
        lines = [shlex.join(command).replace(f"{scratch}/", "") for command in commands]
        if self.stdin:
            lines[0] += f" < {shlex.quote(self.stdin)}"
        (scratch / COMMAND).write_text("\n".join(lines) + "\n", "utf-8", "replace")
        return commands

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
        return float(rule.find(_tail(folder / self.source(rule), _SEARCHED_BYTES)).number)

    def _read(self, scratch: Path) -> list[float] | Outputs:
        @cache
        def text(name: str) -> str:
            if not (scratch / name).is_file():
                raise ValueError("wrote no {output} file" if name == OUTPUT else f"wrote no file {name}")
            return _tail(scratch / name, _SEARCHED_BYTES if self.outputs else _TAIL_BYTES)

        if not self.outputs:
            return read_numbers(text(self.source()))
        for rule in self.outputs:
            path = scratch / self.source(rule)
            if rule.gives_series and path.is_file() and path.stat().st_size > _SEARCHED_BYTES:
                raise ValueError(f"wrote over {_SEARCHED_BYTES >> 20} MiB for the series {rule.name!r}, the limit")
        found = {rule.name: rule.find(text(self.source(rule))) for rule in self.outputs}
        for each in found.values():
            self._note(each.doubts, scratch)
        return {name: each.number for name, each in found.items()}


def _filled_command(
    step: tuple[str, ...], values: Mapping[str, Any], plain: Mapping[str, str], point: list[str]
) -> list[str]:
    command = []
    for word in step:
        if word == "{x}":
            command += point
        elif word.startswith("../") and Path(word).exists():
            command.append(os.path.abspath(word))  # noqa: PTH100 (it also removes the dots)
        else:
            command.append(filled_argument(word, values, plain))
    return command


def _announce(what: str) -> None:
    """In the sandbox's own output, which is the detail of a timeout."""
    print(f"Began {what}", flush=True)


def _cannot_run(program: str, error: OSError) -> NodeError:
    message = f"cannot run {program}: {error.strerror or error}"
    return NodeError(message, noexec_hint(message))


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


def program_files(steps: tuple[tuple[str, ...], ...], home: Path) -> set[Path]:
    """Arguments that name a file by a relative path travel; absolute ones must exist on the nodes."""
    for number, (program, *_) in enumerate(steps):
        is_there = (home / program).is_file()
        is_made = number > 0 and not is_there  # perhaps, by an earlier step
        if not Path(program).is_absolute() and "/" in program and not (is_made or shutil.which(home / program)):
            cause = "is not executable; run chmod +x on it" if is_there else f"is not in {home}"
            raise InputError(f"the program {program} {cause}")
        if "/" not in program and not shutil.which(program) and is_there:
            raise InputError(f"to run the program beside the study, write ./{program}")
    words = [word for step in steps for word in step]
    named = [home / word for word in words if not word.startswith("/") and os.path.isfile(home / word)]  # noqa: PTH113
    return {path for file in named for path in with_neighbours([file], file.parent)}
