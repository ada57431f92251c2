"""What the report says of a design problem: its best design first."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from experiments.report.canvas import COLOURS, GREY, Chart
from experiments.report.design_figures import design_charts, scales_of
from experiments.report.design_text import against_optimum, digits, doubts_of, headline, margins
from experiments.report.formula_figures import fit_chart, size_chart
from experiments.report.front_figures import PointSet, front_figure, how_drawn
from experiments.report.front_text import SHOWN, front_columns, front_title
from experiments.report.program_text import facts, statement
from experiments.report.tour_figure import tour_chart
from experiments.report.views import Column, View, words
from experiments.store.best import Design, best_designs, lucky_draw
from experiments.store.design_log import MOST_VARIABLES, DesignLog
from experiments.store.folder import Folder
from experiments.store.fronts import logged_costs
from experiments.store.inventory import is_finished
from experiments.store.ordering import Ordering
from experiments.store.problem_notes import stored_notes, topic_of
from experiments.store.stored_problems import StoredProblem, stored_problems
from sga_core.problems.trees.fitted import FormulaNotation
from sga_core.spaces.variable_kinds import Interval, Ordered, Stepped, Variable

_MOST_PROBLEMS = 8
_MOST_FILES = 40
_MOST_FORMULAS = 30
_MOST_ROWS = 200
_MOST_ITEMS = 2_000
_ORDER_HEADINGS = {
    "order": ("position", "item"), "tour": ("stop", "city"), "assignment": ("facility", "location"),
    "colouring": ("vertex", "colour"),
}  # fmt: skip
_RUNNERS_UP = 10
_NEAR_BOUND = 1e-3  # of the range


@dataclass(frozen=True, eq=False)
class DesignSection:
    title: str
    text: str
    answer: list[View]  # which stands above the charts
    charts: Iterable[Chart | None]
    table: View | None
    is_long: bool = False  # of its table
    program: str = ""  # which stands first


def design_sections(path: Path) -> Iterator[DesignSection]:
    """For problems of permutations or programs, and the user's own that have named variables or logged evaluations."""
    problems = stored_problems(folder := Folder(path))
    own = [each for each in problems if each.own and not each.changes]
    others = [each for each in problems if (each.ordering or each.notation) and not each.own]
    for problem in own[:_MOST_PROBLEMS] + others[:_MOST_FILES]:
        if isinstance(problem.notation, FormulaNotation):
            yield from _formula_sections(folder, problem, problem.notation)
            continue
        if problem.several:
            yield from _front_sections(folder, problem)
            continue
        log = DesignLog.of(folder, problem) if problem.own else None
        if not (log or problem.variables or problem.ordering or problem.notation or stored_notes(folder, problem.name)):
            continue
        designs = best_designs(folder, _RUNNERS_UP, [problem])
        best = designs[0] if designs else None
        scales = scales_of(log, problem, best) if log and not (problem.ordering or problem.notation) else []
        charts: Iterable[Chart | None] = design_charts(log, best, scales) if log else ()
        if best is None:
            yield DesignSection(problem.name, "No evaluation has given a valid value yet.", [], charts, None)
            continue
        title = headline(best, so_far=not is_finished(folder))
        if ordering := problem.ordering:
            text = " ".join([*_sentences(best, path), *ordering.notes])
            charts = [tour_chart(ordering, best.point), *charts]
            yield DesignSection(title, text, list(_results(best)), charts, _order(ordering, best), is_long=True)
            continue
        table = _runners_up(designs, problem) if len(designs) > 1 else None
        text = " ".join(_sentences(best, path))
        yield DesignSection(title, text, list(_answer(best)), charts, table, bool(problem.notation), _program(best))
    for problem in problems:
        has_section = problem in own[:_MOST_PROBLEMS]
        if not has_section and (notes := stored_notes(folder, problem.name)):
            text = " ".join(f"Warning: {note}." for note in notes.values())
            yield DesignSection(f"Warnings of {problem.name}", text, [], [], None)


