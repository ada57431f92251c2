"""A generator of the user's own is noticed wherever it is held, and only when it is drawn from."""

import numpy as np
import pytest

from cluster.workers.own_generators import OwnGenerators

HEAD = "import functools, random\nimport numpy as np\n"
HOLDER = "class Model:\n    {}\n    def __init__(self): self.dice = np.random.RandomState(1)\n"
DRAWN = {
    "G = np.random.default_rng(1)\ndef f(x): return G.normal()": "G",
    "G = np.random.RandomState(1)\ndef g(): return G.rand()\ndef f(x): return g()": "G",
    "G = random.Random(1)\nf = lambda x: sum(G.random() for _ in range(2))": "G",
    "G = np.random.Philox(1)\ndef f(x): return np.random.Generator(G).random()": "G",
    "normal = np.random.default_rng(1).normal\ndef f(x): return normal()": "normal",
    "uniform = random.Random(1).random\ndef f(x): return uniform()": "uniform",
    "def make(dice): return lambda x: dice.random()\nf = make(random.Random(1))": "dice",
    "def f(x, dice=np.random.default_rng(1)): return dice.random()": "dice",
    "ALL = {'wind': [random.Random(1)]}\ndef f(x): return ALL['wind'][0].random()": "ALL['wind'][0]",
    "f = functools.partial(lambda x, dice: dice.random(), dice=random.Random(1))": "f['dice']",
    HOLDER.format("def __call__(self, x): return self.dice.rand()") + "f = Model()": "f.dice",
    HOLDER.format("__slots__ = ['dice']") + "M = Model()\ndef f(x): return M.dice.rand()": "M",
    "class Noise: dice = random.Random(1)\ndef f(x): return Noise.dice.random()": "Noise.dice",
    "G = None\ndef f(x):\n    global G\n    G = G or random.Random(1)\n    return G.random()": "G",
    "@functools.cache\ndef dice(): return random.Random(1)\ndef f(x): return dice().random()": "dice",
    "from scipy import stats\nD = stats.norm()\nD.random_state = 1\ndef f(x): return D.rvs()": "D.dist._random_state",
}
HARMLESS = [
    "G = np.random.default_rng(1)\nDATA = G.random(3)\ndef f(x): return DATA[0] if G else 0",
    "def f(x): return np.random.default_rng(1).random()",
    "G = random.Random()\ndef f(x):\n    G.seed(1)\n    return G.random()",
    "from random import gauss\nfrom numpy.random import rand\ndef f(x): return gauss(0, 1) + rand()",
    "import tempfile\ndef f(x):\n    with tempfile.TemporaryDirectory(): return 0",
    "G = random.SystemRandom()\ndef f(x): return G.random()",
]


def noticed(source):
    names = {"__name__": "__main__"}
    exec(HEAD + source, names)
    generators, found = OwnGenerators({"f": names["f"]}), []
    for _ in range(6):
        names["f"](np.zeros(1))
        found += generators.noticed()
    return found


@pytest.mark.parametrize(("source", "name"), DRAWN.items())
def test_it_is_named_once(source, name):
    assert noticed(source) == [name]


@pytest.mark.parametrize("source", HARMLESS)
def test_what_does_not_drift_is_left_alone(source):
    assert noticed(source) == []


def test_a_sandbox_gives_the_warning(sandbox_of, write):
    write("model.py", HEAD + "G = random.Random(1)\ndef f(x): return G.random()")
    sandbox = sandbox_of(objective="model.py:f")
    (warning,) = (text for _ in range(4) for text in sandbox.evaluate(np.zeros((1, 1)), None).warnings)
    assert "a generator of its own, G" in warning and "`rng`" in warning
