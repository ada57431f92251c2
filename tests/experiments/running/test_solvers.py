"""What real solvers read and print, against the textbook's answers."""

import html
import math
import shutil

import numpy as np
import pytest

pytestmark = pytest.mark.slow

# Two bars in a row, pulled at the end: first by 3 kN, and then by 1 kN.
DECK = """*NODE
1, 0, 0, 0
2, 0.5, 0, 0
3, 2, 0, 0
*NSET, NSET=END
3
*ELEMENT, TYPE=T3D2, ELSET=BARS
1, 1, 2
2, 2, 3
*MATERIAL, NAME=ALLOY
*ELASTIC
7e10, 0
*SOLID SECTION, ELSET=BARS, MATERIAL=ALLOY
{{area}}
*BOUNDARY
1, 1, 3
2, 2, 3
3, 2, 3
""" + "".join(f"*STEP\n*STATIC\n*CLOAD\n3, 1, {load}\n*NODE PRINT, NSET=END\nU\n*END STEP\n" for load in (3000, 1000))
NETLIST = """low pass
V1 in 0 DC 2 AC 1
R1 in out {{R}}
C1 out 0 1n
.control
ac dec 400 1 1g
meas ac fc when vdb(out)=-3.0103
meas ac peak max vdb(out)
quit
.endc
.end
"""


def sampled(problem):
    return {"replications": 1, "budget": 8, "problems": problem, "algorithms": "random_search"}


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
@pytest.mark.parametrize("command", [["ccx", "bars"], ["sh", "solve.sh"]])
def test_calculix_gets_small_numbers_whole(command, write, run):
    write("bars.inp", DECK)
    write("solve.sh", "ccx bars")
    outputs = {"u": {"file": "bars.dat", "pattern": r"^ +3 +(\S+)"}}
    problem = {"command": command, "template": "bars.inp", "outputs": outputs, "variables": {"area": [1e-5, 9e-5]}}
    with pytest.warns(UserWarning, match="'u' is printed more than once: twice"):
        log = run(sampled(problem)).evaluations
    assert max(len(repr(area)) for area in log.area) > 20
    np.testing.assert_allclose(log.u, 1000 * 2 / (7e10 * log.area), rtol=1e-4)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_ngspice_is_read_with_no_doubt(write, run):
    write("rc.cir", NETLIST)
    problem = {"command": ["ngspice", "-b", "rc.cir"], "template": "rc.cir", "outputs": ["fc", "peak"], "value": "fc"}
    results = run(sampled(problem | {"variables": {"R": [1e2, 1e5]}}))
    log = results.evaluations
    np.testing.assert_allclose(log.fc, 1 / (2 * math.pi * log.R * 1e-9), rtol=1e-3)
    assert log.peak.between(-1e-4, 0).all() and not (results.path / "notes.json").exists()


def test_two_load_cases_under_one_label_are_named_everywhere(write, sga, here):
    write(
        "study.toml",
        "replications = 1\nbudget = 6\n[[problems]]\n"
        'command = ["sh", "-c", "echo m = {t}; echo s = 450; echo s = 90"]\n'
        'outputs = ["m", "s"]\nvalue = "m"\ninequalities = ["s <= 100"]\nvariables = {t = [1, 2]}\n'
        '[[algorithms]]\nname = "random_search"\n',
    )
    run = ("run", "study.toml", "--backend", "local", "--workers", 2, "--out", "out")
    said = [sga.inside(*run, "--dry-run").stderr, sga.inside(*run).stderr, sga.inside("best", "out").stdout]
    for text in (*said, html.unescape((here / "out/report.html").read_text())):
        assert "'s' is printed more than once: twice, as 450 and then 90" in text
