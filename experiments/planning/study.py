"""The keys of a study."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, PrivateAttr, ValidationError, model_validator

from sga_core.errors import InputError
from sga_core.problems.several import directions_of
from sga_core.settings.budgets import Budget, checked_budget
from sga_core.settings.fields import Count, Positive, Range, Settings, convert
from sga_core.settings.keys import unknown_key


def _as(annotation: Any) -> BeforeValidator:
    """Values obey the same rules here as in an algorithm's settings."""
    return BeforeValidator(lambda value: convert(value, annotation))


def _tables(value: Any) -> list[Any]:
    """One table may stand for a list of them, and a name for a table."""
    items = value if isinstance(value, list | tuple) else [value]
    if not items:
        raise InputError("is empty; give at least one")
    return [item if isinstance(item, Mapping | BaseModel) else {"name": item} for item in items]


def _lower_keys(table: Any) -> Any:
    if not isinstance(table, Mapping):
        return table
    lowered = {str(key).strip().lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise InputError("a key is given twice, in different letter case; keep one")
    return lowered


def _optimum(value: Any) -> Any:
    return {"f": value} if isinstance(value, Real) else _lower_keys(value)


def _command(value: Any) -> Any:
    """The words of one command, or a list of such steps."""
    if not value:
        return value
    are_lists = [isinstance(item, list | tuple) for item in convert(value, tuple[Any, ...])]
    if not any(are_lists):
        return _words(value)
    if not (all(are_lists) and all(value)):
        raise InputError('with several steps, each is a list of its own, as in [["mesher", "a.geo"], ["solver", "a"]]')
    return tuple(map(_words, value))


def _words(value: Any) -> tuple[str, ...]:
    if isinstance(value, str) and " " in value.strip():
        raise InputError('is run without a shell, so give it as a list, such as ["./solver", "{input}"]')
    return tuple(map(str, convert(value, tuple[Any, ...])))


def _one_or_more(given: Any) -> Any:
    if not (texts := convert(given, tuple[str, ...])):
        raise InputError("the list is empty; give a value, or leave the key out")
    return texts if len(texts) > 1 else texts[0]


Formulas = Annotated[
    str | tuple[str, ...] | None, BeforeValidator(lambda given: given if given is None else _one_or_more(given))
]
Lowered = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Counts = Annotated[tuple[int, ...], _as(tuple[Count, ...])]
Budgets = Annotated[
    tuple[Budget, ...], BeforeValidator(lambda given: tuple(map(checked_budget, convert(given, tuple[Any, ...]))))
]
Limit = Annotated[Budget | None, BeforeValidator(lambda given: None if given is None else checked_budget(given))]
Texts = Annotated[tuple[str, ...], _as(tuple[str, ...])]
Flag = Annotated[bool, _as(bool)]


class RaceRules(Settings):
    alpha: Annotated[float, Range(1e-12, 0.5)] = 0.05  # the most chance of dropping a setting that no other beats
    first: Annotated[int, Range(4)] = 16  # replications before the first look


def _race(value: Any) -> RaceRules | None:
    if isinstance(value, bool) or value is None:
        return RaceRules() if value else None
    if not isinstance(value, Mapping | RaceRules):
        raise InputError(f"must be true, false or a table such as {{alpha = 0.01, first = 32}}, not {value!r}")
    return RaceRules.parse(value)


class ProblemEntry(BaseModel):
    """One [[problems]] table. Further keys are options of a built-in problem."""

    model_config = ConfigDict(extra="allow", frozen=True)

    name: str | None = None  # of a built-in problem, or a pattern such as `harrix/*`; or what to call your own
    dimension: Counts = ()  # a list is a grid
    budget: Budgets = ()  # wins over the study's
    continue_to: Limit = None  # likewise
    start: Any = None  # a point that every run evaluates first, a list of them, a sheet of them, or a results folder

    objective: Any = None  # `"file.py:function"`, `"package.module:function"`, or a function
    formula: Formulas = None  # such as `"2x^2 + sin(y)"`, or a list of them
    # a program and its arguments, or a list of such [steps](designs.md#running-a-solver)
    command: Annotated[tuple[Any, ...] | None, BeforeValidator(_command)] = None
    stdin: Annotated[str | None, _as(str | None)] = None  # a template, for the standard input of the first step
    fail_if: Any = ()  # texts by which the program says that it has failed
    cases: Any = None  # a table of named sets of arguments; each evaluation makes a call with each
    template: Texts = ()  # the program's input files, with `{{name}}` for each variable
    outputs: Any = None  # the names of what it prints or returns, or a table of [how to find each](designs.md#outputs)
    value: Formulas = None  # what to optimise: a formula over variables and outputs, or a list of them
    names: Texts = ()  # of the objectives, for tables and plots
    data: Any = None  # a sheet of [measurements](designs.md#measurements), whose columns are series
    arguments: Any = None  # a table of fixed values: keywords of a function, and names in formulas and templates
    variables: Any = None  # a table of [named variables](designs.md#variables)
    # instead: `[low, high]` for each variable, or once with a `dimension`; equal bounds fix a variable
    bounds: Any = None
    bits: Counts = ()  # instead: the length of a bit string
    permutation: Counts = ()  # instead: the objective gets [an order](../guide/permutations.md) of 0 … n − 1
    program: Any = None  # instead: a table of [functions and terminals](programs.md#your-own-task), for trees
    # evaluations between [changes](../guide/changing.md); the objective then takes `time`. A list is a grid
    period: Counts = ()
    integer: Any = False  # for all variables, or a list
    # or `maximize`; or a list, for [several objectives](../guide/several-objectives.md)
    direction: Annotated[str | tuple[str, ...], BeforeValidator(lambda given: _one_or_more(directions_of(given)))] = (
        "minimize"
    )
    front: Any = None  # what a run with several gives: `archive`, the default, or its `final` set
    front_size: Any = None  # the most points in an archive; 100 unless given
    reference: Any = None  # the worst acceptable value of each objective, from which the hypervolume is measured
    tolerance: Any = None  # for all or each: how near the optimum a success is; sets the bits, which are otherwise 16
    # `{x, f}`, or one; `x` may be a list, and a plain number is `f`
    optimum: Annotated[dict[str, Any] | None, BeforeValidator(_optimum)] = None
    target: Annotated[float | None, _as(float | None)] = None  # a value that counts as success
    inequalities: Any = ()  # g(x) ≤ 0: formulas, functions, or how many the objective returns
    equalities: Any = ()  # h(x) = 0, likewise
    require: Any = ()  # conditions, where true means satisfied, likewise
    before: Texts = ()  # conditions on the variables alone; a point that breaks one costs neither a call nor budget
    vectorized: Flag = False  # the objective takes a row per point
    noisy: Flag = False  # its value is random
    include: Texts = ()  # files, folders or patterns that travel with it

    timeout: Annotated[float | None, _as(Positive | None)] = None  # seconds for one call
    retries: Annotated[int, _as(Annotated[int, Range(0, 100)])] = 1  # further attempts before an evaluation has failed
    on_failure: Annotated[Literal["worst", "fail_run", "stop"], Lowered] = "worst"  # rank last, fail its run or end all
    cache: Annotated[bool | None, _as(bool | None)] = None  # by default where it is costly
    distribute: Annotated[Literal["auto", "replications", "evaluations"], Lowered] = "auto"  # what workers get
    # the folder of a program's best call; `best` by default where it has `outputs`
    keep: Annotated[Literal["best", "none"] | None, Lowered] = None
    cpus: Annotated[float, _as(Annotated[float, Range(0.01)])] = 1  # that one worker holds
    gpus: Annotated[float, _as(Annotated[float, Range(0)])] = 0  # likewise

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, table: Any) -> Any:
        return _lower_keys(table)

    @property
    def options(self) -> dict[str, Any]:
        return self.model_extra or {}

    @property
    def steps(self) -> tuple[tuple[str, ...], ...]:
        if not self.command:
            return ()
        return (self.command,) if isinstance(self.command[0], str) else self.command

    @property
    def is_builtin(self) -> bool:
        return self.objective is None and self.formula is None and self.command is None

    @property
    def lists_objectives(self) -> bool:
        return any(isinstance(each, tuple) for each in (self.direction, self.formula, self.value))

    @property
    def is_plain(self) -> bool:
        """Whether `sga` is its usual algorithm."""
        if not self.is_builtin:
            special = self.permutation or self.period or self.lists_objectives
            return not special and self.variables is None and self.program is None
        from sga_core.problems.builtin.catalogue import families

        named = (family for family in families().values() if family.is_covered_by((self.name or "").strip().lower()))
        return not self.file_kind and all(family.kind == "plain" and not family.several for family in named)

    @property
    def file_kind(self) -> str | None:
        """Of a built-in problem that is read from a file."""
        name = (self.name or "").strip().lower().replace("coloring", "colouring")
        return name if self.is_builtin and name in ("tsp", "qap", "colouring", "regression") else None


