"""From cleaned sales to a demand law per series and future period."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from simchain.forecast.calibration import laws, tails
from simchain.forecast.calibration.accuracy import TrialRecord
from simchain.forecast.calibration.spread import spread
from simchain.forecast.cleaning.cleaned import Cleaned
from simchain.forecast.models import drivers, effects, newcomers, occasional, pooled, rolling, seasons
from simchain.forecast.signals import Signals
from simchain.forecast.units import SPANS
from simchain.model.arrays import Bools, Floats, Ints, ratio, significant
from simchain.model.calendar import MONTHS_IN
from simchain.model.sales.periods import Sales

FAR_FROM_NORMAL = "Forecast errors are far from normal"

_DIGITS = 6
_MOST_OF_A_SEASON = 0.75
"""Trials that cover this share of a season have most likely met its peaks."""
_SYMMETRIC_POISSON = 10
"""From this mean on, a Poisson law is close to a normal one."""
_REASONS = {
    "poisson": "few units a period, which vary as chance alone would make them",
    "negative-binomial": "whole units, slow-moving or in lumps, which vary more than Poisson counts",
    "gamma": "sales are skewed, or often 0",
    "lognormal": "sales are skewed, with rare high peaks",
}


@dataclass(eq=False)
class FittedDemand:
    mean: Floats  # period, series
    sd: Floats  # period, series
    distribution: laws.Laws  # series
    model: list[str]  # series
    correlation: float = 0.0
    autocorrelation: float = 0.0
    record: TrialRecord | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def quantile(self, chance: float) -> Floats:
        """(period, series): the level that demand stays within at this chance."""
        level = np.zeros(self.mean.shape)
        for law in set(self.distribution.tolist()):
            own = self.distribution == law
            level[:, own] = tails.quantile_of(law, self.mean[:, own], self.sd[:, own], chance)
        return level


def too_short(cleaned: Cleaned) -> Bools:
    """The open series that have too little history for trials."""
    return np.asarray(((~np.isnan(cleaned.demand)).sum(axis=0) < newcomers.LEAST_HISTORY) & ~cleaned.closed)


def estimate(cleaned: Cleaned, signals: Signals, distribution: str, aim: tails.Aim) -> FittedDemand:
    """Forecast the periods after the history. A series has demand 0 once it has stopped, and out of its season."""
    shape, short = cleaned.off_season.shape, too_short(cleaned)
    result = FittedDemand(
        np.zeros(shape), np.zeros(shape), np.full(shape[1], "normal", dtype="U20"), ["closed"] * shape[1]
    )
    fitted = ~cleaned.closed & ~short
    if fitted.any():
        _fit(result, cleaned, signals, fitted, distribution, aim)
        _hold_to_total(result, cleaned, signals)
    if short.any():
        _borrow(result, cleaned, short, fitted, distribution, aim)
    result.mean, result.sd = _rounded(np.where(cleaned.off_season, 0, result.mean), result.sd, result.distribution)
    return result


def _codes(sales: Sales, key: str) -> Ints:
    return np.asarray(pd.factorize(np.array([getattr(name, key) or "" for name in sales.names]))[0], dtype=np.int64)


def _whole(sales: Sales) -> Bools:
    return np.asarray((np.nan_to_num(sales.quantity) % 1 == 0).all(axis=0))


def _fit(result: FittedDemand, cleaned: Cleaned, signals: Signals, chosen: Bools, law: str, aim: tails.Aim) -> None:
    """Fill in the `chosen` series of `result` from their own trials."""
    horizon, sales = len(result.mean), replace(cleaned.sold, quantity=cleaned.demand).only(chosen)
    first = _first_remembered(sales, result.notes)
    sales, signals = sales.window(first, len(sales.quantity) - first), signals.part(first, chosen)
    known = _effects(sales, _whole(cleaned.sold)[chosen], signals, horizon)
    cycle, season_note = _cycle(sales)
    forecast = rolling.forecast(known, cleaned.outcome[first:, chosen], horizon, cycle)
    year = SPANS[sales.unit].year or (cycle.periods if cycle else None)
    kinship = pooled.Kinship(_codes(sales, "retailer"), _codes(sales, "product"), year)
    forecast, share = pooled.blended(forecast, known, kinship)

    trials, errors = forecast.trials, spread(forecast, known, aim.quantile)
    suited = laws.choose_laws(sales.quantity, known.whole, trials, errors)
    used = suited if law == "auto" else np.full(len(suited), law)
    factor, used = tails.widen(trials, errors.trial_sd, used, aim, free=law == "auto")
    trial_sd = np.where(used == "poisson", np.sqrt(trials.forecast), factor * errors.trial_sd)
    result.correlation, of_errors = laws.dependence(trials, errors.trial_sd, suited)
    result.autocorrelation = tails.sum_autocorrelation(trials, trial_sd, used, aim, of_errors)
    sd = tails.with_allowance(forecast.mean, factor * errors.sd, errors.allowance, used, aim.quantile)
    result.mean[:, chosen], result.sd[:, chosen], result.distribution[chosen] = forecast.mean, sd, used

    rows, short = trials.horizon < horizon, signals.in_stock[trials.target] < 1
    actual = np.where(short, np.nan, trials.actual)[rows]
    result.record = TrialRecord(chosen, trials.forecast[rows], trial_sd[rows], actual, used, aim.quantile)
    parts = {"level": np.array(True), **forecast.features, **known.noticeable(), "pooled": np.array(share > 0)}
    for place, *found in zip(np.flatnonzero(chosen), *np.broadcast_arrays(*parts.values()), strict=True):
        result.model[place] = ", ".join(name for name, on in zip(parts, found, strict=True) if on)

    result.notes.append(season_note)
    if share:
        result.notes.append(f"A model that learns across all series has {share:.0%} of the weight, by its trials.")
    result.notes += _error_notes(forecast, sales.unit, cycle, aim)
    result.notes += [
        f"{name.capitalize()} law for {sales.names_of(used == name)}: {_REASONS[name]}."
        for name in _REASONS
        if law == "auto" and (used == name).any()
    ]
    nearly_normal = (suited == "normal") | ((suited == "poisson") & (forecast.mean.mean(axis=0) >= _SYMMETRIC_POISSON))
    result.warnings += _shape_warnings(sales, laws.far_from_normal(trials, errors.trial_sd) | ~nearly_normal, used)


def _hold_to_total(result: FittedDemand, cleaned: Cleaned, signals: Signals) -> None:
    """Scale the occasional sellers to the forecast of their total. That knows no drivers, so with any they stay."""
    if signals.drivers or (found := occasional.find(cleaned, ~too_short(cleaned))) is None:
        return
    (members, total), horizon = found, len(result.mean)
    own = np.where(cleaned.off_season, 0, result.mean)[:, members].sum(axis=1, keepdims=True)
    together = replace(cleaned.sold, names=cleaned.sold.names[:1], quantity=total)
    known = _effects(together, np.zeros(1, dtype=bool), signals, horizon)
    wanted = occasional.forecast_total(known, horizon, _cycle(together)[0], together.unit == "day")
    factor = ratio(wanted, own, otherwise=1.0)
    result.mean[:, members] *= factor
    result.sd[:, members] *= np.sqrt(factor)
    result.notes.append(
        f"The {members.sum():,} series that sell only now and then were scaled to the forecast of their total, "
        f"by a factor of {ratio((factor * own).sum(), own.sum(), otherwise=1.0):.2f}."
    )


def _borrow(result: FittedDemand, cleaned: Cleaned, short: Bools, fitted: Bools, law: str, aim: tails.Aim) -> None:
    """Fill in the `short` series of `result` from the `fitted` ones."""
    product, whole = _codes(cleaned.sold, "product"), _whole(cleaned.sold)[short]
    peers = newcomers.Peers(cleaned.demand[:, fitted], result.mean[:, fitted], result.sd[:, fitted], product[fitted])
    mean, sd = newcomers.borrow(cleaned.demand[:, short], product[short], whole, peers, aim.quantile)
    result.mean[:, short], result.sd[:, short] = mean, sd
    result.distribution[short] = laws.law_without_trials(mean.mean(axis=0), whole) if law == "auto" else law
    for place in np.flatnonzero(short):
        result.model[place] = "new"
    result.warnings.append(
        f"New, with under {newcomers.LEAST_HISTORY} {cleaned.sold.unit}s of sales: {cleaned.sold.names_of(short)}. "
        f"The forecast is the level so far{', on the path of similar series' if fitted.any() else ''}, with a wide "
        "sd; check it."
    )


def _first_remembered(sales: Sales, notes: list[str]) -> int:
    """The period of anyone's first sale or, if every series can spare the very old periods, a later one."""
    known, most = ~np.isnan(sales.quantity), SPANS[sales.unit].remembered
    first = int(known.any(axis=1).argmax())
    if len(known) - first > most and (known[-most:].sum(axis=0) > rolling.LEAST_TO_LEARN).all():
        notes.append(f"The forecast rests on the last {most:,} {sales.unit}s.")
        return len(known) - most
    return first


