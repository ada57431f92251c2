"""The drawing of a tour."""

import numpy as np

from experiments.report.figures.canvas import COLOURS, WIDTH, Chart, canvas, shorten
from experiments.store.forms.ordering import Ordering

_MOST_NAMES = 60
_MOST_DOTS = 2_000
_MARGIN = 0.45  # inches, for the names
_HALF_LETTER, _LINE = 0.027, 0.09


def tour_chart(ordering: Ordering, point: tuple[float, ...]) -> Chart | None:
    if ordering.drawing is None:
        return None
    tour = np.array(ordering.canonical(point), np.int64)
    x, y = np.array(ordering.drawing)[:, np.append(tour, 0)]
    if ordering.globe:  # cut where no city lies, and shrink the longitudes as they are at the middle latitude
        around = np.sort(x % 360)
        cut = np.roll(around, -1)[np.diff(around, append=around[0] + 360).argmax()]
        x = (x % 360 - cut) % 360 * max(np.cos(np.radians((y.min() + y.max()) / 2)), 0.1)
    shape = np.clip(np.ptp(y) / np.ptp(x) if np.ptp(x) else 1, 0.25, 1.1)
    figure, axes = canvas(shape * (WIDTH - 2 * _MARGIN), left=_MARGIN, right=_MARGIN, bottom=0.15, top=0.2)
    axes.plot(x, y, color=COLOURS[0], linewidth=min(1.2, 25 / len(tour) ** 0.5))
    if len(tour) <= _MOST_DOTS:
        axes.plot(x, y, "o", color=COLOURS[-1], markersize=min(3, 40 / len(tour) ** 0.5), markeredgewidth=0)
    axes.plot(x[0], y[0], "s", color=COLOURS[1], markersize=5)
    inches = 0.9 * (WIDTH - 2 * _MARGIN) / (max(np.ptp(x), np.ptp(y) / shape) or 1)  # for a unit of the coordinates
    taken: list[tuple[float, float, float]] = []
    names = ordering.shown(point) if len(tour) <= _MOST_NAMES else []
    for name, across, up in zip(names, x, y, strict=False):
        name = shorten(str(name), 18)
        half = _HALF_LETTER * len(name)
        if all(abs(across - a) * inches > half + other or abs(up - b) * inches > _LINE for a, b, other in taken):
            taken.append((across, up, half))
            axes.annotate(name, (across, up), (0, 3), textcoords="offset points", ha="center", size=6.5)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    north = " North is up, and a leg is drawn straight, which is not its route on the globe." if ordering.globe else ""
    hidden = " Names that would overlap are left out." if 0 < len(taken) < len(tour) else ""
    return Chart("tour", "The best tour", f"The square is the first city.{north}{hidden}", figure)