class Study(BaseModel):
    """A study, with the keys of a study file. In Python, a function may stand wherever a file names one.

    >>> from experiments import Study
    >>> Study(problems={"name": "rastrigin", "dimension": [2, 10]}, algorithms={"name": "de"}).replications
    30
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str = "study"  # the file's; results go to `results/NAME`
    seed: Annotated[int, _as(int)] = 1  # decides every random number of the study
    replications: Annotated[int, _as(Count)] = 30  # runs of each cell
    # evaluations in a run, or `"1000n"` for so many times the dimension; the suite's, else 10,000. A list is a grid
    budget: Budgets = ()
    continue_to: Limit = None  # carries the runs of `budget` on to this many evaluations
    # `true` or a table: [drop the settings that lose](../guide/racing.md), and give the rest up to `replications`
    race: Annotated[Any, BeforeValidator(_race)] = None
    # curves of each cell's first 100 runs, or of all
    history: Annotated[Literal["auto", "all", "none"], Lowered] = "auto"
    problems: Annotated[list[ProblemEntry], BeforeValidator(_tables)]  # see below
    # see below; with none, each problem gets [the usual one of its kind](../guide/choosing.md)
    algorithms: Annotated[list[Annotated[dict[str, Any], BeforeValidator(_lower_keys)]], BeforeValidator(_tables)] = [
        {"name": "sga"}
    ]

    _home: Path = PrivateAttr(default_factory=Path.cwd)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**_lower_keys(keys))
        except ValidationError as error:
            # A misspelt key also shows as a missing one, and the misspelling is the cause.
            raise _explained(min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")) from None

    @property
    def _has_own_algorithms(self) -> bool:
        """Otherwise each problem gets the usual one of its kind."""
        return "algorithms" in self.model_fields_set or all(entry.is_plain for entry in self.problems)

    def _at(self, home: Path) -> Self:
        """Its paths are relative to `home`."""
        self._home = home
        return self


def _explained(fault: Mapping[str, Any]) -> InputError:
    path = list(fault["loc"])
    if fault["type"] == "extra_forbidden":
        key = str(path.pop())
        misplaced = f"unknown key {key!r} here; it belongs to a problem, below [[problems]]"
        problem: object = misplaced if key in ProblemEntry.model_fields else unknown_key(key, Study.model_fields)
    elif fault["type"] == "missing":
        problem = 'are missing; add [[problems]] with, say, name = "harrix/rastrigin"'
    elif fault["type"] == "value_error":
        problem = fault["ctx"]["error"]
    else:
        problem = f"{fault['msg'].replace('Input should', 'must')}, not {fault['input']!r}"
    place = "".join(f"[{step + 1}]" if isinstance(step, int) else f": {step}" for step in path).removeprefix(": ")
    return InputError(f"{place}: {problem}" if place else problem)
