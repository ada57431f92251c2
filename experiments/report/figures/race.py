"""The figure of a race."""

import numpy as np
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from experiments.report.figures.canvas import COLOURS, DASHES, LINE, Chart, canvas, legend, percent_axis
from experiments.statistics.races.raced_statistics import RacedStatistics

_MOST_LINES = 200


def race_chart(stats: RacedStatistics) -> Chart:
    ranked, order = stats.ranked, stats.tests.order
    leaders = order[stats.tests.among_best[order]][: len(COLOURS) - 1].tolist()
    others = [i for i in order.tolist() if i not in leaders][:_MOST_LINES]
    figure, axes = canvas(2.3, left=0.8, bottom=0.55 + LINE * len(leaders), top=0.2)
    start, most = min(8, ranked.count.min()), ranked.count.max()

    def course(group: int) -> tuple[np.ndarray, np.ndarray]:
        span = ranked.span(group)
        beaten = stats.beaten[span][np.argsort(ranked.replication[span])]
        counts = np.unique(np.geomspace(start, len(beaten), 24).round().astype(int))
        return counts, np.cumsum(beaten)[counts - 1] / counts

    for place, group in enumerate(leaders):
        axes.plot(*course(group), color=COLOURS[place], linestyle=DASHES[place], zorder=3)
    legend(figure, axes, list(stats.names[leaders]))
    for group in others:
        x, y = course(group)
        is_in = stats.tests.among_best[group]
        axes.plot(x, y, color="#555555" if is_in else "#B8BDC5", linewidth=0.6)
        axes.plot(x[-1:] if not is_in else [], y[-1:] if not is_in else [], "x", color="#555555", markersize=3)
    axes.set(xscale="log", xlabel="replications", ylabel="first runs beaten")
    axes.xaxis.set_major_locator(FixedLocator((2.0 ** np.arange(0, 31, 1 + int(np.log2(most)) // 12)).tolist()))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.xaxis.set_minor_locator(NullLocator())
    percent_axis(axes.yaxis)
    caption = (
        "Each line is a setting: the share of all settings' first runs that its runs so far beat. "
        "A cross is where it was dropped; the coloured ones lead."
    )
    cut = (
        (f" Shown are {len(leaders) + len(others)} of {len(order):,}.")
        if len(leaders) + len(others) < len(order)
        else ""
    )
    return Chart("race", "The race", caption + cut, figure)
