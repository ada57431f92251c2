import numpy as np

from experiments.report.figures.fronts import PointSet, beyond_the_axes, front_figure
from sga_core.problems.several import SeveralObjectives


def test_a_poor_contestant_does_not_stretch_the_axes():
    good = np.array([[0, 1], [0.5, 0.3], [1, 0]])
    sets = [PointSet("good", good, "red"), PointSet("fair", good + 0.2, "blue"), PointSet("poor", good + 90, "green")]
    [axes] = front_figure(SeveralObjectives(("a", "b"), (False, False)), sets).axes
    assert axes.get_xlim() == axes.get_ylim() and 1.2 < axes.get_xlim()[1] < 1.3
    assert "of poor lie beyond" in beyond_the_axes(sets)
