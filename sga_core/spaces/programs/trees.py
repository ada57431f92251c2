"""Programs as a space. A tree is its own genes, in the flat form that `language.py` describes."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, NoReturn, Self

import numpy as np

from sga_core.errors import IncompatibleError, InputError
from sga_core.numerics.arrays import Array, Flags, Floats, Ints, Words
from sga_core.numerics.compiling import inline, kernel
from sga_core.numerics.streams import Stream, Streams, pick, uniform, uniforms
from sga_core.spaces.programs.expressions import text
from sga_core.spaces.programs.language import ZERO, Language
from sga_core.spaces.space import Genome, Space

NODE = np.int16
_GRAFT_DEPTH = 4


class Grammar(NamedTuple):
    """A language, for the kernels."""

    arities: Ints  # by code
    functions: int
    leaves: int  # kinds of them, of which all drawn constants are one
    lowest: int  # the code of a drawn constant
    highest: int
    max_depth: int


@inline
def arity(grammar: Grammar, code: int) -> int:
    return int(grammar.arities[max(code, 0)])


@inline
def end_of(tree: Array, start: int, grammar: Grammar) -> int:
    """The place after the subtree that begins there."""
    lacking = 1
    while lacking:
        lacking, start = lacking + arity(grammar, tree[start]) - 1, start + 1
    return start


@inline
def size_of(columns: Array, k: int) -> int:
    size = 1
    while size < len(columns) and columns[size, k]:
        size += 1
    return size


@inline
def random_leaf(grammar: Grammar, stream: Stream) -> int:
    code = 1 + grammar.functions + pick(stream, grammar.leaves)
    if code < len(grammar.arities):
        return code
    return grammar.lowest + pick(stream, grammar.highest - grammar.lowest + 1)


@kernel
def build(out: Array, depth: int, full_share: float, grammar: Grammar, stream: Stream, levels: Ints) -> int:
    """A random tree, and its size. A leaf stands wherever a function would not fit into `out`."""
    full = uniform(stream) < full_share
    size, waiting, levels[0] = 0, 1, 1
    while waiting:
        waiting -= 1
        level, code = levels[waiting], 0
        if level < depth:
            code = 1 + pick(stream, grammar.functions + (0 if full or level == 1 else grammar.leaves))
        if not 0 < code <= grammar.functions or size + 1 + waiting + arity(grammar, code) > len(out):
            code = random_leaf(grammar, stream)
        out[size], size = code, size + 1
        for _ in range(arity(grammar, code)):
            levels[waiting], waiting = level + 1, waiting + 1
    return size


@kernel
def graft(out: Array, host: Array, start: int, end: int, shoot: Array, grammar: Grammar, depths: Ints) -> None:
    """The host with `shoot` in the place of a stretch; or as it is, if that would be too large or too deep."""
    size, waiting, place = len(host) - (end - start) + len(shoot), 0, start + len(shoot)
    if size <= len(out):
        for i in range(size):
            out[i] = host[i] if i < start else shoot[i - start] if i < place else host[i - place + end]
        for i in range(size - 1, -1, -1):
            deepest = 0
            for _ in range(arity(grammar, out[i])):
                waiting -= 1
                deepest = max(deepest, depths[waiting])
            depths[waiting], waiting = deepest + 1, waiting + 1
    if size > len(out) or depths[0] > grammar.max_depth:
        size = len(host)
        for i in range(size):
            out[i] = host[i]
    out[size:] = 0


@kernel
def _draw(genes: Array, which: Flags, depths: tuple[int, int], full: float, grammar: Grammar, streams: Streams) -> None:
    levels = np.empty(genes.shape[2], np.int64)
    for r in range(len(genes)):
        for k in range(genes.shape[1]):
            if which[r, k]:
                depth = min(depths[0] + pick(streams[r], depths[1] - depths[0] + 1), grammar.max_depth)
                size = build(genes[r, k], depth, full, grammar, streams[r], levels)
                genes[r, k, size:] = 0


@kernel
def _regrow(genes: Array, depths: Ints, leaves_only: bool, grammar: Grammar, streams: Streams) -> None:
    shoot, work = np.empty(genes.shape[2], genes.dtype), np.empty(genes.shape[2], np.int64)
    for r in range(len(genes)):
        for k in range(genes.shape[1]):
            if depths[r, k]:
                host = genes[r, k, : end_of(genes[r, k], 0, grammar)].copy()
                start = pick(streams[r], len(host))
                while leaves_only and arity(grammar, host[start]):
                    start = pick(streams[r], len(host))
                size = build(shoot, depths[r, k], 0.0, grammar, streams[r], work)
                graft(genes[r, k], host, start, end_of(host, start, grammar), shoot[:size], grammar, work)


class TreeGenome(Genome):
    noun, gene_bits, rule = "trees", 16, "a child must be a tree"
    usual_operators: ClassVar = {"crossover": "subtree", "mutation": "assorted", "replacement": "elitism"}
    has_places = False

    def __init__(self, space: "TreeSpace") -> None:
        language = space.language
        self.space, self.length, self.language = space, space.dimension, language
        self.lower, self.upper = space.lower.astype(NODE), space.upper.astype(NODE)
        low, high = (ZERO + round(end * 10.0**language.decimals) for end in language.constants or (0, 0))
        arities = np.array([0, *(count for _, count in language.symbols)])
        leaves = len(language.terminals) + bool(language.constants)
        self.grammar = Grammar(arities, len(language.functions), leaves, low, high, language.max_depth)

    def random(self, streams: Streams, count: int) -> Array:
        genes = np.empty((len(streams), count, self.length), NODE)
        return self.draw(genes, np.ones(genes.shape[:2], bool), (2, 6), 0.5, streams)

    def draw(self, genes: Array, which: Flags, depths: tuple[int, int], full: float, streams: Streams) -> Array:
        """Those trees afresh and in place: each to one of the depths, and full with that probability or else grown."""
        _draw(genes, which, depths, full, self.grammar, streams)
        return genes

    def regrow(self, genes: Array, depths: Ints, streams: Streams, leaves_only: bool = False) -> Array:
        """In place, a random subtree of each gives way to one that is grown to its depth. 0 leaves a tree alone."""
        _regrow(genes, depths, leaves_only, self.grammar, streams)
        return genes

    def mutate(self, genes: Array, rate: float, streams: Streams) -> Array:
        """Here the rate is that of whole trees."""
        return self.regrow(genes, _GRAFT_DEPTH * (uniforms(streams, genes.shape[1]) < rate), streams)

    def decode(self, genes: Array) -> Array:
        return genes

    def encode(self, points: Floats) -> Array:
        return self.pack(points)

    def obeys_rule(self, values: Floats) -> NoReturn:
        raise NotImplementedError  # no operator of the user's gets trees

    def identities(self, genes: Array) -> Words:
        return (np.pad(genes, [(0, 0), (0, 0), (0, -self.length % 4)]) if self.length % 4 else genes).view(np.uint64)


def sizes(genes: Array) -> Ints:
    return (genes != 0).sum(axis=-1, dtype=np.int16).astype(np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class TreeSpace(Space):
    language: Language

    noun, point_type, euclidean = "trees", NODE, False
    algorithms = "gp, random_search or, with several objectives, nsga2"

    @classmethod
    def over(cls, language: Language) -> Self:
        ones = np.ones(language.max_size)
        return cls(2 * ZERO * ones, len(language.symbols) * ones, ones > 0, language=language)

    @property
    def size(self) -> int:
        return max(1, len(self.language.inputs))

    @property
    def usual_algorithm(self) -> dict[str, Any]:
        return {"name": "gp"}

    @property
    def usual_for_fronts(self) -> dict[str, Any]:
        """Otherwise copies of the smallest trees fill the population."""
        return {"name": "nsga2", "duplicates": "mutate"}

    def genome(self) -> TreeGenome:
        return TreeGenome(self)

    def bit_genome(self, **coding: Any) -> NoReturn:
        raise IncompatibleError("a tree has no code in bits; use gp")

    def places(self, points: Array) -> Floats:
        """So a distance counts the places in the row that differ."""
        return points.astype(np.float64)

    @property
    def near(self) -> float:
        return 2

    def checked_point(self, given: Any) -> Floats:
        """A program's text, or its row."""
        if isinstance(given, str):
            return self.language.point(given)
        try:
            point = self.language.point(text(self.language.tree(given)))
        except (TypeError, ValueError, IndexError, StopIteration, RecursionError):
            point = np.empty(0)
        if not np.array_equal(np.trim_zeros(point, "b"), np.trim_zeros(np.array(given), "b")) or not len(point):
            raise InputError('must be the text of a program, as in ["x*x + x"]')
        return point
