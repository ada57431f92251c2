"""What the asynchronous forms of the population methods share."""

import hashlib

import numpy as np

from sga_core.engine.scores import Population
from sga_core.numerics.arrays import Array, gather
from sga_core.spaces.space import Genome

BROOD = 6  # children of which the first new one is asked for
FEWEST_PARENTS = 4
_MOST_REMEMBERED = 50_000


class Novelty:
    """Where each newcomer may push out a member, copies would soon be all that is left."""

    def __init__(self, genome: Genome, replications: int) -> None:
        self._genome = genome
        self._seen: list[set[int]] = [set() for _ in range(replications)]

    def first_new(self, candidates: Array) -> Array:
        """Of each replication's, the first that it has not asked for lately; or else the last."""
        identities = self._genome.identities(candidates)
        chosen = np.empty((len(candidates), 1), np.int64)
        for r, seen in enumerate(self._seen):
            for place, identity in enumerate(identities[r]):
                chosen[r] = place
                key = _key(identity)
                if key not in seen:
                    break
            if len(seen) == _MOST_REMEMBERED:
                seen.clear()
            seen.add(key)
        return gather(candidates, chosen)


def _key(identity: Array) -> int:
    """Python's own hash of bytes differs from process to process, and so would its collisions."""
    return int.from_bytes(hashlib.blake2b(identity.tobytes(), digest_size=8).digest())


def filled(members: Population, size: int) -> Population:
    """Operators count on a whole population, so a few members stand for several each."""
    if members.size == size:
        return members
    return members.take(np.tile(np.arange(size) % members.size, (len(members.genes), 1)))
