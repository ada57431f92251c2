"""Studies that use all that a release lists, in the keys that it has."""

import re

import numpy as np

# Settings that meet in the GA's loop, and the variants that a list of names does not show.
COMBINATIONS = [
    {
        "name": ["sga", "real_ga"],
        "replacement": [
            "offspring_with_best",
            {"name": "steady_state", "children": 6},
            {"name": "elitism", "form": "fewer_children"},
        ],
        "screening": ["none", "linear"],
        "constraint_handling": ["feasibility_rules", "death", "stochastic_ranking"],
        "duplicates": ["keep", {"name": "rebreed", "after": "crossover", "every": 2}],
    },
    {
        "name": "real_ga",
        "opposition": "quasi_opposite",
        "replacement": ["best_of_both", {"name": "crowding", "gap": 0.3}],
        "screening": ["none", "nearest_neighbour"],
        "crossover": ["wright", "sbx"],
        "constraint_handling": ["death", "adaptive"],
        "siblings": [False, True],
    },
    {"name": ["sga", "real_ga"], "crossover_rate": 0.7, "siblings": [False, True], "population": 11},
    {"name": ["sga", "real_ga"], "initialisation": "oversampled", "screening": "linear", "niching": "clearing"},
    {"name": "sga", "grid": "inclusive", "variable_bits": 9, "stop": {"stagnation": 3}},
    {"name": ["sga", "de"], "resample": 2, "rescore": 10},
    {"name": "cell_ga", "population": 10, "final_bits": 11, "survival": ["best", "rank"]},
    {"name": "lab_ga", "encoding": ["integer", "real"]},
    {"name": "de", "strategy": ["best/2", "either-or"], "crossover": ["exp", "l"], "dither": [0.5, 1]},
    {"name": "es", "variant": ["plus", "one_plus_one"]},
    {"name": "ep", "variant": "meta"},
    {"name": "pso", "variant": ["inertia", "fully_informed", "three_attractors"]},
    {"name": "hill_climber", "variant": ["adaptive", "steepest_ascent", "next_ascent"]},
    {"name": "annealing", "proposal": "cauchy", "reheat": 20},
]
FROM_FILES = {
    "tsp": {"name": "tsp", "file": "towns.csv"},
    "qap": {"name": "qap", "file": "rooms.dat"},
    "colouring": {"name": "colouring", "file": "wheel.col"},
    "regression": {"name": "regression", "file": "law.csv", "column": "z"},
}
ONE_OF_EACH_KIND = [
    FROM_FILES["tsp"],
    FROM_FILES["colouring"],
    FROM_FILES["regression"],
    {"name": "zdt1", "dimension": 4},
    {"name": "fsm/sequence"},
    {"name": "moving_peaks", "dimension": 2, "period": 140},
]
LANGUAGE = {"functions": ["+", "*", "/"], "terminals": ["x", 1], "max_size": 15}
PLATE = {
    "name": "plate",
    "command": ["awk", "-f", "plate.awk"],
    "template": "plate.awk",
    "outputs": ["mass", "sag"],
    "variables": {"width": [0.5, 2], "ribs": {"low": 1, "high": 6, "integer": True}, "metal": {"choices": ["a", "b"]}},
}
OWN_OF_EACH_KIND = {
    "budget": 30,
    "problems": [
        PLATE | {"value": "mass", "inequalities": "sag <= 1", "continue_to": 36},
        PLATE | {"name": "plates", "value": ["mass", "sag"], "direction": ["minimize", "minimize"]},
        {
            "name": "started",
            "formula": "(a - 1)^2 + b",
            "variables": {"a": [0, 3], "b": [0, 1]},
            "start": {"a": 2, "b": 1},
        },
        {"objective": "model.py:disorder", "permutation": 7, "budget": 150},
        {"objective": "model.py:misfit", "program": LANGUAGE, "budget": 600},
        {"name": "drift", "formula": "abs(x - time)", "bounds": [0, 9], "period": 60, "budget": 180},
        FROM_FILES["regression"] | {"objectives": 2, "budget": 600},
    ],
}
RACED = {
    "replications": 24,
    "race": {"first": 8},
    "budget": 400,
    "problems": {"name": "sphere", "dimension": 4},
    "algorithms": ["de", "real_ga", "random_search"],
}


