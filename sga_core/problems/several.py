"""The aim of finding a front of several objectives."""

import dataclasses
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from sga_core.errors import InputError, located
from sga_core.numerics.arrays import Floats
from sga_core.problems.aim import Aim
from sga_core.problems.indicators import knee, outline
from sga_core.settings.fields import Range, convert
from sga_core.spaces.space import Space

FRONT_KEYS = ("front", "front_size", "reference")
MAX_OBJECTIVES = 20
MAX_FRONT = 10_000
LARGEST_VALUE = 1e150  # a point with a larger one is taken as invalid; below it, squares stay finite
_DRAWN = 150

_DIRECTIONS = {"minimise": "minimize", "min": "minimize", "maximise": "maximize", "max": "maximize"}


def directions_of(given: Any) -> tuple[str, ...]:
    """As the user may spell them."""
    words = (word.strip().lower() for word in convert(given, tuple[str, ...]))
    return tuple(convert(_DIRECTIONS.get(word, word), Literal["minimize", "maximize"]) for word in words)


def directions(maximize: bool | tuple[bool, ...], listed: Mapping[str, Sized]) -> tuple[bool, ...]:
    """Whether each objective is maximised. A single direction holds for all that are listed."""
    counts = {key: len(items) for key, items in listed.items() if len(items)}
    each = maximize if isinstance(maximize, tuple) else (maximize,) * max([1, *counts.values()])
    for key, count in counts.items():
        if count != len(each):
            raise InputError(f"{key}: there are {len(each)} directions; give a list of as many, not of {counts[key]}")
    if not 0 < len(each) <= MAX_OBJECTIVES:
        raise InputError(f"direction: there must be from 1 to {MAX_OBJECTIVES} objectives, not {len(each):,}")
    return each


@dataclass(frozen=True, eq=False)
class SeveralObjectives(Aim):
    names: tuple[str, ...]
    maximize: tuple[bool, ...]
    front: Literal["archive", "final"] = "archive"  # what a run gives: the best of all it saw, or its last set
    front_size: int = 100  # the most points in an archive
    reference: tuple[float, ...] | None = None  # of the hypervolume, in the user's directions
    true_front: Floats | None = None  # as rows, likewise
    size_price: float | None = None  # where they are a formula's error and size: as in `Notation`

    kind = "front"
    settings = ("weights", "goal")
    has_best_value = False

    @classmethod
    def named(cls, names: tuple[str, ...], maximize: tuple[bool, ...]) -> "SeveralObjectives":
        """Without as many different names, they are f1, f2, …"""
        if len(set(names)) != len(maximize):
            names = tuple(f"f{i + 1}" for i in range(len(maximize)))
        return cls(names, maximize)

    @classmethod
    def of(cls, aim: Aim) -> "SeveralObjectives":
        """For code that only ever meets fronts."""
        assert isinstance(aim, cls)
        return aim

    def __len__(self) -> int:
        return len(self.names)

    @property
    def signs(self) -> Floats:
        """Turn values into costs, and back."""
        return np.where(self.maximize, -1.0, 1.0)

    @property
    def directions(self) -> list[str]:
        return ["maximize" if highest else "minimize" for highest in self.maximize]

    @property
    def value_count(self) -> int:
        return len(self)

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self.names

    def direction(self, maximize: bool) -> str:
        return ", ".join(self.directions)

    def usual_algorithm(self, space: Space) -> dict[str, Any]:
        return space.usual_for_fronts

    def answer_numbers(self, point_length: int) -> int:
        return (point_length + len(self)) * self.front_size

    def fingerprint(self) -> dict[str, str]:
        return {
            "its kind or size of front": f"{self.front} {self.front_size}",
            "its reference point": str(self.reference),
        }

    def check_race(self) -> None:
        if self.reference is None:
            raise InputError(
                "reference: is missing, and a race goes by the hypervolume from that point; "
                "give the worst acceptable value of each objective"
            )

    def chosen(self, costs: Floats) -> int:
        """The point that stands for a front."""
        if self.size_price is None:
            return knee(costs)
        with np.errstate(divide="ignore"):
            return int((np.log(costs[:, 0]) + self.size_price * costs[:, 1]).argmin())

    def design_fields(self, objectives: dict[str, float], is_knee: bool) -> dict[str, Any]:
        values = list(objectives.values())
        return {"value": values, "direction": self.directions, "objectives": objectives, "knee": is_knee}

    def record(self) -> dict[str, Any]:
        """Of the true front, enough points to draw it, with the extremes that scale the distances."""
        drawn = None if self.true_front is None else outline(self.true_front, _DRAWN).round(6).tolist()
        return {"objectives": vars(self) | {"true_front": drawn}}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "SeveralObjectives":
        values: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in record.items()
        }
        values["true_front"] = record["true_front"] and np.array(record["true_front"])
        return cls(**values)

    def with_front(self, problem_name: str, keys: dict[str, Any]) -> "SeveralObjectives":
        kinds: dict[str, Any] = {
            "front": Literal["archive", "final"],
            "front_size": Annotated[int, Range(len(self), MAX_FRONT)],
            "reference": tuple[Annotated[float, Range(-LARGEST_VALUE, LARGEST_VALUE)], ...],
        }
        changes: dict[str, Any] = {}
        for key, given in keys.items():
            with located(key):
                changes[key] = convert(given, kinds[key])
        if len(changes.get("reference", self.names)) != len(self):
            raise InputError(f"reference: needs the worst acceptable value of each of the {len(self)} objectives")
        if "front_size" in changes and changes.get("front") == "final":
            raise InputError('front_size: bounds an archive, and front = "final" keeps none; drop one of the two')
        return dataclasses.replace(self, **changes)
