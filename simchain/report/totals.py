"""A replay's warehouses, deliveries and sites over the whole horizon, for the terminal and the page alike."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simchain.report.text import amount, percent, whole_percent
from simchain.validation.result import Replay


class Totals(NamedTuple):
    title: str
    frame: pd.DataFrame
    formats: dict[str, Callable[[Any], str]]


def _largest(title: str, frame: pd.DataFrame, by: str, most: int) -> tuple[str, pd.DataFrame]:
    if len(frame) <= most:
        return title, frame
    return f"{title}: the {most} with the most {by.replace('_', ' ')}, of {len(frame):,}", frame.nlargest(most, by)


def warehouse_totals(replay: Replay, most: int) -> Totals:
    cells = replay.warehouses[~replay.warehouses["warehouse"].isin(replay.plan.closed)]
    groups = cells.groupby([name for name in ("warehouse", "product") if name in cells], sort=False)
    frame = groups.agg(
        mean_stock=("mean_end_stock", "mean"),
        peak_stock=("mean_end_stock", "max"),
        runs_short=("runs_short", "mean"),
        in_its_worst_period=("runs_short", "max"),
    )
    shares = dict.fromkeys(("runs_short", "in_its_worst_period"), lambda share: percent(share, 1))
    formats = {"mean_stock": amount, "peak_stock": amount, **shares}
    return Totals(*_largest("Warehouses", frame.reset_index(), "mean_stock", most), formats)


def delivery_totals(replay: Replay, most: int) -> Totals:
    trips, routes, names = replay.deliveries, replay.plan.scenario.routes, replay.plan.scenario.sources.names
    frame = trips.groupby(["supplier", "retailer"], sort=False)[["deliveries", "vehicles", "load", "cost"]].sum()
    size = {(names[routes.source[k]], routes.site[k]): routes.vehicle_capacity[k] for k in range(len(routes))}
    room = frame["vehicles"] * np.array([size[route] for route in frame.index])
    frame["how_full"] = (frame["load"] / room).where(np.isfinite(room))
    formats = {"deliveries": amount, "vehicles": amount, "load": amount, "how_full": whole_percent, "cost": amount}
    return Totals(*_largest("Deliveries over the horizon", frame.reset_index(), "cost", most), formats)


def site_totals(replay: Replay, most: int) -> Totals:
    formats = {"open": lambda is_open: "yes" if is_open else "closed", "fixed_cost": amount, "shipped": amount}
    return Totals(*_largest("Sites", replay.sites, "shipped", most), formats)
