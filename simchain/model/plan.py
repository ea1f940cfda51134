"""The plan: what each stock point orders, and from whom."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simchain._atomic import StrPath, write_text
from simchain._errors import InputError
from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.documents.plan import read_plan, write_decisions
from simchain.model.policies import FIXED
from simchain.model.scenario import Scenario
from simchain.model.tables import cell_table, lane_table

if TYPE_CHECKING:
    import pandas as pd


def review_calendar(periods: int, review_period: Ints) -> Bools:
    """The cells in which a stock point reviews its stock."""
    return np.asarray(np.arange(periods)[:, None] % review_period == 0)


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Decisions for a scenario. Get one from `simchain.optimize`, `simchain.load_plan` or `Plan.from_dict`.

    `scenario`, `policy`, `summary`, the tables and the methods are public; the arrays are not.
    """

    scenario: Scenario
    policy: str
    levels: Floats  # period, point: the level S, or under the fixed policy the quantity to ship
    shares: Floats  # period, lane: how that order is split; a stock point's shares sum to 1
    review_period: Ints  # point
    summary: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Plan":
        """Validate a mapping with the keys of a plan file. Raises InputError."""
        return cls(**read_plan(document))

    def to_dict(self) -> dict[str, Any]:
        """The plan under the keys of a plan file."""
        document = self._document_for(self.scenario)
        return document | {"summary": dict(self.summary)} if self.summary else document

    def save(self, path: StrPath) -> None:
        """Write the plan as JSON. The file is replaced whole or not at all."""
        write_text(path, editable_json(self.to_dict()) + "\n")

    def on(self, scenario: Scenario) -> "Plan":
        """The same decisions in another scenario, which must have the periods, retailers and lanes that they use."""
        if scenario.periods != self.scenario.periods:
            periods = f"the scenario has {scenario.periods} periods but the plan has {self.scenario.periods}"
            raise InputError(f"{periods}; give a scenario of the same length")
        return Plan.from_dict(self._document_for(scenario))

    def estimate(self, key: str) -> float | None:
        """A figure of the summary, such as "expected_cost"; None if a hand-written plan lacks it."""
        value = self.summary.get(key)
        return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else None

    def _document_for(self, scenario: Scenario) -> dict[str, Any]:
        return write_decisions(self.scenario, self.policy, self.levels, self.shares, self.review_period, scenario)

    def __repr__(self) -> str:
        return f"<Plan, {self.policy}, for {self.scenario!r}>"

    @property
    def reviews(self) -> Bools:
        """The cells in which an order may be placed."""
        if self.policy == FIXED:
            return np.ones(self.levels.shape, dtype=bool)
        return review_calendar(self.scenario.periods, self.review_period)

    @property
    def order_up_to(self) -> "pd.DataFrame":
        """A row per cell: retailer, product (if any), period, order_up_to, review_period. No rows if `fixed`."""
        table = cell_table(self.scenario, order_up_to=self.levels, review_period=self.review_period)
        return table[:0] if self.policy == FIXED else table

    @property
    def sourcing(self) -> "pd.DataFrame":
        """A row per lane in use and period: supplier, retailer, product (if any), period, share."""
        return lane_table(self.scenario, self.shares.sum(axis=0) > 0, share=self.shares)

    @property
    def shipments(self) -> "pd.DataFrame":
        """Like `sourcing`, with the `quantity` that the fixed policy ships. No rows under the other policy."""
        quantity = self.shares * self.levels[:, self.scenario.lanes.point]
        return lane_table(self.scenario, (quantity.sum(axis=0) > 0) & (self.policy == FIXED), quantity=quantity)


def editable_json(value: Any, indent: str = "") -> str:
    """JSON with a line per key and each list on one line, so that a planner can edit it."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    lines = ",\n".join(f"{inner}{editable_json(key)}: {editable_json(item, inner)}" for key, item in value.items())
    return f"{{\n{lines}\n{indent}}}"
