"""Tables with a column per period: the service and utilisation heat maps, and the plan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simchain.model.arrays import Floats, Ints
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.report.text import amount, counted, percent
from simchain.validation.result import Replay
from simchain.validation.verdict import MISSED, UNCONTROLLABLE

MOST_CELLS = 30_000
"""In one grid. It keeps the page of any network to a few megabytes."""
_MOST_ROWS = 1_500
_FIGURES_UP_TO = 13
"""Periods. In a wider heat map the figures would not fit, so cells show colour alone."""
_PERIODS_PER_BLOCK = 13
_CROSS = "\N{MULTIPLICATION SIGN}"


class GridRow(NamedTuple):
    name: str
    cells: list[tuple[str, str]]  # style, text
    style: str = ""


class Grid(NamedTuple):
    periods: range  # from 1
    rows: list[GridRow]
    legend: list[tuple[str, str]]  # style, meaning

    @property
    def is_dense(self) -> bool:
        return len(self.periods) > _FIGURES_UP_TO


def by_cell(replay: Replay, column: str) -> NDArray[Any]:
    """A column of the service table as an array (period, point)."""
    return np.asarray(replay.service[column].to_numpy().reshape(-1, replay.plan.scenario.periods).T)


def cell_states(replay: Replay) -> NDArray[Any]:
    """Each cell's verdict, or on one demand path what happened in it."""
    verdicts, achieved = by_cell(replay, "verdict"), by_cell(replay, "achieved")
    if not replay.is_backtest:
        return verdicts
    outcome = np.where(verdicts == UNCONTROLLABLE, UNCONTROLLABLE, np.where(achieved > 0, "in stock", "ran out"))
    return np.where(np.isnan(achieved), "no data", outcome).astype(object)


def _room(periods: int) -> int:
    return int(np.clip(MOST_CELLS // periods, 1, _MOST_ROWS))


def worst_points(replay: Replay) -> Ints:
    """As many stock points as the page has room for, worst first."""
    scenario = replay.plan.scenario
    if replay.is_backtest:
        margin = replay.retailers["in_stock"].to_numpy()
    else:
        margin = np.where(scenario.controllable, by_cell(replay, "achieved") - by_cell(replay, "target"), 1).min(axis=0)
    return np.argsort(margin, kind="stable")[: _room(scenario.periods)]


def service_grid(replay: Replay, points: Ints) -> Grid:
    scenario, states, achieved = replay.plan.scenario, cell_states(replay), by_cell(replay, "achieved")
    dense = scenario.periods > _FIGURES_UP_TO
    if replay.is_backtest:
        legend = [("over1", "in stock"), ("under3", f"{_CROSS} ran out")]
        styles = np.select([states == "in stock", states == "ran out"], ["over1", "under3"], "blank")
        texts = np.where(states == "ran out", _CROSS, "")
    else:
        near = float(np.clip(replay.tolerance, 0.001, 0.01))
        bands = {
            "under3": "10 or more points under",
            "under2": "2 to 10 points under",
            "under1": f"{near * 100:g} to 2 points under",
            "even": f"within {near * 100:g} points of target",
            "over1": f"{near * 100:g} to 2 points over",
            "over2": "2 or more points over",
        }
        band = np.digitize(achieved - by_cell(replay, "target"), [-0.1, -0.02, -near, near, 0.02])
        legend, styles = list(bands.items()), np.array(list(bands))[band]
        figures = "" if dense else np.char.mod("%.1f", achieved * 100)
        texts = np.char.add(np.where(states == MISSED, _CROSS if dense else f"{_CROSS} ", ""), figures)
    styles = np.where(states == UNCONTROLLABLE, "hatched", styles)
    legend += [("hatched", "uncontrollable (no order can arrive yet)"), ("blank", "no data")]
    counts = {style: counted(int((styles == style).sum()), "cell") for style in np.unique(styles)}
    legend = [(style, f"{meaning}: {counts[style]}") for style, meaning in legend if style in counts]
    names = scenario.points.names
    rows = [GridRow(str(names[p]), list(zip(styles[:, p].tolist(), texts[:, p].tolist(), strict=True))) for p in points]
    return Grid(range(1, scenario.periods + 1), rows, legend)


def utilisation_grid(replay: Replay) -> Grid:
    """The suppliers that have a limit; the fullest, if there is no room for all."""
    scenario = replay.plan.scenario
    shares = replay.utilisation["utilisation"].to_numpy().reshape(-1, scenario.periods)
    limited = np.flatnonzero(np.isfinite(scenario.suppliers.capacity).any(axis=0))
    fullest = limited[np.argsort(-np.nan_to_num(shares[limited]).sum(axis=1), kind="stable")]
    bands = {"even": "under 50% used", "over1": "50 to 80%", "over2": "80 to 95%", "over3": "95% or more"}
    styles = np.where(np.isnan(shares), "hatched", np.array(list(bands))[np.digitize(shares, [0.5, 0.8, 0.95])])
    dense = scenario.periods > _FIGURES_UP_TO
    rows = [
        GridRow(
            scenario.suppliers.names[supplier],
            [(str(s), "" if dense else percent(v, 0)) for s, v in zip(styles[supplier], shares[supplier], strict=True)],
        )
        for supplier in np.sort(fullest[: _room(scenario.periods)])
    ]
    closed = [("hatched", "no capacity")] if np.isnan(shares[limited]).any() else []
    return Grid(range(1, scenario.periods + 1), rows, [*bands.items(), *closed])


def plan_grids(plan: Plan, points: Ints) -> tuple[list[Grid], bool]:
    """The plan in blocks of periods that fit a printed page, and whether there was room for a row per lane."""
    scenario, lanes, fixed = plan.scenario, plan.scenario.lanes, plan.policy == FIXED
    orders = (plan.reviews & (plan.levels > 0))[:, lanes.point]
    split = plan.shares * (plan.levels[:, lanes.point] if fixed else 1) * orders
    used = split.any(axis=0) & np.isin(lanes.point, points)
    with_lanes = (len(points) + used.sum()) * scenario.periods <= MOST_CELLS // 3

    def cells(values: Floats, shown: Any, as_share: bool = False) -> list[tuple[str, str]]:
        texts = (_share(value) if as_share else amount(value) for value in values.tolist())
        return [("", text if show else "") for text, show in zip(texts, shown, strict=True)]

    rows, reviews = [], plan.reviews
    for point in points:
        every = f" (every {plan.review_period[point]} periods)" if plan.review_period[point] > 1 and not fixed else ""
        rows.append(GridRow(f"{scenario.points.names[point]}{every}", cells(plan.levels[:, point], reviews[:, point])))
        for lane in np.flatnonzero(used & (lanes.point == point)) if with_lanes else []:
            name = f"from {scenario.suppliers.names[lanes.supplier[lane]]}"
            rows.append(GridRow(name, cells(split[:, lane], split[:, lane] > 0, not fixed), "lane"))
    periods = range(1, scenario.periods + 1)
    blocks = [slice(first, first + _PERIODS_PER_BLOCK) for first in range(0, scenario.periods, _PERIODS_PER_BLOCK)]
    return [Grid(periods[b], [row._replace(cells=row.cells[b]) for row in rows], []) for b in blocks], bool(with_lanes)


def _share(share: float) -> str:
    return "<1%" if share < 0.005 else percent(share, 0)
