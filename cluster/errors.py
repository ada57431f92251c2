"""How work ends early."""

import signal


class StudyStopped(RuntimeError):
    """The study cannot go on. What has finished is kept, and the message says what to do."""


def ending(status: int) -> str:
    """How a process ended, in words. A signal comes as −n from Python and as 128 + n from a guard."""
    number = -status if status < 0 else status - 128
    if number in set(signal.Signals):
        return f"was killed by {signal.Signals(number).name}"
    return f"exited with status {status}"
