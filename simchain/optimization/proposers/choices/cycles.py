"""What a stock point would order and spend under a calendar, were its orders always filled. In closed form.

Arrays are (period, column). A column is one stock point on one lane and calendar, so that many are worked out at once.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.demand import normal_excess
from simchain.model.scenario import Scenario
from simchain.model.schedule import following, latest
from simchain.optimization.proposers.relaxation.exposure import Exposure

WAREHOUSE_SAFETY = 0.7
"""In standard deviations: about what polishing leaves at a warehouse, whose stores hold the rest."""
_LEAST_CHANCE, _SUREST = 1e-3, 1 - 1e-6
_Z = np.linspace(5, -3, 81)
_LOSS = normal_excess(0 * _Z, np.ones(len(_Z)), _Z)
_TOO_OFTEN = 0.75
"""Late goods may use up this share of the stock-outs, or of the unserved demand, that a target allows."""
_PACK_VARIANCE = 1 / 12
"""In packs squared: that of rounding up, which adds anything from nothing to a pack."""
_DUST = 1e-9


@dataclass(frozen=True)
class Needs:
    mean: Floats
    variance: Floats
    supply: Floats  # opening stock, and opening orders that have arrived
    chance: Floats  # of being in stock, that the targets ask for
    skew: Floats  # what the law's own quantile adds to a normal law's
    holding_cost: Floats
    shortage_cost: Floats  # net of what a lost sale saves
    order_cost: Floats
    counts: Bools  # whether a plan can affect the cell
    unfilled: Floats  # column: the share of demand that may go unserved
    memory: Floats  # column: autocorrelation
    lump: Floats  # column: the least that an order can be
    is_retail: Bools  # column

    @classmethod
    def of(cls, scenario: Scenario) -> "Needs":
        """A column per stock point. A warehouse's demand is left at 0."""
        points, demand, lanes = scenario.points, scenario.demand, scenario.lanes
        supply = points.initial_inventory + np.cumsum(points.on_order[:-1], axis=0)
        mean, variance, shortage = demand.expected, demand.sd**2, points.shortage_cost
        if not scenario.backorders:
            lost = np.maximum(np.cumsum(mean, axis=0) - supply, 0) * ~scenario.controllable
            lost = np.diff(np.maximum.accumulate(lost), axis=0, prepend=0)
            mean, variance = mean - lost, variance * (lost == 0)
            shortage = np.maximum(shortage - lanes.least_by_point(lanes.cost), 0)
        joint = scenario.joint_service_level[:, None] ** (1 / points.is_retail.sum())
        chance = np.where(points.is_retail, np.maximum(points.service_level, joint), special.ndtr(WAREHOUSE_SAFETY))
        usual = _usual(chance)
        skew = Exposure(scenario, np.indices(mean.shape)[0]).surplus_for(usual) - special.ndtri(usual) * demand.sd
        return cls(
            mean=mean,
            variance=variance,
            supply=supply,
            chance=chance,
            skew=skew,
            holding_cost=points.holding_cost,
            shortage_cost=shortage,
            order_cost=points.order_cost,
            counts=scenario.controllable | ~points.is_retail,
            unfilled=1 - points.fill_rate,
            memory=demand.autocorrelation,
            lump=np.maximum(np.maximum(points.pack_size, points.minimum_order), demand.is_counted),
            is_retail=points.is_retail,
        )

    @property
    def safety(self) -> Floats:
        """In standard deviations, what the chance calls for; never less than 0."""
        return np.asarray(special.ndtri(_usual(self.chance)))

    def pick(self, columns: Ints) -> "Needs":
        return Needs(*(getattr(self, field.name)[..., columns] for field in fields(self)))

    def runs_out(self) -> Ints:
        """Per column, the first period that opening stock and orders do not cover; the number of periods if none."""
        needed = np.cumsum(self.mean, axis=0) + self.safety * np.sqrt(np.cumsum(self.variance, axis=0)) + self.skew
        short = ((needed > self.supply + _DUST * needed) | (self.past_fill_rate() > 0)) & self.counts
        return np.where(short.any(axis=0), short.argmax(axis=0), len(short))

    def past_fill_rate(self) -> Floats | float:
        """Were nothing ordered, how much more demand would be unserved by each period than a fill rate can spare."""
        if (self.unfilled == 1).all():
            return 0.0
        short = normal_excess(np.cumsum(self.mean, axis=0), np.sqrt(np.cumsum(self.variance, axis=0)), self.supply)
        unserved = np.cumsum(np.maximum(np.diff(short, axis=0, prepend=0), 0) * self.counts, axis=0)
        spare = _TOO_OFTEN * self.unfilled * (self.mean * self.counts).sum(axis=0)
        return np.asarray(np.maximum(unserved - spare, 0) * (self.unfilled < 1))


