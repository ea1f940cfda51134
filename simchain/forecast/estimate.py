"""From a table of sales to a demand law per series and future period."""

from dataclasses import dataclass

import numpy as np

from simchain.forecast import laws, rolling, seasons
from simchain.forecast.spread import spread
from simchain.model.arrays import Bools, Floats
from simchain.model.sales.periods import Sales

_MOST_HISTORY = {"day": 1461, "week": 313, "month": 120, "period": 1461}
"""Older periods say too little about the future to be worth their time."""
_DAYS_FOR_WEEKDAYS = 14
_DIGITS = 6
_SYMMETRIC_POISSON = 10


@dataclass(frozen=True, eq=False)
class Estimate:
    mean: Floats  # period, series
    sd: Floats  # period, series
    distribution: list[str]  # series
    model: list[str]  # series
    correlation: float = 0.0
    autocorrelation: float = 0.0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def estimate(sales: Sales, closed: Bools, periods: int, distribution: str) -> Estimate:
    """Forecast the `periods` after `sales`. A `closed` series gets demand 0."""
    mean, sd = np.zeros((2, periods, len(closed)))
    law, model = np.full(len(closed), "normal", dtype=object), np.full(len(closed), "closed", dtype=object)
    if closed.all():
        return Estimate(mean, sd, law.tolist(), model.tolist())
    sales = _recent(sales.only(~closed))
    cycle, season_note = _cycle(sales)
    weekdays = sales.unit == "day" and len(sales.quantity) >= _DAYS_FOR_WEEKDAYS
    forecast = rolling.forecast(sales.quantity, periods, weekdays, cycle)
    trials, (future_sd, trial_sd) = forecast.trials, spread(forecast)
    suited = laws.choose_laws(sales.quantity, trials, trial_sd)
    chosen = suited if distribution == "auto" else np.full(len(suited), distribution)

    mean[:, ~closed], sd[:, ~closed] = _rounded(forecast.mean, future_sd, chosen)
    law[~closed] = chosen
    found = zip(*forecast.features.values(), strict=True)
    model[~closed] = [
        ", ".join(["level", *(n for n, on in zip(forecast.features, row, strict=True) if on)]) for row in found
    ]
    notes = [*sales.notes, season_note, *_error_notes(forecast, sales.unit, cycle)]
    notes += [
        f"{name.capitalize()} law for {sales.names_of(chosen == name)}: {_REASONS[name]}."
        for name in _REASONS
        if distribution == "auto" and (chosen == name).any()
    ]
    nearly_normal = (suited == "normal") | ((suited == "poisson") & (forecast.mean.mean(axis=0) >= _SYMMETRIC_POISSON))
    odd = laws.far_from_normal(trials, trial_sd) | ~nearly_normal
    return Estimate(
        mean,
        sd,
        law.tolist(),
        model.tolist(),
        *laws.dependence(trials, trial_sd, suited),
        tuple(notes),
        tuple(_shape_warnings(sales, odd, chosen)),
    )


_REASONS = {
    "poisson": "few units a period, which vary as chance alone would make them",
    "negative-binomial": "whole units, slow-moving or in lumps, which vary more than Poisson counts",
    "gamma": "sales are skewed, or often 0",
    "lognormal": "sales are skewed, with rare high peaks",
}


def _recent(sales: Sales) -> Sales:
    """Without the periods before anyone's first sale and, if every series can spare them, the very old ones."""
    known = ~np.isnan(sales.quantity)
    first = int(known.any(axis=1).argmax())
    most = _MOST_HISTORY[sales.unit]
    if len(known) - first > most and (known[-most:].sum(axis=0) > rolling.LEAST_TO_LEARN).all():
        first = len(known) - most
        sales = sales.noting(f"The forecast rests on the last {most:,} {sales.unit}s.")
    return sales.window(first, len(known) - first)


def _cycle(sales: Sales) -> tuple[seasons.Cycle | None, str]:
    count, unit = len(sales.quantity), sales.unit
    if unit not in seasons.YEAR:
        if cycle := seasons.find_cycle(sales.quantity):
            return cycle, f"Sales repeat every {cycle.periods} periods, which was tried as the season."
        return None, "No season was found; if the periods are days, weeks or months, say which with --unit."
    cycle = seasons.YEAR[unit]
    if count < cycle.least_history:
        return None, f"No yearly season was fitted: that takes {cycle.least_history} {unit}s, and there are {count}."
    return cycle, "A yearly season and a trend are used as far as they improve forecasts made within the history."


def _error_notes(forecast: rolling.Forecast, unit: str, cycle: seasons.Cycle | None) -> list[str]:
    trials, periods, seasonal = forecast.trials, len(forecast.mean), forecast.features["season"]
    tried = trials.horizon[~np.isnan(trials.actual).all(axis=1)]
    origins, reach = (tried == 0).sum(), tried.max() + 1
    note = f"Each sd is the error at its horizon of forecasts from {origins} earlier points of the history."
    if reach < periods:
        note += f" They reach {reach} {unit}s ahead; beyond that the sd is extrapolated."
    if cycle and seasonal.any() and trials.periods[seasonal].max() < 0.75 * cycle.periods:
        note += " They cover only part of the season, so the sd may be too low at its peaks."
    return [note]


def _shape_warnings(sales: Sales, odd: Bools, chosen: laws.Laws) -> list[str]:
    consequences = (
        (chosen == "normal", "The law is normal all the same, so extremes are likelier than a plan assumes"),
        (chosen != "normal", "Another law was used"),
    )
    return [
        f"Forecast errors are far from normal for {sales.names_of(odd & which)}. {text}; backtest the plan."
        for which, text in consequences
        if (odd & which).any()
    ]


def _rounded(mean: Floats, sd: Floats, chosen: laws.Laws) -> tuple[Floats, Floats]:
    """Both to six digits of the series' largest mean, and such that each law can have them."""
    largest = mean.max(axis=0)
    decimals = _DIGITS - np.ceil(np.log10(np.where(largest > 0, largest, 1)))

    def shorten(values: Floats) -> Floats:
        columns = zip(values.T.tolist(), np.maximum(decimals, 0).astype(int).tolist(), strict=True)
        return np.array([np.round(column, digits) for column, digits in columns]).T

    mean = shorten(mean)
    sd = np.where(mean > 0, shorten(sd), 0)
    poisson_sd = np.array([float(f"{value:.{_DIGITS}g}") for value in np.sqrt(mean).ravel()]).reshape(mean.shape)
    sd = np.where(np.isin(chosen, laws.COUNTED), np.maximum(sd, poisson_sd), sd)
    return mean, np.where(chosen == "poisson", poisson_sd, sd)
