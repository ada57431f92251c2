"""The errors that users are meant to read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import SequenceMatcher

_CLOSE = 0.6
_ABOUT_AS_NEAR = 0.1
_MOST_SUGGESTED = 3
_MOST_LISTED = 10
_LONGEST = 200  # characters that are compared


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the cause, the place and the remedy.

    >>> import sga_core
    >>> sga_core.minimize("x^2", [(-1, 1)], selection="tornament")
    Traceback (most recent call last):
    sga_core.errors.InputError: ...unknown selection 'tornament'; did you mean 'tournament'?
    """


class IncompatibleError(InputError):
    """Settings that are each valid make no sense together. A grid skips such a combination."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, suggesting the nearest few."""
    opening = f"unknown {what} {name!r}"
    choices = sorted(set(known))
    if not choices:
        return InputError(f"{opening}; there are none to set")
    if close := close_names(name, choices):
        return InputError(f"{opening}; did you mean {_either(close)}?")
    if len(choices) <= _MOST_LISTED:
        return InputError(f"{opening}; choose from {', '.join(choices)}")
    nearest = sorted(choices, key=lambda choice: -_likeness(name, choice))[:_MOST_SUGGESTED]
    return InputError(
        f"{opening}; none of the {len(choices):,} is close, and the nearest are {_either(nearest, 'and')}"
    )


def close_names(name: str, choices: Iterable[str]) -> list[str]:
    """The nearest, and any that are about as near."""
    likeness = {choice: _likeness(name, choice) for choice in choices}
    least = max(_CLOSE, max(likeness.values(), default=0) - _ABOUT_AS_NEAR)
    close = [choice for choice in likeness if likeness[choice] >= least]
    return sorted(close, key=lambda choice: -likeness[choice])[:_MOST_SUGGESTED]


def _likeness(name: str, choice: str) -> float:
    """From 0 to 1. A name may be only a part of the right one, as `cma` is."""
    name, choice = name.lower()[:_LONGEST], choice.lower()[:_LONGEST]
    ratio = SequenceMatcher(None, choice, name).ratio()
    if len(name) > 2 and name in choice:
        return max(ratio, _CLOSE + ratio / 4)
    return ratio


def _either(names: list[str], conjunction: str = "or") -> str:
    *others, last = map(repr, names)
    return f"{', '.join(others)} {conjunction} {last}" if others else last


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from error.__cause__
