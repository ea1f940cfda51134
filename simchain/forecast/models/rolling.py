"""Forecasting from earlier dates of the history, to weigh the candidates and to collect their average's errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.forecast.models.candidates import PATIENT, SMOOTHERS, Candidates, learn
from simchain.forecast.models.effects import NOTICEABLE, Effects
from simchain.forecast.models.seasons import Cycle, swing_together
from simchain.model.arrays import Bools, Floats, Ints, ratio

LEAST_TO_LEARN = 3
DAYS_FOR_WEEKDAYS = 14
"""Each weekday has to be seen twice."""
_ORIGINS, _FEWEST_ORIGINS = 24, 8
_TRIAL_CELLS = 3_000_000
"""Origins x horizon x series, beyond which there are fewer origins."""
_LEAST_HORIZON = 4
"""Trials look at least so far ahead, since a few one-step errors would choose the candidates by luck."""
_OWN_EVIDENCE = 0.1, 0.25
"""What each of a series' errors counts for in weighing its candidates: among many series, and alone."""
_POOLED_EVIDENCE = 40
"""How many errors the other series are worth together, at most."""
_SEASON_ODDS, _SEASONAL_SHARE = 2, 1 / 3
"""A season must be so many times as likely as none. Once this share of the series has one, all may."""
_LEAST_SALES = 4
_LEAST_EFFECT = 0.2
"""Errors are scaled back by no smaller effect, or a holiday's closing would make much of a few units."""
_TREND_DOUBT = 6.0
"""Where drivers leave much unexplained, a slope is mostly the luck of a few promotions. Its squared error is raised by
a share of this many times the fourth power of the misses' sd: 1% at an sd of a fifth, and 38% at a half."""


@dataclass(frozen=True, eq=False)
class Trials:
    """Forecasts from past origins beside what then sold. Both are NaN where there is nothing to compare."""

    forecast: Floats  # trial, series
    actual: Floats  # trial, series
    origin: Ints  # trial: how many periods it learned from
    horizon: Ints  # trial, from 0; the trials of one origin are adjacent, by rising horizon
    periods: Ints  # series: how many different periods were forecast

    @property
    def target(self) -> Ints:
        return self.origin + self.horizon

    @cached_property
    def error(self) -> Floats:
        return self.actual - self.forecast


@dataclass(frozen=True, eq=False)
class Forecast:
    mean: Floats  # horizon, series
    disagreement: Floats  # horizon, series: the weighted variance of the candidates about the mean
    swing: Floats  # horizon, series: what the season and holidays add, at the times of year that trials have not met
    trials: Trials
    features: dict[str, Bools]  # the series whose forecasts a trend, weekdays and a season move noticeably


class _Trial(NamedTuple):
    origin: int  # how many periods it learned from
    candidates: Candidates
    actual: Floats  # horizon, series


