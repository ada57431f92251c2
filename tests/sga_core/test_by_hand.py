import json
import pickle

import numpy as np
import pytest

from sga_core import InputError, ask_tell, minimize

BOX = [(-5, 5)] * 2
RECIPE = {"kelvin": [300, 400], "salt": {"choices": ["NaCl", "KBr"]}, "dose": {"low": 1e-9, "high": 1e-3, "log": True}}


def bowl(x):
    return float(((x - 1) ** 2).sum())


def crop(kelvin, salt, dose):
    return 90 - ((kelvin - 360) / 10) ** 2 - 5 * (salt == "NaCl") - (np.log10(dose) + 5) ** 2


@pytest.mark.parametrize("settings", [{"asynchronous": True}, {"asynchronous": False, "algorithm": "cma_es"}])
def test_one_at_a_time_it_is_minimize(settings):
    run = ask_tell(BOX, budget=100, seed=1, **settings)
    assert run.result is None
    while (point := run.ask()) is not None:
        run.tell(point, bowl(point))
    expected = minimize(bowl, BOX, budget=100, seed=1, **settings)
    assert (run.result.x.tolist(), run.result.nfev) == (expected.x.tolist(), expected.nfev)


def test_a_laboratory_works_in_any_order_with_failures_and_pickles_overnight():
    def campaign(overnight):
        run = ask_tell(RECIPE, budget=80, seed=1, algorithm="surrogate", direction="maximize")
        rng, told = np.random.default_rng(1), []
        while run.open or run.result is None or run.result.nfev < 80:
            for _ in range(10):
                run.ask()
            run = overnight(run)
            for point in rng.permutation(run.open)[:8]:
                point = json.loads(json.dumps(dict(reversed(point.items()))))
                told.append(None if point["kelvin"] > 390 else crop(**point))
                run.tell(point, told[-1])
        return run, told

    run, told = campaign(lambda run: pickle.loads(pickle.dumps(run)))
    assert told == campaign(lambda run: run)[1]
    assert run.ask() is None and len(told) == 80
    assert run.result.failed_evaluations == told.count(None) > 0
    assert run.result.fun == max(filter(None, told)) > 89.9


def test_a_point_told_twice_or_never_asked_is_refused_and_changes_nothing():
    run = ask_tell(BOX, budget=10, seed=1)
    first, second = run.ask(), run.ask()
    run.tell(first, 3.0)
    with pytest.raises(InputError, match="told already"):
        run.tell(first, 1.0)
    for stranger in (second.round(1), [9, 9], "x", None, [1, 2, 3]):
        with pytest.raises(InputError, match="never asked for"):
            run.tell(stranger, 1.0)
    for value in ("low", [1, 2]):
        with pytest.raises(InputError, match="tell was given"):
            run.tell(second, value)
    run.tell(second.tolist(), 2.0)
    assert (run.result.fun, run.result.nfev) == (2.0, 2)


def test_changing_the_array_that_was_handed_out_changes_no_record():
    run = ask_tell(BOX, budget=10, seed=1)
    point = run.ask()
    kept = point.copy()
    point += 1
    run.tell(kept, 1.0)
    assert run.result.x.tolist() == kept.tolist()


def test_constraints_outputs_and_fronts():
    keys = {"value": ["mass", "sag"], "inequalities": ["stress <= 3"], "direction": ["min", "min"]}
    run = ask_tell({"t": [1, 5]}, budget=30, seed=1, algorithm="surrogate", **keys)
    while point := run.ask():
        run.tell(point, {"mass": point["t"], "sag": 1 / point["t"], "stress": 6 / point["t"]})
    assert len(run.result.front.fun) > 15 and 2 <= run.result.front.fun[:, 0].min() < 2.1


def test_a_method_of_generations_says_what_to_do():
    with pytest.raises(InputError, match="asynchronous=False"):
        ask_tell(BOX, algorithm="cma_es")
    run = ask_tell(BOX, algorithm="cma_es", population=6, asynchronous=False)
    points = [run.ask() for _ in range(6)]
    with pytest.raises(InputError, match="6 points are open"):
        run.ask()
    for point in reversed(points):
        run.tell(point, bowl(point))
    assert run.ask() is not None and run.result.fun == min(map(bowl, points))


def test_keywords_about_calling_are_refused():
    with pytest.raises(InputError, match="workers: is about calling"):
        ask_tell(BOX, workers=2)
