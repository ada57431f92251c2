"""The loop of sga and real_ga, seen from the objective's side."""

import numpy as np
import pytest

import sga_core
from sga_core.engine.block import run_block
from sga_core.errors import IncompatibleError, InputError


def ones(x):
    return x.sum(axis=1)


def bowl(x):
    return ((x - 1) ** 2).sum(axis=1)


def rows(points):
    return [tuple(point) for point in points.tolist()]


@pytest.mark.parametrize(
    ("problem", "settings", "best"),
    [
        (("harrix/onemax", 100), {}, [96, 94, 96]),
        (
            ("harrix/onemax", 100),
            {"selection": "proportional", "crossover": "single_point", "mutation": "strong"},
            [88, 84, 87],
        ),
        (
            ("harrix/paraboloid", 10),
            {"selection": "rank", "crossover": "two_point", "mutation": "weak", "replacement": "offspring",
             "encoding": "integer"},
            [0.21223735809326172, 0.1723947525024414, 0.5573806762695312],
        ),
    ],
)  # fmt: skip
def test_a_seed_keeps_its_numbers(make_job, problem, settings, best):
    """If this fails on purpose, raise the stream revision."""
    assert run_block(make_job(problem, 1000, **settings), range(3)).best_f.tolist() == best


@pytest.mark.parametrize(
    ("settings", "batches"),
    [
        ({"budget": 100}, [10] * 10),
        ({"budget": 119}, [11] * 10),
        ({"budget": 2}, [2]),
        ({"population": 30}, [30] * 3),
        ({"population": 30, "algorithm": "real_ga"}, [30, 30, 30, 10]),
        ({"population": 7, "budget": 21, "siblings": True}, [7] * 3),
        ({"replacement": {"name": "elitism", "elites": 3, "form": "fewer_children"}}, [10] + [7] * 12 + [6]),
        ({"replacement": "steady_state"}, [10] + [2] * 45),
        ({"replacement": "deterministic_crowding", "population": 25}, [25, 24, 24, 24, 3]),
        ({"initialisation": {"name": "locally_improved", "steps": 5}}, [10] + [2] * 5 + [10] * 8),
        ({"crossover": "wright", "algorithm": "real_ga"}, [10, 30, 30, 30]),
        ({"crossover": "wright", "algorithm": "real_ga", "siblings": True}, [10] + [15] * 6),
        ({"screening": "nearest_neighbour"}, [10] * 10),
        ({"opposition": {"name": "reflected", "rate": 0}, "algorithm": "real_ga"}, [10] * 10),
    ],
    ids=str,
)
def test_how_the_budget_is_spent(spy, settings, batches):
    run, asked = spy(bowl, [[-5, 5]] * 8, **{"budget": 100} | settings)
    assert [len(batch) for batch in asked] == batches
    assert run.result.nfev == sum(batches)


def test_the_first_individual_is_the_best_of_the_whole_run(spy):
    run, asked = spy(ones, bits=12, budget=400, mutation="strong", selection="rank")
    for number, generation in enumerate(run.generations[1:], 1):
        everything = np.concatenate(asked[: number + 1])
        assert rows(generation.x) == rows(everything[[ones(everything).argmin()]]) + rows(asked[number][1:])


ELITIST = [
    "offspring_with_best",
    "best_of_both",
    "steady_state",
    "deterministic_crowding",
    {"name": "restricted_tournament", "window": 5},
    *({"name": "elitism", "form": form} for form in ("compete", "fewer_children", "overwrite_worst", "overwrite_poor")),
]


@pytest.mark.parametrize("replacement", [*ELITIST, "offspring", "crowding"], ids=str)
def test_elitist_replacements_never_lose_the_best(spy, replacement):
    run, _ = spy(bowl, [[-5, 5]] * 3, budget=400, mutation=0.3, replacement=replacement)
    best = [np.nanmin(generation.f) for generation in run.generations]
    assert (np.diff(best) <= 0).all() == (replacement in ELITIST)
    assert {len(generation.f) for generation in run.generations} == {20}


