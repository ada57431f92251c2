import sys

import numpy as np
import pytest

from cluster.workers.programs.shared_inputs import COPIED_BYTES

READ = "import mmap, os, sys\nname = sys.argv[1]\nprint(open(name).read(1))\n"
WRITES = [
    "open(name, 'r+').write('7')",
    "open(name, 'w').write('7')",
    "os.remove(os.path.realpath(name))",
    "file = open(name, 'r+b')\nmmap.mmap(file.fileno(), 0)[0] = ord('7')",
]


@pytest.mark.parametrize(
    ("name", "size", "writing"),
    [*(("mesh.txt", COPIED_BYTES + 1, each) for each in WRITES), ("../m.txt", 1, WRITES[0])],
)
def test_what_a_call_does_to_its_input_does_not_reach_the_next(name, size, writing, sandbox_of, write):
    original = write(name, "1" * size)
    write("solve.py", READ + writing)
    sandbox = sandbox_of(command=[sys.executable, "-S", "solve.py", name])
    assert sandbox.evaluate(np.zeros((3, 1)), None).rows.tolist() == [[1], [1], [1]]
    assert original.read_text() == "1" * size