def forecast(effects: Effects, outcome: Floats, horizon: int, cycle: Cycle | None) -> Forecast:
    """Forecast the `horizon` periods after `effects.sales`, of which each series needs `LEAST_TO_LEARN` + 1.

    Trials are compared with `outcome`.

    A season can be tried only from origins that follow a whole cycle. A series that turns out to have none is
    judged from the earlier origins as well.
    """
    sales, weekdays = effects.sales, effects.weekdays
    tested = max(horizon, _LEAST_HORIZON)
    first = max(len(sales) // 3, min(DAYS_FOR_WEEKDAYS, len(sales) - 7) if weekdays else 0, LEAST_TO_LEARN)
    seasoned = max(first, cycle.periods + max((len(sales) - cycle.periods) // 6, 1)) if cycle else len(sales)
    known_before = np.cumsum(~np.isnan(sales), axis=0)
    trials = []
    for origin in _origins(sales, tested, first, seasoned):
        actual = np.where(known_before[origin - 1] >= LEAST_TO_LEARN, outcome[origin : origin + tested], np.nan)
        effect = effects.learned_by(origin)[: origin + len(actual)]
        candidates = learn(sales[:origin], effect, weekdays, cycle if origin >= seasoned else None)
        trials.append(_Trial(origin, candidates, actual))

    final = learn(sales, effects.learned_by(len(sales)), weekdays, cycle)
    squared = [_squared_errors(trial.candidates, trial.actual) for trial in trials]
    if effects.driven.any():
        squared = [np.where(effects.driven, *both) for both in zip(_tempered(trials, effects), squared, strict=True)]
    weights = np.zeros(final.level.shape)
    weights[:1] = _weights(np.sum([errors[:1] for errors in squared], axis=0), trials)
    if cycle:
        late = [trial for trial in trials if trial.origin >= seasoned]
        with_season = _weights(np.sum(squared[-len(late) :], axis=0), late)
        seasonal = (_supports_season(with_season) | swing_together(sales, cycle)) & (_periods_compared(late) > 0)
        weights = np.where(seasonal, with_season, weights)
        trials = [t._replace(actual=np.where(seasonal, np.nan, t.actual)) for t in trials[: -len(late)]] + late

    # Trials cannot tell the candidates apart on a sale or two, and a quick one would chase the last of them.
    rare = ((sales > 0).sum(axis=0) < _LEAST_SALES) & ((sales == 0).sum(axis=0) > 2 * _LEAST_SALES)
    weights[:, :, rare] = 0
    weights[0, SMOOTHERS.index(PATIENT), rare] = 1

    mean = final.average(weights)
    disagreement = np.maximum(final.average(weights, power=2) - mean**2, 0)
    tried = _averaged(trials, weights)
    untried = len(sales) + np.arange(horizon)[:, None] - (cycle.periods if cycle else 0) < seasoned
    swing = untried * (mean - ratio(final.average(weights.sum(axis=0, keepdims=True)), effects.festive()))
    swing = np.hypot(swing, untried * mean * effects.spill())
    return Forecast(mean, disagreement, swing, tried, _features(final, weights))


def _origins(sales: Floats, horizon: int, first: int, seasoned: int) -> list[int]:
    """An even spread from `first` to `seasoned` and from there on, and more for any series that those would miss."""
    periods = len(sales)
    count = int(np.clip(_TRIAL_CELLS // (min(horizon, periods) * sales.shape[1]), _FEWEST_ORIGINS, _ORIGINS))
    spreads = [np.linspace(first, seasoned - 1, count)]
    if seasoned < periods:
        spreads = [np.linspace(first, seasoned, count // 2), np.linspace(seasoned, periods - 1, count)]
    origins = set(np.concatenate(spreads).round().astype(int).tolist())

    known = ~np.isnan(sales)
    known_before = known.cumsum(axis=0)
    comparable = known & (known_before > LEAST_TO_LEARN)
    compared = np.zeros_like(known)
    pending = sorted(origins)
    while pending:
        for origin in pending:
            compared[origin : origin + horizon] |= known_before[origin - 1] >= LEAST_TO_LEARN
        origins.update(pending)
        untested = (comparable & compared).sum(axis=0) < np.minimum(comparable.sum(axis=0), 3)
        pending = np.flatnonzero((comparable & ~compared)[:, untested].any(axis=1))[-1:].tolist()
    return sorted(origins)


def _periods_compared(trials: list[_Trial]) -> Ints:
    compared = np.zeros((max(t.origin + len(t.actual) for t in trials), trials[0].actual.shape[1]), dtype=bool)
    for origin, _, actual in trials:
        compared[origin : origin + len(actual)] |= ~np.isnan(actual)
    return np.asarray(compared.sum(axis=0))


def _averaged(trials: list[_Trial], weights: Floats) -> Trials:
    actual = np.concatenate([trial.actual for trial in trials])
    past = np.concatenate([trial.candidates.average(weights[: len(trial.candidates.level)]) for trial in trials])
    horizon = np.concatenate([np.arange(len(trial.actual)) for trial in trials])
    origin = np.concatenate([np.full(len(trial.actual), trial.origin) for trial in trials])
    return Trials(np.where(np.isnan(actual), np.nan, past), actual, origin, horizon, _periods_compared(trials))


def _squared_errors(candidates: Candidates, actual: Floats) -> Floats:
    """Errors are scaled back by their period's known effect, or a few promotions would decide everything."""
    weight, sold = ~np.isnan(actual) / np.maximum(candidates.effect, _LEAST_EFFECT), np.nan_to_num(actual)
    errors = ((candidates.forecasts(pattern) - sold) * weight for pattern in range(len(candidates.season)))
    return np.array([np.einsum("shn,shn->sn", error, error) for error in errors])


def _tempered(trials: list[_Trial], effects: Effects) -> list[Floats]:
    """What stands for each trial's squared errors in a series with drivers."""
    squared = []
    for _, candidates, actual in trials:
        misses = (effects.tempered(actual, candidates.forecasts(k))[0] for k in range(len(candidates.season)))
        squared.append(np.array([np.nansum(miss**2, axis=1) for miss in misses]))
    count = np.sum([(~np.isnan(trial.actual)).sum(axis=0) for trial in trials], axis=0)
    variance = ratio(np.sum([each[0] for each in squared], axis=0).min(axis=0), count)
    sloped = np.array([smoother.slope is not None for smoother in SMOOTHERS])[:, None]
    return [each * (1 + sloped * _TREND_DOUBT * variance**2) for each in squared]


def evidence(loss: Floats, periods: Floats) -> Floats:
    """Weights over the first axis of `loss` (option, series), a logarithm of mean squared error.

    They are Gaussian likelihoods of `periods` errors, with a few more that are the average of the other series.
    """
    regret = loss - loss.min(axis=0)
    others = min(loss.shape[1] - 1, _POOLED_EVIDENCE) * np.minimum(regret, 1).mean(axis=1, keepdims=True)
    return np.asarray(special.softmax(-(periods * regret + others) / 2, axis=0))


def _weights(squared: Floats, trials: list[_Trial]) -> Floats:
    flat = squared.reshape(-1, squared.shape[-1])
    loss = np.log(ratio(flat, flat.max(axis=0)) + 1e-30)
    worth = _OWN_EVIDENCE[0] + (_OWN_EVIDENCE[1] - _OWN_EVIDENCE[0]) / np.sqrt(loss.shape[1])
    return evidence(loss, np.asarray(worth * _periods_compared(trials) + 2, float)).reshape(squared.shape)


def _supports_season(weights: Floats) -> Bools:
    """Noise always leaves some pattern, so a season must clearly beat having none: in the series, or in many."""
    clear = weights[1:].sum(axis=1).mean(axis=0) > _SEASON_ODDS * weights[0].sum(axis=0)
    return np.asarray(clear | (clear.mean() > _SEASONAL_SHARE))


def _features(final: Candidates, weights: Floats) -> dict[str, Bools]:
    season = np.einsum("pn,phn->hn", weights.sum(axis=1), ratio(final.season, final.season[0], otherwise=1.0))
    level, slope = ((weights * part).sum(axis=(0, 1)) for part in (final.level, final.slope))
    sloping = (weights * (final.slope != 0)).sum(axis=(0, 1)) > 0.5
    trend = ratio(slope[None] * len(season), level) * sloping
    effects = {"trend": trend, "weekdays": final.season[0] - 1, "season": season - 1}
    return {name: (abs(effect) >= NOTICEABLE).any(axis=0) for name, effect in effects.items()}
