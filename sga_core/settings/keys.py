"""Unknown keys. One that comes from another tool points to ours, however unlike the two are spelt."""

from collections.abc import Iterable

from sga_core.errors import InputError, unknown

_IN_VARIABLES = "in a problem's `variables`, as in"
_OURS = {
    "n_trials n_calls n_evals max_evals maxfev max_nfev num_samples max_evaluations max_function_evaluations": (
        "the number of evaluations in a run is `budget`"
    ),
    "maxiter max_iter n_iter n_gen ngen generations": "set `budget`, in evaluations, or stop = {generations = 50}",
    "x0 start initial initial_point initial_guess": "first points are `start` in a problem, and `x0` in minimize",
    "args kwargs": "fixed data is arguments = {name = value} in a problem; minimize also takes `args`",
    "scale log": f"a logarithmic scale is set {_IN_VARIABLES} C = {{low = 0.01, high = 100, log = true}}",
    "step q": f"a variable's step is set {_IN_VARIABLES} C = {{low = 1, high = 20, step = 0.5}}",
    "params parameters space search_space": "those are a problem's `variables`; in minimize, a dict in place of bounds",
    "categories categorical options": "unordered options are {choices = […]}, and ordered ones {values = […]}",
    "lower upper min max lb ub": "limits are `low` and `high` in a variable, or a problem's `bounds`",
    "integrality int": "say integer = true",
    "constraints": "those are `inequalities`, `equalities` or `require`",
    "sampler method optimizer optimiser": "that is the `name` in [[algorithms]], and `algorithm` in minimize",
    "popsize pop_size": "that is an algorithm's `population`",
    "random_state": "that is `seed`",
    "n_jobs": "that is `workers` in minimize, and the flag --workers for a study",
    "timeout time_limit max_time": "a problem's `timeout` limits one call, and --time-limit or `time_limit` the whole",
}


def unknown_key(key: str, known: Iterable[str]) -> InputError:
    for foreign, ours in _OURS.items():
        if key.lower() in foreign.split():
            return InputError(f"unknown key {key!r}; {ours}")
    return unknown("key", key, known)
