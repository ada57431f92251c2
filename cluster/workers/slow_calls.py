"""Noticing that an objective's calls have turned slow, without timing each one."""

COSTLY_SECONDS = 0.01  # from here on, evaluations are logged and cached
LOOK_SECONDS = 0.05  # between looks at how far a batch has come
ALARM_SECONDS = 0.2  # of slow calls. Less may be a pause of the machine's
_FORGIVEN = 0.1  # of the time of quick calls, so that such pauses do not add up


class SlowCalls:
    def __init__(self) -> None:
        self._level = 0.0

    def note(self, seconds: float, calls: int, cold: bool) -> float:
        """So many calls ended in this stretch of time. Returns how much of it was slow.

        A process's first call raises no alarm, since it may be loading or compiling.
        """
        if seconds < COSTLY_SECONDS * max(calls, 1):
            self._level = max(0.0, self._level - _FORGIVEN * seconds)
            return 0.0
        if not cold:
            self._level += seconds
        return seconds

    @property
    def alarming(self) -> bool:
        return self._level >= ALARM_SECONDS

    def reset(self) -> None:
        self._level = 0.0
