"""Tables with a column per period: the service and utilisation heat maps, and the plan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simchain._errors import counted
from simchain.model.arrays import Floats, Ints
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.report.html.replay.cells import MOST_CELLS, by_cell, by_warehouse, cell_states, room_for_rows
from simchain.report.text import amount, percent
from simchain.report.wording.plan import LEAST_SHARE, asking, level_texts, rule_words, triggers
from simchain.report.wording.scenario import period_dates
from simchain.validation.result import Replay
from simchain.validation.verdict import MISSED, UNCONTROLLABLE

_FIGURES_UP_TO = 13
"""Periods. In a wider heat map the figures would not fit, so cells show colour alone."""
_PERIODS_PER_BLOCK = 13
_MOST_CELLS_WITH_LANES = MOST_CELLS // 3
"""In the plan, whose cells hold more text than those of a heat map."""
_CROSS = "\N{MULTIPLICATION SIGN}"


class GridRow(NamedTuple):
    name: str
    cells: list[tuple[str, str]]  # style, text
    style: str = ""


class HeatTable(NamedTuple):
    periods: list[str]  # their numbers or dates
    rows: list[GridRow]
    legend: list[tuple[str, str]]  # style, meaning
    has_figures: bool = False  # however many periods there are

    @property
    def is_dense(self) -> bool:
        return len(self.periods) > _FIGURES_UP_TO and not self.has_figures


def _across(scenario: Scenario) -> list[str]:
    return period_dates(scenario) or [str(t + 1) for t in range(scenario.periods)]


def _shaded(name: str, styles: NDArray[np.str_], shares: Floats) -> GridRow:
    texts = [""] * len(shares) if len(shares) > _FIGURES_UP_TO else [percent(share, 0) for share in shares]
    return GridRow(name, list(zip(styles.tolist(), texts, strict=True)))


def warehouse_grids(replay: Replay, points: Ints) -> dict[str, HeatTable]:
    """Each warehouse's stock, and how often it runs short, by title."""
    scenario, names = replay.plan.scenario, replay.plan.scenario.points.names
    stock, short = by_warehouse(replay, "mean_end_stock"), by_warehouse(replay, "runs_short")
    bands = {"even": "under 5%", "over1": "5 to 25%", "over2": "25 to 75%", "over3": "75% or more"}
    styles = np.array(list(bands))[np.digitize(np.nan_to_num(short), [0.05, 0.25, 0.75])]
    held = [GridRow(str(names[j]), [("", _rounded(value)) for value in stock[:, j]]) for j in points]
    rows = [_shaded(str(names[j]), styles[:, j], short[:, j]) for j in points]
    return {
        "stock": HeatTable(_across(scenario), held, [], has_figures=True),
        "short": HeatTable(_across(scenario), rows, list(bands.items())),
    }


def service_grid(replay: Replay, points: Ints) -> HeatTable:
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
        legend.append(("aimless", "no target"))
        styles = np.where(by_cell(replay, "target") > 0, styles, "aimless")
        figures = "" if dense else np.char.mod("%.1f", achieved * 100)
        texts = np.char.add(np.where(states == MISSED, _CROSS if dense else f"{_CROSS} ", ""), figures)
    styles = np.where(states == UNCONTROLLABLE, "hatched", styles)
    legend += [("hatched", "uncontrollable (no order can arrive yet)"), ("blank", "no data")]
    counts = {style: counted(int((styles == style).sum()), "cell") for style in np.unique(styles)}
    legend = [(style, f"{meaning}: {counts[style]}") for style, meaning in legend if style in counts]
    names = scenario.points.names
    rows = [GridRow(str(names[p]), list(zip(styles[:, p].tolist(), texts[:, p].tolist(), strict=True))) for p in points]
    return HeatTable(_across(scenario), rows, legend)


def utilisation_grid(replay: Replay) -> HeatTable:
    """The sources that have a limit; the fullest, if there is no room for all."""
    scenario = replay.plan.scenario
    shares = replay._columns.utilisation["utilisation"].reshape(-1, scenario.periods)
    limited = np.flatnonzero(np.isfinite(scenario.sources.capacity).any(axis=0))
    fullest = limited[np.argsort(-np.nan_to_num(shares[limited]).sum(axis=1), kind="stable")]
    bands = {"even": "under 50% used", "over1": "50 to 80%", "over2": "80 to 95%", "over3": "95% or more"}
    styles = np.where(np.isnan(shares), "hatched", np.array(list(bands))[np.digitize(shares, [0.5, 0.8, 0.95])])
    shown = np.sort(fullest[: room_for_rows(scenario.periods)])
    rows = [_shaded(scenario.sources.names[source], styles[source], shares[source]) for source in shown]
    closed = [("hatched", "no capacity")] if np.isnan(shares[limited]).any() else []
    return HeatTable(_across(scenario), rows, [*bands.items(), *closed])


def plan_grids(plan: Plan, points: Ints) -> tuple[list[HeatTable], bool]:
    """The plan in blocks of periods that fit a printed page, and whether there was room for a row per lane."""
    scenario, lanes, fixed = plan.scenario, plan.scenario.lanes, not plan.rule.reacts
    orders = asking(plan)[:, lanes.point]
    split = plan.shares * (plan.levels[:, lanes.point] if fixed else 1) * orders
    used = split.any(axis=0) & np.isin(lanes.point, points)
    with_lanes = (len(points) + used.sum()) * scenario.periods <= _MOST_CELLS_WITH_LANES

    def cells(values: Floats, shown: Any, as_share: bool = False) -> list[tuple[str, str]]:
        texts = (_share(value) if as_share else amount(value) for value in values.tolist())
        return [("", text if show else "") for text, show in zip(texts, shown, strict=True)]

    rows, extras = [], triggers(plan)
    for point, levels in zip(points, level_texts(plan, points.tolist()), strict=True):
        rules = f" ({', '.join(words)})" if (words := rule_words(plan, point)) else ""
        rows.append(GridRow(f"{scenario.points.names[point]}{rules}", [("", text) for text in levels]))
        for name, values in extras.items():
            if (applies := ~np.isnan(values[:, point])).any():
                rows.append(GridRow(name, cells(values[:, point], applies), "lane"))
        for lane in np.flatnonzero(used & (lanes.point == point)) if with_lanes else []:
            name = f"from {scenario.sources.names[lanes.source[lane]]}"
            rows.append(GridRow(name, cells(split[:, lane], split[:, lane] > 0, not fixed), "lane"))
    periods = _across(scenario)
    blocks = [slice(first, first + _PERIODS_PER_BLOCK) for first in range(0, scenario.periods, _PERIODS_PER_BLOCK)]
    return [HeatTable(periods[b], [row._replace(cells=row.cells[b]) for row in rows], []) for b in blocks], bool(
        with_lanes
    )


def _rounded(stock: float) -> str:
    return f"{stock:,.0f}" if stock >= 10 else f"{stock:.1f}".removesuffix(".0")


def _share(share: float) -> str:
    return "<1%" if share < LEAST_SHARE else percent(share, 0)
