"""A replay's tables as plain arrays. The terminal and the JSON are made from these, and so need not load pandas."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.plan import Plan
from simchain.model.tables import (
    Columns,
    cell_columns,
    lane_columns,
    length,
    point_columns,
    route_columns,
    source_columns,
    take,
)
from simchain.simulation.observers.tally import Count
from simchain.validation.verdict import UNCONTROLLABLE, UPPER_END, Judgement, share_interval


def furthest_under(table: Columns) -> Columns:
    """A table of targets in order of what was achieved less the target. Ties go by fill rate, where there is one."""
    ties = table.get("fill_rate", np.zeros(length(table)))
    return take(table, np.lexsort((ties, table["achieved"] - table["target"])))


@dataclass(frozen=True, eq=False)
class ReplayColumns:
    """Each table is described at its namesake in `Replay`. One with periods has all of them for each name in turn."""

    plan: Plan
    count: Count
    judgement: Judgement
    path: Floats | None  # period, point: the demand that was given, NaN in its gaps

    @cached_property
    def known(self) -> Bools:
        """The cells whose demand was drawn or given."""
        return np.ones(self.plan.levels.shape, dtype=bool) if self.path is None else ~np.isnan(self.path)

    @cached_property
    def flow(self) -> Floats:
        """The mean, by period and lane."""
        return self.count.flow / self.count.replications

    @cached_property
    def service(self) -> Columns:
        scenario, runs = self.plan.scenario, self.count.replications
        successes, short, demand, on_hand = self.count.cells.transpose(1, 0, 2)
        low, high = share_interval(successes, runs)
        figures = {"achieved": successes / runs, "low": low, "high": high}
        figures |= {"fill_rate": 1 - ratio(short, demand), "mean_end_stock": on_hand / runs}
        return cell_columns(
            scenario,
            scenario.points.tiers[0],
            target=scenario.points.service_level,
            **{name: np.where(self.known, values, np.nan) for name, values in figures.items()},
            verdict=self.judgement.cells,
        )

    def worst_cells(self, count: int) -> Ints:
        """Their rows in `service`."""
        cells = self.service | {"row": np.arange(length(self.service))}
        counted = (cells["verdict"] != UNCONTROLLABLE) & ~np.isnan(cells["achieved"])
        return furthest_under(take(cells, counted))["row"][:count]

    def _pool(self, axis: int | None) -> dict[str, Any]:
        counted = self.known & self.plan.scenario.controllable
        successes, short, demand, on_hand = ((part * counted).sum(axis) for part in self.count.cells.transpose(1, 0, 2))
        cells = counted.sum(axis)
        trials = cells * float(self.count.replications)
        return {
            "cells": cells,
            "in_stock": ratio(successes, trials, np.nan),
            "fill_rate": np.where(cells > 0, 1 - ratio(short, demand), np.nan),
            "mean_end_stock": ratio(on_hand, trials, np.nan),
            "end_stock_to_demand": ratio(on_hand, demand, np.nan),
        }

    @cached_property
    def pooled(self) -> Columns:
        """A single row."""
        return {name: np.atleast_1d(value) for name, value in self._pool(None).items()}

    @cached_property
    def retailers(self) -> Columns:
        scenario = self.plan.scenario
        return point_columns(
            scenario, scenario.points.tiers[0], **self._pool(0), **self._priced(stock_value=self.stock_value)
        )

    def _priced(self, **columns: Floats) -> Columns:
        """Columns of money, which a scenario without prices does not get."""
        return columns if self.plan.scenario.has_prices else {}

    @cached_property
    def _cell_value(self) -> Floats:
        return np.asarray(self.count.cells[:, 3] / self.count.replications * self.plan.scenario.points.value)

    @cached_property
    def stock_value(self) -> Floats:
        """Per stock point, what its end stock is worth on average, from the first period that an order can reach."""
        scenario = self.plan.scenario
        reached = np.arange(scenario.periods)[:, None] >= np.minimum(scenario.first_arrival, scenario.periods - 1)
        counted = self.known & reached
        return ratio((self._cell_value * counted).sum(axis=0), counted.sum(axis=0).astype(float))

    def _filled(self, overall: bool) -> Columns:
        achieved = self.pooled["fill_rate"] if overall else self._pool(0)["fill_rate"]
        reach = special.ndtri(UPPER_END) * self.count.fill_rate(overall=overall)[1] if self.path is None else 0.0
        return {"achieved": achieved, "low": np.maximum(achieved - reach, 0), "high": np.minimum(achieved + reach, 1)}

    @cached_property
    def fill_rates(self) -> Columns:
        target = self.plan.scenario.points.fill_rate
        figures = self._filled(overall=False) | {"verdict": self.judgement.fill_rates}
        return take(point_columns(self.plan.scenario, target=target, **figures), target > 0)

    @cached_property
    def overall_fill_rate(self) -> Columns:
        """A single row, or none without such a target."""
        target = np.array([self.plan.scenario.overall_fill_rate])
        verdict = np.array([self.judgement.overall_fill_rate], dtype=object)
        return take({"target": target, **self._filled(overall=True), "verdict": verdict}, target > 0)

    @cached_property
    def joint_service(self) -> Columns:
        scenario, runs = self.plan.scenario, self.count.replications
        low, high = share_interval(self.count.joint, runs)
        figures = {"achieved": self.count.joint / runs, "low": low, "high": high}
        table: Columns = {"period": np.arange(1, scenario.periods + 1), "target": scenario.joint_service_level}
        table |= {name: np.where(self.known.all(axis=1), values, np.nan) for name, values in figures.items()}
        table["verdict"] = self.judgement.joint
        return take(table, (scenario.joint_service_level > 0) & scenario.controllable.any(axis=1))

    @cached_property
    def shipments(self) -> Columns:
        paid = self._priced(value=self.count.paid / self.count.replications)
        return lane_columns(self.plan.scenario, self.flow.sum(axis=0) > 0, quantity=self.flow, **paid)

    @cached_property
    def utilisation(self) -> Columns:
        scenario = self.plan.scenario
        used = scenario.source_load(self.flow)
        capacity = np.where(np.isinf(scenario.sources.capacity), np.nan, scenario.sources.capacity)
        return source_columns(scenario, capacity=capacity, used=used, utilisation=ratio(used, capacity, np.nan))

    @cached_property
    def warehouses(self) -> Columns:
        scenario, runs = self.plan.scenario, self.count.replications
        successes, short, demand, on_hand = self.count.cells.transpose(1, 0, 2)
        table = cell_columns(
            scenario,
            slice(scenario.points.tiers[0].stop, None),
            mean_end_stock=on_hand / runs,
            runs_short=1 - successes / runs,
            fill_rate=1 - ratio(short, demand),
            **self._priced(stock_value=self._cell_value),
        )
        return {"warehouse" if name == "retailer" else name: values for name, values in table.items()}

    @cached_property
    def deliveries(self) -> Columns:
        scenario, routes = self.plan.scenario, self.plan.scenario.routes
        deliveries, vehicles, paid = self.count.trips.transpose(1, 0, 2) / self.count.replications
        load = scenario.route_load(self.flow)
        room = vehicles * np.where(np.isinf(routes.vehicle_capacity), 0, routes.vehicle_capacity)
        figures = {"deliveries": deliveries, "vehicles": vehicles, "load": load, "fullness": ratio(load, room, np.nan)}
        return route_columns(scenario, deliveries.any(axis=0), **figures, cost=paid * routes.delivery_cost)

    @cached_property
    def sites(self) -> Columns:
        sources, lanes, is_open = self.plan.scenario.sources, self.plan.scenario.lanes, ~self.plan.is_closed
        table: Columns = {
            "supplier": np.array(sources.names, dtype=object),
            "open": is_open,
            "fixed_cost": sources.fixed_cost * is_open,
            "shipped": np.bincount(lanes.source, self.count.flow.sum(axis=0), len(sources)) / self.count.replications,
        }
        return table if sources.fixed_cost.any() or not is_open.all() else take(table, slice(0))
