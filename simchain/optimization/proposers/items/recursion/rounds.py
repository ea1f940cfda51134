"""The best rules of an item whose position tells all about its stock, by dynamic programming.

Values come backward from orders that are free to be anything, which bounds what any plan can cost. Rules are then
chosen forward, for the positions that each review really meets. Where the two costs agree, the plan is the optimum.
Targets enter the values as prices, which are found by going back and forth.
"""

from dataclasses import dataclass, replace

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.optimization.proposers.items.item import Item, Terms
from simchain.optimization.proposers.items.recursion.grid import grid_of
from simchain.optimization.proposers.items.recursion.passes import (
    COSTS,
    MISSED,
    ORDERS,
    SQUARED_ORDERS,
    backward,
    forward,
)
from simchain.optimization.proposers.items.recursion.roster import Roster, fill_roster
from simchain.optimization.proposers.items.recursion.rules import NEVER, PRICE_GROWTH
from simchain.optimization.proposers.items.recursion.skipping import ordering_reviews


@dataclass(frozen=True)
class Tuning:
    pricing_rounds: int = 14
    """At most; they end when the rules repeat."""
    mending_rounds: int = 4
    """Further rounds, in which values follow the rules as they are."""
    worth_a_trigger: float = 1e-6
    """Reorder points must save this share of the cost; on a grid that is not exact, the next."""
    worth_a_rough_trigger: float = 1e-3
    seldom: float = 0.05
    """A review that orders less than this share of typical demand may as well be skipped."""
    cycles: float = 3
    """The longest cycle tried, in economic lots."""
    fill_raises: int = 20
    fill_halvings: int = 10
    fill_tilt: float = 0.05
    """A fill rate's price falls by this share over the horizon, so that whole levels rise one period at a time."""
    forbidding: float = 100
    """Missing a certain demand costs this many times what meeting all of it could."""
    at_edge: float = 1e-6
    """A plan that reaches an edge of the grid more often than this is not known exactly."""


_TUNING = Tuning()


@dataclass(frozen=True)
class Found:
    """Rules, and what the recursion expects of them."""

    states: Ints  # level or trigger, period
    roster: Roster
    terms: Terms
    price: Floats  # period: of each review's target
    expected: Floats  # row, period: as a forward pass gives them
    merit: float
    """The costs, with the price of unserved demand and less the worth of what is left."""
    is_inside: bool
    """Whether the positions keep off the edges of the grid."""

    @property
    def cost(self) -> float:
        return float(self.expected[COSTS].sum())

    @property
    def orders_much(self) -> Bools:
        """The periods whose review is too busy to be skipped."""
        return np.asarray(self.expected[ORDERS] > _TUNING.seldom * self.terms.typical)


