"""What a replay found, as figures, tables and JSON."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from simchain._errors import some
from simchain._notebook import Charted
from simchain.model.arrays import Bools, Floats, ratio
from simchain.model.plan import Plan
from simchain.model.tables import cell_table, lane_table, point_table, records, route_table, supplier_table
from simchain.simulation.observers.tally import Count
from simchain.validation.cautions import priced_out_lanes
from simchain.validation.paths import stock_percentiles, trace
from simchain.validation.verdict import NONE, Judgement, share_interval


class Estimate(NamedTuple):
    """A mean and its 95% interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, mean: float, error: float, samples: int) -> "Estimate":
        reach = float(special.stdtrit(samples - 1, 0.975) * error) if samples > 1 else 0.0
        return cls(float(mean), float(mean) - reach, float(mean) + reach)


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Charted):
    """The result of `simchain.replay`. Tables have a `product` column where the scenario has products."""

    plan: Plan
    seed: int
    tolerance: float
    cost: dict[str, Estimate]
    """Under "total", "transport", "holding", "shortage" and "ordering"; and any "delivery" and "fixed"."""
    _count: Count
    _judgement: Judgement
    _path: Floats | None = None  # period, point: the demand that was given, NaN in its gaps
    _path_notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Replay: {self.verdict}, cost {self.cost['total'].mean:,.2f}, {self.replications:,} replications>"

    @cached_property
    def verdict(self) -> str:
        """One of "met", "missed", "inconclusive" and "none"."""
        return self._judgement.overall

    @property
    def replications(self) -> int:
        return self._count.replications

    @property
    def is_backtest(self) -> bool:
        """Whether one given demand path was replayed."""
        return self._path is not None

    @property
    def cost_samples(self) -> Floats:
        """The total cost of each of the first 50,000 replications."""
        return np.array([self.cost["total"].mean]) if self.is_backtest else self._count.totals

    @property
    def cost_95th_percentile(self) -> float:
        return float(np.quantile(self.cost_samples, 0.95))

    @property
    def _known(self) -> Bools:
        return np.ones(self.plan.levels.shape, dtype=bool) if self._path is None else ~np.isnan(self._path)

    @property
    def _retail(self) -> slice:
        return self.plan.scenario.points.tiers[0]

    @cached_property
    def costs(self) -> pd.DataFrame:
        """A row per kind of cost: kind, mean, low, high."""
        return pd.DataFrame([{"kind": kind, **estimate._asdict()} for kind, estimate in self.cost.items()])

    @cached_property
    def service(self) -> pd.DataFrame:
        """Per retailer's cell: retailer, period, target, achieved, low, high, fill_rate, mean_end_stock, verdict."""
        successes, short, demand, on_hand = self._count.cells.transpose(1, 0, 2)
        low, high = share_interval(successes, self.replications)
        figures = {"achieved": successes / self.replications, "low": low, "high": high}
        figures |= {"fill_rate": 1 - ratio(short, demand), "mean_end_stock": on_hand / self.replications}
        return cell_table(
            self.plan.scenario,
            self._retail,
            target=self.plan.scenario.points.service_level,
            **{name: np.where(self._known, values, np.nan) for name, values in figures.items()},
            verdict=self._judgement.cells,
        )

    def worst_cells(self, count: int = 10) -> pd.DataFrame:
        """The rows of `service` that lie furthest under their targets, among cells that the plan can affect."""
        cells = self.service[self.plan.scenario.controllable[:, self._retail].T.ravel()].dropna(subset="achieved")
        margin = cells["achieved"] - cells["target"]
        return cells.iloc[np.lexsort((cells["fill_rate"], margin))[:count]]

    def _pool(self, axis: int | None) -> dict[str, Any]:
        counted = self._known & self.plan.scenario.controllable
        successes, short, demand, on_hand = (
            (part * counted).sum(axis) for part in self._count.cells.transpose(1, 0, 2)
        )
        cells = counted.sum(axis)
        return {
            "cells": cells,
            "in_stock": ratio(successes, cells * float(self.replications), np.nan),
            "fill_rate": np.where(cells > 0, 1 - ratio(short, demand), np.nan),
            "mean_end_stock": ratio(on_hand, cells * float(self.replications), np.nan),
            "end_stock_to_demand": ratio(on_hand, demand, np.nan),
        }

    @cached_property
    def pooled(self) -> dict[str, Any]:
        """Over all controllable cells with data: cells, in_stock, fill_rate, mean_end_stock, end_stock_to_demand."""
        return records(pd.DataFrame({name: [value.item()] for name, value in self._pool(None).items()}))[0]

    @cached_property
    def retailers(self) -> pd.DataFrame:
        """The figures of `pooled`, a row per retailer's stock point."""
        return point_table(self.plan.scenario, self._retail, **self._pool(0))

    @cached_property
    def fill_rates(self) -> pd.DataFrame:
        """A row per fill-rate target: retailer, target, achieved, low, high, verdict."""
        target = self.plan.scenario.points.fill_rate
        achieved = self._pool(0)["fill_rate"]
        reach = special.ndtri(0.975) * self._count.fill_rate()[1] * (not self.is_backtest)
        low, high = np.maximum(achieved - reach, 0), np.minimum(achieved + reach, 1)
        figures = {"achieved": achieved, "low": low, "high": high, "verdict": self._judgement.fill_rates}
        return point_table(self.plan.scenario, target=target, **figures)[target > 0].reset_index(drop=True)

    @cached_property
    def joint_service(self) -> pd.DataFrame:
        """A row per period with a joint target: period, target, achieved, low, high, verdict."""
        scenario = self.plan.scenario
        low, high = share_interval(self._count.joint, self.replications)
        figures = {"achieved": self._count.joint / self.replications, "low": low, "high": high}
        table = pd.DataFrame(
            {"period": np.arange(1, scenario.periods + 1), "target": scenario.joint_service_level}
            | {name: np.where(self._known.all(axis=1), values, np.nan) for name, values in figures.items()}
            | {"verdict": self._judgement.joint}
        )
        return table[(scenario.joint_service_level > 0) & scenario.controllable.any(axis=1)].reset_index(drop=True)

    @cached_property
    def shipments(self) -> pd.DataFrame:
        """A row per lane that carried anything, and period: supplier, retailer, period, quantity (the mean)."""
        flow = self._count.flow / self.replications
        return lane_table(self.plan.scenario, flow.sum(axis=0) > 0, quantity=flow)

    @cached_property
    def utilisation(self) -> pd.DataFrame:
        """A row per supplier or warehouse, and period: capacity, used, utilisation. NaN stands for no limit."""
        scenario = self.plan.scenario
        used = scenario.source_load(self._count.flow / self.replications)
        capacity = np.where(np.isinf(scenario.sources.capacity), np.nan, scenario.sources.capacity)
        return supplier_table(scenario, capacity=capacity, used=used, utilisation=ratio(used, capacity, np.nan))

    @cached_property
    def warehouses(self) -> pd.DataFrame:
        """A row per warehouse's cell: warehouse, period, mean_end_stock, runs_short, fill_rate.

        It runs short when its customers' orders, by their shares, come to more than its stock.
        """
        successes, short, demand, on_hand = self._count.cells.transpose(1, 0, 2)
        figures = {"mean_end_stock": on_hand / self.replications, "runs_short": 1 - successes / self.replications}
        table = cell_table(
            self.plan.scenario, slice(self._retail.stop, None), **figures, fill_rate=1 - ratio(short, demand)
        )
        return table.rename(columns={"retailer": "warehouse"})

    @cached_property
    def deliveries(self) -> pd.DataFrame:
        """A row per period and route in use that has a delivery cost or a vehicle capacity.

        The columns are supplier, retailer, period, and the means of deliveries, vehicles, load and cost. `fullness` is
        the load over the vehicles' capacity, and NaN without a vehicle.
        """
        scenario = self.plan.scenario
        deliveries, vehicles = self._count.trips.transpose(1, 0, 2) / self.replications
        load = scenario.route_load(self._count.flow / self.replications)
        room = vehicles * np.where(np.isinf(scenario.routes.vehicle_capacity), 0, scenario.routes.vehicle_capacity)
        figures = {"deliveries": deliveries, "vehicles": vehicles, "load": load, "fullness": ratio(load, room, np.nan)}
        return route_table(scenario, deliveries.any(axis=0), **figures, cost=vehicles * scenario.routes.delivery_cost)

    @cached_property
    def sites(self) -> pd.DataFrame:
        """A row per source, if any has a fixed cost or is closed: supplier, open, fixed_cost (as paid), shipped."""
        scenario, is_open = self.plan.scenario, ~self.plan.is_closed
        shipped = np.bincount(scenario.lanes.source, self._count.flow.sum(axis=0), len(is_open)) / self.replications
        figures = {"open": is_open, "fixed_cost": scenario.sources.fixed_cost * is_open, "shipped": shipped}
        table = pd.DataFrame({"supplier": scenario.sources.names} | figures)
        return table if scenario.sources.fixed_cost.any() or not is_open.all() else table[:0]

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader should know besides the figures."""
        scenario, notes = self.plan.scenario, list(self._path_notes)
        if not self._known.all():
            notes.append(
                f"Cells without data ({(~self._known).sum():,} of {self._known.size:,}) are left out of service, stock "
                "and cost. To carry stock across them, their demand was taken at the scenario's mean."
            )
        achieved = self._count.cells[:, 0] / self.replications
        short = ~scenario.controllable & self._known & (achieved < scenario.points.service_level - self.tolerance)
        if short.any():
            names = some(scenario.points.names[point] for point in np.flatnonzero(short.any(axis=0)))
            left_out = "" if self.verdict == NONE else " They are left out of the verdict."
            notes.append(
                f"Uncontrollable cells are short at {names} ({short.sum():,} in all): no order can arrive in time, so "
                f"only initial_inventory or on_order can help.{left_out}"
            )
        return notes + priced_out_lanes(scenario, self._count.flow / self.replications)

    def trace(self) -> pd.DataFrame:
        """One path, a row per cell: period, retailer, ordered, received, demand, served, end_stock."""
        return trace(self.plan, self.seed, self._path)

    def stock_percentiles(self, percentiles: list[float]) -> pd.DataFrame:
        """A row per cell and percentile: retailer, period, percentile, after_arrivals, end_stock."""
        stock = stock_percentiles(self.plan, self.seed, percentiles, self._path)
        parts = [
            cell_table(self.plan.scenario, percentile=np.array(percentile), after_arrivals=available, end_stock=net)
            for percentile, available, net in zip(percentiles, stock["available"], stock["net"], strict=True)
        ]
        return pd.concat(parts, ignore_index=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that has rows, by the name that an export gives it."""
        tables = {
            "expected_shipments": self.shipments,
            "service": self.service,
            "service_by_retailer": self.retailers,
            "fill_rates": self.fill_rates,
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
            "retailers": records(self.retailers),
            "service": records(self.service),
            "fill_rates": records(self.fill_rates),
            "joint_service": records(self.joint_service),
            "shipments": records(self.shipments),
            "utilisation": records(self.utilisation),
            "warehouses": records(self.warehouses),
            "deliveries": records(self.deliveries),
            "sites": records(self.sites),
            "warnings": self.warnings,
        }
