"""The scenario: a network, its demand and its targets."""

import copy
import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints, compact
from simchain.model.demand import Demand
from simchain.model.documents.scenario import read_scenario
from simchain.model.network import Lanes, Point, StockPoints, Suppliers


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A validated planning problem. Get one from `simchain.load_scenario` or `Scenario.from_dict`.

    `name`, `periods`, `from_dict` and `to_dict` are public; the arrays are not. Names are held sorted, so their
    order in a file has no effect on anything.
    """

    name: str
    periods: int
    backorders: bool
    start: datetime.date | None
    period_unit: str | None
    joint_service_level: Floats  # period; 0 where there is no such target
    suppliers: Suppliers
    points: StockPoints
    demand: Demand
    lanes: Lanes
    _document: dict[str, Any] = field(repr=False)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Scenario":
        """Validate a mapping with the keys of a scenario file. Raises InputError."""
        return cls(**read_scenario(document))

    def to_dict(self) -> dict[str, Any]:
        """The scenario under the keys of a scenario file, as it was given, in plain JSON types."""
        return copy.deepcopy(self._document)

    def __repr__(self) -> str:
        size = f"{len(self.suppliers)} suppliers, {len(self.points)} stock points, {self.periods} periods"
        return f"<Scenario {self.name!r}: {size}>"

    @cached_property
    def first_arrival(self) -> Ints:
        """Per stock point, the first period (from 0) in which an order can arrive."""
        return np.minimum.reduceat(self.lanes.shortest_lead, self.lanes.first[:-1])

    @cached_property
    def controllable(self) -> Bools:
        """The cells that a plan can affect."""
        return np.arange(self.periods)[:, None] >= self.first_arrival

    @property
    def reliable_supply(self) -> bool:
        """True without outages and random lead times."""
        lanes = self.lanes
        return not self.suppliers.outage_probability.any() and bool((lanes.shortest_lead == lanes.longest_lead).all())

    def supplier_load(self, flows: Floats) -> Floats:
        """The capacity (period, supplier) that `flows` (period, lane) take."""
        use = self.points.capacity_use[self.lanes.point]
        return np.array([np.bincount(self.lanes.supplier, row * use, len(self.suppliers)) for row in flows], float)

    def with_capacity(self, capacity: Floats) -> "Scenario":
        """A copy with other capacities (period, supplier). A supplier that is `inf` throughout stays unlimited."""
        document = self.to_dict()
        for name, series in zip(self.suppliers.names, capacity.T, strict=True):
            if np.isinf(series).all():
                document["suppliers"][name].pop("capacity", None)
            else:
                document["suppliers"][name]["capacity"] = compact(np.minimum(series, 1e15))
        return Scenario.from_dict(document)

    def with_point_values(self, changes: Mapping[Point, Mapping[str, Any]]) -> "Scenario":
        """A copy with some retailer keys set anew, stock point by stock point."""
        document = self.to_dict()
        for (retailer, product), values in changes.items():
            entry = document["retailers"][retailer]
            (entry if product is None else entry["products"][product]).update(values)
        return Scenario.from_dict(document)
