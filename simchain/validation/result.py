"""What a replay found, as figures, tables and JSON."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from simchain._errors import some
from simchain._notebook import Charted
from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.tables import cell_columns, frame, records
from simchain.validation.cautions import priced_out_lanes, promised_over_the_weeks
from simchain.validation.columns import ReplayColumns
from simchain.validation.paths import stock_percentiles, trace
from simchain.validation.verdict import NONE, UPPER_END

if TYPE_CHECKING:
    import pandas as pd

_JSON_TABLES = (
    "retailers",
    "service",
    "fill_rates",
    "joint_service",
    "shipments",
    "utilisation",
    "warehouses",
    "deliveries",
    "sites",
)


class Estimate(NamedTuple):
    """A mean and its 95% interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, mean: float, error: float, samples: int) -> "Estimate":
        reach = float(special.stdtrit(samples - 1, UPPER_END) * error) if samples > 1 else 0.0
        return cls(float(mean), float(mean) - reach, float(mean) + reach)


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Charted):
    """The result of `simchain.replay`. Tables have a `product` column where the scenario has products."""

    plan: Plan
    seed: int
    tolerance: float
    cost: dict[str, Estimate]
    """Under "total", "transport", "holding", "shortage" and "ordering"; and any "delivery", "fixed" and "purchase"."""
    _columns: ReplayColumns
    _path_notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Replay: {self.verdict}, cost {self.cost['total'].mean:,.2f}, {self.replications:,} replications>"

    @cached_property
    def verdict(self) -> str:
        """One of "met", "missed", "inconclusive" and "none"."""
        return self._columns.judgement.overall

    @property
    def replications(self) -> int:
        return self._columns.count.replications

    @property
    def is_backtest(self) -> bool:
        """Whether one given demand path was replayed."""
        return self._columns.path is not None

    @property
    def cost_samples(self) -> Floats:
        """The total cost of each of the first 50,000 replications."""
        return np.array([self.cost["total"].mean]) if self.is_backtest else self._columns.count.totals

    @property
    def cost_95th_percentile(self) -> float:
        return float(np.quantile(self.cost_samples, 0.95))

    @cached_property
    def costs(self) -> "pd.DataFrame":
        """A row per kind of cost: kind, mean, low, high."""
        mean, low, high = np.array(list(self.cost.values())).T
        return frame({"kind": np.array(list(self.cost), dtype=object), "mean": mean, "low": low, "high": high})

    @cached_property
    def service(self) -> "pd.DataFrame":
        """Per retailer's cell: retailer, period, target, achieved, low, high, fill_rate, mean_end_stock, verdict."""
        return frame(self._columns.service)

    def worst_cells(self, count: int = 10) -> "pd.DataFrame":
        """The rows of `service` that lie furthest under their targets, among cells that the plan can affect."""
        return self.service.loc[self._columns.worst_cells(count)]

    @cached_property
    def pooled(self) -> dict[str, Any]:
        """Over all controllable cells with data: cells, in_stock, fill_rate, mean_end_stock, end_stock_to_demand."""
        return records(self._columns.pooled)[0]

    @cached_property
    def retailers(self) -> "pd.DataFrame":
        """The figures of `pooled`, a row per retailer's stock point; with prices, its `stock_value` too."""
        return frame(self._columns.retailers)

    @cached_property
    def fill_rates(self) -> "pd.DataFrame":
        """A row per fill-rate target: retailer, target, achieved, low, high, verdict."""
        return frame(self._columns.fill_rates)

    @cached_property
    def overall_fill_rate(self) -> dict[str, Any] | None:
        """Of all retailers together: target, achieved, low, high, verdict. None without such a target."""
        return next(iter(records(self._columns.overall_fill_rate)), None)

    @property
    def stock_value(self) -> float | None:
        """What the stock at a period's end is worth on average, in warehouses too. None without prices."""
        return float(self._columns.stock_value.sum()) if self.plan.scenario.has_prices else None

    @cached_property
    def joint_service(self) -> "pd.DataFrame":
        """A row per period with a joint target: period, target, achieved, low, high, verdict."""
        return frame(self._columns.joint_service)

    @cached_property
    def shipments(self) -> "pd.DataFrame":
        """A row per lane that carried anything, and period: supplier, retailer, period, quantity (the mean).

        With prices, `value` is the mean that was paid for it.
        """
        return frame(self._columns.shipments)

    @cached_property
    def utilisation(self) -> "pd.DataFrame":
        """A row per supplier or warehouse, and period: capacity, used, utilisation. NaN stands for no limit."""
        return frame(self._columns.utilisation)

    @cached_property
    def warehouses(self) -> "pd.DataFrame":
        """A row per warehouse's cell: warehouse, period, mean_end_stock, runs_short, fill_rate, and any stock_value.

        It runs short when its customers' orders, by their shares, come to more than its stock.
        """
        return frame(self._columns.warehouses)

    @cached_property
    def deliveries(self) -> "pd.DataFrame":
        """A row per period and route in use that has a delivery cost or a vehicle capacity.

        The columns are supplier, retailer, period, and the means of deliveries, vehicles, load and cost. `fullness` is
        the load over the vehicles' capacity, and NaN without a vehicle.
        """
        return frame(self._columns.deliveries)

    @cached_property
    def sites(self) -> "pd.DataFrame":
        """A row per source, if any has a fixed cost or is closed: supplier, open, fixed_cost (as paid), shipped."""
        return frame(self._columns.sites)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader should know besides the figures."""
        scenario, known, notes = self.plan.scenario, self._columns.known, list(self._path_notes)
        if not known.all():
            gaps = f"{(~known).sum():,} of {known[:, scenario.points.is_retail].size:,}"
            notes.append(
                f"Cells without data ({gaps}) are left out of service, stock and cost. To carry stock across them, "
                "their demand was taken at the scenario's mean."
            )
        achieved = self._columns.count.cells[:, 0] / self.replications
        short = ~scenario.controllable & known & (achieved < scenario.points.service_level - self.tolerance)
        if short.any():
            names = some(scenario.points.names[point] for point in np.flatnonzero(short.any(axis=0)))
            left_out = "" if self.verdict == NONE else " They are left out of the verdict."
            notes.append(
                f"Uncontrollable cells are short at {names} ({short.sum():,} in all): no order can arrive in time, so "
                f"only initial_inventory or on_order can help.{left_out}"
            )
        return notes + promised_over_the_weeks(self.plan) + priced_out_lanes(scenario, self._columns.flow)

    def trace(self) -> "pd.DataFrame":
        """One path, a row per cell: period, retailer, ordered, received, demand, served, end_stock."""
        return trace(self.plan, self.seed, self._columns.path)

    def stock_percentiles(self, percentiles: list[float]) -> "pd.DataFrame":
        """A row per cell and percentile: retailer, period, percentile, after_arrivals, end_stock."""
        stock = stock_percentiles(self.plan, self.seed, percentiles, self._columns.path)
        parts = [
            cell_columns(self.plan.scenario, percentile=np.array(percentile), after_arrivals=available, end_stock=net)
            for percentile, available, net in zip(percentiles, stock["available"], stock["net"], strict=True)
        ]
        return frame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Every table that has rows, by the name that an export gives it."""
        tables = {
            "expected_shipments": self.shipments,
            "service": self.service,
            "service_by_retailer": self.retailers,
            "fill_rates": self.fill_rates,
            "overall_fill_rate": frame(self._columns.overall_fill_rate),
            "joint_service": self.joint_service,
            "utilisation": self.utilisation,
            "warehouse_stock": self.warehouses,
            "deliveries": self.deliveries,
            "sites": self.sites,
            "costs": self.costs,
        }
        return {name: table for name, table in tables.items() if len(table)}

    def to_dict(self) -> dict[str, Any]:
        """What `simchain replay --json` prints."""
        optional = {"overall_fill_rate": self.overall_fill_rate, "stock_value": self.stock_value}
        return {
            "verdict": self.verdict,
            "replications": self.replications,
            "seed": self.seed,
            "tolerance": self.tolerance,
            "cost": {kind: estimate._asdict() for kind, estimate in self.cost.items()},
            "cost_95th_percentile": self.cost_95th_percentile,
            "expected_cost": self.plan.estimate("expected_cost"),
            "floor": self.plan.estimate("floor"),
            "pooled": self.pooled,
            **{key: value for key, value in optional.items() if value is not None},
            **{name: records(getattr(self._columns, name)) for name in _JSON_TABLES},
            "warnings": self.warnings,
        }
