"""From a few numbers to a plan, in which each stock point orders over its main lane.

A level is the mean demand until the next order can arrive, plus a margin in standard deviations. The other numbers of a
rule keep their distance from the level. So a margin moves service and stock, and hardly the rhythm of the orders.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, ratio, sum_by
from simchain.model.demand import normal_density
from simchain.model.network import NONE, look_up
from simchain.model.plan import Plan
from simchain.model.policies import ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.model.schedule import following
from simchain.optimization.budget.worth import cut_weights
from simchain.optimization.objective import LEAST_SD
from simchain.optimization.proposers.formula.terms import bought_ahead, paying_breaks, reach_of
from simchain.optimization.proposers.layout import Layout, delivery_costs, landed_costs, main_lanes, mean_flows

_LONGEST_CYCLE = 40
_PLANNED_LOAD = 0.7
"""Where vehicles go full, the levels provide for this share of one at first. The rest is filled up."""
_DIGITS = 3
"""A number that need not be whole has this many more digits than its standard deviation."""
_WAREHOUSE_MARGIN = 1.6
"""At first a warehouse is generous, so that its customers' levels begin at the least that could do."""
_CHANCES = 0.02, 0.9995
_TO_MINIMUM = 1.3
"""A trip may always be topped up by this multiple of its minimum value, since some products have stock to spare."""
_TILT = 3
"""Goods that are cheap to hold fill a vehicle for up to so many times as far ahead as the others."""


@dataclass(frozen=True)
class Numbers:
    """Arrays are (point). Those that belong to a trip or a warehouse are the same for all its stock points."""

    margin: Floats
    lift: Floats  # period, point: in units, on top of the margin
    priority: Floats  # period, point: the logarithm of how much less than its share of a shortage it bears
    aim: Floats  # in standard deviations: how far from the newsvendor's chance to aim, where shortages have a cost
    lot: Floats  # as the logarithm of a multiple of the economic lot
    cycle: Floats  # the logarithm of the periods that a trip provides for
    patience: Floats  # the logarithm of a multiple of the calls that a trip waits for
    early: Floats  # in standard deviations: how far ahead of being due a product begins to call
    fill: Floats  # by how much a trip may be filled up, as a share of a vehicle or of a value to reach
    worth: Floats  # what an overall fill rate adds to the price of a unit short


