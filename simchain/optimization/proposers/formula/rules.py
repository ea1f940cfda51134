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
from simchain.optimization.proposers.layout import Layout, delivery_costs, landed_costs, main_lanes, mean_flows

_LEAST_SD = 0.05
"""Of typical demand: it stands in for the standard deviation where there is none."""
_LONGEST_CYCLE = 40
_PLANNED_LOAD = 0.7
"""Where vehicles go full, the levels provide for this share of one at first. The rest is filled up."""
_DIGITS = 3
"""A number that need not be whole has this many more digits than its standard deviation."""
_WAREHOUSE_MARGIN = 1.6
"""At first a warehouse is generous, so that its customers' levels begin at the least that could do."""
_CHANCES = 0.02, 0.9995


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
    fill: Floats  # the share of a vehicle by which a trip may be filled up


class Formula:
    """Arrays are (period, point) or (point). If trade `goes_on`, so does the last period's demand."""

    def __init__(self, scenario: Scenario, adds_triggers: bool, goes_on: bool) -> None:
        points, lanes, periods = scenario.points, scenario.lanes, scenario.periods
        self.scenario, self.main, self._goes_on = scenario, main_lanes(scenario), goes_on
        self._shares = np.zeros(lanes.cost.shape)
        self._shares[:, self.main] = 1
        plain = Layout.plain(scenario)
        self.layout = replace(plain, allowed=(self._shares > 0) & (scenario.sources.capacity[:, lanes.source] > 0))
        self.reviews = self.layout.schedule.mask & self.layout.allowed[:, self.main] if goes_on else self.layout.reviews
        after, t = following(self.reviews), np.arange(periods)[:, None]
        self.wait = np.where((after == periods) & goes_on, self.layout.schedule.longest_wait, after - t)
        self.parent, self.lead = lanes.origin[self.main], lanes.mean_lead[self.main]
        self.lump = np.maximum(np.maximum(points.pack_size, points.minimum_order), scenario.demand.is_counted)
        self.mean, variance = (mean_flows(scenario, self.main, v)[:, self.main] for v in (None, scenario.demand.sd**2))
        self.claims, self.surprise = self.mean, np.ones(self.mean.shape)
        """What each stock point has to meet, and the variance of that over the formula's. For a warehouse, a run tells
        both better: its customers' stock shows who will soon want a pack."""
        self.variance, self.rate = variance, self.mean.mean(axis=0)
        late = self.rate * (lanes.longest_lead - lanes.shortest_lead)[self.main]
        self._noise = self.lump**2 / 12 + late**2 / 8 + (_LEAST_SD * scenario.typical) ** 2

        source = lanes.source[self.main]
        self.is_weighed = scenario.sources.balanced[source] & (np.bincount(source)[source] > 1)

        route, delivery = lanes.route[self.main], delivery_costs(scenario)[:, self.main].mean(axis=0)
        self._vehicle = look_up(scenario.routes.vehicle_capacity, route, np.inf)
        is_joint = (np.bincount(route + 1)[route + 1] > 1) | np.isfinite(self._vehicle)
        self.trip = np.where((delivery > 0) & is_joint & adds_triggers & (self.rate > 0), route, NONE)
        self._delivery, self.holding = delivery, points.holding_cost.mean(axis=0)
        order_cost = (points.order_cost.mean(axis=0) + delivery * (self.trip == NONE)) * adds_triggers
        self._order_cost = order_cost
        economic = np.sqrt(ratio(2 * order_cost * self.rate, self.holding, np.inf))
        self.lot = np.where(order_cost > 0, np.minimum(economic, _LONGEST_CYCLE * self.rate), 0)
        self._lasts = ratio(self._vehicle, self.per_trip(self.rate * points.capacity_use), np.inf)
        """The periods for which a full vehicle provides."""
        self.fills = (self.trip != NONE) & np.isfinite(self._lasts)

        saved = lanes.least_by_point(landed_costs(scenario)) * (not scenario.backorders)
        self.shortage = np.maximum(points.shortage_cost.mean(axis=0) - saved, 0)
        """What a unit short costs, beyond the price that a lost sale saves."""
        held = self.holding * (1 if scenario.backorders else 1 + self.lead)
        critical = special.ndtri(np.clip(1 - ratio(self.holding, self.shortage + held), *_CHANCES))
        self.newsvendor = np.where(self.shortage > 0, critical, -np.inf)
        self.goal = np.maximum(points.service_level.max(axis=0), points.fill_rate)
        self.is_stocked = ((self.goal > 0) | (self.shortage > 0) | ~points.is_retail) & (self.rate > 0)

    def per_trip(self, values: Floats | Bools) -> Floats:
        """For each stock point, the sum over its trip."""
        return np.asarray(np.bincount(self.trip + 1, values)[self.trip + 1], dtype=float)

    def first_numbers(self) -> Numbers:
        """By the textbook: the economic cycle, or a full vehicle if that is sooner."""
        none, on_trip = np.zeros(len(self.rate)), self.trip != NONE
        economic = np.sqrt(
            ratio(
                2 * (self._delivery + self.per_trip(self._order_cost) / 2),
                self.per_trip(self.holding * self.rate),
                np.inf,
            )
        )
        goes_full = on_trip & (economic > _PLANNED_LOAD * self._lasts)
        cycle = np.clip(np.where(goes_full, _PLANNED_LOAD * self._lasts, economic * on_trip), 1, _LONGEST_CYCLE)
        for_target = np.where(self.goal > 0, special.ndtri(np.clip(self.goal, *_CHANCES)), -np.inf)
        margin = np.where(self.scenario.points.is_retail, np.maximum(for_target, self.newsvendor), _WAREHOUSE_MARGIN)
        margin = np.where(self.is_stocked, margin, 0)
        return Numbers(margin, 0 * self.mean, 0 * self.mean, none, none, np.log(cycle), none, none, goes_full * 1.0)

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

    def unit(self, numbers: Numbers) -> Floats:
        """The change in a level that moves service by about a standard deviation."""
        return np.asarray(np.sqrt(self.surprise * self.risk(numbers) + self._noise + self.lot**2 / 12))

    def plan(self, numbers: Numbers) -> tuple[Plan, Floats]:
        """The plan, and by how much rounding has raised each level."""
        scenario, points, unit, cover = self.scenario, self.scenario.points, self.unit(numbers), self.cover(numbers)
        grain = np.where(scenario.counts_whole, 1, 10.0 ** (np.floor(np.log10(unit.max(axis=0))) - _DIGITS))

        def tidy(values: Floats) -> Floats:
            return np.asarray(np.round(np.round(values / grain) * grain, 12 - int(np.log10(grain.max()))) + 0.0)

        covered, cycle = self.ahead(self.claims, cover), cover - self.lead
        lot = tidy(np.maximum(np.exp(numbers.lot) * self.lot - self.rate * cycle / 2, 0))
        lot *= lot > self.lump
        wished = covered + numbers.margin * unit + numbers.lift - (np.where(lot > 0, 0, self.lump) - lot) / 2
        is_used = self.reviews & self.is_stocked & ((covered > 0) | ~points.is_retail | scenario.backorders)
        levels = np.where(is_used, tidy(wished), self.layout.idle_levels)
        levels = np.where(points.is_retail, np.maximum(levels, 0), levels)
        plan = Plan.plain(scenario, ORDER_UP_TO, levels, self._shares, self.layout.schedule)
        plan = replace(plan, rationing_weight=self._weights(numbers, unit))
        lowest = np.where(points.is_retail & (not scenario.backorders), 0, -np.inf)
        plan = replace(plan, reorder_point=np.where(is_used & (lot > 0), np.maximum(levels - lot, lowest), np.inf))
        if (self.trip != NONE).any():
            # A product is due when it has the demand of half a review left, beyond its lead time and its margin.
            used = covered - self.ahead(self.claims, self.lead + self.wait / 2)
            sd = np.maximum(np.sqrt(self.ahead(self.variance, cycle + ~points.is_retail)), _LEAST_SD * self.rate)
            share = np.minimum(ratio(self.rate * cycle, np.maximum(self.lump, lot), 1), 1) * self.is_stocked
            usual = normal_density(numbers.early) + numbers.early * special.ndtr(numbers.early)
            span = sd * usual * np.exp(numbers.patience) * np.maximum(self.per_trip(share.mean(axis=0)), 1)
            call, joins = levels - lot - used + numbers.early * sd, is_used & (self.trip != NONE)
            further = (
                self.ahead(self.claims, cover + np.maximum(numbers.fill, 0) * np.where(self.fills, self._lasts, 0))
                - covered
            )
            plan = replace(
                plan,
                trip_point=np.where(joins, tidy(call - span), np.inf),
                call_point=np.where(joins, np.maximum(tidy(call), tidy(call - span) + grain), np.inf),
                fill_up_to=np.where(joins & (further > 0), levels + tidy(further + grain / 2), np.inf),
            )
        return plan, (levels - wished) * is_used

    def _weights(self, numbers: Numbers, unit: Floats) -> Floats:
        """But for their priority, customers bear a shortage by their standard deviations."""
        source, sd = self.scenario.lanes.source[self.main], unit.max(axis=0)
        usual = np.exp(np.bincount(source, np.log(sd))[source] / np.bincount(source)[source])
        weights = np.maximum(np.round(sd / usual * np.exp(-numbers.priority), _DIGITS), 10.0**-_DIGITS)
        return np.where(self.is_weighed, weights, 1.0)
