"""The planner's network: a scenario that may leave its demand, its horizon and its list of retailers to a fit."""

import copy
from collections.abc import Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from simchain.forecast.calibration.tails import Aim
from simchain.model.arrays import ratio
from simchain.model.network import Point
from simchain.model.scenario import Scenario

Document = dict[str, Any]

ANY_RETAILER = "*"
_FILL_OVER_SERVICE = 0.05
"""About how much higher a fill rate is than the share of periods in stock that goes with it."""
_QUANTILES = 0.6, 0.99
"""Trials can say little about a quantile outside these."""


class Network(NamedTuple):
    scenario: Scenario  # may have a retailer "*"
    without_demand: Set[Point] = frozenset()  # these have a stand-in of 0

    @classmethod
    def from_dict(cls, document: Any, periods: int) -> "Network":
        """Validate a scenario document that may lack `periods`, `mean` and `sd`. Raises InputError."""
        if not isinstance(document, dict):
            return cls(Scenario.from_dict(document))
        _spell_out(document)
        blank: set[Point] = set()
        for name, retailer in _tables(document.get("retailers")).items():
            products: dict[Any, Document] = _tables(retailer.get("products"))
            for product, entry in (products or {None: retailer}).items():
                if not {"mean", "samples"} & {*entry, *retailer}:
                    entry.update(mean=0, sd=0, distribution="normal")
                    blank.add(Point(name, product))
        return cls(Scenario.from_dict({"periods": periods} | document), blank)

    def serving(self, sold: Sequence[Point]) -> "Network":
        """The network with a copy of the retailer "*", and of its lanes, for each other one that has `sold`."""
        if all(point.retailer != ANY_RETAILER for point in self.scenario.points.names):
            return self
        document = self.scenario.to_dict()
        taken = {name for key in ("retailers", "suppliers", "warehouses") for name in document.get(key, {})}
        pattern, ranges = document["retailers"].pop(ANY_RETAILER), dict[str, set[str | None]]()
        for retailer, product in sold:
            if retailer not in taken and (product is None or product in pattern.get("products", [product])):
                ranges.setdefault(retailer, set()).add(product)
        if not ranges and not document["retailers"]:
            return self
        for retailer, products in ranges.items():
            document["retailers"][retailer] = _for_products(pattern, products)
        for lanes in document["lanes"].values():
            if ANY_RETAILER in lanes:
                lane = lanes.pop(ANY_RETAILER)
                lanes.update({retailer: _for_products(lane, products) for retailer, products in ranges.items()})
        return Network(Scenario.from_dict(document), self.without_demand)

    def aim(self) -> Aim:
        """The quantile and the span of periods that the typical retailer's stock has to cover."""
        points, lanes = self.scenario.points, self.scenario.lanes
        shops = points.is_retail
        by_cost = ratio(points.shortage_cost, points.shortage_cost + points.holding_cost)
        quantile = np.maximum(
            np.maximum(points.service_level, by_cost).mean(axis=0), points.fill_rate - _FILL_OVER_SERVICE
        )
        span = lanes.least_by_point(lanes.shortest_lead) + np.maximum(points.review_period, 1)
        return Aim(round(float(np.clip(np.median(quantile[shops]), *_QUANTILES)), 3), int(np.median(span[shops])))


def _tables(section: object) -> Document:
    return {name: t for name, t in section.items() if isinstance(t, dict)} if isinstance(section, dict) else {}


def _for_products(pattern: Any, products: set[str | None]) -> Any:
    """A copy of a retailer's or a lane's table, without the products that are not sold there."""
    table = copy.deepcopy(pattern)
    if isinstance(table, dict) and "products" in table and None not in products:
        table["products"] = {name: entry for name, entry in table["products"].items() if name in products}
    return table


def _spell_out(document: Document) -> None:
    """Give "*" to the retailers that the network names only among its retailers, or only among its lanes."""
    retailers, lanes = document.get("retailers"), _tables(document.get("lanes")).values()
    if not isinstance(retailers, dict):
        return
    served = {name for table in lanes for name in table}
    names = [name for name in retailers if name not in served]
    if ANY_RETAILER in retailers:
        unlisted = sorted(
            served - {*retailers, *_tables(document.get("warehouses")), *_tables(document.get("suppliers"))}
        )
        retailers.update({name: copy.deepcopy(retailers[ANY_RETAILER]) for name in unlisted})
        names += unlisted
    for table in lanes:
        if ANY_RETAILER in table:
            table.update({name: copy.deepcopy(table[ANY_RETAILER]) for name in names if name not in table})
            if ANY_RETAILER not in retailers:
                del table[ANY_RETAILER]
