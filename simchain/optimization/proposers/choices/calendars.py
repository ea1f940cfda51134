"""The calendars worth trying for a group of stock points that order together. Masks are (period, point)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.schedule import AUTO, Schedule
from simchain.optimization.proposers.choices.cycles import Needs

_PAST_ECONOMIC = 1.5
"""Periods are tried up to this multiple of the economic order interval, which knows nothing of the horizon's ends."""
_EVERY_PERIOD_UP_TO, _MOST_STARTS = 14, 7


class Beat(NamedTuple):
    """An order every `period`, one of them at `start`."""

    period: int
    start: int
    merges_last: bool = False
    """Whether a last, short cycle is left to the order before it."""


class Calendars:
    """For one group. Where it pays for deliveries, reviews may be skipped and the calendar need not be regular."""

    def __init__(self, given: Schedule, points: Ints, needs: Needs, lead: int, delivery_cost: Floats) -> None:
        self.needs, self._lead, self._delivery_cost = needs, lead, delivery_cost
        self._t = np.arange(given.periods)[:, None]
        self._period, self._start = given.period[points], given.start[points]
        self._start_is_auto, self._mask = given.start_is_auto[points], given.mask[:, points]
        self.may_skip = bool(delivery_cost.any())
        self.is_priced = needs.order_cost.any(axis=0) | self.may_skip

    def beats(self) -> Iterator[Beat]:
        """The first is every review."""
        first = max(int(self.needs.runs_out().min()) - self._lead, 0)
        for period in self._periods():
            count = min(period, _MOST_STARTS)
            for start in sorted({0, *((first + k * period // count) % period for k in range(count))}):
                yield Beat(period, start)
                if self.may_skip and (len(self._t) - self._lead - start) % period:
                    yield Beat(period, start, merges_last=True)

    def _periods(self) -> list[int]:
        needs, periods = self.needs, len(self._t)
        held, price = (needs.holding_cost * needs.mean).mean(axis=0), needs.order_cost.mean(axis=0)
        together = ratio(price.sum() + self._delivery_cost.mean(), held.sum(), periods**2) * self.is_priced.any()
        alone = ratio(price, held, periods**2) * (price > 0)
        economic = np.sqrt(2 * max(float(together), alone.max())) * (self.may_skip or (self._period == AUTO).any())
        longest = min(np.ceil(_PAST_ECONOMIC * economic) + (economic > 0), periods)
        tried = [1]
        while tried[-1] < longest:
            tried.append(min(tried[-1] + 1 + tried[-1] // _EVERY_PERIOD_UP_TO, periods))
        return sorted({*tried, *self._period[self._start_is_auto & (self._period > 1)].tolist()})

    def offered(self, beat: Beat) -> Bools:
        """The reviews that could be used under this beat."""
        shifted = (self._t - beat.start) % np.maximum(self._period, 1) == 0
        return np.where(self._start_is_auto & (self._period > 1), shifted, self._mask)

    def reviews(self, beat: Beat) -> Bools:
        t, offered = self._t, self.offered(beat)
        regular = (t - np.where(self._start_is_auto, beat.start, self._start)) % beat.period == 0
        reviews = np.where((self._period == AUTO) & self.is_priced, regular, offered)
        if self.may_skip:
            every = np.maximum(np.round(beat.period * offered.mean(axis=0)), 1)
            thinned = offered & ((np.cumsum(offered, axis=0) - 1 - offered[: beat.start].sum(axis=0)) % every == 0)
            reviews = np.where(self._period == AUTO, reviews, thinned)
        if beat.merges_last:
            reviews &= (t + self._lead + beat.period <= len(t)) | (np.cumsum(reviews, axis=0) == 1)
        return reviews

    def lots(self) -> Bools:
        """The cheapest reviews of all, however irregular: Wagner and Whitin's recursion, with safety stock."""
        needs, lead, periods, offered = self.needs, self._lead, len(self._t), self.offered(Beat(1, 0))
        total, spread, rent = (
            np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0)
            for values in (needs.mean, needs.variance, needs.holding_cost)
        )
        drawn = np.cumsum(np.pad(needs.holding_cost * total[1:], ((1, 0), (0, 0))), axis=0)
        z, price = needs.safety, self._delivery_cost + needs.order_cost.sum(axis=1)
        days = np.append(np.flatnonzero(offered[: max(periods - lead, 0)].any(axis=1)), periods - lead)
        to_go, then = np.zeros(len(days)), np.zeros(len(days), dtype=int)
        for k in reversed(range(len(days) - 1)):
            begin, ends = days[k] + lead, days[k + 1 :] + lead
            level = total[ends] + z[ends - 1] * np.sqrt(np.maximum(spread[ends] - spread[days[k]], 0))
            held = (level * (rent[ends] - rent[begin]) - (drawn[ends] - drawn[begin])).sum(axis=1)
            costs = price[days[k]] * (total[ends] > total[begin]).any(axis=1) + held + to_go[k + 1 :]
            to_go[k], then[k] = costs.min(), k + 1 + costs.argmin()
        chosen, k = np.zeros((periods, 1), dtype=bool), max(np.sum(days + lead <= needs.runs_out().min()) - 1, 0)
        while k < len(days) - 1:
            chosen[days[k]], k = True, then[k]
        return np.asarray(chosen & offered)


def fitted(reviews: Bools, offered: Bools, due: Ints, trims: Bools, bridges: bool) -> Bools:
    """Fit the beginning of each column's `reviews` to the last period in which a first order is in time: `due`.

    Where it `trims`, reviews before the last one in time are dropped. If it `bridges`, and none is in time, the last
    `offered` one that is comes first: that is how stores take turns although all begin empty.
    """
    t = np.arange(len(reviews))[:, None]
    in_time = t <= np.maximum(due, offered.argmax(axis=0))
    first, bridge = (np.where(mask & in_time, t, -1).max(axis=0) for mask in (reviews, offered))
    return np.asarray((reviews & ((t >= first) | ~trims)) | ((t == bridge) & (first < 0) & bridges))
