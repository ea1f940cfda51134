"""The handles of an order-up-to plan."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.model.network import NONE
from simchain.model.plan import Plan
from simchain.optimization.improvers.descent.controls import PACK_UNIT, Controls
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent

_SHARE_DUST, _SHARE_DIGITS, _LEVEL_DIGITS, _WEIGHT_DIGITS = 5e-4, 4, 4, 3
"""A planner's plan has no smaller shares than the first, and no more digits than the others."""


class LevelControls(Controls):
    """A retailer's handle is its level. A warehouse's is its echelon level: its own plus its customers' handles.

    So a retailer's handle says where stock is to lie, and only the handles above it say how much there is.
    """

    def __init__(self, equivalent: LevelEquivalent) -> None:
        super().__init__(equivalent)
        scenario, points, lanes = self.scenario, self.scenario.points, self.scenario.lanes
        longest = lanes.most_by_point(lanes.longest_lead)
        plain = ~scenario.demand.sd.any(axis=0) & (longest == self.layout.lead_time * scenario.backorders)
        plain &= ~points.is_lumpy
        needed = equivalent.needed_levels(
            equivalent.least * scenario.targeted - equivalent.exposure.mean * ~scenario.targeted
        )
        self._lowest = np.where(points.is_retail, needed * plain * self.in_use, self.layout.idle_levels)
        self._drawn = np.flatnonzero(lanes.origin != NONE)
        if scenario.has_warehouses:
            shares = self.layout.shares_of(self.layout.ships.astype(float))
            risk, reach = (
                equivalent.warehouse_risk(shares),
                np.broadcast_to(self.unit.max(axis=0), self.unit.shape).copy(),
            )
            for tier in points.tiers[1:]:
                below = lanes.sum_by_origin(reach[:, lanes.point] ** 2 * shares)
                reach[:, tier] = np.sqrt(risk**2 + below + (PACK_UNIT * points.pack_size) ** 2)[:, tier]
                self.unit[:, tier] = (reach * self.in_use)[:, tier]

    def _coupling(self, plan: Plan, ordering: Floats | float) -> Floats:
        """Per period and lane from a warehouse, how much of a change in the customer's handle falls on it."""
        point = self.scenario.lanes.point[self._drawn]
        at_review = plan.shares[:, self._drawn] * (ordering * self.in_use)[:, point]
        return np.take_along_axis(at_review, np.maximum(self._last_review[:, point], 0), axis=0)

    def _from_below(self, coupling: Floats, change: Floats) -> Floats:
        """What the customers' `change` adds to each warehouse's echelon."""
        lanes, per_lane = self.scenario.lanes, np.zeros(self.scenario.lanes.cost.shape)
        per_lane[:, self._drawn] = coupling * self._held(change)[:, lanes.point[self._drawn]]
        return lanes.sum_by_origin(per_lane)

    def shift(self, plan: Plan, change: Floats, ordering: Floats | float = 1.0) -> Plan:
        change = np.where(self.in_use, np.maximum(change, self._lowest - plan.levels), 0)
        if len(self._drawn):
            change -= self._from_below(self._coupling(plan, ordering), change) * self.in_use
        return self._with_levels(plan, np.maximum(plan.levels + change, self._lowest))

    def _with_levels(self, plan: Plan, levels: Floats) -> Plan:
        """A reorder point keeps its distance from the level."""
        return replace(plan, levels=levels, reorder_point=plan.reorder_point + (levels - plan.levels))

    def by_handle(self, plan: Plan, by_level: Floats, ordering: Floats) -> Floats:
        by_level = by_level * self.in_use
        if not len(self._drawn):
            return by_level
        lanes, point = self.scenario.lanes, self.scenario.lanes.point[self._drawn]
        passed_up = self._coupling(plan, ordering) * by_level[:, lanes.origin[self._drawn]]
        place = np.maximum(self._last_review[:, point], 0) * by_level.shape[1] + point
        return by_level - np.bincount(place.ravel(), passed_up.ravel(), by_level.size).reshape(by_level.shape)

    def supply(self, plan: Plan, change: Floats, stuck: Floats) -> Plan:
        # A cell that a higher level did not help is short of supply, so its stock must come earlier.
        passed, depth = np.maximum(change, 0), self.for_reviews(stuck, 0) ** 2
        while (depth > 0).any():
            passed = self.one_review_earlier(passed * (depth > 0))
            depth = self.one_review_earlier(depth - 1)
            change = np.where(passed > 0, np.maximum(change, passed), change)
        return self.tidy(self.shift(plan, self.with_upstream(plan, change)))

    def with_upstream(self, plan: Plan, change: Floats) -> Floats:
        change, coupling = np.where(self.in_use & self.scenario.points.is_retail, change, 0), self._coupling(plan, 1.0)
        for tier in self.scenario.points.tiers[1:]:
            needed = self.for_reviews(self._from_below(coupling, change))[:, tier]
            change[:, tier] = np.where(np.isfinite(needed), needed, 0)
        return change

    def rounded(self, plan: Plan) -> Plan:
        scenario = self.scenario
        # With whole demand and whole packs, a part of a unit in the level already orders all of it.
        rounds_up = scenario.demand.is_counted & (scenario.points.pack_size > 0)
        whole = np.where(rounds_up, np.ceil(plan.levels - _SHARE_DUST), np.round(plan.levels))
        plan = self._with_levels(plan, np.where(scenario.counts_whole, whole, plan.levels) + 0.0)
        point, cap = (np.where(scenario.counts_whole, np.round(v), v) for v in (plan.reorder_point, plan.order_cap))
        return replace(plan, reorder_point=point, order_cap=cap)

    def tidy(self, plan: Plan) -> Plan:
        shares = self.layout.shares_of(np.where(plan.shares < _SHARE_DUST, 0, plan.shares))
        running = np.round(np.cumsum(shares, axis=1), _SHARE_DIGITS)
        shares = np.asarray(np.round(np.diff(running, axis=1, prepend=0), _SHARE_DIGITS) + 0.0)
        grain = 10.0 ** (_LEVEL_DIGITS - np.floor(np.log10(np.where(self.unit > 0, self.unit, 1))))
        levels, points, caps = (
            np.ceil(values * grain - _SHARE_DUST**2) / grain + 0.0
            for values in (plan.levels, plan.reorder_point, plan.order_cap)
        )
        weights = np.round(plan.rationing_weight, _WEIGHT_DIGITS)
        changes = {
            "reorder_point": points,
            "order_cap": caps,
            "rationing_weight": np.maximum(weights, 10.0**-_WEIGHT_DIGITS),
        }
        return self.rounded(replace(plan, levels=levels, shares=shares, **changes))

    def weighed(self) -> Bools:
        """The stock points whose rationing weight matters: those that share a balanced source with another."""
        scenario, lanes = self.scenario, self.scenario.lanes
        used = self.layout.ships.any(axis=0) & scenario.sources.balanced[lanes.source]
        shared = used & (np.bincount(lanes.source, used, len(scenario.sources))[lanes.source] > 1)
        return np.asarray(lanes.count_by_point(shared) > 0)

    def weigh(self, plan: Plan) -> Plan:
        """The plan with weights that cut each customer's safety stock by the same number of standard deviations."""
        weighed, risk = self.weighed(), self.unit.max(axis=0)
        if not weighed.any():
            return plan
        usual = np.exp(np.log(risk[weighed]).mean())
        return replace(plan, rationing_weight=np.where(self.in_use & weighed, self.unit / usual, 1.0))
