"""What the words in a name suggest: a quantity, a statistic, a problem or an algorithm."""

import re
from collections.abc import Iterable
from typing import Any

from experiments.reading.hints import ROLES, plain

_STATISTICS = {
    "mean": "mean average avg ave aver среднее",
    "median": "median med медиана",
    "spread": "std sd stdev stddev stdv dev deviation standarddeviation var variance iqr sem ско",
    "best": "best min minimum лучшее",
    "worst": "worst max maximum худшее",
    "rank": "rank ранг",
}
_STATISTIC = {word: kind for kind, spellings in _STATISTICS.items() for word in spellings.split()}
_LARGER = {
    "hv",
    "hypervolume",
    "successes",
    "successrate",
    "reliability",
    "feasible",
    "accuracy",
    "acc",
    "auc",
    "auroc",
    "recall",
    "f1score",
    "fscore",
    "fmeasure",
    "r2score",
    "kappa",
    "mcc",
    "reward",
    "profit",
}
_SMALLER = {"loss", "error", "err", "regret", "gap", "rmse", "mse", "mae", "igd", "makespan", "diff", "difference"}
# Words that make a score of "r2", "f1" or "score". Alone, those may be an indicator, a function or a cost.
_OF_A_SCORE = {"test", "train", "val", "valid", "validation", "cv", "oob", "macro", "micro", "weighted", "adjusted"}
# These turn a quantity round, as in "cost saving" and "accuracy drop".
_CHANGES = {"reduction", "saving", "savings", "improvement", "gain", "decrease", "drop", "negative", "inverse", "minus"}
_ALSO_SMALLER = re.compile(
    r"costs?|errors|losses|length|distance|dist|penalty|violations?|residuals?|deviation|latency|memory|tardiness"
    r"|gd|igd\+|igdplus|igdp|epsilon|eps|ep|spacing|spread|nhv|mape|smape|rmsle|logloss|nll|perplexity|rank"
    r"|evaluations|evals|nfev|iterations|generations|ms|sec|secs|minimum|min|fmin|ошибка|время|стоимость|длина"
)
# Names for the value of an objective, which is minimised by convention.
_OBJECTIVE = re.compile(
    r"(best|final|mean|average|avg|median|function|objective|obj|indicator|metric|raw|sofar|found)*"
    r"(values?|results?|f|fx|f\(x\)|y|fun|fval|fopt|val|значение|результат)?"
)
_SETTING = re.compile(
    r"[nmd]|np|(max|n|num|number)?(of)?(fes?|evals?|evaluations|obj|objs|objectives|vars?|variables|constraints"
    r"|generations|iterations|epochs|runs|cities|nodes|jobs|machines|samples|features|classes)"
    r"|max(gen|iter)|pop(ulation)?(size)?"
)
_REFERENCE = re.compile(r"(known|global|true)?(optimum|optimalvalue)|f(min|opt)|bks|bestknown(value|solution)?")
_RUN_KEY = re.compile(
    r"(random|rng|study|base|master|cv|outer|inner)?(seed|fold|split|repeat|repetition|resample|run|trial)"
    r"(no|nr|num|number|id|idx|index)?|iid|randomstate"
)
_PROGRESS = re.compile(r"n?(gen|generation|epoch)|поколение")
_MAYBE_PROGRESS = re.compile(r"n?(iter|iteration|step|evals?|evaluations?|fes?)|итерация")
_TIME = re.compile(r"(run|running|cpu|wall|elapsed|execution)?(time|seconds|duration)")
_ALGORITHM_WORDS = {"algorithm", "algo", "alg", "optimizer", "optimiser", "solver", "method", "classifier", "model"}
_PROBLEM_NAME = re.compile(
    r"(cec\d*|bbob)?(f|fn|fun|func|function|problem|zdt|dtlz|wfg|uf|maf)\d+|(sphere|rastrigin|rosenbrock|ackley"
    r"|griewank|schwefel|levy|michalewicz|zakharov|weierstrass|ellipsoid|himmelblau|onemax|leadingones)\d*"
)
_ALGORITHM_NAME = re.compile(r"\w{0,3}(ga|pso|de|cmaes|gwo|woa|abc|aco|shade)|es|sa|cma|nsgai+|nsga\d|moea/?d|spea2")


