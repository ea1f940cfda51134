"""The parts of a network, as arrays: sources, stock points, lanes and routes."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Bools, Floats, Ints, frozen, ratio, sum_by
from simchain.model.schedule import Schedule

_Array = TypeVar("_Array", Floats, Ints)

_DUST = 1e-9
NONE = -1
"""In an array of indices: there is no such thing."""


def look_up(values: NDArray[Any], index: Ints, otherwise: float = 0) -> NDArray[Any]:
    """`values[..., index]`, with `otherwise` where the index is NONE."""
    filler = np.full((*values.shape[:-1], 1), otherwise, dtype=values.dtype)
    return np.concatenate([values, filler], axis=-1)[..., index]


def places(names: Iterable[Hashable], wanted: Iterable[Hashable]) -> Ints:
    """Where each of the `wanted` stands among the `names`; NONE if it is not there."""
    place = {name: index for index, name in enumerate(names)}
    return np.array([place.get(name, NONE) for name in wanted], dtype=int)


def natural(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key that puts "store 2" before "store 10"."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else p for i, p in enumerate(parts)], name


class Odds(NamedTuple):
    """A random count of periods: the possible values, ascending, and their probabilities."""

    values: tuple[int, ...]
    probabilities: tuple[float, ...]

    @classmethod
    def certain(cls, value: int) -> "Odds":
        return cls((value,), (1.0,))

    @property
    def mean(self) -> float:
        return sum(value * chance for value, chance in zip(self.values, self.probabilities, strict=True))


Breaks = tuple[tuple[float, float], ...]
"""Quantities, rising, each with the price of every unit in a shipment of so many or more."""


class Point(NamedTuple):
    """A stock point's name. `retailer` may name a warehouse; `product` is None in a scenario without products."""

    retailer: str
    product: str | None = None

    def __str__(self) -> str:
        return self.retailer if self.product is None else f"{self.retailer} / {self.product}"


@dataclass(frozen=True, eq=False)
class Sources:
    """The suppliers, and then the warehouses."""

    names: tuple[str, ...]
    is_warehouse: Bools  # source
    capacity: Floats  # period, source; inf is unlimited
    outage_probability: Floats  # source: the chance that an outage starts in a period when none is under way
    outage_duration: tuple[Odds, ...]
    balanced: Bools  # source: whether it rations by equal cuts, and not in proportion
    fixed_cost: Floats  # source

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class StockPoints:
    """In order of tier and then of name, so the retailers' come first. A warehouse's have no targets."""

    names: tuple[Point, ...]
    tier: Ints  # point
    source: Ints  # point: the source that its warehouse is, or NONE
    holding_cost: Floats  # period, point
    shortage_cost: Floats  # period, point
    order_cost: Floats  # period, point
    service_level: Floats  # period, point; 0 where there is no such target
    fill_rate: Floats  # point; likewise
    initial_inventory: Floats  # point
    on_order: Floats  # period, point; one more row holds all that arrives after the horizon
    due_later: tuple[Floats, ...]  # point: what that last row sums up, period by period
    schedule: Schedule
    pack_size: Floats  # point; 0 for goods that can be split at will
    minimum_order: Floats  # point
    single_source: Bools  # point
    capacity_use: Floats  # point: the capacity of a source or a vehicle that one unit takes
    value: Floats  # period, point: its product's lowest list price; 0 if it has none
    description: tuple[str, ...]  # point: its product's
    address: tuple[str, ...]  # point: its site's

    def __len__(self) -> int:
        return len(self.names)

    @property
    def have_products(self) -> bool:
        return self.names[0].product is not None

    @property
    def review_period(self) -> Ints:
        return self.schedule.period

    @cached_property
    def is_retail(self) -> Bools:
        return np.asarray(self.tier == 0)

    @property
    def is_lumpy(self) -> Bools:
        """The stock points that order in packs, or no less than a minimum."""
        return (self.pack_size > 0) | (self.minimum_order > 0)

    @property
    def opening_position(self) -> Floats:
        """The stock at the start, and all that is on order."""
        return np.asarray(self.initial_inventory + self.on_order.sum(axis=0))

    @property
    def critical_ratio(self) -> Floats:
        """Per cell, the chance of being in stock at which one more unit just pays for its holding."""
        return ratio(self.shortage_cost, self.shortage_cost + self.holding_cost)

    @cached_property
    def tiers(self) -> list[slice]:
        """The stock points of each tier, lowest first."""
        edges = np.searchsorted(self.tier, np.arange(self.tier[-1] + 2)).tolist()
        return [slice(begin, end) for begin, end in pairwise(edges)]

    @cached_property
    def site(self) -> Ints:
        """A number for each stock point's retailer or warehouse, rising from 0."""
        return np.cumsum([0, *(one.retailer != other.retailer for one, other in pairwise(self.names))])


@dataclass(frozen=True, eq=False)
class Routes:
    """The routes that have terms for all their products together: a delivery cost, a vehicle, or a value to reach."""

    source: Ints  # route
    site: tuple[str, ...]
    delivery_cost: Floats  # period, route
    vehicle_capacity: Floats  # route; inf where one vehicle takes any load
    minimum_value: Floats  # route
    free_delivery_from: Floats  # route; inf where it never is

    @property
    def has_value_to_reach(self) -> Bools:
        return (self.minimum_value > 0) | np.isfinite(self.free_delivery_from)

    def __len__(self) -> int:
        return len(self.source)


