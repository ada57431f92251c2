"""A function that calls `f` itself, turned inside out: it runs in a thread that stands still while `f` is evaluated."""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Event, Thread, get_ident
from typing import Any

import numpy as np

from sga_core.numerics.arrays import Floats, unmasked

_MOST_SWALLOWED = 100
_CLEANING_SECONDS = 5


class RunOver(BaseException):
    """No `except Exception` catches it."""


class CallsF:
    """An ask/tell object. Only one of the two threads runs at a time."""

    def __init__(self, function: Callable[[Callable[..., Any]], Any], dimension: int) -> None:
        self._dimension = dimension
        self._from_function: SimpleQueue[Floats | BaseException | None] = SimpleQueue()
        self._to_function: SimpleQueue[Floats | None] = SimpleQueue()
        self._is_over = False
        self._has_asked = False
        self._swallowed = 0
        self._ended = Event()
        Thread(target=self._run, args=(function,), daemon=True).start()

    def ask(self) -> Floats | None:
        asked = self._from_function.get()
        if isinstance(asked, BaseException):
            raise asked
        if asked is None and not self._has_asked:
            raise RuntimeError("it returned without calling f")
        self._has_asked = True
        return asked

    def tell(self, points: Floats, costs: Floats) -> None:
        self._to_function.put(costs)

    def close(self) -> None:
        """Its `finally` clauses run before the next replication begins."""
        self._is_over = True
        self._to_function.put(None)
        self._ended.wait(_CLEANING_SECONDS)

    def _run(self, function: Callable[[Callable[..., Any]], Any]) -> None:
        self._thread = get_ident()
        try:
            function(self._f)
            self._from_function.put(None)
        except BaseException as error:
            self._from_function.put(error)
        finally:
            self._ended.set()

    def _f(self, x: Any) -> Any:
        """Of a point, or of points as rows."""
        if get_ident() != self._thread:
            raise RuntimeError("f must be called from the optimiser's own thread; for several at once, give it rows")
        if not self._is_over:
            points = np.array(unmasked(x), np.float64, ndmin=1)
            if points.ndim > 2 or points.shape[-1] != self._dimension or np.isnan(points).any():
                raise ValueError(f"f takes {self._dimension} numbers, or such points as rows, not {str(x)[:80]}")
            if not len(points):
                return np.empty(0)
            self._from_function.put(np.atleast_2d(points))
            costs = self._to_function.get()
            if costs is not None:
                return costs if points.ndim == 2 else float(costs[0])
        self._swallowed += 1
        if self._swallowed > _MOST_SWALLOWED:  # by a bare `except` in a loop, so this thread rests for good
            self._ended.set()
            Event().wait()
        raise RunOver
