"""A fit as a self-contained page, and its charts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simchain._atomic import StrPath
from simchain.forecast.forecasting import DemandForecast
from simchain.forecast.result import FitTables
from simchain.model.arrays import Bools, Floats, Ints
from simchain.report.html.choosing import first_named
from simchain.report.html.drawing import (
    BLUE,
    INK,
    RED,
    Chart,
    brief,
    brief_ticks,
    chart,
    legend_above,
    name_above,
)
from simchain.report.html.pages import command_line, write_page
from simchain.report.listing import Formats, Listing, point_names
from simchain.report.text import as_percent, rough_percent
from simchain.report.wording.fit import SERIES_FORMATS, accuracy, spans, spells, units

_MOST_CHARTS = 1000
"""The series after these are listed without a chart, which keeps a page of 10,000 to a few megabytes."""
_MOST_SPELLS = 5000
_MOST_PERIODS = 160
_WIDTH, _HEIGHT = 1000, 250
"""The frame of a series' chart. The page stretches it."""


class _Panel(NamedTuple):
    """One series. Its chart is plain SVG paths, since Matplotlib would take a minute for a thousand."""

    name: str
    facts: str
    changes: str
    top: str
    paths: dict[str, str]


def _worst_first(fit: FitTables) -> Ints:
    """New series, then the rest by the units that their trial forecasts miss in a period."""
    series = fit.series
    missed = (series["error"] * series["mean"]).fillna(0).to_numpy()
    return np.lexsort((-missed, series["model"].to_numpy() != "new"))


def _band(forecast: DemandForecast) -> tuple[Floats, Floats]:
    return forecast.estimate.quantile(1 - forecast.aim.quantile), forecast.estimate.quantile(forecast.aim.quantile)


def _band_name(forecast: DemandForecast) -> str:
    return f"{as_percent(1 - forecast.aim.quantile)} to {as_percent(forecast.aim.quantile)}"


def _draw(axes: Axes, forecast: DemandForecast, sold: Floats, mean: Floats) -> Any:
    """Sales and forecast over time. Returns the places of all the periods."""
    sales, periods = forecast.cleaned.sold, np.arange(len(sold) + len(mean))
    when = sales.calendar.first_days(periods) if sales.calendar else sales.first_number + periods
    axes.plot(when[: len(sold)], sold, color=INK, linewidth=1, label="sold")
    axes.plot(when[len(sold) :], mean, "o" if len(mean) == 1 else "-", color=BLUE, label="forecast")
    axes.set_ylabel(f"units a {sales.unit}")
    axes.tick_params(axis="x", labelrotation=30, labelsize=9)
    axes.grid(axis="y")
    brief_ticks(axes.yaxis)
    return when


@chart("total", "The sales and the forecast of all series together")
def _total_chart(axes: Axes, forecast: DemandForecast) -> None:
    sold = forecast.cleaned.sold.quantity
    total = np.where(np.isnan(sold).all(axis=1), np.nan, np.nansum(sold, axis=1))
    _draw(axes, forecast, total, forecast.estimate.mean.sum(axis=1))
    axes.set_ylim(bottom=0)
    legend_above(axes)


@chart("series", "One series' sales, adjustments and forecast")
def _series_chart(axes: Axes, forecast: DemandForecast, series: int) -> None:
    sold, changed = forecast.cleaned.sold.quantity[:, series], forecast.cleaned.changed[:, series]
    when = _draw(axes, forecast, sold, forecast.estimate.mean[:, series])
    low, high = (each[:, series] for each in _band(forecast))
    axes.fill_between(when[len(sold) :], low, high, color=BLUE, alpha=0.25, label=_band_name(forecast))
    if changed.any():
        axes.plot(when[: len(sold)][changed], np.nan_to_num(sold[changed]), "x", color=RED, label="adjusted")
    axes.set_ylim(bottom=min(0, np.nanmin(sold, initial=0)))
    name_above(axes, str(forecast.names[series]))
    legend_above(axes, 4)


def named_chart(fit: FitTables, retailer: str | None, product: str | None) -> Chart:
    forecast, order = fit._arrays, _worst_first(fit).tolist()
    if retailer is None and product is None and len(order) > 1:
        return _total_chart(forecast)
    return _series_chart(forecast, first_named(forecast.names, order, retailer, product))