def _formula_sections(folder: Folder, problem: StoredProblem, formulas: FormulaNotation) -> Iterator[DesignSection]:
    if not (designs := best_designs(folder, _MOST_FORMULAS, [problem])):
        return
    best = next((each for each in designs if each.is_knee), designs[0])
    designs = list({(each.written.size, each.written.text): each for each in designs}.values())
    title = f"The formula of {problem.name}{' so far' * (not is_finished(folder))}"
    how = "It was chosen on the training rows alone" + ", by its error and its size" * bool(formulas.size_price)
    columns: dict[str, list[Any]] = {
        "size": [each.written.size for each in designs],
        "error": [float(f"{each.error:.6g}") for each in designs],
        "held out": [float(f"{each.written.held_out_error:.6g}") for each in designs],
        "formula": [each.written.text for each in designs],
    }
    if "held_out_error" not in best.about_program:
        del columns["held out"]
    heading = "The best formula of each size" if problem.several else "The answers of the best runs"
    table = View(heading, [_column(*each) for each in columns.items()]) if len(designs) > 1 else None
    charts = fit_chart(formulas, best), size_chart(formulas, designs, best)
    text = " ".join([f"{how}.", *problem.notes])
    yield DesignSection(title, text, list(_answer(best)), charts, table, program=_program(best))


def _front_sections(folder: Folder, problem: StoredProblem) -> Iterator[DesignSection]:
    assert problem.several
    several, so_far = problem.several, not is_finished(folder)
    designs = best_designs(folder, problems=[problem], of_a_front=_MOST_ROWS)
    if not (designs and designs[0].among):
        for best in designs:
            text = " ".join(_warnings(best, folder.path))
            yield DesignSection(headline(best, so_far), text, list(_answer(best)), [], None, program=_program(best))
        return
    knee = next(each for each in designs if each.is_knee)
    costs = np.array([list(each.objectives.values()) for each in (knee, *designs)]) * several.signs
    sets = [
        PointSet("the front of all runs", costs[1:], COLOURS[0], size=3.5),
        PointSet("its knee", costs[:1], COLOURS[1], 2, 7),
    ]
    if len(logged := logged_costs(folder, problem)):
        sets.append(PointSet("feasible evaluations", logged, GREY, size=2, is_backdrop=True, must_fit=False))
    chart = Chart(
        "front",
        "The trade-off",
        f"On the front, no design is better than another in every objective.{how_drawn(several)}",
        front_figure(several, sets),
    )
    sentences = [
        "Shown first is its knee, where a gain in one objective begins to cost most in the others.",
        *(f"Beware: {text}." for text in knee.front_cautions),
        *_cautions(knee, folder.path),
    ]
    table = View(
        "The designs on the front", [_column(name or "mark", values) for name, values in front_columns(designs)]
    )
    yield DesignSection(
        front_title(designs, so_far), " ".join(sentences), list(_answer(knee)), [chart], table, len(designs) > SHOWN,
        _program(knee),
    )  # fmt: skip


def _sentences(best: Design, path: Path) -> Iterator[str]:
    problem = best.problem
    met = " It meets every constraint." * bool(problem.constraints and best.feasible)
    gap = against_optimum(best.value, problem.ordering, problem.maximize)
    sense = f"{';' if gap else ', where'} {'higher' if problem.maximize else 'lower'} is better"
    yield f"Its value is {digits(best.value)}{gap}{sense}.{met}"
    yield from _cautions(best, path)


def _cautions(best: Design, path: Path) -> Iterator[str]:
    problem = best.problem
    yield from _warnings(best, path)
    if problem.noisy:
        yield f"{lucky_draw(problem.name)}."
    variables = zip(problem.variables.by_name.items(), best.point, strict=True) if problem.variables else ()
    if pressed := [name for (name, variable), number in variables if _at_bound(variable, number)]:
        yield f"At a bound, so that a wider range may do better: {', '.join(pressed[:20])}."
    if best.folder:
        yield f"Its working folder is {best.folder.relative_to(path)}, with the results."


