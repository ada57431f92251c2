"""The cache of compiled kernels, on real processes that use a small copy of the package."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sga_core.numerics import compiling, kernel_cache

pytestmark = pytest.mark.slow

HELPER = f"from {compiling.__name__} import inline\n@inline\ndef step(x):\n    return x + {{}}\n"
KERNEL = f"""
from {compiling.__name__} import kernel
from sga_core.helper import step
@kernel
def f(x):
    return step(x)
"""
STARTED = "import warnings, numba; numba.njit(lambda: 1)()"  # Numba has then imported its own internals
CALL = "from sga_core.loop import f; print(f(1), 'compiled' if f._cache_misses else 'cached')"


@pytest.fixture
def package(here, write, monkeypatch):
    for module in (compiling, kernel_cache):
        write(module.__name__.replace(".", "/") + ".py", Path(module.__file__).read_text())
    write("sga_core/__init__.py", "")
    write("sga_core/helper.py", HELPER.format(1))
    write("sga_core/loop.py", KERNEL)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(here / "user"))
    return here / "sga_core"


def call(code=CALL, **options):
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def kernels(folder):
    return list(folder.glob("**/sga-kernels/*/*"))


def test_an_upgrade_of_a_helper_takes_effect_and_old_versions_go(package):
    assert (call(), call()) == ("2 compiled", "2 cached")
    versions = kernels(package)[0].parents[1]
    for age in range(6):
        (versions / f"old{age}").mkdir()
        os.utime(versions / f"old{age}", (0, 1000 - age))
    before = (package / "helper.py").stat()
    (package / "helper.py").write_text(HELPER.format(2))
    os.utime(package / "helper.py", ns=(before.st_atime_ns, before.st_mtime_ns))  # as in a reproducible image
    assert call() == "3 compiled"
    assert sorted(path.name for path in versions.glob("old*")) == ["old0", "old1"] and len(kernels(package)) == 2


def test_a_process_that_was_upgraded_as_it_ran_saves_nothing(package):
    upgrade = f"import {compiling.__name__}; open('sga_core/helper.py', 'w').write({HELPER.format(2)!r}); "
    assert call(upgrade + CALL) == "3 compiled"
    assert not kernels(package)


def test_damaged_files_are_compiled_again(package, here, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(here / "chosen"))
    code = "from sga_core.loop import f; print(f(1), f(1.5), f(1j), len(f._cache_misses))"
    assert call(code) == "2 2.5 (1+1j) 3" and not kernels(package)
    empty, flipped, swapped = kernels(here / "chosen")
    shutil.copy(empty, swapped)
    empty.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[content.index(b"\x7fELF") + 200] ^= 1
    flipped.write_bytes(content)
    assert (call(code), call(code)) == ("2 2.5 (1+1j) 3", "2 2.5 (1+1j) 0")


def test_two_signatures_saved_at_once_both_survive(package):
    # Each file is put in place only when the other process is about to do the same.
    code = """
import multiprocessing, os
from sga_core.loop import f
both, replace = multiprocessing.Barrier(2), os.replace
os.replace = lambda *paths: (both.wait(60), replace(*paths))
child = os.fork()
f(1 if child else 1.5)
os.wait() if child else os._exit(0)
"""
    call(code)
    assert call("from sga_core.loop import f; print(f(1), f(1.5), len(f._cache_misses))") == "2 2.5 0"


def test_an_unwritable_package_falls_back_on_the_users_folder_and_then_on_none(package, here):
    (package / "__pycache__").write_text("a file in the way stops root too")
    assert (call(), call()) == ("2 compiled", "2 cached")
    shutil.rmtree(here / "user")
    (here / "user").touch()
    assert call() == "2 compiled"


def test_a_full_disk_costs_only_time(package, here):
    assert call(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))) == "2 compiled"
    assert not kernels(here)


@pytest.mark.parametrize(
    "move",
    ["del numba.core.caching.NullCache", "del numba.core.codegen.CPUCodegen.magic_tuple"],
)
def test_a_moved_internal_costs_only_the_cache(move, package):
    code = f"{STARTED}; warnings.filterwarnings('ignore', 'with this Numba'); {move}; {CALL}"
    assert call(code) == "2 compiled" and not kernels(package)