def _paths(sold: Floats, changed: Bools, mean: Floats, low: Floats, high: Floats) -> tuple[float, dict[str, str]]:
    """The top of the scale, and an outline for each kind of mark."""
    top = float(np.nanmax([*sold, *mean, *high])) or 1.0
    edges = np.linspace(0, _WIDTH, len(sold) + len(mean) + 1).round().astype(int)
    middles, future = ((edges[:-1] + edges[1:]) // 2).tolist(), edges[len(sold) :].tolist()

    def heights(values: Floats) -> list[int]:
        return [round(_HEIGHT * (1 - value / top)) for value in np.maximum(np.nan_to_num(values), 0).tolist()]

    def stairs(values: list[int], edges: list[int]) -> str:
        return f"{edges[0]} {values[0]}" + "".join(f"V{y}H{x}" for y, x in zip(values, edges[1:], strict=True))

    known, points = ~np.isnan(sold), [f"{x} {y}" for x, y in zip(middles, heights(sold), strict=False)]
    line = (f" {points[t]}" if t and known[t - 1] else f"M{points[t]} {points[t]}" for t in np.flatnonzero(known))
    return top, {
        "band": f"M{stairs(heights(high), future)}L{stairs(heights(low)[::-1], future[::-1])}Z",
        "sold": "".join(line),
        "mean": f"M{stairs(heights(mean), future)}",
        "changed": "".join(f"M{points[t]}h0" for t in np.flatnonzero(changed)),
    }


def _panels(fit: FitTables, order: Ints, first: int) -> list[_Panel]:
    forecast, panels = fit._arrays, []
    cleaned, future = forecast.cleaned, (forecast.estimate.mean, *_band(forecast))
    for series, row in zip(order.tolist(), fit.series.iloc[order].to_dict("records"), strict=True):
        sold, changed = cleaned.sold.quantity[first:, series], cleaned.changed[first:, series]
        top, paths = _paths(sold, changed, *(each[:, series] for each in future))
        facts = f"{units(row['mean'])} a {cleaned.sold.unit}, sd {units(row['sd'])} ({row['model']})."
        if not np.isnan(row["error"]):
            facts += f" Trials: off by {row['error']:.0%}, {row['coverage']:.0%} covered."
        counts = {reason: cells[:, series].sum() for reason, cells in cleaned.reasons.items()}
        changes = ", ".join(f"{reason} ({count})" for reason, count in counts.items() if count)
        panels.append(_Panel(str(forecast.names[series]), facts, changes, brief(float(f"{top:.3g}"), top), paths))
    return panels


def _listing(table: pd.DataFrame, formats: Formats, labels: int) -> Listing:
    columns = {"series": point_names(table)} | {name: list(table[name]) for name in formats}
    return Listing.of("", columns, {"series": str, **formats})._replace(labels=labels)


def write_fit_report(fit: FitTables, path: StrPath, history: str, options: Mapping[str, Any]) -> None:
    forecast, order = fit._arrays, _worst_first(fit)
    sales, future = forecast.cleaned.sold, forecast.future
    first = max(len(sales.quantity) - _MOST_PERIODS, 0)
    shares: Formats = dict.fromkeys(("error", "bias", "coverage"), rough_percent)
    changes = spells(fit)
    write_page(
        "fit.html",
        path,
        fit.scenario,
        network=". ".join(spans(fit)) + ".",
        command=command_line(["fit", history], options),
        fit=fit,
        headline=accuracy(fit),
        total=_total_chart(forecast),
        band=_band_name(forecast),
        frame=f"0 0 {_WIDTH} {_HEIGHT}",
        ends=(sales.label(first), future.label(len(future.quantity) - 1)),
        panels=_panels(fit, order[:_MOST_CHARTS], first),
        series=_listing(fit.series.iloc[order], SERIES_FORMATS | shares, 3),
        changes=_listing(
            changes.head(_MOST_SPELLS), {"reason": str, "first": str, "last": str, "sold": units, "used": units}, 2
        ),
        spells=len(changes),
    )
