"""When to stop early."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic


class OutOfTime(Exception):
    """The time limit has passed."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else monotonic() + seconds

    def seconds_left(self) -> float:
        return max(self._end - monotonic(), 0.0)

    def check(self) -> None:
        if self.seconds_left() == 0:
            raise OutOfTime

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Inside the block, only this fraction of the time left is left."""
        end = self._end
        self._end = min(monotonic() + (fraction and fraction * self.seconds_left()), end)
        try:
            yield
        finally:
            self._end = end