def _usual(chance: Floats) -> Floats:
    return np.clip(chance, 0.5, _SUREST)


class Timing(NamedTuple):
    """When goods arrive, per column."""

    lead: Ints
    risk: Floats  # the mean square of the periods by which they are late
    delay: Ints  # how late they are so often that no stock but the opening stock can make up for it

    @classmethod
    def of(cls, scenario: Scenario) -> "Timing":
        """A column per lane."""
        sources, points, lanes = scenario.sources, scenario.points, scenario.lanes
        lead, risk, delay = np.round(lanes.mean_lead).astype(int), np.zeros(len(lanes)), np.zeros(len(lanes), int)
        chance, target = sources.outage_probability[lanes.source], points.service_level.max(axis=0)[lanes.point]
        is_alone = (points.single_source | (np.diff(lanes.first) == 1))[lanes.point]
        for lane in np.flatnonzero((chance > 0) | (lanes.longest_lead > lanes.shortest_lead)):
            times, outage = lanes.lead_time[lane], sources.outage_duration[lanes.source[lane]]
            late = np.append(np.subtract(times.values, lead[lane]), outage.values)
            odds = np.append(times.probabilities, np.multiply(outage.probabilities, chance[lane] * is_alone[lane]))
            as_late = (late >= late[:, None]) @ odds
            risk[lane], delay[lane] = odds @ late**2, late[as_late > _TOO_OFTEN * (1 - target[lane])].max(initial=0)
        return cls(lead, risk, delay * (target > 0))

    def pick(self, columns: Ints) -> "Timing":
        return Timing(self.lead[columns], self.risk[columns], self.delay[columns])


class Cycles(NamedTuple):
    order: Floats  # the mean
    variance: Floats  # of the order
    ordering: Floats  # the chance that there is one
    stock_cost: Floats  # column: holding and shortage
    order_cost: Floats  # column
    lacking: Floats  # column: the stock that the targets lack before the first order arrives