@dataclass(frozen=True, eq=False)
class Lanes:
    """Lanes in order of stock point, then of source name. Every stock point has at least one."""

    source: Ints  # lane
    point: Ints  # lane
    origin: Ints  # lane: the warehouse's stock point that it draws on; NONE from a supplier
    route: Ints  # lane; NONE where deliveries are not counted
    transport: Floats  # period, lane: the key `cost`
    price: Floats  # period, lane: the list price; 0 where there is none
    breaks: tuple[Breaks, ...]
    lead_time: tuple[Odds, ...]
    code: tuple[str, ...]  # lane: what its source calls the product

    def __len__(self) -> int:
        return len(self.point)

    @cached_property
    def cost(self) -> Floats:
        """Period, lane: all that a unit costs, at the list price."""
        return frozen(self.transport + self.price)

    @cached_property
    def break_table(self) -> tuple[Floats, Floats]:
        """The quantities and the prices, as arrays (lane, break). Past a lane's last break, the quantity is inf."""
        table = np.tile([np.inf, 0.0], (len(self), max(map(len, self.breaks)), 1))
        for lane, own in enumerate(self.breaks if table.size else ()):
            table[lane, : len(own)] = np.reshape(own, (-1, 2))
        return table[..., 0].copy(), table[..., 1].copy()

    def price_of(self, t: int, quantity: Floats) -> Floats:
        """What each unit of a shipment of this `quantity` (lane) is paid with in period `t`."""
        price = self.price[t]
        for begins, own in zip(*(part.T for part in self.break_table), strict=True):
            price = np.where(quantity >= begins * (1 - _DUST), own, price)
        return np.asarray(price)

    @cached_property
    def first(self) -> Ints:
        """Stock point `j` owns the lanes from `first[j]` up to `first[j + 1]`."""
        return np.searchsorted(self.point, np.arange(self.point[-1] + 2))

    @cached_property
    def shortest_lead(self) -> Ints:
        return np.array([odds.values[0] for odds in self.lead_time])

    @cached_property
    def longest_lead(self) -> Ints:
        return np.array([odds.values[-1] for odds in self.lead_time])

    @cached_property
    def mean_lead(self) -> Floats:
        return np.array([odds.mean for odds in self.lead_time])

    @cached_property
    def by_cost(self) -> Ints:
        """Per period, all lanes, with each stock point's own sorted cheapest first. Ties go by source name."""
        return np.array([np.lexsort((cost, self.point)) for cost in self.cost])

    def sum_by_point(self, values: Floats) -> Floats:
        """Add up an array whose last axis is lanes into one whose last axis is stock points."""
        return np.add.reduceat(values, self.first[:-1], axis=-1)

    def count_by_point(self, marked: Bools) -> Ints:
        """Likewise, how many are marked."""
        return np.add.reduceat(marked, self.first[:-1], axis=-1, dtype=int)

    def most_by_point(self, values: _Array) -> _Array:
        """Likewise, the largest."""
        return cast(_Array, np.maximum.reduceat(values, self.first[:-1], axis=-1))

    def least_by_point(self, values: _Array) -> _Array:
        """Likewise, the least."""
        return cast(_Array, np.minimum.reduceat(values, self.first[:-1], axis=-1))

    def sum_by_origin(self, values: Floats) -> Floats:
        """Add up values (period, lane) by the warehouse's stock point that they leave; 0 for a retailer's."""
        return sum_by(values, self.origin, len(self.first) - 1)

    def shares_of(self, flows: Floats, usable: Bools | None = None) -> Floats:
        """Sourcing shares in proportion to `flows` (period, lane); the cheapest `usable` lane where nothing flows."""
        order = self.by_cost
        if usable is not None and not usable.all():
            ruled_out = np.broadcast_to(~usable, self.cost.shape)
            order = np.array([np.lexsort((*keys, self.point)) for keys in zip(self.cost, ruled_out, strict=True)])
        cheapest = np.zeros(self.cost.shape)
        np.put_along_axis(cheapest, order[:, self.first[:-1]], 1.0, axis=1)
        total = self.sum_by_point(flows)[:, self.point]
        np.divide(flows, total, out=cheapest, where=total > 0)
        return cheapest


def due_by_period(arrivals: Floats, periods: int) -> Floats:
    """What is due in each of `periods`, and then all that is due after them, as a column of `on_order` has it."""
    return np.bincount(np.minimum(np.arange(len(arrivals)), periods), arrivals, periods + 1).astype(float)


def pair_of(points: StockPoints, lanes: Lanes) -> Ints:
    """For each lane, a number from 0 that it shares with the other lanes between its source and its site."""
    return np.asarray(
        np.unique(points.site[lanes.point] * (lanes.source.max() + 1) + lanes.source, return_inverse=True)[1]
    )


def carries_all(points: StockPoints, lanes: Lanes) -> Bools:
    """The lanes whose source could be the sole one of their site, since it ships all that the site stocks."""
    pair = pair_of(points, lanes)
    return np.asarray(np.bincount(pair)[pair] == np.bincount(points.site)[points.site[lanes.point]])
