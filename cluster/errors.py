"""How work ends early."""

import signal


class StudyStopped(RuntimeError):
    """The study cannot go on. What has finished is kept, and the message says what to do.

    >>> import experiments
    >>> problem = {"objective": lambda x: 1 / 0, "bounds": [[0, 1]]}
    >>> experiments.run({"problems": problem}, "broken", backend="local", progress=False)
    Traceback (most recent call last):
    cluster.errors.StudyStopped: the first 16 evaluations of ... all failed...
    """


def ending(status: int) -> str:
    """How a process ended, in words. A signal comes as −n from Python and as 128 + n from a guard."""
    number = -status if status < 0 else status - 128
    if number in set(signal.Signals):
        return f"was killed by {signal.Signals(number).name}"
    return f"exited with status {status}"
