"""`make figures`: runs a small study of each kind, and keeps one figure of each report for the gallery."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
SGA = Path(sys.executable).with_name("sga")

COMPARISON = """
replications = 30
budget = 3000
[[algorithms]]
name = ["sga", "real_ga", "de", "pso", "random_search"]
""" + "".join(
    f'[[problems]]\nname = "{name}"\ndimension = [5, 10]\nshift = true\n'
    for name in ("sphere", "rastrigin", "rosenbrock", "ackley", "griewank")
)
DESIGN = """
replications = 1
budget = 150
[[problems]]
name = "can"
formula = "2*pi*radius*(radius + height)"
inequalities = ["pi*radius^2*height >= 330"]
variables = {radius = [2, 6], height = [4, 16]}
"""
FRONT = """
replications = 5
budget = 10000
[[problems]]
name = "zdt3"
[[algorithms]]
name = ["nsga2", "moead", "random_search"]
"""
TOUR = 'replications = 1\n[[problems]]\nname = "tsp"\nfile = "places.csv"\n'
FORMULA = """
replications = 3
[[problems]]
name = "regression"
file = "growth.csv"
column = "rate"
"""
CHANGING = """
replications = 10
budget = 10000
[[problems]]
name = "moving_peaks"
period = 1000
[[algorithms]]
name = "real_ga"
on_change = ["reevaluate", "restart"]
"""
# For each study: the files of the gallery, and the ends of their names in its report.
FIGURES = {
    COMPARISON: {"convergence": "rastrigin*convergence", "ranks": "critical-difference"},
    DESIGN: {"design": "variables"},
    FRONT: {"front": "fronts"},
    TOUR: {"tour": "tour"},
    FORMULA: {"formula": "fit"},
    CHANGING: {"changing": "convergence"},
}


def write_tables(folder: Path) -> None:
    generator = np.random.default_rng(1)
    places = generator.uniform(0, [160, 90], (120, 2))
    np.savetxt(folder / "places.csv", places, "%.2f", ",", header="x,y", comments="")
    food = np.linspace(0.2, 10, 60)
    rate = 3 * food / (1.5 + food) + generator.normal(0, 0.04, len(food))
    np.savetxt(folder / "growth.csv", np.c_[food, rate], "%.4f", ",", header="food,rate", comments="")


def draw(study: str, figures: dict[str, str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_tables(folder)
        (folder / "study.toml").write_text(study)
        for command in ("run study.toml --out out --backend local --no-report", "report out --export svg"):
            subprocess.run([SGA, *command.split()], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        for target, ending in figures.items():
            shutil.copy(min(folder.glob(f"out/report-files/*{ending}.svg")), HERE / f"{target}.svg")


if __name__ == "__main__":
    for study, figures in FIGURES.items():
        draw(study, figures)
