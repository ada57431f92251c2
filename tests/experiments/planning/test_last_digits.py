"""A refusal names the value that has changed, and tells another processor's rounding from an edit."""

import functools
import json

import numpy as np
import pandas as pd
import pytest

from experiments import InputError, Study
from experiments.planning.last_digits import how_changed, value_digests
from experiments.planning.plan import make_plan
from experiments.store.manifest import differences, new_manifest

DATA = np.exp(np.linspace(-40, 40, 5000)) * np.tile([1, -1], 2500)
MISFIT = "def total(): return np.sum(DATA) * GAIN\ndef misfit(x): return x[0] * total() + 1.0"


def nudged(array):
    steps = np.random.default_rng(1).integers(-3, 4, array.shape)
    return array + steps.astype(array.dtype) * np.spacing(array)


def scripted(data, source=MISFIT, gain=2.0):
    names = {"__name__": "__main__", "np": np, "DATA": data, "GAIN": gain}
    exec(source, names)
    return names["misfit"]


def account(old, new):
    return how_changed("its objective", value_digests({"": old}), value_digests({"": new}))


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.Series, lambda x: x * 1j, lambda x: {"y": x[::2]}])
def test_last_digits_are_told_from_an_edit(form):
    edited = DATA.copy()
    edited[0] *= 1 + 1e-8  # the smallest by far
    assert account(scripted(form(DATA)), scripted(form(nudged(DATA)))).startswith("DATA differs only in its last")
    assert account(scripted(form(DATA)), scripted(form(edited))) == "its objective has changed, in DATA"


def test_an_edit_beside_last_digits_is_not_hidden():
    old = scripted(DATA)
    assert account(old, scripted(nudged(DATA), gain=3.0)) == "its objective has changed, in GAIN"
    assert account(old, scripted(nudged(DATA), MISFIT.replace("1.0", "1.0000000000001"))) == "its objective has changed"


def test_a_closure_and_a_partial():
    def closed(measured):
        return lambda x: x @ measured

    assert account(closed(DATA), closed(nudged(DATA))).startswith("measured differs only")
    assert "only in its last digits" in account(*(functools.partial(np.dot, each) for each in (DATA, nudged(DATA))))


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (lambda data: {"objective": scripted(data)}, "DATA"),
        (lambda data: {"formula": "x1", "inequalities": [scripted(data)]}, "DATA"),
        (lambda data: {"objective": lambda x, measured: 0, "arguments": {"measured": data}}, "measured"),
    ],
)
def test_the_manifest_holds_what_it_takes(problem, name, here):
    old, new = (make_plan(Study(problems=problem(data) | {"bounds": [0, 1]})) for data in (DATA, nudged(DATA)))
    manifest = json.loads(json.dumps(new_manifest(old, here, None, 1, ())))
    (line,) = differences(manifest, new, 1, new.fingerprints)
    assert f"{name} differs only in its last digits" in line
    del manifest["problems"][0]["values"]  # as earlier releases wrote it
    (line,) = differences(manifest, new, 1, new.fingerprints)
    assert f"has changed. If you edited nothing, {name} " in line


@pytest.mark.slow
def test_the_advice_works(run):
    def study(data, replications):
        return {"replications": replications, "budget": 5, "problems": {"objective": scripted(data), "bounds": [0, 1]}}

    run(study(DATA, 1))
    with pytest.raises(InputError, match=r"DATA differs only in its last digits.*np\.save"):
        run(study(nudged(DATA), 2))
    np.save("data.npy", DATA)
    assert run(study(np.load("data.npy"), 2)).runs.replication.max() == 1
