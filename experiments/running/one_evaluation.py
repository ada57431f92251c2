"""One evaluation in full, for the dry run: what went in, what came out, and where each output was found."""

import re
from collections.abc import Iterator

import numpy as np

from cluster.scheduling.estimate import Trial
from cluster.workers.call_folders import Files
from cluster.workers.programs.numerals import NUMBER
from cluster.workers.programs.printed import OutputRule
from cluster.workers.programs.program import COMMAND, STDERR, STDOUT, Program, decoded
from experiments.planning.plan import Plan
from experiments.planning.planned_problem import PlannedProblem
from experiments.report.answers.lines import MARGIN, block, digits, headed, margins
from experiments.report.sentences.wording import show
from experiments.store.forms.numbers import Numbers

_LINES = 20
_LABEL = re.compile(rf"([^\W\d][\w/().]*)[ \t]*[=:][ \t]*(?:{NUMBER})")


def evaluation_lines(planned: PlannedProblem, trial: Trial, plan: Plan) -> Iterator[str]:
    problem, result = planned.problem, trial.results[0]
    values, constraints = (part.tolist() for part in np.split(result.rows[0], [problem.value_count]))
    yield f"One evaluation of {show(problem.name)}, which took {result.seconds:.3g} s"
    point = trial.point[: problem.space.point_length].tolist()
    yield from block("variables", Numbers(problem.space.variables).values(point))
    files = result.best_folder[1] if result.best_folder else result.folders.get(0)
    if planned.program and files:
        assert planned.snapshot is not None
        originals = {name: planned.snapshot.files[plan.study._home / name] for name in planned.program.templates}
        for case, own in _by_case(planned.program, files):
            if case:
                yield f"  In the case {case}"
            yield from _call_lines(own, originals)
            yield from _output_lines(planned.program, own)
    else:
        yield from block("outputs", result.outputs.get(0, {}))
    if result.failures:
        yield f"  {'FAILED':<13}{show(result.failures[0].reason)}"
        return
    if problem.aim.objective_names:
        yield from block("objectives", dict(zip(problem.aim.objective_names, values, strict=True)))
    else:
        yield f"  {show(planned.value_name or 'value'):<12} {digits(values[0])}"
    named = dict(zip(planned.constraint_names, constraints, strict=True))
    yield from block("constraints", margins(named, problem.inequalities), ": ")


def _by_case(program: Program, files: Files) -> Iterator[tuple[str, Files]]:
    if not program.cases:
        yield "", files
    for case in program.cases:
        own = {name.removeprefix(f"{case}/"): each for name, each in files.items() if name.startswith(f"{case}/")}
        if own:
            yield case, own


def _call_lines(files: Files, originals: dict[str, bytes]) -> Iterator[str]:
    def lines(name: str) -> list[str]:
        return decoded(files[name][0]).splitlines() if name in files else []

    yield from headed("command", map(show, lines(COMMAND)))
    for name, original in originals.items():
        pairs = enumerate(zip(decoded(original).splitlines(), lines(name), strict=False), 1)
        yield from _excerpt(
            f"in {name}", [f"{number}: {new}" for number, (old, new) in pairs if old != new], last=False
        )
    for heading, name in (("printed", STDOUT), ("on stderr", STDERR)):
        yield from _excerpt(heading, [line for line in lines(name) if line.strip()], last=True)


def _excerpt(heading: str, lines: list[str], last: bool) -> Iterator[str]:
    if len(lines) > _LINES:
        rest = f"… {len(lines) - _LINES:,} more lines"
        lines = [rest, *lines[-_LINES:]] if last else [*lines[:_LINES], rest]
    if len(heading) >= MARGIN and lines:
        yield f"  {show(heading)}"
        heading = ""
    yield from headed(heading, (show(line)[:200] for line in lines))


def _output_lines(program: Program, files: Files) -> Iterator[str]:
    readings = {rule.name: _reading(rule, program.source(rule), files) for rule in program.outputs}
    yield from block("outputs", {name: reading or "MISSING" for name, reading in readings.items()})
    for source in dict.fromkeys(program.source(rule) for rule in program.outputs if not readings[rule.name]):
        if source not in files:
            yield from headed(
                "its files", [show(", ".join(sorted(each for each in files if not each.startswith("sga-"))))[:300]]
            )
            continue
        text = decoded(files[source][0])
        if source != STDOUT:
            yield from _excerpt(f"in {source}", [line for line in text.splitlines() if line.strip()], last=True)
        labels = list(dict.fromkeys(_LABEL.findall(text[-100_000:])))
        if labels:
            yield from headed("its labels", [show(", ".join(labels[-40:]))])


def _reading(rule: OutputRule, source: str, files: Files) -> str | None:
    """With the place that it was read from."""
    try:
        found = rule.find(decoded(files[source][0]))
    except (KeyError, ValueError):
        return None
    first, last = found.lines
    lines = f"line {first}" if first == last else f"lines {first} to {last}"
    file = "what it printed" if source == STDOUT else source
    return f"{digits(found.number):<14}  from: {' '.join(found.line.split())[:100]}  ({file}, {lines})"
