"""Telling which of a script's values has changed, and whether only in its last digits.

Data that a script computes, with `exp` or a product of matrices, differ so from one processor to another.
"""

import hashlib
import io
from collections import defaultdict
from collections.abc import Mapping
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from experiments.planning.fingerprint import StablePickler, held_by, of_value

# By name: a digest of the value, and then some of it without its last digits. What has no name is under "".
ValueDigests = dict[str, list[str]]

_DROPPED_BITS = {2: 2, 4: 8, 8: 22}  # by the bytes of a number. Of eight, nine decimal digits stay
_ROUNDINGS = 4  # close numbers may lie on two sides of one rounding's edge, but hardly of each
_MOST_NAMED = 5
_CAUSE = (
    "as happens to what is computed on another processor or by another version of a library. To continue, save it "
    "on the machine where the study began, as with np.save, and have the script load that file"
)


def value_digests(named: Mapping[str, Any]) -> ValueDigests:
    """Of these, and of the globals and closures that the script's functions among them use."""
    values = _Values()
    for name, value in named.items():
        values.enter(name, value)
    return {name: _digests(rest, values.numbers[name]) for name, rest in values.rest.items()}


def how_changed(part: str, old: ValueDigests | None, new: ValueDigests) -> str:
    """For a part of a fingerprint that is known to differ. Folders before format 3 have no digests of values."""
    plainly = f"{part} has changed"
    if old is None:
        numeric = [name for name, digests in new.items() if len(digests) > 1]
        if not numeric:
            return plainly
        return f"{plainly}. If you edited nothing, {_listed(numeric, 'or')} may differ in the last digits, {_CAUSE}"
    changed = [name for name in old | new if old.get(name, [])[:1] != new.get(name, [])[:1]]
    edited = [name for name in changed if set(old.get(name, ())).isdisjoint(new.get(name, ()))]
    if not changed or "" in edited:
        return plainly
    if edited:
        return plainly if part.endswith(f" {edited[0]}") else f"{plainly}, in {_listed(edited, 'and')}"
    differ = "differs only in its" if len(changed) == 1 else "differ only in their"
    return f"{_listed(changed, 'and')} {differ} last digits, {_CAUSE}"


def _listed(names: list[str], conjunction: str) -> str:
    shown = [name or "the data in your code" for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        shown.append("others")
    return f" {conjunction} ".join(shown)


class _Values:
    """Each name's real numbers, apart from the rest of what it holds."""

    def __init__(self) -> None:
        self.rest: dict[str, bytes] = defaultdict(bytes)
        self.numbers: dict[str, list[Any]] = defaultdict(list)
        self.seen: set[Any] = set()

    def enter(self, name: str, value: Any) -> None:
        stream = io.BytesIO()
        _Splitter(stream, self, name).dump(value)
        self.rest[name] += hashlib.sha256(stream.getvalue()).digest()


class _Splitter(StablePickler):
    def __init__(self, stream: io.BytesIO, values: _Values, name: str) -> None:
        super().__init__(stream)
        self._values, self._name, self._seen = values, name, values.seen

    def persistent_id(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # a constant in the code can only have been edited
            return of_value(item)
        if isinstance(item, float):
            self._values.numbers[self._name].append(item)
            return "a number"
        is_numpys = type(item) is np.ndarray or isinstance(item, np.generic)
        if is_numpys and item.dtype.char in "efdFD" and item.dtype.isnative:
            self._values.numbers[self._name].append(item)
            return f"{item.dtype} {item.shape}"
        return super().persistent_id(item)

    def function_parts(self, function: FunctionType) -> list[Any]:
        closure, used = held_by(function)
        for name, value in (*closure.items(), *used.items()):
            self._values.enter(name, value)
        return [function.__code__, function.__defaults__, function.__kwdefaults__]


def _digests(rest: bytes, numbers: list[Any]) -> list[str]:
    arrays = [np.ravel(each) for each in numbers if not isinstance(each, float)]
    arrays.append(np.array([each for each in numbers if isinstance(each, float)]))
    exact, *rounded = (hashlib.sha256(rest + bytes([i])) for i in range(1 + _ROUNDINGS))
    for array in arrays:
        size = array.real.itemsize
        bits, dropped = np.ascontiguousarray(array).view(f"u{size}"), _DROPPED_BITS[size]
        exact.update(bits.data)
        for i, digest in enumerate(rounded):
            offset = (i << dropped) // _ROUNDINGS
            digest.update(((bits + offset) >> dropped).data)
    kept = (exact, *rounded) if numbers else (exact,)
    return [digest.hexdigest()[:16] for digest in kept]
