"""One stock point on one lane, in the form that the recursion and the search read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.simulation.jit import inlined
from simchain.simulation.luck.laws import Laws

LEVEL, REORDER_POINT, CAP = range(3)
"""The rows of an item's rules (row, period). A reorder point or a cap of inf is none."""
_CERTAIN_UNIT = 0.05
"""Where demand is certain, this share of it stands in for its standard deviation."""
_DIGITS = 3
"""A level that need not be whole has this many more digits than its standard deviation."""


class Terms(NamedTuple):
    """All that the kernels need to know besides demand. Arrays are by period."""

    reviews: Bools
    ships: Bools  # False while the supplier is closed: an order is then paid for and dropped
    unit_cost: Floats
    order_cost: Floats
    holding_cost: Floats
    shortage_cost: Floats
    unserved_price: Floats  # what a fill rate makes each unit cost that is not served at once
    service_level: Floats
    on_order: Floats  # one more entry holds all that arrives after the horizon
    opening: float
    lead_time: int
    pack: float
    minimum: float
    salvage: float  # what a unit of position is worth after the last period
    typical: float
    backorders: bool


@dataclass(frozen=True, eq=False)
class Item:
    terms: Terms
    laws: Laws  # of a single period, with the item's periods in the place of stock points
    mean: Floats  # period
    autocorrelation: float
    is_counted: bool
    counts_whole: bool
    fill_rate: float
    fills: Bools  # period: the cells that the fill rate covers
    stated: int
    """The periods that the plan will keep. Any others only show what its orders lead to."""
    cycle: float
    """About how many periods an order lasts when each has a price; else 0."""

    @property
    def periods(self) -> int:
        return len(self.mean)

    @property
    def sd(self) -> Floats:
        return np.asarray(self.laws.sd[0])

    @cached_property
    def is_certain(self) -> bool:
        return not self.sd.any()

    @cached_property
    def useful(self) -> Bools:
        """The reviews whose order would arrive in time to be sold."""
        terms = self.terms
        return np.asarray(terms.reviews & terms.ships & (np.arange(self.periods) + terms.lead_time < self.periods))

    @property
    def loses_on_the_way(self) -> bool:
        """Whether sales can be lost while an order travels. The position then no longer tells all about the stock."""
        return not self.terms.backorders and self.terms.lead_time > 0

    @property
    def has_targets(self) -> bool:
        return bool(self.fill_rate or self.terms.service_level.any())

    @cached_property
    def longest_wait(self) -> int:
        """The most periods that pass without a useful review."""
        return max(int(self.useful.argmax()) + 1, int(self.lasts(self.useful).max()))

    def lasts(self, active: Bools) -> Ints:
        """For how many periods each `active` review provides; 0 for any other."""
        periods, reviews = np.zeros(self.periods, dtype=int), np.flatnonzero(active)
        periods[reviews] = np.concatenate([reviews[1:], [self.periods - self.terms.lead_time]]) - reviews
        return periods

    def ahead(self, values: Floats, periods: int) -> Floats:
        """For each period, the sum of `values` over so many periods from it on."""
        running, t = np.concatenate([[0], np.cumsum(values)]), np.arange(self.periods)
        return np.asarray(np.maximum(running[np.minimum(t + periods, self.periods)] - running[t], 0))

    @cached_property
    def unit(self) -> Floats:
        """Per review, the change of level that changes service markedly: about a standard deviation."""
        terms = self.terms
        variance = self.ahead(self.sd**2, terms.lead_time + self.longest_wait)
        return np.asarray(np.maximum(np.sqrt(variance), _CERTAIN_UNIT * max(terms.typical, terms.pack, terms.minimum)))

    @cached_property
    def grain(self) -> float:
        """Levels are multiples of this."""
        return 1.0 if self.counts_whole else float(10.0 ** (np.floor(np.log10(self.unit.min())) - _DIGITS))


@inlined
def care_ends(active: Bools, t: int, lead_time: int) -> int:
    """The period from which the next `active` review takes over from the one in period `t`."""
    following = t + 1
    while following < len(active) and not active[following]:
        following += 1
    return min(following + lead_time, len(active))