class Recursion:
    """In haste there is a single round. Unless it `may_skip`, no calendar is tried but that of all reviews."""

    def __init__(self, item: Item, most_states: int, is_hasty: bool = False, may_skip: bool = True) -> None:
        item = _less_least_price(item) if item.loses_on_the_way else item
        self._item, self._is_hasty, self._may_skip = item, is_hasty, may_skip
        self._grid, self._prospects, self.is_exact = grid_of(item, most_states)
        self._terms, self._useful, self._ahead = item.terms, item.useful, np.empty(self._prospects.cost.shape)
        if item.is_certain:  # Then a target is met surely or not at all.
            terms = item.terms
            per_unit = terms.unit_cost.max() + terms.holding_cost.sum()
            dearest = terms.order_cost.sum() + per_unit * (item.mean.sum() + terms.pack + terms.minimum) + 1
            targeted = terms.service_level > 0
            self._prospects.cost[targeted] += _TUNING.forbidding * dearest * (1 - self._prospects.cover[targeted])
            self._terms = terms._replace(service_level=np.zeros(item.periods))

    def solve(self, adds_triggers: bool) -> Found:
        """The best rules found. A fill rate gets the least price at which it is met."""
        item, terms, tuning = self._item, self._terms, _TUNING
        allowed = (1 - item.fill_rate) * item.mean[item.fills].sum()
        found = self._at_prices(terms, adds_triggers)
        if not item.fill_rate or found.expected[MISSED, item.fills].sum() <= allowed:
            return found
        tilt = 1 - tuning.fill_tilt * np.arange(item.periods) / item.periods
        usual = terms.holding_cost.mean() + terms.unit_cost.mean() + terms.order_cost.mean() / terms.typical
        low, high, trial, halvings = 0.0, np.inf, float(usual) or 1.0, 0
        for _ in range(tuning.fill_raises + tuning.fill_halvings):
            other = self._at_prices(terms._replace(unserved_price=trial * tilt), adds_triggers)
            if other.expected[MISSED, item.fills].sum() > allowed:
                found = other if np.isinf(high) else found  # the nearest miss, until some price is enough
                low = trial
            else:
                found = other if np.isinf(high) or other.cost <= found.cost else found
                high = trial
            halvings += high < np.inf
            if halvings > tuning.fill_halvings:
                break
            trial = (low + high) / 2 if high < np.inf else PRICE_GROWTH * trial
        return found

    def rules(self, found: Found) -> Floats:
        """As an item's rules, in its own units."""
        grid, (level, trigger), grain = self._grid, found.states, self._item.grain
        never = (trigger == NEVER) & found.terms.reviews
        levels, points = (np.round((states - grid.zero) * grid.step / grain) * grain for states in (level, trigger))
        waits = (trigger < level - 1) & (trigger > NEVER)
        caps = np.where(never & grid.backorders, 0.0, np.inf)
        return np.array([np.where(never, 0.0, levels), np.where(waits, points, np.inf), caps])

    def bound(self, found: Found) -> float:
        """A merit that no way of ordering can beat while it meets the service levels."""
        roster = self._roster(self._useful, True)
        prices = [np.zeros(len(found.price))] + [found.price] * bool(found.price.any())
        given = self._grid, self._terms, self._prospects, roster
        early = self._prospects.cost[: self._grid.lead_time, self._grid.start].sum()
        return float(early + max(backward(*given, price, found.states, True, self._ahead) for price in prices))

    def _at_prices(self, terms: Terms, adds_triggers: bool) -> Found:
        """The best of levels at every review, levels at fewer, and levels with reorder points."""
        item, tuning, calendars = self._item, _TUNING, [self._useful]
        is_priced, has_goals = terms.order_cost[self._useful].any(), terms.service_level.any()
        best = self._iterate(terms, self._roster(self._useful, False))
        if is_priced and self._may_skip:
            longest = item.longest_wait + int(np.ceil(tuning.cycles * item.cycle))
            in_use = self._useful & best.orders_much
            by_cycles = ordering_reviews(self._grid, terms, self._prospects, self._useful, item.mean, longest)
            for active in (in_use, by_cycles):
                active[self._useful.argmax()] = True  # It answers for the cells that the opening stock should cover.
                if not any((active == other).all() for other in calendars):
                    calendars.append(active)
                    other = self._iterate(terms, self._roster(active, False))
                    best = other if other.merit <= best.merit + tuning.worth_a_trigger * abs(best.merit) else best
        if adds_triggers and (self.is_exact or is_priced or terms.minimum or terms.backorders):
            other = self._iterate(terms, self._roster(self._useful, True))
            if has_goals and best.roster.active is not self._useful:
                other = min(other, self._iterate(terms, self._roster(best.roster.active, True)), key=_merit)
            worth = tuning.worth_a_trigger if self.is_exact else tuning.worth_a_rough_trigger
            best = other if other.merit < best.merit - worth * abs(best.merit) else best
        return best

    def _roster(self, active: Bools, adds_triggers: bool) -> Roster:
        roster = Roster(active, adds_triggers, self._prospects.cover.copy(), np.full(len(active), -1))
        fill_roster(self._grid, self._terms, roster)
        return roster

    def _iterate(self, terms: Terms, roster: Roster) -> Found:
        """The best of several rounds, with the targets' prices as they were averaged over them."""
        tuning, periods = _TUNING, len(roster.active)
        price = np.zeros(periods)
        best = last = self._round(terms, roster, price, np.zeros((2, periods), dtype=int), True)
        if self._is_hasty:
            return best
        for turn in range(tuning.pricing_rounds if last.price.any() else 0):
            price = price + (last.price - price) * 2 / (turn + 2)
            before, last = last, self._round(terms, roster, price, last.states, True)
            best = min(last, best, key=_merit)
            if (last.states == before.states).all():
                break
        for _ in range(tuning.mending_rounds):
            last = self._round(terms, roster, best.price, best.states, False)
            if last.merit >= best.merit:
                break
            best = last
        return replace(best, price=price)

    def _round(self, terms: Terms, roster: Roster, price: Floats, states: Ints, is_free: bool) -> Found:
        given = self._grid, terms, self._prospects, roster
        backward(*given, price, states, is_free, self._ahead)
        price, states, sums = price.copy(), states.copy(), np.empty((SQUARED_ORDERS + 1, len(price)))
        left, at_edge = forward(*given, self._ahead, price, states, sums)
        merit = float(sums[COSTS].sum() + terms.unserved_price @ sums[MISSED] - left)
        return Found(states, roster, terms, price, sums, merit, at_edge < _TUNING.at_edge)


def _less_least_price(item: Item) -> Item:
    """The recursion takes sales lost on the way out of the position, so it must not be charged for replacing them."""
    terms, least = item.terms, float(item.terms.unit_cost.min())
    margin, salvage = np.maximum(terms.shortage_cost - least, 0), max(terms.salvage - least, 0.0)
    return replace(item, terms=terms._replace(unit_cost=terms.unit_cost - least, shortage_cost=margin, salvage=salvage))


def _merit(found: Found) -> float:
    return found.merit
