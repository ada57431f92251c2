"""Points as programs, formulas or state machines."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from experiments.store.forms.form import Carry, Form, Point
from sga_core.problems.notation import Notation, TreeNotation
from sga_core.spaces.space import Space


class Programs(Form):
    is_program = True

    def __init__(self, notation: Notation, notes: Sequence[str] = ()) -> None:
        self.notation = notation
        self.kind = notation.kind
        self.notes = notes
        self.written = lru_cache(maxsize=4096)(notation.written)  # tidying a formula takes milliseconds

    def values(self, point: Sequence[float]) -> dict[str, Any]:
        return {self.kind: self.written(tuple(point)).text}

    def about(self, point: Point) -> dict[str, Any]:
        written = self.written(point)
        about = {"program": written.text, "program_size": written.size}
        if not math.isnan(written.held_out_error):
            about["held_out_error"] = written.held_out_error
        return about

    @property
    def size_price(self) -> float:
        return self.notation.size_price

    def carry_to(self, other: Form, space: Space) -> Carry | None:
        """By their texts, since the same numbers may mean other symbols there."""
        if not (isinstance(other, Programs) and other.kind == self.kind):
            return None
        old, new = self.notation, other.notation
        if isinstance(old, TreeNotation) and isinstance(new, TreeNotation):
            return lambda point: new.adopted(old, point)
        return lambda point: space.checked_point(old.written(point).text)
