"""Putting the page together."""

import base64
import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.resources import files
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from jinja2 import Environment, StrictUndefined

from experiments.report.answers.folder import answer_sections
from experiments.report.figures.across import critical_difference, profile_chart
from experiments.report.figures.canvas import COLOURS, Chart, style
from experiments.report.figures.curves import read_history
from experiments.report.figures.front_runs import front_charts
from experiments.report.figures.overview import effects_chart, factor_chart, heat_map
from experiments.report.figures.problem import history_wanted, problem_charts
from experiments.report.figures.series import choose_series
from experiments.report.page import provenance
from experiments.report.sentences.answer import MOST_FAMILIES, best_levels, details, how_sure, readings
from experiments.report.sentences.doubts import qualified_answer
from experiments.report.sentences.findings import FEW_PROBLEMS, problem_finding
from experiments.report.sentences.methods import methods
from experiments.report.sentences.notes import notes
from experiments.report.tables import views
from experiments.report.tables.letters import Letters
from experiments.report.tables.paper import PaperTable
from experiments.report.tables.view import Column, View
from experiments.statistics.across.profiles import performance_profiles
from experiments.statistics.analysis import Analysis
from experiments.statistics.one_problem.problem_statistics import ProblemStatistics
from experiments.statistics.options import Options
from experiments.store.atomic import replacing
from experiments.store.failures import FailureCount
from experiments.store.results import Results
from sga_core.errors import InputError

# These keep the page small enough to open and to mail. Whatever they cut is said in its place.
MOST_PROBLEMS = 40
MOST_ROWS = 12_000
_MOST_PAPER_GROUPS = 30
_NO_LEADER = "No group can be named as the best overall; the findings say what there is."


@dataclass(frozen=True)
class _Picture:
    title: str
    caption: str
    file: str
    address: str
    width: int
    height: int


@dataclass
class _Section:
    id: str
    title: str
    text: str = ""
    pictures: list[_Picture] = field(default_factory=list)
    tables: list[View] = field(default_factory=list)
    headline: str = ""
    key: View | None = None  # to the letters in its sentences
    program: str = ""
    paragraphs: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    answer: list[View] = field(default_factory=list)  # small tables that stand above the pictures
    is_long: bool = False  # a permutation or a front, whose long table begins closed under its picture


