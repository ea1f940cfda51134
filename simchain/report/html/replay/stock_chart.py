"""One stock point over time. The page holds every stock point's figures, and its script moves the chart's marks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.plan import Plan
from simchain.report.html.drawing import BLUE, GREEN, INK, brief, chart, legend_above
from simchain.report.html.replay.cells import by_cell, by_warehouse, cell_states
from simchain.report.text import amount, as_percent, percent, printable
from simchain.report.wording.plan import LEAST_SHARE, asking, level_texts, ordering
from simchain.report.wording.scenario import period_dates, period_names
from simchain.validation.paths import stock_percentiles
from simchain.validation.result import Replay

_PERCENTILES = {"p5": 5.0, "p25": 25.0, "median": 50.0, "p75": 75.0, "p95": 95.0}
_BANDS = (("p25", "p75", "25th to 75th", 0.3), ("p5", "p95", "5th to 95th", 0.15))
"""The two series that bound each, its name, and its opacity."""
_GAPS = 5
"""Between the ticks of the stock axis. It is the same for all stock points, so that only their labels change."""
_MOST_DATES = 5
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15, 20)


def stock_headers(replay: Replay) -> list[str]:
    decision = replay.plan.rule.decision
    service = ["outcome"] if replay.is_backtest else ["achieved", "target", "verdict", "95% interval"]
    return ["period", decision, "end stock", *service, "from"]


def stock_views(replay: Replay, points: Ints) -> list[dict[str, Any]]:
    """Per stock point: its name, the chart's series and ticks, and a row per period under `stock_headers`."""
    plan = replay.plan
    stock = stock_percentiles(plan, replay.seed, list(_PERCENTILES.values()), replay._columns.path)
    levels = np.where(ordering(plan), plan.levels, np.nan)
    series = dict(zip(_PERCENTILES, stock["net"], strict=True)) | {"arrived": stock["available"][2], "level": levels}
    figures = {name: by_cell(replay, name) for name in ("mean_end_stock", "target", "achieved", "low", "high")}
    held, short = by_warehouse(replay, "mean_end_stock"), by_warehouse(replay, "runs_short")
    states, periods, asks, views = cell_states(replay), period_names(plan.scenario), asking(plan), []

    def outcome(t: int, point: int) -> list[str]:
        if not plan.scenario.points.is_retail[point]:
            if replay.is_backtest:
                return [amount(held[t, point]), "ran short" if short[t, point] else "in stock"]
            return [amount(held[t, point]), percent(1 - short[t, point], 1), "-", "-", "-"]
        left, target, achieved, low, high = (values[t, point] for values in figures.values())
        if replay.is_backtest:
            return [amount(left), states[t, point]]
        goal, interval = as_percent(target) if target else "-", f"{low * 100:.1f} to {percent(high, 1)}"
        return [amount(left), percent(achieved, 1), goal, states[t, point], interval]

    for point, texts in zip(points, level_texts(plan, points.tolist()), strict=True):
        sources = _sources(plan, point, asks[:, point])
        rows = [[when, texts[t] or "-", *outcome(t, point), sources[t]] for t, when in enumerate(periods)]
        own = {name: values[:, point] for name, values in series.items()}
        ticks = _ticks(np.array(list(own.values())))
        views.append(
            {
                "name": printable(str(plan.scenario.points.names[point])),
                "series": {name: _plain(values) for name, values in own.items()},
                "range": [ticks[0], ticks[-1]],
                "ticks": [brief(tick, max(map(abs, ticks))) for tick in ticks],
                "rows": rows,
            }
        )
    return views


def _plain(values: Floats) -> list[float | None]:
    return [None if value != value else float(f"{value:.4g}") for value in values.tolist()]


def _sources(plan: Plan, point: int, orders: Bools) -> list[str]:
    """Per period, who is asked for the order."""
    lanes, names = plan.scenario.lanes, plan.scenario.sources.names
    own = slice(*lanes.first[point : point + 2])
    texts = []
    for shares, is_asked in zip(plan.shares[:, own], orders, strict=True):
        used = sorted(np.flatnonzero(shares >= LEAST_SHARE), key=lambda lane: -shares[lane]) if is_asked else []
        parts = [names[lanes.source[own][lane]] + (f" {shares[lane]:.0%}" if len(used) > 1 else "") for lane in used]
        texts.append(printable(", ".join(parts)) or "-")
    return texts


def _ticks(values: Floats) -> list[float]:
    low, high = min(float(np.nanmin(values)), 0.0), max(float(np.nanmax(values)), 0.0)
    span = (high - low) * 1.02 or 1.0
    steps = np.array(_ROUND_STEPS) * 10 ** np.floor(np.log10(span / _GAPS))
    firsts = np.floor(low / steps + 1e-9)
    pick = int(np.argmax((firsts + _GAPS) * steps >= low + span))
    return [float(f"{(firsts[pick] + k) * steps[pick]:.6g}") for k in range(_GAPS + 1)]


@chart("stock", "Stock over time at the chosen retailer")
def stock_chart(axes: Axes, view: dict[str, Any], replay: Replay) -> None:
    fixed, one_path, dates = not replay.plan.rule.reacts, replay.is_backtest, period_dates(replay.plan.scenario)
    series = {name: np.array(values, dtype=float) for name, values in view["series"].items()}
    edges = np.arange(len(view["rows"]) + 1) + 0.5
    typical = "" if one_path else ", median"
    for name, text, colour, dashes in (
        ("level", "planned shipment" if fixed else "order-up-to level S", INK, "--"),
        ("arrived", f"after arrivals{typical}", GREEN, "-"),
        ("median", f"at period end{typical}", BLUE, "-"),
    ):
        style: dict[str, Any] = {
            "color": colour,
            "linestyle": dashes,
            "linewidth": 1.8,
            "zorder": 4 if name == "level" else 3,
        }
        axes.stairs(series[name], edges, baseline=None, gid=f"stock-{name}", label=text, **style)
    for low, high, text, alpha in () if one_path else _BANDS:
        style = {"color": BLUE, "alpha": alpha, "linewidth": 0, "label": f"{text} percentile"}
        axes.stairs(series[high], edges, baseline=series[low], fill=True, gid=f"stock-{low}-{high}", **style)
    axes.set_yticks(np.linspace(view["range"][0], view["range"][1], _GAPS + 1), view["ticks"])
    for number, tick in enumerate(axes.get_yticklabels()):
        tick.set_gid(f"stock-tick-{number}")
    axes.set(xlim=edges[[0, -1]], ylim=view["range"], xlabel="period", ylabel="units")
    axes.patch.set_gid("stock-area")
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    if dates:
        shown = range(0, len(dates), -(-len(dates) // _MOST_DATES))
        axes.set_xticks([t + 1 for t in shown], [dates[t] for t in shown])
        unit = replay.plan.scenario.period_unit
        axes.set_xlabel("day" if unit == "day" else f"{unit} beginning")
    axes.grid(axis="y")
    axes.yaxis.set_label_coords(-0.15, 0.5)  # leaves room for any stock point's tick labels
    legend_above(axes, 2)
