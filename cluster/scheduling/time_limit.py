"""A limit on the time of a whole study."""

import time

_LEAST_GRACE = 5.0


class OutOfTime(Exception):
    """What has finished is recorded."""


class TimeLimit:
    """No task starts after it. Those under way get a tenth as long again to finish."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._end = time.monotonic() + seconds

    def reached(self) -> bool:
        return time.monotonic() >= self._end

    def past_grace(self) -> bool:
        return time.monotonic() >= self._end + max(self.seconds / 10, _LEAST_GRACE)
