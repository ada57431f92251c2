"""The user's own operators: plain NumPy functions on unpacked arrays, with a generator."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from sga_core.errors import InputError, located, unknown
from sga_core.numerics.arrays import Array, unmasked
from sga_core.numerics.isolation import GlobalGenerators, one_thread
from sga_core.numerics.streams import Seeds, Streams, generators
from sga_core.operators.base import Operator
from sga_core.settings.fields import Settings, text
from sga_core.settings.usercode import UserCode, users_traceback
from sga_core.spaces.space import Genome

Whole = TypeVar("Whole", bound=Settings)
_BOUNDS = ("lower", "upper")


def loaded(part: Whole) -> Whole:
    """A copy for one search, which holds the user's functions themselves and need not find their files again."""
    if not any(part.user_code()):
        return part
    if isinstance(part, OwnOperator):
        return dataclasses.replace(part, code=UserCode(part.code.reference, part.function))
    inner = {key: loaded(value) for key, value in part.values().items() if isinstance(value, Settings)}
    return dataclasses.replace(part, **inner)


class OwnOperator(Operator):
    code: UserCode
    parameters: tuple[Any, ...] = ()  # pairs of a name and a value
    vectorized: bool = False

    name = "own"
    arguments: ClassVar[tuple[str, ...]]

    @classmethod
    def of(cls, code: UserCode, parameters: Mapping[str, Any]) -> Self:
        given = dict(parameters)
        vectorized = given.pop("vectorized", False)
        return cls(code=code, parameters=tuple(sorted(given.items())), vectorized=vectorized)

    def __str__(self) -> str:
        shown = [*self.parameters]
        if self.vectorized:
            shown += [("vectorized", True)]
        inside = ", ".join(f"{key}={text(value)}" for key, value in shown)
        return f"{self.code}({inside})" if inside else str(self.code)

    def check(self, genome: Genome, size: int) -> None:
        """A rehearsal on one random generation finds most mistakes before any work starts."""
        self._refuse_trees(genome)
        part, seeds = loaded(self), Seeds(0, "rehearsal", "", np.arange(1))
        genes = genome.random(seeds.start(), size)
        first, second = (part._rehearse(genes, genome, seeds.variation()) for _ in range(2))
        if not np.array_equal(first, second):
            raise self._refusal(
                "different results for the same arguments, so no run could be repeated",
                "draw from `rng`, not from a generator of your own, and keep no state between calls",
            )

    def _rehearse(self, genes: Array, genome: Genome, streams: Streams) -> Array:
        parents = (genes, genes[:, ::-1])[: len(self.arguments) - 1]
        return self._children(parents, genome, streams)

    @property
    def function(self) -> Callable[..., Any]:
        """The user's function, once it is known to take what it will be given."""
        function, keys = self.code.load(), [key for key, _ in self.parameters]
        signature = inspect.signature(function)
        names = list(signature.parameters)[len(self.arguments) :]
        with located(f"{self.kind} {self.code}"):
            takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.parameters.values())
            strays = set(keys) - set(names)
            if strays and not takes_any:
                raise unknown("parameter", min(strays), names)
            try:
                signature.bind(*self.arguments, **dict.fromkeys([*keys, *self._bounds_wanted(function)]))
            except TypeError as error:
                raise InputError(
                    f"{error}; it must take ({', '.join(self.arguments)}), and each further parameter needs a default "
                    "or a value in the settings"
                ) from None
        return function

    def _bounds_wanted(self, function: Callable[..., Any]) -> list[str]:
        return [key for key in list(inspect.signature(function).parameters)[len(self.arguments) :] if key in _BOUNDS]

    @cached_property
    def _wanted(self) -> list[str]:
        return self._bounds_wanted(self.code.load())

    def _caller(self, **bounds: Array) -> Callable[..., Array]:
        function, keywords = self.code.load(), dict(self.parameters)

        def call(shape: tuple[int, ...], *arguments: Any) -> Array:
            try:
                result = function(*arguments, **{key: value.copy() for key, value in bounds.items()} | keywords)
            except (Exception, SystemExit) as error:
                raise InputError(f"{self.kind} {self.code} failed:\n{users_traceback(error)}") from error
            return self._numbers(result, shape)

        return call

    def _numbers(self, result: Any, shape: tuple[int, ...]) -> Array:
        remedy = f"return one array of numbers of shape {shape}"
        if result is None:
            raise self._refusal("nothing", remedy)
        try:
            values = np.array(unmasked(result))
        except ValueError:
            raise self._refusal("arrays of different lengths", remedy) from None
        if values.dtype.kind not in "biuf":
            raise self._refusal(f"a {type(result).__name__} that does not hold real numbers", remedy)
        if values.shape != shape:
            raise self._refusal(f"the shape {values.shape}", remedy)
        return values

    def _refusal(self, what: str, remedy: str) -> InputError:
        return InputError(f"{self.kind} {self.code} returned {what}; {remedy}")

    def _children(self, parents: tuple[Array, ...], genome: Genome, streams: Streams) -> Array:
        """Call the function on each individual of `parents`, or on those of a replication at once."""
        call = self._caller(**{key: getattr(genome, key) for key in self._wanted})
        given = [np.array(genome.unpack(genes), genome.lower.dtype) for genes in parents]
        shape = given[0].shape[1:]

        def brood(r: int, generator: np.random.Generator) -> Any:
            rows = [genes[r] for genes in given]
            if self.vectorized:
                return call(shape, *rows, generator)
            return [call(shape[1:], *individuals, generator) for individuals in zip(*rows, strict=True)]

        children = np.array(in_turn(brood, streams), np.float64)
        faults = children[~genome.obeys_rule(children)]
        if len(faults):
            value = faults[0]
            raise self._refusal(f"the gene {value:g}", genome.rule)
        return genome.pack(children)


def in_turn(work: Callable[[int, np.random.Generator], Any], streams: Streams) -> list[Any]:
    """What `work` gives for each replication, while `np.random` and `random` follow that one's generator."""
    results = []
    with one_thread():
        for r, generator in enumerate(generators(streams)):
            source = generator.bit_generator
            with GlobalGenerators(source, source.state["state"]["state"]).installed():
                results.append(work(r, generator))
    return results
