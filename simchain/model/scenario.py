"""The scenario: a network, its demand and its targets."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from simchain._notebook import Shown
from simchain.model.arrays import Bools, Floats, Ints, compact, frozen, sum_by
from simchain.model.calendar import Calendar
from simchain.model.demand import Demand
from simchain.model.documents.checking import LARGEST_NUMBER, plain
from simchain.model.documents.scenario import read_scenario
from simchain.model.network import NONE, Lanes, Point, Routes, Sources, StockPoints, carries_all, pair_of
from simchain.model.schedule import following

COST_KINDS = ("transport", "holding", "shortage", "ordering", "delivery", "fixed", "purchase")
"""In the order of every array of costs."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenario(Shown):
    """A validated planning problem. Get one from `simchain.load_scenario` or `Scenario.from_dict`.

    `name`, `periods`, `from_dict` and `to_dict` are public; the arrays are not. Names are held sorted, so their
    order in a file has no effect on anything.
    """

    name: str
    periods: int
    backorders: bool
    continues: bool
    start: datetime.date | None
    period_unit: str | None
    joint_service_level: Floats  # period; 0 where there is no such target
    overall_fill_rate: float  # likewise
    budget: Floats  # period; inf where there is none
    sources: Sources
    points: StockPoints
    demand: Demand  # none at a warehouse
    lanes: Lanes
    routes: Routes
    _document: dict[str, Any] = field(repr=False)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Scenario":
        """Validate a mapping with the keys of a scenario file. Raises InputError."""
        return cls(**read_scenario(document))

    def to_dict(self) -> dict[str, Any]:
        """The scenario under the keys of a scenario file, as it was given, in plain JSON types."""
        return dict(plain(self._document))

    def __repr__(self) -> str:
        warehouses = int(self.sources.is_warehouse.sum())
        sources = f"{len(self.sources) - warehouses} suppliers" + f", {warehouses} warehouses" * (warehouses > 0)
        return f"<Scenario {self.name!r}: {sources}, {len(self.points)} stock points, {self.periods} periods>"

    @property
    def calendar(self) -> Calendar | None:
        return Calendar(self.start, self.period_unit) if self.start and self.period_unit else None

    @property
    def has_warehouses(self) -> bool:
        return bool(self.sources.is_warehouse.any())

    @property
    def has_prices(self) -> bool:
        return bool(self.lanes.price.any())

    @property
    def has_budget(self) -> bool:
        return bool(np.isfinite(self.budget).any())

    @property
    def has_terms(self) -> bool:
        """Whether there are price breaks, values to reach, a budget or an overall fill rate."""
        on_lanes = any(self.lanes.breaks) or self.routes.has_value_to_reach.any()
        return bool(on_lanes or self.has_budget or self.overall_fill_rate)

    def with_budget(self, budget: Floats | float) -> "Scenario":
        """For trials only: the document stays as it is."""
        return replace(self, budget=np.zeros(self.periods) + budget)

    def named_costs(self, costs: Floats) -> dict[str, float]:
        """Costs by kind. Delivery, fixed and purchase costs are named only in a scenario that has them."""
        present = {
            "delivery": len(self.routes) > 0,
            "fixed": self.sources.fixed_cost.any(),
            "purchase": self.has_prices,
        }
        return {kind: float(cost) for kind, cost in zip(COST_KINDS, costs, strict=False) if present.get(kind, True)}

    @cached_property
    def lead_time(self) -> Ints:
        """Per stock point, that of its quickest lane."""
        return self.lanes.least_by_point(self.lanes.shortest_lead)

    @cached_property
    def lane_opens(self) -> Ints:
        """Per lane, the first period in which its customer reviews and its source can have goods."""
        points, lanes = self.points, self.lanes
        has_stock = np.cumsum(points.on_order[:-1], axis=0) + points.initial_inventory > 0
        stocked = np.append(self.periods - has_stock.sum(axis=0), 0)  # The last entry stands for a supplier.
        next_review = following(np.pad(points.schedule.mask, ((1, 0), (0, 0)))) - 1
        opens = np.zeros(len(lanes), dtype=int)
        for tier in reversed(points.tiers):
            own = slice(lanes.first[tier.start], lanes.first[tier.stop])
            opens[own] = next_review[np.minimum(stocked[lanes.origin[own]], self.periods), lanes.point[own]]
            stocked[tier] = np.minimum(stocked[tier], lanes.least_by_point(opens + lanes.shortest_lead)[tier])
        return opens

    @cached_property
    def first_arrival(self) -> Ints:
        """Per stock point, the first period (from 0) in which an order can arrive."""
        return self.lanes.least_by_point(self.lane_opens + self.lanes.shortest_lead)

    @cached_property
    def controllable(self) -> Bools:
        """The retailers' cells that a plan can affect."""
        return (np.arange(self.periods)[:, None] >= self.first_arrival) & self.points.is_retail

    @cached_property
    def targeted(self) -> Bools:
        """The controllable cells that have a service level."""
        return self.controllable & (self.points.service_level > 0)

    @cached_property
    def typical(self) -> Floats:
        """A positive quantity of each stock point's own order of size: a warehouse's is that of its customers."""
        lanes, size = self.lanes, self.demand.typical.copy()
        for tier in self.points.tiers[1:]:
            size[tier] = lanes.sum_by_origin((size / np.diff(lanes.first))[None, lanes.point])[0, tier]
        return size

    @cached_property
    def counts_whole(self) -> Bools:
        """The stock points whose levels are whole numbers: those of counted or packed goods."""
        lanes, whole = self.lanes, self.demand.is_counted | (self.points.pack_size >= 1)
        for tier in self.points.tiers[1:]:
            whole[tier] |= lanes.sum_by_origin(np.where(whole[None, lanes.point], 0.0, 1.0))[0, tier] == 0
        return whole

    def down_to_shelf(self, periods: Ints) -> Ints:
        """Each stock point's `periods`, plus the most that those of its customers, and theirs, come to."""
        lanes, total = self.lanes, periods.copy()
        drawn = lanes.origin != NONE
        for tier in self.points.tiers[1:]:
            below = np.zeros(len(total), dtype=int)
            np.maximum.at(below, lanes.origin[drawn], total[lanes.point[drawn]])
            total[tier] += below[tier]
        return total

    def sole_sources(self, price: Floats, usable: Bools | bool = True, named: Bools | bool = False) -> Bools:
        """The lanes that are left once each site with `single_source` has taken one source.

        That is the source whose lanes' `price` is least, among the `usable` ones that carry all of the site's products.
        One that is `named` comes before any other. All three go by lane.
        """
        points, lanes = self.points, self.lanes
        if not points.single_source.any():
            return np.ones(len(lanes), dtype=bool)
        pair, site = pair_of(points, lanes), points.site[lanes.point]
        total = np.bincount(pair, price * self.typical[lanes.point])[pair]
        able = carries_all(points, lanes) & usable
        ranked = np.lexsort((total, ~able, ~np.broadcast_to(named, len(lanes)), site))
        best = ranked[np.searchsorted(site[ranked], site)]
        return np.asarray((pair == pair[best]) | ~points.single_source[lanes.point])

    @property
    def reliable_supply(self) -> bool:
        """True without outages and random lead times."""
        lanes = self.lanes
        return not self.sources.outage_probability.any() and bool((lanes.shortest_lead == lanes.longest_lead).all())

    def source_load(self, flows: Floats) -> Floats:
        """The capacity (period, source) that `flows` (period, lane) take."""
        return sum_by(flows * self.points.capacity_use[self.lanes.point], self.lanes.source, len(self.sources))

    def route_load(self, flows: Floats) -> Floats:
        """Likewise, the room that they take in vehicles (period, route)."""
        return sum_by(flows * self.points.capacity_use[self.lanes.point], self.lanes.route, len(self.routes))

    def with_capacity(self, capacity: Floats) -> "Scenario":
        """A copy with other capacities (period, source). A source that is `inf` throughout stays unlimited."""
        document, sources = self._document.copy(), self.sources
        capacity = np.where(np.isinf(capacity).all(axis=0), np.inf, np.minimum(capacity, LARGEST_NUMBER))
        for key in document.keys() & {"suppliers", "warehouses"}:
            document[key] = document[key].copy()
        for name, is_warehouse, series in zip(sources.names, sources.is_warehouse, capacity.T, strict=True):
            section = document["warehouses" if is_warehouse else "suppliers"]
            section[name] = section[name] | {"capacity": compact(series)}
            if np.isinf(series[0]):
                del section[name]["capacity"]
        return replace(self, sources=replace(sources, capacity=frozen(capacity)), _document=document)

    def with_point_values(self, changes: Mapping[Point, Mapping[str, Any]]) -> "Scenario":
        """A copy with some keys set anew, stock point by stock point."""
        document = self.to_dict()
        for (site, product), values in changes.items():
            entry = document["retailers" if site in document["retailers"] else "warehouses"][site]
            (entry if product is None else entry.setdefault("products", {}).setdefault(product, {})).update(values)
        return Scenario.from_dict(document)
