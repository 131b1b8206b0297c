"""Time limits."""

import time


class Clock:
    """The time that is left of a limit."""

    def __init__(self, limit: float | None) -> None:
        self._end = None if limit is None else time.monotonic() + limit

    @property
    def left(self) -> float | None:
        """Seconds, a little above zero at the least; None without a limit."""
        return None if self._end is None else max(1e-6, self._end - time.monotonic())

    @property
    def expired(self) -> bool:
        """Whether the time is up."""
        return self._end is not None and time.monotonic() >= self._end