class Formula:
    """Arrays are (period, point) or (point). If trade `goes_on`, so does the last period's demand.

    If it `continues`, what is left at the end will still be sold. Terms of purchase always call for triggers.
    """

    def __init__(self, scenario: Scenario, adds_triggers: bool, goes_on: bool, continues: bool = False) -> None:
        points, lanes, periods = scenario.points, scenario.lanes, scenario.periods
        self.adds_triggers = adds_triggers or scenario.has_terms
        self.scenario, self.main, self._goes_on = scenario, main_lanes(scenario), goes_on
        self._shares = np.zeros(lanes.cost.shape)
        self._shares[:, self.main] = 1
        plain = Layout.plain(scenario)
        self.layout = replace(plain, allowed=(self._shares > 0) & (scenario.sources.capacity[:, lanes.source] > 0))
        is_open = lanes.count_by_point(plain.allowed) > 0  # While the main source is shut, orders overflow.
        self.reviews = self.layout.schedule.mask & is_open if goes_on else self.layout.reviews
        after, t = following(self.reviews), np.arange(periods)[:, None]
        self.wait = np.where((after == periods) & goes_on, self.layout.schedule.longest_wait, after - t)
        self.parent, self.lead = lanes.origin[self.main], lanes.mean_lead[self.main]
        self.mean, variance = (mean_flows(scenario, self.main, v)[:, self.main] for v in (None, scenario.demand.sd**2))
        self.claims, self.surprise = self.mean, np.ones(self.mean.shape)
        """What each stock point has to meet, and the variance of that over the formula's. For a warehouse, a run tells
        both better: its customers' stock shows who will soon want a pack."""
        self.variance, self.rate = variance, self.mean.mean(axis=0)
        self.holding = points.holding_cost.mean(axis=0)
        self._plan_trips()
        self._plan_lumps(goes_on or continues)
        late = self.rate * (lanes.longest_lead - lanes.shortest_lead)[self.main]
        self._noise = late**2 / 8 + (LEAST_SD * scenario.typical) ** 2

        source = lanes.source[self.main]
        self.is_weighed = scenario.sources.balanced[source] & (np.bincount(source)[source] > 1)
        self._early = bought_ahead(scenario, self.main, self.mean)
        self._cut_weights = cut_weights(scenario) if scenario.has_budget else np.full(len(points), np.nan)

        saved = lanes.least_by_point(landed_costs(scenario)) * (not scenario.backorders)
        self.shortage = np.maximum(points.shortage_cost.mean(axis=0) - saved, 0)
        """What a unit short costs, beyond the price that a lost sale saves."""
        self.weighs = (self.shortage > 0) | (points.is_retail & (scenario.overall_fill_rate > 0))
        self.goal = np.maximum(points.service_level.max(axis=0), points.fill_rate)
        self.for_target = np.where(self.goal > 0, special.ndtri(np.clip(self.goal, *_CHANCES)), -np.inf)
        self.is_stocked = ((self.goal > 0) | self.weighs | ~points.is_retail) & (self.rate > 0)

    def _plan_trips(self) -> None:
        """By the textbook: the economic cycle; a full vehicle if that is sooner; a value to reach if that is later."""
        scenario, points, routes, rate = self.scenario, self.scenario.points, self.scenario.routes, self.rate
        route, delivery = scenario.lanes.route[self.main], delivery_costs(scenario)[:, self.main].mean(axis=0)
        vehicle = np.where(delivery > 0, look_up(routes.vehicle_capacity, route, np.inf), np.inf)
        is_joint = (np.bincount(route + 1)[route + 1] > 1) | np.isfinite(vehicle)
        is_joint |= look_up(routes.has_value_to_reach, route)
        self.has_minimum = look_up(routes.minimum_value, route) > 0
        on_trip = (((delivery > 0) & is_joint) | self.has_minimum) & self.adds_triggers & (rate > 0)
        self.trip = np.where(on_trip, route, NONE)
        self._order_cost = (points.order_cost.mean(axis=0) + delivery * ~on_trip) * self.adds_triggers
        economic = np.sqrt(ratio(2 * self._order_cost * rate, self.holding, np.inf))
        self.lot = np.where(self._order_cost > 0, np.minimum(economic, _LONGEST_CYCLE * rate), 0)

        price, held = scenario.lanes.price.mean(axis=0)[self.main], self.per_trip(self.holding * rate)
        reach = reach_of(scenario, np.where(on_trip, route, NONE), self.per_trip(rate * price), held, delivery)
        fixed = delivery * ~reach.is_free + self.per_trip(self._order_cost) / 2
        cycle = np.minimum(np.sqrt(ratio(2 * fixed, held, np.inf)), _LONGEST_CYCLE) * on_trip * (fixed > 0)
        full = ratio(vehicle, self.per_trip(rate * points.capacity_use), np.inf)
        goes_full = on_trip & (cycle > _PLANNED_LOAD * full)
        cycle = np.maximum(np.where(goes_full, _PLANNED_LOAD * full, cycle), _PLANNED_LOAD * reach.goal)
        self._to_minimum = _TO_MINIMUM * reach.least * rate
        self._cycle = np.clip(cycle, 1, _LONGEST_CYCLE)
        self._lasts = np.maximum(np.where(on_trip & np.isfinite(full), full, 0), reach.further)
        """The periods for which a full vehicle, or a value to reach, provides."""
        self.fills, self._fill = self._lasts > 0, np.where(goes_full, 1.0, ratio(reach.further, self._lasts))
        size = np.where(reach.further >= self._lasts, price, points.capacity_use)
        tilt = np.clip(ratio(size * held, self.holding * self.per_trip(rate * size), 1), 1 / _TILT, _TILT)
        self._tilt = tilt * ratio(self.per_trip(rate * size), self.per_trip(rate * size * tilt), 1)

    def _plan_lumps(self, continues: bool) -> None:
        """A break that pays becomes the least order, for as long as enough of it will still be sold."""
        scenario, points = self.scenario, self.scenario.points
        lump = np.maximum(np.maximum(points.pack_size, points.minimum_order), scenario.demand.is_counted)
        usual = np.maximum(np.maximum(lump, self.lot), self.rate * np.maximum(self._cycle, self.wait.max(axis=0)))
        least, saving = paying_breaks(scenario, self.main, self.rate, usual, self._order_cost)
        to_sell = self.ahead(self.mean, np.full(len(lump), scenario.periods)) - self.ahead(self.mean, self.lead)
        wasted = np.maximum(least - to_sell, 0) * scenario.lanes.cost[:, self.main] * (not continues)
        self._least = np.where((least > lump) & (wasted < saving * least), least, 0)
        self._lumps = np.maximum(self._least, lump)
        self.lump, self._to_sell = self._lumps.max(axis=0), np.where(continues, np.inf, to_sell)
        self.lot = np.where(self._least.max(axis=0) < self.lot, self.lot, 0)

    def newsvendor(self, worth: Floats) -> Floats:
        """The margin at which holding and shortages balance; -inf where these have no price."""
        held = self.holding * (1 if self.scenario.backorders else 1 + self.lead)
        chance = np.clip(1 - ratio(self.holding, self.shortage + worth + held), *_CHANCES)
        return np.where(self.weighs, special.ndtri(chance), -np.inf)

    def per_trip(self, values: Floats | Bools) -> Floats:
        """For each stock point, the sum over its trip."""
        return np.asarray(np.bincount(self.trip + 1, values)[self.trip + 1], dtype=float)

    def first_numbers(self) -> Numbers:
        none, overall, is_retail = (
            np.zeros(len(self.rate)),
            self.scenario.overall_fill_rate,
            self.scenario.points.is_retail,
        )
        worth = is_retail * overall / (1 - overall) * ratio(self.holding @ self.rate, self.rate.sum())
        margin = np.where(is_retail, np.maximum(self.for_target, self.newsvendor(worth)), _WAREHOUSE_MARGIN)
        margin, cycle = np.where(self.is_stocked, margin, 0), np.log(self._cycle)
        return Numbers(margin, 0 * self.mean, 0 * self.mean, none, none, cycle, none, none, self._fill, worth)

    def ahead(self, values: Floats, periods: Floats) -> Floats:
        """For each cell, the sum of `values` over so many periods. A warehouse has met the claims of its own."""
        count, is_stored = len(values), ~self.scenario.points.is_retail
        running = np.cumsum(np.vstack([0 * values[0], values, values[-1] * self._goes_on]), axis=0)
        t, each = np.arange(count)[:, None], np.arange(values.shape[1])
        end = np.maximum(t + periods, t + is_stored)
        whole = np.minimum(end.astype(int), count)
        total = running[whole, each] + (end - whole) * (running[whole + 1, each] - running[whole, each])
        return np.asarray(np.maximum(total - running[t + is_stored, each], 0))

    def cover(self, numbers: Numbers) -> Floats:
        """The periods until the next order can arrive."""
        return np.asarray(self.lead + np.maximum(self.wait, np.exp(numbers.cycle)))

    def risk(self, numbers: Numbers) -> Floats:
        """The variance of what is claimed until the next order can arrive, by formula."""
        cover = self.cover(numbers)
        rounding = np.minimum(self.lump**2 / 6, self.lump * self.rate * look_up(cover - 1, self.parent))
        return self.ahead(self.variance, cover) + sum_by(rounding + self.lot**2 / 6, self.parent, len(self.rate))

    def spread(self, numbers: Numbers) -> Floats:
        """The standard deviation of what a level has to cover."""
        return np.asarray(np.sqrt(self.surprise * self.risk(numbers) + self._noise))

    def unit(self, numbers: Numbers) -> Floats:
        """That of the stock which is left, since orders come in lumps. A margin is counted in these."""
        return np.asarray(np.sqrt(self.spread(numbers) ** 2 + (self._lumps**2 + self.lot**2) / 12))

    def plan(self, numbers: Numbers) -> tuple[Plan, Floats]:
        """The plan, and by how much rounding has raised each level."""
        scenario, points, unit, cover = self.scenario, self.scenario.points, self.unit(numbers), self.cover(numbers)
        grain = np.where(scenario.counts_whole, 1, 10.0 ** (np.floor(np.log10(unit.max(axis=0))) - _DIGITS))

        def tidy(values: Floats) -> Floats:
            return np.asarray(np.round(np.round(values / grain) * grain, 12 - int(np.log10(grain.max()))) + 0.0)

        covered, cycle = self.ahead(self.claims, cover), cover - self.lead
        lot = np.minimum(np.exp(numbers.lot) * self.lot - self.rate * cycle / 2, self._to_sell - self.rate * cycle)
        lot = tidy(np.maximum(lot, 0))
        lot *= lot > self.lump
        wished = covered + numbers.margin * unit + numbers.lift - (np.where(lot > 0, 0, self._lumps) - lot) / 2
        is_used = self.reviews & self.is_stocked & ((covered > 0) | ~points.is_retail | scenario.backorders)
        levels = np.where(is_used, tidy(wished), self.layout.idle_levels)
        levels = np.where(points.is_retail, np.maximum(levels, 0), levels)
        rounding = (levels - wished) * is_used
        if (early := is_used * self._early).any():
            safe = covered + np.maximum(self.for_target, 0) * self.spread(numbers)
            levels = np.where(early > 0, np.maximum(levels, tidy(safe + early)), levels)
        plan = Plan.plain(scenario, ORDER_UP_TO, levels, self._shares, self.layout.schedule)
        least = np.where(is_used & (self._least > 0), self._least, np.inf)
        plan = replace(plan, rationing_weight=self._weights(numbers, unit), least_order=least)
        lowest = np.where(points.is_retail & (not scenario.backorders), 0, -np.inf)
        plan = replace(plan, reorder_point=np.where(is_used & (lot > 0), np.maximum(levels - lot, lowest), np.inf))
        if (self.trip != NONE).any():
            # A product is due when it has the demand of half a review left, beyond its lead time and its margin.
            used = covered - self.ahead(self.claims, self.lead + self.wait / 2)
            sd = np.maximum(np.sqrt(self.ahead(self.variance, cycle + ~points.is_retail)), LEAST_SD * self.rate)
            share = np.minimum(ratio(self.rate * cycle, np.maximum(self.lump, lot), 1), 1) * self.is_stocked
            usual = normal_density(numbers.early) + numbers.early * special.ndtr(numbers.early)
            span = sd * usual * np.exp(numbers.patience) * np.maximum(self.per_trip(share.mean(axis=0)), 1)
            call, joins = levels - lot - used + numbers.early * sd, is_used & (self.trip != NONE)
            periods = np.maximum(numbers.fill, 0) * self._lasts * self._tilt
            further = np.maximum(self.ahead(self.claims, cover + periods) - covered, self._to_minimum)
            plan = replace(
                plan,
                trip_point=np.where(joins, tidy(call - span), np.inf),
                call_point=np.where(joins, np.maximum(tidy(call), tidy(call - span) + grain), np.inf),
                fill_up_to=np.where(joins & (further > 0), levels + tidy(further + grain / 2), np.inf),
            )
        return plan, rounding

    def _weights(self, numbers: Numbers, unit: Floats) -> Floats:
        """But for their priority, customers bear a shortage by their standard deviations."""
        source, sd = self.scenario.lanes.source[self.main], unit.max(axis=0)
        usual = np.exp(np.bincount(source, np.log(sd))[source] / np.bincount(source)[source])
        weights = np.maximum(np.round(sd / usual * np.exp(-numbers.priority), _DIGITS), 10.0**-_DIGITS)
        return np.where(self.is_weighed, weights, np.nan_to_num(self._cut_weights, nan=1.0))