def project(needs: Needs, reviews: Bools, timing: Timing, *, reacts: bool, backorders: bool) -> Cycles:
    """Each review orders what the cells in its care need."""
    periods, column, (lead, risk, delay) = len(reviews), np.arange(reviews.shape[1]), timing
    t = np.arange(periods)[:, None]
    reviews = reviews & (t + lead < periods)
    last, placed = latest(reviews), np.maximum(t - lead, 0)
    carer = np.where(t >= lead, last[placed, column], -1)
    ends = np.minimum(following(reviews) + lead, periods)  # of the cells in a review's care
    total, spread = np.cumsum(needs.mean, axis=0), np.cumsum(np.pad(needs.variance, ((1, 0), (0, 0))), axis=0)

    # A warehouse has seen this period's orders by the time that it reviews.
    seen = (t + ~needs.is_retail) * reacts
    since = np.where(carer >= 0, seen[carer, column], 0)
    variance = (spread[1:] - spread[since, column]) * _widening(needs.memory, t + 1 - since)
    sd = np.sqrt(np.maximum(variance, 0) + (risk * needs.mean**2 + _PACK_VARIANCE * needs.lump**2) * (carer >= 0))
    cycle = np.where(carer >= 0, (ends - t - lead)[carer, column], 1)
    z = _safety(needs, sd, cycle, backorders)
    needed = total + z * sd + needs.skew - needs.supply
    reach = np.maximum.accumulate(np.maximum(needed, 0) * needs.counts)
    ordered = np.where(last >= 0, reach[ends - 1, column][last, column], 0)

    surplus = needs.supply + np.where(t >= lead, ordered[placed, column], 0) - total
    shortfall = normal_excess(0 * sd, sd, surplus)
    costs = needs.holding_cost * (surplus + shortfall) + needs.shortage_cost * shortfall
    order = np.diff(ordered, axis=0, prepend=0)
    if not backorders:
        order[1:] = np.maximum(order[1:] - (shortfall * needs.is_retail * needs.counts)[:-1], 0)
    ordering = np.minimum(ratio(order, needs.lump, 1.0), 1) * (order > _DUST * total[-1])
    # Opening stock may last until the next review's goods are due, but not until they are sure. That takes an order.
    if_late = reach[np.minimum(ends + delay, periods) - 1, column]
    ordering[reviews & (ordered == 0) & (if_late > _DUST * total[-1])] = 1
    made_good = np.diff(np.where(last >= 0, spread[seen[last, column], column], 0), axis=0, prepend=0)
    is_early = t < (last < 0).sum(axis=0) + lead + delay
    unsupplied = needed + z * (np.sqrt(spread[1:] * _widening(needs.memory, t + 1)) - sd)
    unsupplied = np.maximum(unsupplied * (needs.chance > 0), needs.past_fill_rate())
    # Of a warehouse only the mean is asked, since its stores can do without its safety stock for a while.
    lacks = np.where(needs.is_retail, unsupplied, -surplus) * (needs.counts & is_early)
    return Cycles(
        order,
        (made_good + 2 * _PACK_VARIANCE * needs.lump**2) * (ordering > 0),
        ordering,
        costs.sum(axis=0),
        (needs.order_cost * ordering).sum(axis=0),
        np.maximum(lacks.max(axis=0) - _DUST * total[-1], 0),
    )


def _widening(memory: Floats, periods: Ints) -> Floats | float:
    """The variance of a sum of autocorrelated demands, over that of independent ones."""
    if not memory.any():
        return 1.0
    n = np.maximum(periods, 1)
    return np.asarray((1 + memory) / (1 - memory) - 2 * memory * (1 - memory**n) / (n * (1 - memory) ** 2))


def _safety(needs: Needs, sd: Floats, cycle: Ints, backorders: bool) -> Floats:
    """In standard deviations, the most that the service level, the shortage cost or the fill rate calls for."""
    held = cycle * needs.holding_cost
    worth = 1 - ratio(held, needs.shortage_cost + (needs.holding_cost if backorders else held), 1.0)
    z = special.ndtri(np.clip(np.maximum(needs.chance, worth), _LEAST_CHANCE, _SUREST))
    if (needs.unfilled == 1).all():
        return np.asarray(z)
    filled = np.interp(ratio(needs.unfilled * cycle * needs.mean, sd), _LOSS, _Z)
    return np.where(needs.unfilled < 1, np.maximum(z, filled), z)


def vehicles(load: Floats, variance: Floats, capacity: Floats) -> Floats:
    """The mean number of vehicles that a delivery takes. Only the nearest full load is in doubt, or else all are."""
    full, sd = load / capacity, np.minimum(np.sqrt(variance) / capacity, 1 / np.sqrt(2 * np.pi))
    nearest = np.maximum(np.round(full), 1)
    return np.asarray(nearest + special.ndtr((full - nearest - _DUST) / (sd + _DUST**2)))
