"""The groups of bits that describe some strings most briefly, as the extended compact GA finds them.

For M strings, a group of L bits takes (2^L − 1)·log₂(M + 1) bits for its table, and M times its entropy for the data.
"""

import math

import numpy as np

from sga_core.numerics.arrays import Array, Floats, Ints
from sga_core.numerics.compiling import inline, kernel
from sga_core.optimisers.distributions.bit_counts import Counts, entropy_terms


def partition(strings: Array) -> Ints:
    """For each bit, the first of its group. The two groups whose merge saves most merge, until none saves anything."""
    total, length = strings.shape
    single, savings = pair_savings(strings)
    # Strong selection leaves few different strings.
    packed = np.ascontiguousarray(np.packbits(strings, axis=1))
    _, distinct, copies = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], return_index=True, return_counts=True)
    patterns, groups = np.ascontiguousarray(strings[distinct].T, np.int64), np.arange(length)
    # A merge saves at most M·log₂M on the data, so one with 4M patterns or more is never counted.
    tally = np.zeros(4 * total, np.int64)
    _merge(
        groups, savings, savings.max(axis=1), single, np.full(length, 2), patterns, copies, entropy_terms(total), tally
    )
    return groups


def pair_savings(strings: Array) -> tuple[Floats, Floats]:
    """The data's length for each bit, and what merging each pair saves."""
    single, pairs = Counts.of(strings).entropies()
    savings = single[:, None] + single - pairs - math.log2(len(strings) + 1)
    np.fill_diagonal(savings, 0)
    return single.copy(), savings


@inline
def _first_greatest(values: Floats) -> int:
    best = 0
    for i in range(len(values)):
        if values[i] > values[best]:
            best = i
    return best


@inline
def _joint_data(patterns: Ints, a: int, b: int, kinds_of_b: int, copies: Ints, terms: Floats, tally: Ints) -> float:
    """The data's length if two groups were one. `tally` is left empty again."""
    for i in range(len(copies)):
        tally[patterns[a, i] * kinds_of_b + patterns[b, i]] += copies[i]
    data = 0.0
    for i in range(len(copies)):
        pattern = patterns[a, i] * kinds_of_b + patterns[b, i]
        data += terms[tally[pattern]]
        tally[pattern] = 0
    return data


@kernel
def _merge(
    groups: Ints,
    savings: Floats,
    bounds: Floats,
    data: Floats,
    kinds: Ints,
    patterns: Ints,
    copies: Ints,
    terms: Floats,
    tally: Ints,
) -> None:
    """A group has 2^L `kinds` of pattern. No merge of it saves more than its bound, which spares most of the search."""
    entry = math.log2(len(terms))
    while True:
        a = _first_greatest(bounds)
        if bounds[a] <= 0:
            return
        b = _first_greatest(savings[a])
        if savings[a, b] < bounds[a]:
            bounds[a] = savings[a, b]
            continue

        data[a], data[b] = _joint_data(patterns, a, b, kinds[b], copies, terms, tally), 0.0
        for i in range(len(copies)):
            patterns[a, i] = patterns[a, i] * kinds[b] + patterns[b, i]
        kinds[a] *= kinds[b]
        for c in range(len(groups)):
            if groups[c] == b:
                groups[c] = a
            saving, table = 0.0, (kinds[a] - 1) * (kinds[c] - 1) * entry
            if c != a and table < min(data[a], data[c]):
                saving = data[a] + data[c] - _joint_data(patterns, a, c, kinds[c], copies, terms, tally) - table
            savings[a, c] = savings[c, a] = saving
            savings[b, c] = savings[c, b] = 0.0
            bounds[a], bounds[c] = max(bounds[a], saving), max(bounds[c], saving)
