import importlib
import threading

import numpy as np
import pytest

from cluster.shipping.packing import pack
from cluster.workers.programs.program import program_files
from sga_core import InputError
from sga_core.settings.usercode import UserCode


def test_only_the_code_its_neighbours_and_included_files_travel(write, here):
    write("model.py", "import numpy, helper\ndef f(x):\n    from parts import wing\n")
    write("parts/wing.py", "from .spar import length")
    wanted = ["helper.py", "parts/__init__.py", "parts/spar.py", "data/a.csv", "data/deep/b.csv", "c.dat"]
    for name in [*wanted, "parts/unused.py", "other.py", ".env", "results/runs.parquet"]:
        write(name, "")
    snapshot = pack(None, [UserCode("model.py:f")], here, ["data", "*.dat"])
    assert {str(path.relative_to(here)) for path in snapshot.files} == {*wanted, "model.py", "parts/wing.py"}


def test_a_wide_pattern_leaves_out_results_and_study_files(write, here):
    for name in ("results/a/.work/lock", "results/a/runs/data.parquet", "study.toml", "data.txt"):
        write(name, "[[problems]]")
    assert list(pack(None, [], here, ["*"]).files) == [here / "data.txt"]


def test_a_file_given_by_its_absolute_path_is_a_snapshot_too(sandbox_of, write):
    sandbox = sandbox_of(objective=f"{write('../model.py', 'def f(x): return 1')}:f")
    write("../model.py", "def f(x): return 2")
    assert sandbox.evaluate(np.zeros((1, 1)), None).rows.tolist() == [[1]]


def test_a_function_from_the_users_own_module_brings_that_module(sandbox_of, write, monkeypatch):
    write("lib/own_model.py", "def f(x):\n    import own_factor\n    return own_factor.K * x[0]")
    monkeypatch.syspath_prepend(write("lib/own_factor.py", "K = 3").parent)
    function = importlib.import_module("own_model").f
    sandbox = sandbox_of(objective=lambda x: function(x) + 1)
    write("lib/own_factor.py", "K = 'edited while the study runs'")
    assert sandbox.evaluate(np.array([[2.0]]), None).rows.tolist() == [[7]]


@pytest.mark.parametrize(
    ("code", "include", "message"),
    [
        (UserCode("modle.py:drag"), [], "no file modle.py"),
        (UserCode("model.py:darg"), [], "did you mean 'drag'"),
        (UserCode("broken.py:f"), [], "broken.py, line 2"),
        (UserCode("model.py:drag"), ["*.csv"], "no file .* matches"),
    ],
)
def test_mistakes(code, include, message, write, here):
    write("model.py", "def drag(x): return 0")
    write("broken.py", "\ndef f(x)")
    with pytest.raises(InputError, match=message):
        pack(code, [code], here, include)


@pytest.mark.parametrize(("program", "message"), [("./model.py", "chmod"), ("model.py", r"write \./model.py")])
def test_a_program_that_cannot_start_is_refused(program, message, write, here):
    write("model.py", "def drag(x): return 0")
    with pytest.raises(InputError, match=message):
        program_files(((program,),), here)


def test_what_cannot_be_pickled_is_refused(here):
    with pytest.raises(InputError, match="cannot be sent to workers"):
        pack(threading.Lock(), [], here)


@pytest.mark.parametrize("pattern", ["data", "data/*", "data/**", "data/**/*.txt", "**/v.txt", "data/*/v.txt"])
def test_linked_folders_travel_and_loops_end(pattern, write, here):
    write("data/a/v.txt", "1")
    (here / "data/b").symlink_to(write("../site/v.txt", "9").parent)
    (here / "data/a/up").symlink_to("..")
    snapshot = pack(None, [], here, [pattern])
    assert snapshot.files == {here / "data/a/v.txt": b"1", here / "data/b/v.txt": b"9"}


def test_a_broken_link_is_named(sandbox_of, write, here):
    write("data/a.txt", "1")
    (here / "data/b").symlink_to("unmounted")
    (warning,) = sandbox_of(formula="x1", include=["data"]).evaluate(np.zeros((1, 1)), None).warnings
    assert "data/b is a broken link, to unmounted" in warning
