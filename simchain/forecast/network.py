"""The planner's network: a scenario that may leave its demand, its horizon and its list of retailers to a fit."""

import copy
from collections.abc import Iterator, Mapping, Sequence, Set
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from simchain._errors import some
from simchain.forecast import completion
from simchain.forecast.calibration.tails import Aim
from simchain.forecast.completion import ANY_RETAILER, Document
from simchain.model.network import Point
from simchain.model.scenario import Scenario

_FILL_OVER_SERVICE = 0.05
"""About how much higher a fill rate is than the share of periods in stock that goes with it."""
_QUANTILES = 0.6, 0.99
"""Trials can say little about a quantile outside these."""


class Undecided(NamedTuple):
    """Why a product that sells cannot be ordered."""

    cause: str
    remedy: str
    is_listed: bool  # in the item master


class Network(NamedTuple):
    scenario: Scenario  # may have a retailer "*"
    without_demand: Set[Point] = frozenset()  # these have a stand-in of 0
    without_products: Set[str] = frozenset()  # these retailers list none, and have all the network's as stand-ins
    undecided: Mapping[str, Undecided] = MappingProxyType({})  # by product: what an item master leaves open
    notes: tuple[str, ...] = ()  # on the item master

    @classmethod
    def from_dict(cls, document: Any, periods: int) -> "Network":
        """Validate a scenario document that may lack what `completion` adds. Raises InputError."""
        if not isinstance(document, dict):
            return cls(Scenario.from_dict(document))
        completion.spell_out(document)
        completion.add_horizon(document, periods)
        without_products = completion.add_products(document)
        without_demand = completion.add_demand(document)
        return cls(Scenario.from_dict(document), without_demand, without_products)

    def serving(self, sold: Sequence[Point]) -> "Network":
        """The network with a copy of the retailer "*", and of its lanes, for each other one that has `sold`.

        These, and the retailers that list no products, stock those of the network's products that they have sold.
        """
        if not self.without_products and all(point.retailer != ANY_RETAILER for point in self.scenario.points.names):
            return self
        document = self.scenario.to_dict()
        retailers, ranges = document["retailers"], self._ranges(document, sold)
        if not ranges and list(retailers) == [ANY_RETAILER]:
            return self
        model = {name: name if name in retailers else ANY_RETAILER for name in ranges}
        for table in (retailers, *document["lanes"].values()):
            table |= {
                name: _for_products(table[model[name]], own) for name, own in ranges.items() if model[name] in table
            }
            table.pop(ANY_RETAILER, None)
        if stocked := {product for table in retailers.values() for product in table.get("products", ())}:
            for name in (warehouses := document.get("warehouses", {})):
                for table in (warehouses, *(lanes for lanes in document["lanes"].values() if name in lanes)):
                    table[name] = _for_products(table[name], stocked)
        return Network(Scenario.from_dict(document), self.without_demand)

    def _ranges(self, document: Document, sold: Sequence[Point]) -> dict[str, set[str | None]]:
        """The products of each retailer that takes them from its sales. Names match in any letter case."""
        retailers, ranges = document["retailers"], dict[str, set[str | None]]()
        sites = [name for key in ("retailers", "suppliers", "warehouses") for name in document.get(key, {})]
        products = [name for table in retailers.values() for name in table.get("products", ())]
        site_named, product_named = ({n.casefold(): n for n in own} | {n: n for n in own} for own in (sites, products))
        for retailer, product in sold:
            site = site_named.get(retailer) or site_named.get(retailer.casefold())
            if site in self.without_products or (site is None and ANY_RETAILER in retailers):
                product = product and (product_named.get(product) or product_named.get(product.casefold(), product))
                if product is None or product in retailers[site or ANY_RETAILER].get("products", [product]):
                    ranges.setdefault(site or retailer, set()).add(product)
        return ranges

    def overruled(self, sold: Sequence[Point]) -> Iterator[str]:
        """A warning, if the network gives any of the `sold` a demand of its own, by name or through "*"."""
        has_own = dict(zip(self.scenario.points.names, self.scenario.demand.expected.sum(axis=0) > 0, strict=True))

        def is_stated(retailer: str, product: str | None) -> bool:
            models = (Point(site, good) for site in (retailer, ANY_RETAILER) for good in (product, None))
            return next((has_own[model] for model in models if model in has_own), False)

        if stated := [point for point in sold if is_stated(*point)]:
            yield (
                f"The network's own demand for {some(stated)} is not used, since there are sales to go by. "
                "Remove its mean and sd there; to plan by them instead, leave those sales out."
            )

    def aim(self) -> Aim:
        """The quantile and the span of periods that the typical retailer's stock has to cover."""
        points, lanes = self.scenario.points, self.scenario.lanes
        shops = points.is_retail
        by_cost = points.critical_ratio
        fill_rate = np.maximum(points.fill_rate, self.scenario.overall_fill_rate)
        quantile = np.maximum(np.maximum(points.service_level, by_cost).mean(axis=0), fill_rate - _FILL_OVER_SERVICE)
        span = lanes.least_by_point(lanes.shortest_lead) + np.maximum(points.review_period, 1)
        return Aim(round(float(np.clip(np.median(quantile[shops]), *_QUANTILES)), 3), int(np.median(span[shops])))


def _for_products(pattern: Any, products: set[str | None]) -> Any:
    """A copy of a retailer's or a lane's table, without the products that are not sold there."""
    if isinstance(pattern, dict) and "products" in pattern and None not in products:
        pattern = pattern | {"products": {name: own for name, own in pattern["products"].items() if name in products}}
    return copy.deepcopy(pattern)