def has_every_kind(listed):
    """The first release had only numbers and bits."""
    return any(row["name"] == "tsp" for row in listed["problems"])


def every_part(listed):
    """Tables of algorithms that between them use each optimiser and each operator."""
    algorithms = [{"name": [row["name"] for row in listed["algorithms"]]}]
    for kind in sorted({row["kind"] for row in listed["operators"]}):
        parts = [row["name"] for row in listed["operators"] if row["kind"] == kind]
        parts = [{"name": name, "points": [15, 5]} if name == "known" else name for name in parts]
        key = key_of(kind)
        users = [row["name"] for row in listed["algorithms"] if re.search(rf"\b{key}\b", row["settings"])]
        if kind == "permutation_opposition":
            users = ["permutation_ga"]
        elif kind == "opposition":
            users = [name for name in users if name != "permutation_ga"]
        elif kind == "on_change":
            users = ["real_ga"]
        else:
            users = [name for name in users if name in ("sga", "real_ga", "annealing", "permutation_ga", "gp")]
        algorithms += [{"name": users, key: parts}]
    return algorithms


def key_of(kind):
    return kind.removeprefix("permutation_")


def studies_of(listed):
    moved = {"name": "rastrigin", "dimension": 3, "shift": True, "rotate": True, "noise": 0.1}
    box = {"bounds": [[-2, 2], [0, 9]], "integer": [False, True]}
    own = [
        {"objective": "model.py:cost", "inequalities": ["x + y >= 1", "model.py:limit"], "optimum": {"f": 0}, **box},
        {"objective": "model.py:measured", "noisy": True, "distribute": "evaluations", **box},
        {"objective": "model.py:many", "vectorized": True, "equalities": 1, "direction": "maximize", **box},
        {"name": "holes", "formula": "sqrt(x) + y", "cache": True, "target": 0.5, **box},
        {"name": "program", "command": ["sh", "solver.sh", "{x}"], "bits": 4},
        {"name": "from_python", "objective": lambda x: float(np.abs(x).sum()), **box},
    ]
    mine = {"selection": "model.py:better_half", "crossover": "model.py:splice", "mutation": "model.py:flip"}
    later = has_every_kind(listed)
    plain = [moved, {"name": "g06"}, {"name": "knapsack", "dimension": 70}]
    studies = {
        "algorithms": {
            "problems": plain + ONE_OF_EACH_KIND if later else plain,
            "algorithms": every_part(listed) + COMBINATIONS,
            "budget": 420,
        },
        "problems": {
            "problems": [
                {"name": row["name"], "dimension": int(row["dimensions"].split()[0].strip(","))}
                for row in listed["problems"]
                if row["name"] not in FROM_FILES
            ],
            "algorithms": ["sga", "de", "random_search"] if later else ["sga", "de"],
            "budget": 200,
        },
        "own": {"problems": own[:-1], "algorithms": [{"name": "sga"}, mine, {"name": "model.py:Walker"}], "budget": 49},
        "python": {"problems": own[-1], "budget": 49},
    }
    if later:
        studies["problems"]["problems"] += FROM_FILES.values()
        studies |= {"kinds": OWN_OF_EACH_KIND, "raced": RACED}
    return studies


def later_calls(listed):
    """For `minimize`: the function and the keywords, by name."""
    if not has_every_kind(listed):
        return {}
    return {
        "design": (
            "(w - 2)^2 + n",
            {"bounds": {"w": [0, 5], "n": {"low": 1, "high": 4, "integer": True}}, "budget": 20},
        ),
        "front": (["x^2 + y", "(x - 2)^2"], {"bounds": [0, 3], "direction": ["minimize", "minimize"]}),
        "order": (lambda order: float(np.abs(np.diff(order)).sum()), {"permutation": 9}),
        "program": (lambda run: abs(run(2.0) - 7), {"program": LANGUAGE, "budget": 600}),
        "changing": ("abs(x - time)", {"bounds": [0, 9], "period": 40, "population": 10}),
        "started": ("x^2 + y^2", {"bounds": [-5, 5], "x0": [1, 1], "algorithm": "de", "population": 10}),
    }
