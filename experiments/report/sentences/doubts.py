"""The answer under each reading of a table, where the readings conclude differently."""

from dataclasses import dataclass

from experiments.report.sentences.answer import answer, headline, how_sure
from experiments.statistics.analysis import Analysis
from sga_core.errors import InputError

_NO_LEADER = "No group leads."


@dataclass(frozen=True)
class QualifiedAnswer:
    # With the conditions on which it rests.
    headline: str
    # A sentence for each other reading.
    others: list[str]
    # The whole answer.
    sentences: list[str]

    @property
    def warnings(self) -> list[str]:
        """For output that has no answer of its own."""
        return [self.headline, *self.others] if self.others else []


def qualified_answer(analysis: Analysis) -> QualifiedAnswer:
    found = _under_each_reading(analysis)
    warnings = analysis.data.warnings
    if not warnings:
        return found
    headline = f"If the folders hold the same problems: {found.headline or _NO_LEADER}"
    return QualifiedAnswer(headline, [*warnings, *found.others], [*warnings, *found.sentences])


def _under_each_reading(analysis: Analysis) -> QualifiedAnswer:
    plain, sentences = headline(analysis), answer(analysis)
    conditions, others = [], []
    for flags, doubt in {doubt.flags: doubt for doubt in analysis.data.doubts}.items():
        try:
            other = Analysis(analysis.data.originals, doubt.applied_to(analysis.options))
        except InputError:
            continue  # The sources cannot be read in that way.
        if headline(other) != plain:
            conditions.append(doubt.taken)
            outcome = " ".join([headline(other) or _NO_LEADER, *how_sure(other)])
            others.append(f"But if {doubt.other} ({flags}): {outcome}")
    if not others:
        return QualifiedAnswer(plain, [], sentences)
    condition = f"If {', and '.join(dict.fromkeys(conditions))}:"
    first, *rest = sentences if plain else [_NO_LEADER, *sentences]
    return QualifiedAnswer(f"{condition} {plain or _NO_LEADER}", others, [f"{condition} {first}", *others, *rest])