def _effects(sales: Sales, whole: Bools, signals: Signals, horizon: int) -> effects.Effects:
    quantity, periods = sales.quantity, len(sales.quantity) + horizon
    length, in_month = np.ones((periods, len(whole))), None
    if sales.calendar and sales.unit in MONTHS_IN:
        length = effects.lengths(quantity, np.diff(sales.calendar.first_days(np.arange(periods + 1))).astype(float))
    elif sales.calendar:
        days = pd.DatetimeIndex(sales.calendar.first_days(np.arange(periods)))
        in_month = np.asarray((days.day - 1) / days.days_in_month, dtype=float)
    return effects.Effects(
        quantity,
        whole,
        length,
        in_month,
        _codes(sales, "product"),
        drivers.regressors(signals.drivers, len(quantity), _codes(sales, "retailer"), periods),
        signals.holidays,
        SPANS[sales.unit].nearby,
        weekdays=sales.unit == "day" and len(quantity) >= rolling.DAYS_FOR_WEEKDAYS,
    )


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


def _error_notes(forecast: rolling.Forecast, unit: str, cycle: seasons.Cycle | None, aim: tails.Aim) -> list[str]:
    trials, periods, seasonal = forecast.trials, len(forecast.mean), forecast.features["season"]
    tried = trials.horizon[~np.isnan(trials.actual).all(axis=1)]
    origins, reach = (tried == 0).sum(), tried.max(initial=0) + 1
    note = f"Each sd is the error at its horizon of forecasts from {origins} earlier points of the history"
    note += f", set so that their {100 * aim.quantile:.3g}% quantile holds."
    if reach < periods:
        note += f" They reach {reach} {unit}s ahead; beyond that the sd is extrapolated."
    if cycle and seasonal.any() and trials.periods[seasonal].max() < _MOST_OF_A_SEASON * cycle.periods:
        note += " They cover only part of the season, so the sd at its peaks is an allowance, not a measurement."
    return [note]


def _shape_warnings(sales: Sales, odd: Bools, chosen: laws.Laws) -> list[str]:
    consequences = (
        (chosen == "normal", "The law is normal all the same, so extremes are likelier than a plan assumes"),
        (chosen != "normal", "Another law was used"),
    )
    return [
        f"{FAR_FROM_NORMAL} for {sales.names_of(odd & which)}. {text}; backtest the plan."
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
    poisson_sd = significant(np.sqrt(mean), _DIGITS)
    sd = np.where(np.isin(chosen, laws.COUNTED), np.maximum(sd, poisson_sd), sd)
    return mean, np.where(chosen == "poisson", poisson_sd, sd)
