"""What all figures share: size, colours, axes and saving.

Margins are set by hand. A report has hundreds of figures, and Matplotlib's layout engines draw each one twice.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from experiments.report.sentences.wording import show

# Inches. Narrow enough to stay legible on a phone, and in one column of a paper.
WIDTH = 5.0
LINE = 0.165
CHARACTER = 0.066
NAME_LENGTH = 92
# Okabe and Ito's palette, which stays distinct under colour blindness; dashes tell curves apart in grey, too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 2)))
GREY = "#8A8F98"
# Matplotlib overflows on ranges near the largest float.
LARGEST = 1e150

_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "sga",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.axisbelow": True,
    "axes.titley": 1.0,
    "grid.color": "#E4E6EA",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    figure: Figure

    def render(self, format: str) -> bytes:
        buffer = io.BytesIO()
        undated = {"CreationDate": None} if format == "pdf" else dict.fromkeys(["Date", "Creator", "Format", "Type"])
        self.figure.savefig(buffer, format=format, metadata=undated)
        return buffer.getvalue()


@contextmanager
def style() -> Iterator[None]:
    """Our own look, whatever the user's matplotlibrc says."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # In SVG the browser supplies the glyphs that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


def canvas(height: float, *, left: float, bottom: float, top: float = 0.1, right: float = 0.25) -> tuple[Figure, Axes]:
    """A figure whose axes are `height` inches high, within the margins."""
    total = height + top + bottom
    figure = Figure(figsize=(WIDTH, total))
    axes = figure.add_axes((left / WIDTH, bottom / total, 1 - (left + right) / WIDTH, height / total))
    # A fixed place spares Matplotlib measuring every tick label to find one.
    axes.xaxis.set_label_coords(0.5, -0.27 / height)
    axes.yaxis.set_label_coords((0.2 - left) / (WIDTH - left - right), 0.5)
    return figure, axes


def shorten(text: str, most: int) -> str:
    """Abbreviate the names of settings. Then cut in the middle, since long names tend to differ at their ends."""
    text = "".join(filter(str.isprintable, show(text)))
    settings = re.findall(r"(\w+)=", text)
    if len(text) > most and len({name[:3] for name in settings}) == len(settings) > 1:
        text = re.sub(r"(\w{3})\w{2,}=", r"\1.=", text)
    return text if len(text) <= most else text[: most // 2] + "…" + text[-((most - 1) // 2) :]


def name_size(names: list[str]) -> float:
    """The size of type at which each of these shortened names fits on one line of a figure."""
    return min(8.5, 8.5 * 68 / max(1, *map(len, names)))


def legend(figure: Figure, axes: Axes, names: list[str]) -> None:
    """Under the axes, for their lines."""
    names = [shorten(name, NAME_LENGTH) for name in names]
    spacing: dict[str, Any] = {"labelspacing": 0.35, "handlelength": 2.6, "fontsize": name_size(names)}
    # Names are set afterwards, because Matplotlib hides those that begin with an underscore.
    texts = figure.legend(axes.lines, ["."] * len(names), loc="lower left", **spacing).get_texts()
    for text, name in zip(texts, names, strict=True):
        text.set_text(name)


def scale_axis(axes: Axes, which: Literal["x", "y"], values: np.ndarray, may_be_logarithmic: bool = True) -> None:
    """Limits and ticks for `values`: logarithmic if they span orders of magnitude, with room for zero."""
    axis, set_scale, set_limits = (getattr(axes, name.format(which)) for name in ("{}axis", "set_{}scale", "set_{}lim"))
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    positive = finite[finite > 0]
    if may_be_logarithmic and low >= 0 and len(positive) and high > 200 * positive.min():
        first, last = max(int(np.floor(np.log10(positive.min()))), -300), int(np.ceil(np.log10(high)))
        step = -(-(last - first) // 6) or 1
        ticks = [10.0**power for power in range(first, last + 1, step)]
        if low == 0:
            set_scale("symlog", linthresh=ticks[0], linscale=0.6 * step)
            set_limits(-0.2 * ticks[0], high * 1.3**step)
            ticks = [0.0, *ticks]
        else:
            set_scale("log")
            set_limits(max(low, ticks[0]) / 1.3**step, high * 1.3**step)
        axis.set_major_locator(FixedLocator(ticks))
        axis.set_major_formatter(FuncFormatter(lambda value, _: _power_of_ten(value)))
        axis.set_minor_locator(NullLocator())
        return
    margin = max(0.04 * (high - low), 1e-9 * abs(high), 1e-280) if high > low else 0.1 * abs(high) or 1.0
    set_limits(low - margin, high + margin)
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.ticklabel_format(axis=which, scilimits=(-4, 6))


def _power_of_ten(value: float) -> str:
    if value == 0 or 0.01 <= value <= 1000:
        return f"{value:g}"
    return "10" + str(round(np.log10(value))).translate(_SUPERSCRIPTS)


def percent_axis(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.3g}%"))
