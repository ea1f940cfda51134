"""A fit in words and tables."""

import pandas as pd

from simchain._errors import counted
from simchain.forecast.result import FitTables
from simchain.report.listing import Formats
from simchain.report.text import percent

_SELF_EVIDENT = ("out of stock", "not yet on sale", "off season")


def units(value: float) -> str:
    return "-" if value != value else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


SERIES_FORMATS: Formats = {"model": str, "distribution": str, "mean": units, "sd": units}


def spans(fit: FitTables) -> tuple[str, str]:
    """One line on the history that was used, and one on the forecast."""
    scenario, series, used = fit.scenario, fit.series, fit.history
    who = counted(series["retailer"].nunique(), "retailer")
    if "product" in series:
        who += f" x {counted(series['product'].nunique(), 'product')}"
    start = f" from {scenario.start}" if scenario.start else ""
    return (
        f"History: {who} x {counted(used['periods'], used['unit'])}, {used['first']} to {used['last']}",
        f"Forecast: {counted(scenario.periods, used['unit'])}{start}",
    )


def accuracy(fit: FitTables) -> str:
    error, bias, coverage, quantile = (fit.accuracy.get(key) for key in ("error", "bias", "coverage", "quantile"))
    if error is None or bias is None or quantile is None:
        return "The history is too short to try the forecast on."
    return (
        f"Tried on the history, forecasts were off by {error:.1%} of sales, and {abs(bias):.1%} too "
        f"{'high' if bias > 0 else 'low'} in total. Demand kept under their {100 * quantile:.3g}% level in "
        f"{percent(coverage, 1)} of {fit.history['unit']}s."
    )


def spells(fit: FitTables) -> pd.DataFrame:
    """The adjustments, with each series' successive periods of one reason in one row. Guesses come first."""
    table, calendar = fit.adjustments, fit._arrays.cleaned.sold.calendar
    keys = [key for key in ("retailer", "product", "reason") if key in table]
    when = table["date" if "date" in table else "period"]
    number = pd.Series(calendar.periods_of(when.to_numpy().astype("datetime64[D]"))) if calendar else when
    spell = ((table[keys] != table[keys].shift()).any(axis=1) | (number.diff() != 1)).cumsum()
    groups = table.assign(when=when).groupby(spell)
    rows = groups[keys].first().assign(first=groups["when"].first(), last=groups["when"].last())
    rows = rows.assign(sold=groups["sold"].sum(min_count=1), used=groups["used"].sum(min_count=1))
    rows = rows.sort_values("last", ascending=False, kind="stable")
    return rows.sort_values("reason", key=lambda reason: reason.isin(_SELF_EVIDENT), kind="stable")