def words(name: str) -> list[str]:
    """`MetricName` and `metric_name` are both "metric" and "name"."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def statistic(name: Any) -> str | None:
    """One of mean, median, spread, best, worst and rank."""
    return _STATISTIC.get(plain(name))


def names_statistics(heading: Any, cells: Iterable[Any]) -> bool:
    """Whether a column says which statistic each row holds. "mean" and "median" alone may be levels of a setting."""
    kinds = [statistic(cell) for cell in cells]
    is_titled = not heading or plain(heading) in ("stat", "stats", "statistic", "statistics")
    found = set(kinds) - {None}
    has_centre = bool(found & {"mean", "median"})
    # Mean and Std that stand once, under other rows, only sum those up.
    is_footer = kinds[:1] == [None] and all(kinds.count(kind) == 1 for kind in found)
    is_mostly = len(found) > 1 and 2 * kinds.count(None) < len(kinds)
    return has_centre and is_mostly and not is_footer and (is_titled or "spread" in found)


def is_time(name: str) -> bool:
    return any(map(_TIME.fullmatch, (plain(name), *words(name)[-1:])))


def is_better_larger(name: str) -> bool:
    parts = set(words(name))
    reverses = (
        parts & (_SMALLER | {"drop", "decrease", "negative", "minus"})
        or is_time(name)
        or {"spread", "rank"} & set(map(statistic, parts))
    )
    is_score = parts & {"r2", "f1", "score"} and parts & _OF_A_SCORE
    # scikit-learn negates a loss so that larger is better.
    is_negated = "neg" in parts and parts & _SMALLER
    return plain(name) in _LARGER or bool(is_negated or ((parts & _LARGER or is_score) and not reverses))


def is_better_smaller(name: str) -> bool:
    parts = [plain(name), *words(name)]
    is_known = _SMALLER.intersection(parts) or any(map(_ALSO_SMALLER.fullmatch, parts)) or is_time(name)
    return bool(is_known) and not is_better_larger(name) and not _CHANGES.intersection(parts)


def is_objective(name: str) -> bool:
    """Whether it says no more than "value" does."""
    return bool(_OBJECTIVE.fullmatch(plain(name)))


def is_setting(name: str) -> bool:
    """Whether it names a size of the problem or of the search, as PlatEMO's N, M, D and FE do."""
    return bool(_SETTING.fullmatch(plain(name)))


def is_reference(name: str) -> bool:
    return bool(_REFERENCE.fullmatch(plain(name)))


def is_run_key(name: str) -> bool:
    return plain(name) in ROLES["replication"] or bool(_RUN_KEY.fullmatch(plain(name)))


def is_named_run(name: str) -> bool:
    return bool(_RUN_KEY.fullmatch(plain(name))) or plain(name) in ("replication", "rep", "запуск", "прогон")


def is_progress(name: str) -> bool:
    return bool(_PROGRESS.fullmatch(plain(name)))


def may_be_progress(name: str) -> bool:
    """An "iteration" may also be a run."""
    return is_progress(name) or bool(_MAYBE_PROGRESS.fullmatch(plain(name)))


def is_quality(name: str) -> bool:
    """Whether it names how good a result is, as "loss" and "test accuracy" do."""
    return is_better_larger(name) or bool(_SMALLER.intersection(words(name)))


def is_quantity(name: str) -> bool:
    """Whether it names something measured, and no algorithm. "ACC" and "GA (loss)" may well be algorithms."""
    parts = words(name)
    is_bare = len(parts) == 1 or parts[:1] in (["test"], ["train"], ["val"], ["final"], ["elapsed"], ["total"])
    is_acronym = name.isupper() and len(name) <= 3
    return statistic(name) == "spread" or (is_bare and not is_acronym and (is_quality(name) or is_time(name)))


def heads_algorithms(name: str) -> bool:
    parts = [word for word in words(name) if word not in ("name", "names", "id")]
    return bool(parts) and parts[-1] in _ALGORITHM_WORDS


def is_problem_name(name: Any) -> bool:
    """As "F1", "F1: Bent Cigar" and "Shifted Rastrigin" are, and "Levy PSO" and "F1 macro" are not."""
    if _PROBLEM_NAME.fullmatch(plain(name)):
        return True
    parts = words(str(name))
    is_other = mentions_algorithm(str(name)) or is_quality(str(name)) or {"flight", *_ALGORITHM_WORDS} & set(parts)
    return any(map(_PROBLEM_NAME.fullmatch, parts)) and not is_other


def mentions_algorithm(name: str) -> bool:
    """As "OriginalDE_best_fit" does."""
    return any(map(is_algorithm_name, (name, *words(name))))


def is_algorithm_name(name: Any) -> bool:
    return bool(_ALGORITHM_NAME.fullmatch(plain(name)))
