"""The front of all runs, against the evaluations that were logged."""

from experiments.report.figures.canvas import COLOURS, GREY, Chart
from experiments.report.figures.fronts import PointSet, front_figure, how_drawn
from sga_core.numerics.arrays import Floats
from sga_core.problems.several import SeveralObjectives


def trade_off_chart(several: SeveralObjectives, costs: Floats, knee: int, logged: Floats) -> Chart:
    sets = [
        PointSet("the front of all runs", costs, COLOURS[0], size=3.5),
        PointSet("its knee", costs[knee : knee + 1], COLOURS[1], 2, size=7),
    ]
    if len(logged):
        sets.append(PointSet("feasible evaluations", logged, GREY, size=2, is_backdrop=True, must_fit=False))
    caption = f"On the front, no design is better than another in every objective.{how_drawn(several)}"
    return Chart("front", "The trade-off", caption, front_figure(several, sets))
