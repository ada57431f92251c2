"""`start`, where what stands behind a point's numbers has changed."""

import math

import numpy as np
import pytest

import experiments


def design(price, **more):
    def cheap(size):
        return price * size

    def sturdy(size):
        return 3 + size

    variables = {"law": {"choices": [cheap, sturdy]}, "size": {"values": [2, 5]}}
    problem = {"name": "part", "objective": lambda law, size: law(size), "variables": variables, **more}
    return {"replications": 1, "budget": 24, "problems": problem, "algorithms": "random_search"}


def test_only_the_choice_whose_code_has_changed_is_evaluated_again(run):
    assert run(design(1), "old").best.value.item() == 2
    new = run(design(40, start="old"), "new")
    assert (new.best.law.item(), new.best.value.item()) == ("sturdy", 5)
    assert sorted(new.evaluations.query("calls > 0").value) == [80, 200]
    assert run(design(1, start="old"), "same").runs.objective_calls.item() == 0


@pytest.mark.parametrize("named", [True, False])
def test_a_tour_is_followed_by_its_stops_when_the_file_lists_them_in_another_order(named, run, write):
    corners = [(f"stop {i}", 100 * math.cos(i * math.tau / 12), 100 * math.sin(i * math.tau / 12)) for i in range(12)]

    def tour_study(stops, **more):
        lines = [f"{name},{x},{y}" if named else f"{x},{y}" for name, x, y in stops]
        write("stops.csv", "\n".join(["name,x,y" if named else "x,y", *lines]))
        return {"replications": 1, "problems": {"name": "tsp", "file": "stops.csv", **more}}

    perimeter = 2400 * math.sin(math.pi / 12)
    assert run(tour_study(corners) | {"budget": 60}, "old").best.value.item() == pytest.approx(perimeter)
    shuffled = [corners[i] for i in np.random.default_rng(0).permutation(12)]
    only_the_start = {"budget": 1, "algorithms": "random_search"}
    new = run(tour_study(shuffled, start="old") | only_the_start, "new")
    assert new.best.value.item() == pytest.approx(perimeter)
    if named:
        with pytest.raises(experiments.InputError, match="no stop called 'harbour'"):
            run(tour_study([("harbour", 0, 0), *shuffled[1:]], start="old") | only_the_start, "other")
