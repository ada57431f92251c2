"""TSPLIB's instances and tours (Reinelt 1995)."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from experiments.reading.number_lines import LARGEST, NumberLines, fault, instance_text
from sga_core.errors import InputError
from sga_core.numerics.arrays import Floats
from sga_core.spaces.orders.cities import Cities, Metric
from sga_core.spaces.orders.permutations import MAX_ITEMS

MAX_MATRIX = 2_000  # cities whose distances are listed
_SAMPLED = 50  # cities, on which the rounding of distances is measured
_TOLERATED = 0.1  # of the distance to the nearest city

_METRICS = {
    "EUC_2D": Metric.EUC,
    "EUC_3D": Metric.EUC,
    "CEIL_2D": Metric.CEIL,
    "MAN_2D": Metric.MAN,
    "MAN_3D": Metric.MAN,
    "MAX_2D": Metric.MAX,
    "MAX_3D": Metric.MAX,
    "ATT": Metric.ATT,
    "GEO": Metric.GEO,
    "EXPLICIT": Metric.EXPLICIT,
}
# Which columns j of a row i are listed. A triangle by columns is the other triangle by rows.
_FORMATS: dict[str, Any] = {
    "FULL_MATRIX": lambda i, j: (i >= 0) & (j >= 0),
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], np.less),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], np.greater),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], np.less_equal),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], np.greater_equal),
}
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION")
_KEYWORD = re.compile(r"\s*(?:([A-Z_]+_SECTION|EOF)\b\s*:?|([A-Z][A-Z_]+)(?:\s*:|\s))(.*)", re.IGNORECASE)
_SIGNATURE = re.compile(r"^\s*(DIMENSION\s*:|[A-Z_]+_SECTION\b)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True, eq=False)
class CityMap:
    cities: Cities
    names: tuple[str, ...] = ()  # where they are not numbered from 1
    drawing: Floats | None = None  # two coordinates of each; on a globe, its longitude and latitude in degrees
    globe: bool = False
    notes: list[str] = field(default_factory=list)  # how the file was understood


def is_tsplib(path: Path) -> bool:
    if path.suffix.lower() in (".tsp", ".atsp", ".gz"):
        return True
    try:
        return bool(_SIGNATURE.search(instance_text(path)[:20_000]))
    except InputError:  # a workbook, or a fault that reading it as a sheet will name
        return False


class _File:
    def __init__(self, path: Path) -> None:
        self.path, self.keys, self.sections = path, dict[str, tuple[int, str]](), dict[str, NumberLines]()
        section = None
        for number, line in enumerate(instance_text(path).split("\n"), 1):
            match = _KEYWORD.fullmatch(line)
            name = match and (match[1] or match[2]).upper()
            if name == "EOF":
                break
            if name in (*self.sections, *self.keys.keys() - {"COMMENT", "NAME"}):
                raise fault(path, number, f"{name} is given twice")
            if match and name and match[1]:
                section = self.sections[name] = NumberLines(path, number, {number: match[3]})
            elif match and name and (section is None or ":" in line):
                self.keys[name] = number, match[3].strip()
            elif section is not None:
                section.lines[number] = line
            elif line.strip():
                raise fault(path, number, f"{line.strip()[:40]!r} is neither `KEY : value` nor in a section")

    def word(self, key: str, known: list[str], default: str | None = None) -> str:
        """The first of a value; some files add remarks."""
        if key not in self.keys and default:
            return default
        number, value = self._value(key)
        word = value.upper().partition(" ")[0].partition("\t")[0]
        if word not in known:
            raise fault(self.path, number, f"{key} {value[:40]} is not supported; it must be one of {', '.join(known)}")
        return word

    def size(self, most: int) -> int:
        number, value = self._value("DIMENSION")
        line = NumberLines(self.path, number, {number: value.split()[0] if value else "0"})
        return line.size(line.numbers()[0], "cities", 3, most)

    def section(self, name: str) -> NumberLines:
        if name not in self.sections:
            raise InputError(f"{self.path} has no {name}")
        return self.sections[name]

    def _value(self, key: str) -> tuple[int, str]:
        if key not in self.keys:
            raise InputError(f"{self.path} has no line `{key} : …`")
        return self.keys[key]


def read_instance(path: Path) -> CityMap:
    file = _File(path)
    file.word("TYPE", ["TSP", "ATSP"], "TSP")
    for name in file.sections:
        if name not in _SECTIONS:
            raise fault(
                path, file.sections[name].first, f"{name} is not supported, and ignoring it would change the problem"
            )
    kind = file.word("EDGE_WEIGHT_TYPE", [*_METRICS])
    if kind == "EXPLICIT":
        size = file.size(MAX_MATRIX)
        shown = file.sections.get("DISPLAY_DATA_SECTION") or file.sections.get("NODE_COORD_SECTION")
        axes = 3 if shown and set(shown.counts().values()) == {4} else 2
        drawing = _coordinates(shown, size, axes)[0][:, :2] if shown else None
        return CityMap(Cities.of(_matrix(file, size)), drawing=drawing)
    size = file.size(MAX_ITEMS)
    points, names = _coordinates(file.section("NODE_COORD_SECTION"), size, 3 if kind.endswith("3D") else 2)
    if kind != "GEO":
        notes = _warn_of_rounding(path, points, kind)
        return CityMap(Cities.of(points, _METRICS[kind]), names, points[:, :2], notes=notes)
    # Degrees, then minutes after the point. The published lengths need the truncation and this very π.
    degrees = np.trunc(points) + 5 * (points - np.trunc(points)) / 3
    notes = []
    if np.mean(np.abs(points) % 1 > 0.605) > 0.15:
        notes.append(
            f"{path.name}: warning: GEO reads 53.30 as 53° 30′, but many of these would have over 60 minutes. If they "
            "are decimal degrees, give them in a spreadsheet with the header latitude,longitude."
        )
    cities = Cities.of(3.141592 * degrees / 180, Metric.GEO)
    return CityMap(cities, names, degrees[:, ::-1], globe=True, notes=notes)


def _warn_of_rounding(path: Path, points: Floats, kind: str) -> list[str]:
    """A good tour joins near neighbours, so it is their distances that must survive being made whole."""
    metric = _METRICS[kind]
    order = {Metric.MAN: 1, Metric.MAX: np.inf}.get(metric, 2)
    nearest = []
    for point in points[:: len(points) // _SAMPLED + 1]:
        lengths = np.linalg.norm(points - point, order, axis=1)
        if lengths.any():
            nearest.append(lengths[lengths > 0].min())
    exact = np.array(nearest) / (np.sqrt(10) if metric == Metric.ATT else 1)
    rounded = np.ceil(exact) if metric in (Metric.CEIL, Metric.ATT) else np.floor(exact + 0.5)
    error = np.abs(rounded - exact).sum()
    if error <= _TOLERATED * exact.sum():
        return []
    return [
        f"{path.name}: warning: {kind} rounds each distance to a whole number, which changes those between neighbours "
        f"by {error / exact.sum():.0%}, so the best tour may not be the shortest. Multiply the coordinates by "
        f"{10 ** np.ceil(np.log10(100 / exact.mean())):,.0f}, or give them in a spreadsheet with the header x,y."
    ]


def _coordinates(section: NumberLines, size: int, axes: int) -> tuple[Floats, tuple[str, ...]]:
    numbers, counts = section.numbers(), section.counts()
    for line, count in counts.items():
        if count != 1 + axes:
            raise fault(
                section.path, line, f"a city needs its number and {axes} coordinates, not {counts[line]} numbers"
            )
    if len(counts) != size:
        raise section.fault(size * (1 + axes), f"there are {len(counts):,} cities, and DIMENSION is {size:,}")
    section.refuse(numbers, ~(np.abs(numbers) <= LARGEST), f"is past the limit of ±{LARGEST:g}")
    rows = numbers.reshape(size, -1)
    ids = NumberLines(section.path, section.first, dict.fromkeys(counts, "id")).order(rows[:, 0], 0, size)
    return rows[np.argsort(ids), 1:], tuple(map(str, range(size))) if 0 in rows[:, 0] else ()


def _matrix(file: _File, size: int) -> Floats:
    form, section = file.word("EDGE_WEIGHT_FORMAT", [*_FORMATS]), file.section("EDGE_WEIGHT_SECTION")
    (rows, columns), numbers = np.nonzero(_FORMATS[form](*np.indices((size, size), sparse=True))), section.numbers()
    section.expect(len(numbers), len(rows), f"a {form} of {size:,} cities has")
    wrong = ~((numbers >= 0) & (numbers <= LARGEST)) & (rows != columns)
    section.refuse(numbers, wrong, f"is no distance from 0 to {LARGEST:g}")
    matrix = np.zeros((size, size))
    matrix[columns, rows] = numbers
    matrix[rows, columns] = numbers  # which leaves nothing of the above in a full matrix
    return matrix


def read_tour(path: Path, size: int) -> Floats:
    """The first in the file."""
    section = _File(path).section("TOUR_SECTION")
    numbers = section.numbers()
    section.expect(int(np.append(numbers, -1).tolist().index(-1)), size, "a tour of these cities has")
    return section.order(numbers, 0, size)
