import numpy as np
import pytest

from sga_core.engine.scores import Population, Scores
from sga_core.numerics.draws import integers
from sga_core.operators.duplicates import earlier_copies
from sga_core.operators.fitness import scaled_fitness
from sga_core.operators.mating import Mating
from sga_core.operators.survival.niching import Niching
from sga_core.spaces.distance import distances, positions
from sga_core.spaces.numbers.box import BoxSpace

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def niched(individuals, real_genome):
    """Costs for selection of points on [0, 8], so that a radius of 1/8 is 1."""

    def run(x, fitness, **niching):
        population = individuals(x, np.negative(fitness))
        return Niching.parse({"radius": 1 / 8} | niching).cost(population, real_genome([[0, 8]]))[0]

    return run


def test_sharing(niched):
    assert -6 * niched([0, 0.5, 3], [6, 3, 4], name="sharing", scaled=False) == pytest.approx([4, 2, 4])
    assert -niched([0, 0.5, 3], [6, 3, 4], name="sharing") == pytest.approx([1 / 1.5, 0, 1 / 3])
    assert -niched([0, 0.5, 3], [1, 1, 1], name="sharing", alpha=2) == pytest.approx([1 / 1.75, 1 / 1.75, 1])
    assert -niched([2, 2, 3], [1, 1, 1], name="sharing", radius=0) == pytest.approx([1, 1, 1])
    assert niched([0, 2, 4], [1, -np.inf, 2], name="sharing")[1] == np.inf


def test_the_radius_follows_from_the_spread_and_the_peaks():
    places = np.array([[[0.0, 0], [3, 1], [1, 4]]])
    assert Niching.parse({"name": "sharing", "peaks": 4}).radii(places, BoxSpace.of([0, 9], 2)) == pytest.approx([1.25])


def test_clearing(niched):
    cost = niched([0, 0.8, 1.6, 7], [6, 5, 4, 0], name="clearing")
    assert 6 * scaled_fitness(cost[None])[0] == pytest.approx([6, 0, 4, 0])
    assert cost[1] > cost[3]
    assert niched([0.2, 0, 0.1, 5], [4, 6, 5, 1], name="clearing", winners=2) == pytest.approx([-1, -6, -5, -1])
    assert niched([0, 1], [6, 5], name="clearing").tolist() == [-6, -5]
    assert niched([0, 0], [-np.inf] * 2, name="clearing").tolist() == [np.inf] * 2


def test_distance_is_hamming_or_scaled_euclidean(bit_genome, real_genome):
    reals = positions(np.array([[0.0, 10, 7], [0.3, 50, 7]]), real_genome([[0, 1], [10, 110], [7, 7]]))
    assert distances(*reals, BoxSpace.of([0, 1], 3)) == pytest.approx(0.5)
    genome = bit_genome(70)
    genes = genome.pack(np.arange(70) < np.array([[[60], [66], [0]]]))
    assert distances(*positions(genes, genome)[0, :2], genome.space) == 6
    cost = Niching.parse({"name": "sharing", "radius": 8}).cost(Population(genes, Scores(np.zeros((2, 1, 3)))), genome)
    assert -cost[0] == pytest.approx([0.8, 0.8, 1])


@pytest.mark.parametrize("name", ["similar", "dissimilar"])
@pytest.mark.parametrize("retries", [1, 3])
def test_a_rejected_mate_is_drawn_again_a_limited_number_of_times(
    real_genome, make_streams, assert_distribution, name, retries
):
    genes, streams = np.array([[[0.0], [0.05], [0.9], [0.95]]]), make_streams()
    mating = Mating.parse({"name": name, "retries": retries})
    first, second = mating.match(lambda: integers(streams, 4, 20_000, 2), genes, real_genome([[0, 1]]))[0].T
    left_over = 0.5 ** (retries + 1)
    assert_distribution((first // 2 == second // 2) == (name == "similar"), [left_over, 1 - left_over])
    assert_distribution(first, [0.25] * 4)


def test_copies_are_counted_exactly():
    genes = np.random.default_rng(1).integers(0, 4, (3, 200, 3)).astype(np.uint64) << np.uint64(62)
    equal = (genes[:, :, None] == genes[:, None]).all(axis=3)
    assert np.array_equal(earlier_copies(genes), np.tril(equal, -1).sum(axis=2))


@pytest.mark.parametrize(
    ("length", "name", "distance", "accepted"),
    [
        (40, "similar", None, [0, 1, 2, 3, 4]),
        (40, "dissimilar", None, [4, 5]),
        (5, "similar", None, [0, 1]),
        (5, "dissimilar", None, [1, 2, 3, 4, 5]),
        (40, "similar", 2, [0, 1, 2]),
    ],
)
def test_on_bits_mates_are_near_within_a_tenth_of_the_length(
    bit_genome, make_streams, length, name, distance, accepted
):
    genome, streams = bit_genome(length), make_streams()
    genes = genome.pack(np.tri(6, length, -1, np.uint8)[None])  # the k-th is k bits from the first
    mating = Mating.parse({"name": name, "distance": distance, "retries": 60})
    mates = mating.match(lambda: integers(streams, 6, 200, 2) * [0, 1], genes, genome)[0, :, 1]
    assert np.unique(mates).tolist() == accepted
