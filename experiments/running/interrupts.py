"""Ctrl-C, SIGTERM and a closed terminal all end a study in the same orderly way."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _State(threading.local):
    holds = 0
    pending = False


_state = _State()


def _handle(number: int, frame: FrameType | None) -> None:
    if not _state.holds:
        raise KeyboardInterrupt
    _state.pending = True


@contextmanager
def interruptible() -> Iterator[None]:
    """Turn those signals into KeyboardInterrupt, and give the caller its handlers back afterwards."""
    numbers = []
    if threading.current_thread() is threading.main_thread():
        under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        numbers = [signal.SIGINT, signal.SIGTERM] + ([] if under_nohup else [signal.SIGHUP])
    before = {number: signal.signal(number, _handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold an interrupt back until this step is over."""
    _state.holds += 1
    try:
        yield
    finally:
        _state.holds -= 1
        interrupted = _state.pending and not _state.holds
        _state.pending = _state.pending and bool(_state.holds)
    if interrupted:
        raise KeyboardInterrupt