class _Builder:
    """Renders each figure as it comes, so that only one is in memory, and exports it if asked to."""

    def __init__(self, analysis: Analysis, folder: Path, export: str | None) -> None:
        self.analysis, self.folder, self.export = analysis, folder, export
        self._names: set[str] = set()

    def _unique(self, text: str) -> str:
        """A name for a file or an anchor that is safe whatever the user's names hold."""
        stem = re.sub(r"[^a-z0-9]+", "-", text.lower())[:80].strip("-") or "problem"
        name, number = stem, 1
        while name in self._names:
            number += 1
            name = f"{stem}-{number}"
        self._names.add(name)
        return name

    def section(
        self, title: str, charts: Iterable[Chart | None], tables: dict[str, View | None], text: str = ""
    ) -> _Section:
        section = _Section(self._unique(title), title, text)
        for chart in filter(None, charts):
            name = self._unique(f"{section.id[:55]} {chart.name}")
            svg = chart.render("svg")
            if self.export:
                _write(
                    self.folder / f"{name}.{self.export}", svg if self.export == "svg" else chart.render(self.export)
                )
            address = "data:image/svg+xml;base64," + base64.b64encode(re.sub(rb"\s*\n\s*", b" ", svg)).decode()
            width, height = (round(96 * inches) for inches in chart.figure.get_size_inches())
            section.pictures.append(_Picture(chart.title, chart.caption, f"{name}.svg", address, width, height))
        for kind, view in tables.items():
            if view:
                section.tables.append(view)
                if self.export:
                    _write(self.folder / f"{self._unique(f'{section.id[:55]} {kind}')}.tex", view.latex().encode())
        return section

    def designs(self) -> list[_Section]:
        """Of one results folder as a whole; a filter or another source asks for a comparison."""
        sources, sections = self.analysis.data.sources, []
        is_whole = len(sources) == 1 and not self.analysis.options.where
        if is_whole and isinstance(sources[0], Results):
            for design in answer_sections(sources[0].path):
                sections.append(self.section(design.title, design.charts, {"best": design.table}, design.text))
                sections[-1].answer = design.answer
                sections[-1].is_long = design.is_long
                sections[-1].program = design.program
        return sections

    def answer(self) -> _Section:
        analysis = self.analysis
        grids = [pair for pair in list(analysis.effects.items())[:MOST_FAMILIES] if len(pair[1]) > 1]
        section = self.section("Answer", (effects_chart(*grid) for grid in grids), {})
        answer = qualified_answer(analysis)
        section.headline = answer.headline
        sure = " ".join(how_sure(analysis)) or _NO_LEADER
        section.paragraphs, section.notes = [sure, *answer.others, *best_levels(analysis)], notes(analysis)
        return section

    def paper(self) -> list[_Section]:
        analysis = self.analysis
        groups = max((len(stats.names) for stats in analysis.per_problem), default=0)
        if not (analysis.across and groups <= _MOST_PAPER_GROUPS and len(analysis.per_problem) * groups <= MOST_ROWS):
            return []
        table = PaperTable(analysis)
        if self.export:
            _write(self.folder / f"{self._unique('paper')}.tex", table.latex().encode())
        return [_Section(self._unique("for a paper"), "For a paper", tables=[table.view()])]

    def overview(self) -> list[_Section]:
        analysis = self.analysis
        answer = self.answer()
        findings = _Section(self._unique("findings"), "Findings", paragraphs=details(analysis))
        _letter(analysis, answer, findings)
        sections = [answer, findings]
        if len(analysis.per_problem) > 1:
            across = analysis.across
            tables = {
                "ranks": views.ranks_view(across).head(MOST_ROWS // 4) if across else None,
                "races": views.races_view(analysis).head(MOST_ROWS // 4) if analysis.races else None,
                "problems": views.problems_view(analysis).head(MOST_ROWS),
            }
            figures = []
            if across:
                figures = [critical_difference(across), profile_chart(performance_profiles(across), across.statistic)]
            sections += [self.section("Across problems", figures, tables), *self.paper()]
        families = list(analysis.factor_shares)[:MOST_FAMILIES]
        if families:
            charts = (
                chart
                for family in families
                for chart in (
                    factor_chart(family, analysis.factor_shares[family]),
                    heat_map(analysis, analysis.per_problem, family),
                )
            )
            shares: dict[str, View | None] = {f: views.factors_view(analysis, f) for f in families}
            sections.append(self.section("Settings", charts, shares))
        return sections

    def problems(self) -> list[_Section]:
        analysis = self.analysis
        per_problem = analysis.per_problem[:MOST_PROBLEMS]
        names = dict.fromkeys(name for stats in per_problem for name in stats.problem.names)
        # A few groups keep their colours from problem to problem.
        palette = {name: i for i, name in enumerate(names)} if len(names) <= len(COLOURS) else {}
        series = [choose_series(stats, palette) for stats in per_problem]
        wanted = {
            cell: n for pair in zip(per_problem, series, strict=True) for cell, n in history_wanted(*pair).items()
        }
        history = read_history(analysis.data, wanted)
        sections = []
        for stats, chosen in zip(per_problem, series, strict=True):
            charts = [*front_charts(stats, chosen, analysis.data), *problem_charts(stats, chosen, history)]
            if len(analysis.per_problem) > 1:
                charts += filter(None, (heat_map(analysis, [stats], family) for family in list(stats.factors)[:1]))
            tables = _problem_tables(stats, MOST_ROWS // len(per_problem))
            title = stats.problem.title if stats.problem.name else "Results"
            sections.append(self.section(title, charts, tables, problem_finding(stats)))
        return sections

    def failures(self) -> _Section:
        troubles, errors = provenance.troubles_view(self.analysis), provenance.errors_view(self.analysis)
        evaluations = provenance.failed_evaluations_view(self.analysis)
        tables = {
            "evaluations": evaluations and evaluations.head(1000),
            "runs": troubles and troubles.head(1000),
            "errors": errors and errors.head(50),
        }
        total = FailureCount.of_all(self.analysis.failures)
        text = f"{total}. " if total.failed else ""
        all_well = "No run failed or ended without a feasible point." if not troubles else ""
        return self.section("Failures", [], tables, text + all_well)


def _letter(analysis: Analysis, answer: _Section, findings: _Section) -> None:
    letters = Letters(analysis.grouping)
    answer.headline = letters.within(answer.headline)
    answer.paragraphs = list(map(letters.within, answer.paragraphs))
    findings.paragraphs = list(map(letters.within, findings.paragraphs))
    answer.key = letters.key()


def _problem_tables(stats: ProblemStatistics, rows: int) -> dict[str, View | None]:
    effort = views.effort_view(stats)
    has_pairs = 1 < len(stats.names) <= 12 and stats.is_tested
    has_effort = len(effort.columns) > 2 and stats.ranked.count.max() > 1 and not stats.is_raced
    return {
        "groups": views.groups_view(stats).head(rows),
        "effort": effort.head(min(rows, 1000)) if has_effort else None,
        "pairs": views.pairs_view(stats) if has_pairs else None,
    }


def write_page(analysis: Analysis, path: Path, export: str | None = None) -> list[Path]:
    """Write the page, and with `export` a folder of its figures and tables. Returns what was written."""
    builder = _Builder(analysis, path.with_name(f"{path.stem}-files"), export)
    with style():
        designs, overview, problems = builder.designs(), [], []
        # With no more than one run of each design, there is nothing to compare.
        is_design_alone = 0 < len(designs) == len(analysis.data.cells[["problem", "dimension"]].drop_duplicates())
        if not (is_design_alone and all(len(stats.ranked.cost) == 1 for stats in analysis.per_problem)):
            overview, problems = builder.overview(), builder.problems()
        failures = builder.failures()
    # A benchmark's many tours do not stand before its answer.
    sections = designs + overview if sum(each.is_long for each in designs) <= 2 else overview + designs
    assets = files("experiments.report.page")
    css, script, template = ((assets / name).read_text("utf-8") for name in ("page.css", "page.js", "page.html"))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = environment.from_string(template).render(
        title=provenance.title(analysis),
        scope=provenance.scope(analysis),
        readings=readings(analysis),
        is_tested=any(stats.is_tested for stats in analysis.per_problem),
        overview=sections,
        problems=problems,
        problem_count=len(analysis.per_problem),
        unfolded=len(problems) <= FEW_PROBLEMS,
        failures=failures,
        methods=" ".join([provenance.origin(analysis), methods(analysis), provenance.software()]),
        sort_keys=_sort_keys,
        css=css,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    _write(path, page.encode(errors="replace"))
    return [path, builder.folder] if export and builder.folder.is_dir() else [path]


def _sort_keys(column: Column) -> str:
    """Each row's place in a column of numbers, which the rounded text cannot tell; −1 for a blank."""
    if column.numbers is None:
        return ""
    places = np.unique(column.numbers, return_inverse=True)[1]
    return " ".join(map(str, np.where(np.isnan(column.numbers), -1, places)))


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A workshop of its own, because a report holds no lock and two may be written at once.
        with TemporaryDirectory(prefix=".", dir=path.parent) as work, replacing(path, Path(work)) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_report(folder: str | PathLike[str]) -> Path:
    """Write `report.html` in a results folder, finished or not, and return its path.

    >>> import experiments
    >>> study = {"replications": 5, "budget": 400, "problems": {"name": "sphere", "dimension": 2}}
    >>> results = experiments.run(study, "sphere", backend="local", progress=False, report=False)
    >>> experiments.write_report("sphere").name
    'report.html'
    """
    return write_page(Analysis([Results(folder)], Options()), Path(folder) / "report.html")[0]
