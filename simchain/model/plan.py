"""The plan: what each stock point orders, and from whom."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simchain._atomic import StrPath, write_text
from simchain._errors import InputError
from simchain._notebook import Shown
from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.documents.plan import read_plan
from simchain.model.documents.plan_writing import optional_series, write_plan
from simchain.model.network import NONE, look_up, pair_of
from simchain.model.policies import BY_NAME, RULE_SERIES, Policy
from simchain.model.scenario import Scenario
from simchain.model.schedule import Schedule
from simchain.model.tables import cell_table, lane_table

if TYPE_CHECKING:
    import pandas as pd

_ONE_LINE = json.JSONEncoder(ensure_ascii=False)


def _none() -> Floats:
    return np.array(np.inf)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Shown):
    """Decisions for a scenario. Get one from `simchain.optimize`, `simchain.load_plan` or `Plan.from_dict`.

    `scenario`, `policy`, `summary`, `closed`, the tables and the methods are public; the arrays are not.
    """

    scenario: Scenario
    policy: str
    levels: Floats  # period, point: the level S, or under the fixed policy the quantity to ship
    shares: Floats  # period, lane: how that order is split; a stock point's shares sum to 1
    schedule: Schedule
    reorder_point: Floats  # period, point; inf where there is none
    order_cap: Floats  # period, point; likewise
    rationing_weight: Floats  # period, point
    is_closed: Bools  # source
    summary: Mapping[str, Any] = field(default_factory=dict)
    trip_point: Floats = field(default_factory=_none)  # period, point; inf where there is none, as in the next three
    call_point: Floats = field(default_factory=_none)
    fill_up_to: Floats = field(default_factory=_none)
    least_order: Floats = field(default_factory=_none)

    def __post_init__(self) -> None:
        for key in RULE_SERIES:
            if not getattr(self, key).ndim:
                object.__setattr__(self, key, np.broadcast_to(np.inf, self.levels.shape))

    @classmethod
    def plain(cls, scenario: Scenario, policy: str, levels: Floats, shares: Floats, schedule: Schedule) -> "Plan":
        """A plan with no reorder points or caps, equal weights, and every source open."""
        none, equal = np.broadcast_to(np.inf, levels.shape), np.broadcast_to(1.0, levels.shape)
        return cls(scenario, policy, levels, shares, schedule, none, none, equal, np.zeros(len(scenario.sources), bool))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Plan":
        """Validate a mapping with the keys of a plan file. Raises InputError."""
        return cls(**read_plan(document))

    def to_dict(self) -> dict[str, Any]:
        """The plan under the keys of a plan file."""
        document = write_plan(self, self.scenario)
        return document | {"summary": dict(self.summary)} if self.summary else document

    def save(self, path: StrPath) -> None:
        """Write the plan as JSON. The file is replaced whole or not at all."""
        write_text(path, editable_json(self.to_dict()) + "\n")

    def on(self, scenario: Scenario) -> "Plan":
        """The same decisions in another scenario, which must have the periods, retailers and lanes that they use."""
        if scenario.periods != self.scenario.periods:
            periods = f"the scenario has {scenario.periods} periods but the plan has {self.scenario.periods}"
            raise InputError(f"{periods}; give a scenario of the same length")
        return Plan.from_dict(write_plan(self, scenario))

    def estimate(self, key: str) -> float | None:
        """A figure of the summary, such as "expected_cost"; None if a hand-written plan lacks it."""
        value = self.summary.get(key)
        return float(value) if isinstance(value, int | float) and abs(value) <= sys.float_info.max else None

    def __repr__(self) -> str:
        return f"<Plan, {self.policy}, for {self.scenario!r}>"

    @property
    def rule(self) -> Policy:
        return BY_NAME[self.policy]

    @property
    def review_period(self) -> Ints:
        return self.schedule.period

    @property
    def reviews(self) -> Bools:
        """The cells in which an order may be placed. A closed warehouse places none."""
        due = self.schedule.mask if self.rule.reacts else np.ones(self.levels.shape, dtype=bool)
        return np.asarray(due & ~look_up(self.is_closed, self.scenario.points.source))

    @property
    def break_sizes(self) -> Floats:
        """Period, point: the least order, and 0 where there is none."""
        return np.where(np.isfinite(self.least_order), self.least_order, 0)

    @property
    def main_lanes(self) -> Ints:
        """Per stock point, the lane with the largest shares over all periods."""
        lanes = self.scenario.lanes
        return np.asarray(np.lexsort((-self.shares.sum(axis=0), lanes.point))[lanes.first[:-1]])

    @property
    def trips(self) -> Ints:
        """Per stock point, a number that it shares with those of its site that have the same main source.

        It is NONE unless one of them has a joint rule.
        """
        has_rule = np.isfinite(self.trip_point).any(axis=0) | np.isfinite(self.fill_up_to).any(axis=0)
        if not has_rule.any():
            return np.full(len(self.scenario.points), NONE)
        pair = pair_of(self.scenario.points, self.scenario.lanes)[self.main_lanes]
        return np.where(np.isin(pair, pair[has_rule]), pair, NONE)

    @property
    def closed(self) -> list[str]:
        """The names of the sources that are not used, and pay no fixed cost."""
        return [self.scenario.sources.names[source] for source in np.flatnonzero(self.is_closed)]

    @property
    def fixed_cost(self) -> float:
        return float(self.scenario.sources.fixed_cost[~self.is_closed].sum())

    @property
    def order_up_to(self) -> "pd.DataFrame":
        """A row per cell: retailer, product (if any), period, order_up_to, review_period. No rows if `fixed`.

        review_start, reorder_point, order_cap, rationing_weight, trip_point, call_point, fill_up_to and least_order
        follow if the plan has any; NaN stands for none.
        """
        further = {"review_start": self.schedule.start + 1} if self.schedule.start.any() else {}
        further |= {key: np.where(np.isinf(values), np.nan, values) for key, values, _ in optional_series(self)}
        table = cell_table(self.scenario, order_up_to=self.levels, review_period=self.review_period, **further)
        return table if self.rule.reacts else table[:0]

    @property
    def sourcing(self) -> "pd.DataFrame":
        """A row per lane in use and period: supplier, retailer, product (if any), period, share."""
        return lane_table(self.scenario, self.shares.sum(axis=0) > 0, share=self.shares)

    @property
    def shipments(self) -> "pd.DataFrame":
        """Like `sourcing`, with the `quantity` that the fixed policy ships. No rows under the other policy."""
        quantity = self.shares * self.levels[:, self.scenario.lanes.point]
        return lane_table(self.scenario, (quantity.sum(axis=0) > 0) & (not self.rule.reacts), quantity=quantity)


def editable_json(value: Any, indent: str = "") -> str:
    """JSON with a line per key and each list on one line, so that a planner can edit it."""
    if not isinstance(value, dict) or not value:
        return _ONE_LINE.encode(value)
    inner = indent + "  "
    lines = ",\n".join(f"{inner}{editable_json(key)}: {editable_json(item, inner)}" for key, item in value.items())
    return f"{{\n{lines}\n{indent}}}"
