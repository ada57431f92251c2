"""The Python objects among a variable's choices. Results know each only by its label, behind which it may change."""

from experiments.planning.fingerprint import of_value
from sga_core.spaces.variable_kinds import Ordered, is_number, label
from sga_core.spaces.variables import Variables

ChoiceDigests = dict[str, dict[str, str]]  # by variable, then by label


def choice_digests(variables: Variables | None) -> ChoiceDigests:
    digests = ChoiceDigests()
    if variables:
        for name, variable in variables.by_name.items():
            items = variable.items if isinstance(variable, Ordered) else ()
            objects = [item for item in items if not (item is None or isinstance(item, bool | str) or is_number(item))]
            if objects:
                digests[name] = {str(label(item)): of_value(item) for item in objects}
    return digests


def changed_choices(old: ChoiceDigests, new: ChoiceDigests) -> set[tuple[str, str]]:
    """The variables and labels that do not stand for the same object in both."""
    changed: set[tuple[str, str]] = set()
    for name in old.keys() | new.keys():
        unlike = old.get(name, {}).items() ^ new.get(name, {}).items()
        changed.update((name, text) for text, _ in unlike)
    return changed