def _warnings(best: Design, path: Path) -> Iterator[str]:
    """With the numbers of its own call where that is kept, and else with those of the first to give the warning."""
    own = {topic_of(doubt): doubt for doubt in doubts_of(best)}
    for doubt in own.values():
        yield f"Warning: in its call, {doubt}."
    for topic, note in stored_notes(Folder(path), best.problem.name).items():
        if topic not in own:
            yield f"Warning: in this study, {note}."


def _at_bound(variable: Variable, number: float) -> bool:
    if not isinstance(variable, Interval | Stepped):
        return False
    [(low, high, _)], place = variable.axes(), variable.coordinates(np.array([number])).item()
    ends = number in (variable.low, variable.high) or min(place - low, high - place) <= _NEAR_BOUND * (high - low)
    return low < high and ends


def _range(variable: Variable) -> str:
    if isinstance(variable, Ordered):
        return ", ".join(map(digits, variable.items[:12])) + ", …" * (len(variable.items) > 12)
    assert isinstance(variable, Interval | Stepped)
    step = f" in steps of {variable.step:g}" if isinstance(variable, Stepped) else ", whole" * variable.integer
    return f"{variable.low:g} to {variable.high:g}{step}{', logarithmic' * variable.log}"


def _program(best: Design) -> str:
    return statement(best.problem.notation, best.written) if best.problem.notation else ""


def _answer(best: Design) -> Iterator[View]:
    problem, values = best.problem, best.problem.values(best.point)
    if notation := problem.notation:
        remarks = {"where": "; ".join(notation.remarks(best.written.text))}
        said = {key: text for key, text in (remarks | facts(notation, best.written, best.error)).items() if text}
        yield View("The program", [words("", list(said)), words(notation.kind, list(said.values()))])
        yield from () if isinstance(notation, FormulaNotation) else _results(best)
        return
    columns = [words("variable", list(values)), words("best", list(map(digits, values.values())))]
    if problem.variables:
        columns.append(words("range", list(map(_range, problem.variables.by_name.values()))))
    yield View("Variables", columns).head(_MOST_ROWS)
    yield from _results(best)


def _order(ordering: Ordering, best: Design) -> View:
    first, second = _ORDER_HEADINGS[ordering.kind]
    numbers = np.arange(len(best.point)) + (ordering.kind != "order")
    columns = [Column(first, list(map(str, numbers)), numbers), words(second, ordering.shown(best.point))]
    return View(f"The {ordering.kind}", columns).head(_MOST_ITEMS)


def _results(best: Design) -> Iterator[View]:
    if outputs := {name: digits(number) for name, number in (best.objectives | best.other_outputs).items()}:
        yield View("Outputs", [words("output", list(outputs)), words("value", list(outputs.values()))]).head(_MOST_ROWS)
    if said := margins(best.constraints, best.problem.inequalities):
        yield View("Constraints", [words("constraint", list(said)), words("is", list(said.values()))]).head(_MOST_ROWS)


def _runners_up(designs: list[Design], problem: StoredProblem) -> View:
    rows = [[("value", each.value), *list(problem.values(each.point).items())[:MOST_VARIABLES]] for each in designs]
    columns = [words("feasible", ["yes" if each.feasible else "no" for each in designs])] * bool(problem.constraints)
    columns += [_column(pairs[0][0], [value for _, value in pairs]) for pairs in zip(*rows, strict=True)]
    return View(f"The best {len(designs)} designs", columns)


def _column(heading: str, values: list[Any]) -> Column:
    numbers = np.array(values, float) if all(isinstance(value, int | float) for value in values) else None
    return Column(heading, list(map(digits, values)), numbers)