@pytest.mark.parametrize("rate", [0, 0.3, 1])
def test_the_crossover_rate(spy, assert_distribution, rate):
    def marked(a, b, rng):
        return np.ones_like(a)

    _, asked = spy(ones, bits=60, population=2000, budget=4000, crossover=marked, crossover_rate=rate, mutation=0)
    crossed = asked[1].all(axis=1)
    assert_distribution(crossed, [1 - rate, rate])
    assert set(rows(asked[1][~crossed])) <= set(rows(asked[0]))


def test_siblings_hold_the_genes_of_two_parents(spy):
    _, (parents, children) = spy(ones, bits=60, population=20, budget=40, siblings=True, mutation=0)
    assert set(rows(children[::2] + children[1::2])) <= set(rows((parents[:, None] + parents).reshape(-1, 60)))


@pytest.mark.parametrize("kept", [1, 2])
def test_wright_keeps_the_best_of_each_three(spy, kept):
    settings = {"algorithm": "real_ga", "crossover": "wright", "replacement": "offspring", "siblings": kept == 2}
    run, asked = spy(bowl, [[-5, 5]] * 2, budget=100, **settings)
    assert run.generations[1].f.tolist() == np.sort(bowl(asked[1]).reshape(-1, 3))[:, :kept].ravel().tolist()


def test_opposites_are_tried_once_a_generation(spy):
    settings = {"opposition": {"name": "reflected", "rate": 1}, "replacement": {"name": "steady_state", "children": 5}}
    _, asked = spy(bowl, [[-4, 6]], algorithm="real_ga", population=10, budget=60, **settings)
    assert [len(batch) for batch in asked] == [10, 10, 5, 5, 10, 5, 5, 10]
    assert asked[1] == pytest.approx(2 - asked[0])


def test_oversampling_keeps_the_best(spy):
    run, asked = spy(bowl, [[-5, 5]] * 2, budget=100, initialisation={"name": "oversampled", "factor": 4})
    assert run.generations[0].evaluations == 40
    assert run.generations[0].f.tolist() == sorted(bowl(np.concatenate(asked[:4])))[:10]


def test_local_improvement_climbs_one_gene_at_a_time(spy):
    run, asked = spy(ones, bits=40, budget=400, initialisation={"name": "locally_improved", "share": 0.25})
    start = asked[0][np.argsort(ones(asked[0]), kind="stable")]
    climbers = start[:5]
    for neighbours in asked[1:11]:
        assert ((neighbours != climbers).sum(axis=1) == 1).all()
        climbers = np.minimum(climbers, neighbours)
    assert rows(run.generations[0].x) == rows(climbers) + rows(start[5:])


@pytest.mark.parametrize("settings", [{}, {"encoding": "integer"}, {"algorithm": "real_ga"}], ids=str)
def test_known_points_come_first_and_the_rest_is_as_usual(spy, settings):
    options = {"bounds": [[-5, 5], [-3, 9], [2, 2]], "integer": [False, True, False], "budget": 400} | settings
    points = [[0.7 * k - 2.1, k, 2] for k in range(-3, 10)]
    _, usual = spy(bowl, **options)
    _, asked = spy(bowl, **options, initialisation={"name": "known", "points": points})
    assert asked[0][:13] == pytest.approx(np.array(points), abs=10 / 2**17)
    assert np.array_equal(asked[0][13:], usual[0][13:])


def test_one_known_bit_string():
    start = {"name": "known", "points": [1] * 70}
    assert sga_core.maximize(sum, bits=70, budget=4, initialisation=start).fun == 70


def repeats(run, asked):
    """For each generation of children, the most copies of one of them, counting the population's."""
    return [
        max((rows(generation.x) + rows(children)).count(child) for child in rows(children))
        for generation, children in zip(run.generations, asked[1:], strict=False)
    ]


@pytest.mark.parametrize("remedy", ["rebreed", "mutate", "random"])
@pytest.mark.parametrize("space", [{"bits": 16}, {"bounds": [[0, 9]] * 5, "integer": True, "algorithm": "real_ga"}])
def test_duplicates_are_removed(spy, remedy, space):
    def most(**duplicates):
        return repeats(*spy(ones, **space, budget=400, duplicates={"name": remedy, "retries": 1000} | duplicates))

    assert max(repeats(*spy(ones, **space, budget=400))) > 5
    assert max(most()) == 1
    assert max(most(copies=2)) == 3
    assert max(most(every=2)[::2]) == 1 < max(most(every=2)[1::2])


