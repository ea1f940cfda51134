"""When to stop early."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from time import monotonic


class OutOfTime(Exception):
    """The time limit has passed."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = self._very_end = math.inf if seconds is None else monotonic() + seconds

    def seconds_left(self) -> float:
        return max(self._end - monotonic(), 0.0)

    def check(self) -> None:
        if self.seconds_left() == 0:
            raise OutOfTime

    def share(self, fraction: float) -> AbstractContextManager[None]:
        """Inside the block, only this fraction of the time left is left."""
        return self._ending(min(monotonic() + fraction * self.seconds_left(), self._end))

    def unshared(self) -> AbstractContextManager[None]:
        """Inside the block, all the time is left again."""
        return self._ending(self._very_end)

    @contextmanager
    def _ending(self, end: float) -> Iterator[None]:
        before, self._end = self._end, end
        try:
            yield
        finally:
            self._end = before
