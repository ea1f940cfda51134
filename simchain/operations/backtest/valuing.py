"""A rule's goods in money, so that buying ahead, running down or losing sales is not taken for a cost or a saving."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.network import NONE, Point
from simchain.model.scenario import Scenario


@dataclass
class Goods:
    """What one rule bought and held, period by period. A unit is worth what it cost to get from its supplier.

    With warehouses a product's stock is one heap, wherever it lies. Otherwise each stock point has its own.
    """

    is_priced: bool = False  # whether anything had a price in any period
    stock_values: list[float] = field(default_factory=list)  # at the end of each period, at list prices
    unbought: float = 0.0  # what lost sales saved in goods, beyond their shortage cost
    _lots: dict[Hashable, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))  # units, cost
    _first_cost: dict[Hashable, float] = field(default_factory=dict)  # of a unit, without breaks
    _by_product: bool = False

    def _heap(self, name: Point) -> Hashable:
        return name.product if self._by_product else name

    def add(self, scenario: Scenario, flow: Floats, paid: Floats, on_hand: Floats, unserved: Floats) -> None:
        """Enter the first period of `scenario`. `flow` and `paid` go by lane, and the rest by stock point."""
        lanes, points, self._by_product = scenario.lanes, scenario.points, scenario.has_warehouses
        self.stock_values.append(float(on_hand @ points.value[0]))
        if not scenario.has_prices:
            return
        self.is_priced = True
        heaps, least = list(map(self._heap, points.names)), dict[Hashable, float]()
        for lane in np.flatnonzero(lanes.origin == NONE).tolist():
            heap = heaps[lanes.point[lane]]
            least[heap] = min(lanes.cost[0, lane], least.get(heap, np.inf))
            if flow[lane] > 0:
                self._lots[heap].append((flow[lane], paid[lane] / flow[lane] + lanes.transport[0, lane]))
        self._first_cost = least | self._first_cost
        if not scenario.backorders:
            spared = np.array([least[heap] for heap in heaps]) - points.shortage_cost[0]
            self.unbought += float(unserved @ (np.maximum(spared, 0) * points.is_retail))

    def worth(self, names: tuple[Point, ...], units: Floats, at_the_end: bool) -> float:
        """Of a stock, with what is on order and less any backlog. What is left `at_the_end` was bought last."""
        heaps: dict[Hashable, float] = defaultdict(float)
        for name, own in zip(names, units.tolist(), strict=True):
            heaps[self._heap(name)] += own
        total = 0.0
        for heap, left in heaps.items():
            for bought, cost in reversed(self._lots[heap]) if at_the_end else ():
                taken = min(bought, max(left, 0.0))
                total, left = total + taken * cost, left - taken
            total += left * self._first_cost.get(heap, 0.0)
        return float(total)