def test_duplicates_may_be_tested_before_the_mutation(spy):
    duplicates = {"name": "random", "after": "crossover"}
    assert max(repeats(*spy(ones, bits=16, budget=400, duplicates=duplicates, mutation=0))) == 1
    assert max(repeats(*spy(ones, bits=10, budget=400, duplicates=duplicates))) > 1


def test_a_space_smaller_than_the_population_does_not_hang():
    assert sga_core.minimize(sum, bits=2, budget=100, duplicates="rebreed", seed=1).nfev == 100


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"crossover": "blx"}, "blx works on real genes.*use real_ga"),
        ({"crossover": "mixed"}, "line works on real genes"),
        ({"mutation": "gaussian"}, "gaussian works on real genes"),
        ({"selection": {"name": "stud", "mates": "stud"}}, "stud again"),
        ({"replacement": {"name": "elitism", "elites": 10}}, "no room for newcomers"),
        ({"replacement": "restricted_tournament"}, "window = 20"),
        ({"replacement": {"name": "steady_state", "children": 11}}, "children = 11"),
        ({"replacement": "deterministic_crowding", "selection": "rank"}, "`selection` would have no effect"),
        ({"replacement": "deterministic_crowding", "niching": "sharing"}, "`niching` would have no effect"),
        ({"replacement": "deterministic_crowding", "crossover": "scanning"}, "needs more parents"),
        ({"mating": "similar", "crossover": "global_uniform"}, "similar forms pairs"),
        ({"replacement": "deterministic_crowding", "duplicates": "rebreed"}, "would part them"),
        ({"replacement": "deterministic_crowding", "screening": "linear"}, "would part them"),
        ({"algorithm": "real_ga", "crossover": "multi_point"}, "room for 1"),
        ({"algorithm": "real_ga", "crossover": "wright", "screening": "linear"}, "evaluates every candidate"),
        ({"algorithm": "real_ga", "crossover": {"name": "mixed", "first": "wright"}}, "two parents"),
        ({"niching": {"name": "sharing", "radius": 0.1, "peaks": 3}}, "one of `radius` and `peaks`"),
        ({"initialisation": {"name": "oversampled", "factor": 11}}, "110 evaluations"),
        ({"initialisation": {"name": "known", "points": [1, 2, 3]}}, "3 coordinates"),
        ({"initialisation": {"name": "known", "points": [[1, 2], [1, 6]]}}, "coordinate 2 of known point 2 is 6"),
        ({"initialisation": {"name": "known", "points": [[1, 2]] * 11}}, "11 known points"),
        ({"algorithm": "cell_ga", "final_bits": 4}, "codes only grow"),
        ({"algorithm": "cell_ga", "grow_every": 4}, "set `final_bits`"),
        ({"algorithm": "cell_ga", "crossover": "sbx"}, "real genes"),
    ],
    ids=str,
)
def test_senseless_combinations_are_refused_before_any_work(settings, reason):
    with pytest.raises(IncompatibleError, match=reason):
        sga_core.minimize(pytest.fail, [[-5, 5]] * 2, budget=100, **settings)


def test_the_stud_is_no_entrant_of_its_mates_tournament():
    selection = {"name": "stud", "mates": {"name": "tournament", "size": 10}}
    with pytest.raises(sga_core.InputError, match=r"mates.*population of 9"):
        sga_core.minimize(pytest.fail, [[-5, 5]] * 2, budget=100, selection=selection)


@pytest.mark.parametrize("points", [[], [[1, 2], [3]], ["a", "b"]])
def test_malformed_known_points(points):
    with pytest.raises(InputError, match="points: must be"):
        sga_core.minimize(pytest.fail, [[-5, 5]] * 2, initialisation={"name": "known", "points": points})


def test_constraint_handling_does_not_multiply_unconstrained_cells(make_job):
    for algorithm in ("sga", "real_ga", "cell_ga"):
        assert str(make_job(("sphere", 2), 100, algorithm, constraint_handling="static").optimiser) == algorithm
        assert "static" in str(make_job(("g06", 2), 100, algorithm, constraint_handling="static").optimiser)
