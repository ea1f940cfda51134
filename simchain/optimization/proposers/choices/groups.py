"""The stock points that make their choices together, and what they choose."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.network import Lanes, look_up
from simchain.model.scenario import Scenario
from simchain.optimization.proposers.layout import able_lanes


class Choice(NamedTuple):
    """A chromosome. With a leading axis on both, a population."""

    share: Floats  # lane: the part of its stock point's orders that it is meant to carry
    rhythm: Ints  # group


@dataclass(frozen=True, eq=False)
class Groups:
    """A site's stock points are one group if they share a sole source or deliveries. Any other is its own.

    A link is all the lanes from one source to one group.
    """

    of_point: Ints
    of_lane: Ints
    link: Ints  # lane
    head: Ints  # link: its first lane
    is_tied: Bools  # lane: whether using it is a decision, since it is a sole source's or its deliveries have a price
    is_able: Bools  # lane: whether it may be used at all

    @classmethod
    def of(cls, scenario: Scenario) -> "Groups":
        points, lanes = scenario.points, scenario.lanes
        is_tied = points.single_source[lanes.point] | look_up(scenario.routes.delivery_cost, lanes.route).any(axis=0)
        together = np.bincount(points.site[lanes.point], is_tied)[points.site] > 0
        group = np.cumsum(~together | (np.diff(points.site, prepend=-1) > 0)) - 1
        ends = group[lanes.point] * len(scenario.sources) + lanes.source
        _, head, link = np.unique(ends, return_index=True, return_inverse=True)
        return cls(group, group[lanes.point], link, head, is_tied, able_lanes(scenario))

    def __len__(self) -> int:
        return int(self.of_point[-1]) + 1

    @cached_property
    def first(self) -> Ints:
        """Group `g` has the stock points from `first[g]` up to `first[g + 1]`."""
        return np.searchsorted(self.of_point, np.arange(len(self) + 1))

    @cached_property
    def size(self) -> Ints:
        """Per group, its number of stock points."""
        return np.diff(self.first)

    @cached_property
    def link_size(self) -> Ints:
        """Per lane, the number of lanes in its link."""
        return np.bincount(self.link)[self.link]

    def link_total(self, values: Floats | Bools) -> Floats:
        """Per lane, the sum of `values` (lane) over its link."""
        return np.asarray(np.bincount(self.link, values)[self.link], dtype=float)

    def link_mean(self, values: Floats) -> Floats:
        return self.link_total(values) / self.link_size


def ranks(lanes: Lanes, price: Floats) -> Ints:
    """Each lane's place, from 0, among those of its stock point by `price`."""
    return np.asarray(np.argsort(np.lexsort((price, lanes.point))) - lanes.first[lanes.point])
