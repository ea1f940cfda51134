"""When stock points review. All else in the project works from the mask that this gives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simchain.model.arrays import Bools, Ints, frozen

AUTO = 0
"""The review period of a stock point that leaves it to the optimizer."""


@dataclass(frozen=True, eq=False)
class Schedule:
    periods: int
    period: Ints  # point; may be AUTO in a scenario
    start: Ints  # point: any one review period, from 0; the others lie `period` apart, before it and after it
    start_is_auto: Bools  # point
    days: Bools  # the first seven periods, point: False where `order_days` rule a review out, week after week

    @property
    def is_open(self) -> Bools:
        """The stock points that leave something to the optimizer."""
        return np.asarray((self.period == AUTO) | (self.start_is_auto & (self.period > 1)))

    @property
    def longest_wait(self) -> Ints:
        """The most periods from one review to the next; 1 where that is still open."""
        waits = following(np.tile(self.days, (2, 1)))[: len(self.days)] - np.arange(len(self.days))[:, None]
        return np.asarray(np.maximum(self.period, waits.max(axis=0)))

    @cached_property
    def mask(self) -> Bools:
        """The cells in which a review is due, or could be if the choice is still open."""
        period = np.where(self.is_open, 1, self.period)
        t = np.arange(self.periods)
        return frozen(np.asarray(self.days[t % len(self.days)] & ((t[:, None] - self.start) % period == 0)))

    def settled(self, period: Ints | None = None, start: Ints | None = None) -> "Schedule":
        """The schedule with these choices. A period that is still open becomes 1."""
        period = np.maximum(self.period if period is None else period, 1)
        start = (self.start if start is None else start) % period
        return replace(self, period=frozen(period), start=frozen(start), start_is_auto=np.zeros(len(period), bool))


def latest(mask: Bools) -> Ints:
    """For each cell, the last marked period up to its own; -1 if there is none."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask))[:, None], -1), axis=0)


def following(mask: Bools) -> Ints:
    """For each cell, the first marked period after its own; the number of periods if there is none."""
    periods = len(mask)
    marked = np.vstack([np.where(mask, np.arange(periods)[:, None], periods)[1:], np.full(mask.shape[1], periods)])
    return np.minimum.accumulate(marked[::-1], axis=0)[::-1]
