"""The sd of each forecast, from the errors of the trial forecasts."""

from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.forecast.models.effects import Effects
from simchain.forecast.models.rolling import Forecast, Trials, evidence
from simchain.forecast.windows import known_mean
from simchain.model.arrays import Floats, ratio

_POWERS = np.array([0, 0.5, 1])
"""The sd may stay the same whatever the forecast, grow with its root, or grow in proportion."""
_GROWTHS = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 1])
"""What each further period may add to the variance, as a share of that of the first."""
_SWING_ERROR = 0.15
"""A season's swing is taken to differ by this share from year to year. Trials may not have met its peaks."""
_DRIVER_DOUBT = 16.0
"""Where drivers leave much unexplained, their low forecasts are the least sure: unrecorded promotions fall there. A
pull of -1 adds a share of the variance that is this many times the errors' sd over the mean. High forecasts get no
such allowance, since what is left of a promotion's stock is then held for weeks."""
_WELL_EXPLAINED = 0.25
"""With errors under this share of the mean, a series has next to no unrecorded promotions, and that doubt fades."""
SKEWED_FROM = 0.15
"""With an sd under this share of the mean, gamma and lognormal laws are all but normal."""
_MOST_DRIFT = 0.1
"""The sd, over the mean, of a drift that trials have missed, after as many periods as they span."""
_LEAST_FREEDOM = 3
"""With fewer degrees of freedom, Student's quantile runs away."""
_LEAST_TO_POOL, _MANY_SERIES = 5, 50
"""From how many series their variances say something of each other, and from how many they say all that they can."""
_LEAST_BETWEEN = 0.02
"""The logarithms of the series' true variances are taken to have at least this variance."""


class Spread(NamedTuple):
    sd: Floats  # horizon, series
    allowance: Floats  # horizon, series: a factor on the safety stock, for having few errors to go by
    trial_sd: Floats  # trial, series; without the allowances for what trials cannot show
    own_share: Floats  # series: how far the variance rests on the series' own errors


def spread(forecast: Forecast, effects: Effects, quantile: float) -> Spread:
    """Fit a smooth variance to the trials' errors, by horizon and by size of forecast, and apply it to the future.

    The errors of series with drivers are tempered, or one promotion would set the sd of all periods.
    """
    trials, mean = forecast.trials, forecast.mean
    # A closing day's forecast of 0 is certain, and says nothing about other days.
    error = np.where((trials.forecast == 0) & (trials.actual == 0), np.nan, trials.error)
    if effects.driven.any():
        miss, size = effects.tempered(trials.forecast + error, trials.forecast)
        error = np.where(effects.driven, miss * size, error)
    typical = known_mean(np.where(np.isnan(error), np.nan, np.maximum(trials.forecast, 0) + trials.actual)) / 2
    past_size, size = (0.1 + 0.9 * ratio(part, typical, otherwise=1.0) for part in (trials.forecast, mean))
    past_size = np.where(np.isnan(error), np.nan, past_size)
    independent = _independent_errors(error / np.sqrt(past_size), trials)

    log_size = known_mean(np.log(past_size))
    losses = [_log(known_mean(error**2 / past_size ** (2 * p)), typical) + 2 * p * log_size for p in _POWERS]
    freedom = independent * _tail_discount(error / np.sqrt(past_size))
    power = _POWERS @ evidence(np.array(losses), freedom)

    variance = _variance_by_horizon(error / past_size**power, trials, typical, len(mean), freedom / independent)
    factor, own_share = _drawn_together(variance[0], typical, freedom)
    variance *= factor
    future = variance[: len(mean)] * size ** (2 * power)
    # A slope that is too faint to show within the trials' span still adds up over a horizon of that length.
    reach = np.minimum(np.arange(len(mean))[:, None] / np.maximum(trials.periods, 1), 2)
    drift = np.minimum(future[0], (_MOST_DRIFT * mean) ** 2) * reach**2
    noise = np.minimum(ratio(np.sqrt(variance[0]), typical), 1)
    future *= 1 + _DRIVER_DOUBT * noise * np.minimum(noise / _WELL_EXPLAINED, 1) * np.clip(effects.pull(), -1, 0) ** 2
    # The candidates' weights were chosen on these very trials, which flatters a few series more than many.
    disagreement = forecast.disagreement * (1 + 1 / np.sqrt(len(typical))) / 2
    future += drift + disagreement + (_SWING_ERROR * forecast.swing) ** 2
    # Fat tails push the quantile out only if they are skewed.
    freedom = np.where(noise > SKEWED_FROM, freedom, independent)
    allowance = _allowance(variance[: len(mean)], freedom, trials, quantile, own_share)
    trial_sd = np.sqrt(variance[trials.horizon]) * past_size**power
    return Spread(np.where(mean > 0, np.sqrt(future), 0), allowance, trial_sd, own_share)


def _log(variance: Floats, typical: Floats) -> Floats:
    return np.log(ratio(variance, typical**2) + 1e-30)


def next_period_pairs(values: Floats, trials: Trials) -> tuple[Floats, Floats]:
    """Per series, the mean product and the mean square of values in successive periods after the same origin."""
    follows = np.flatnonzero(trials.horizon > 0)
    earlier, later = values[follows - 1], values[follows]
    return known_mean(earlier * later), known_mean((earlier**2 + later**2) / 2)


def _independent_errors(error: Floats, trials: Trials) -> Floats:
    """How many independent errors the trials are worth in estimating a variance."""
    persistence = ratio(*next_period_pairs(error, trials))
    return np.asarray(1 + np.maximum(trials.periods - 1, 0) * (1 - persistence**2) / (1 + persistence**2))


def _tail_discount(error: Floats) -> Floats:
    """What an error says about a variance, beside a normal one: less, if the series' and the others' have fat tails."""
    square = error**2
    kurtosis = np.maximum(ratio(known_mean(square**2), known_mean(square) ** 2), 3)
    return np.asarray(2 / (np.sqrt(kurtosis * kurtosis.mean()) - 1))


def _variance_by_horizon(error: Floats, trials: Trials, typical: Floats, horizon: int, discount: Floats) -> Floats:
    """(horizon, series): a straight line in the horizon, which goes on past the longest that could be tried."""
    steps = np.arange(max(horizon, trials.horizon.max() + 1))
    shapes = 1 + _GROWTHS[:, None] * steps
    # Long forecasts from nearby origins overlap and err together, so each says less than a short one.
    worth = ~np.isnan(error) / np.sqrt(1.0 + trials.horizon[:, None])
    count = worth.sum(axis=0)
    first = ratio((1 / shapes[:, trials.horizon]) @ (worth * np.nan_to_num(error) ** 2), count)
    loss = _log(first, typical) + ratio(np.log(shapes[:, trials.horizon]) @ worth, count)
    weights = evidence(loss, trials.periods * discount)
    log_variance = (weights * _log(first, typical)).sum(axis=0) + np.log(shapes).T @ weights
    return np.asarray(np.exp(log_variance) * typical**2)


def _drawn_together(variance: Floats, typical: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """Factors that draw each variance to that of series of its size, as far as chance explains the difference."""
    factor, share = np.ones((2, len(variance)))
    varies = variance > 1e-12 * typical**2
    if varies.sum() < _LEAST_TO_POOL:
        return factor, share
    size, doubt = np.log(typical[varies]), 2 / freedom[varies]
    size, observed = size - size.mean(), np.log(variance[varies]) - 2 * size
    degree = min(len(size) // (3 * _LEAST_TO_POOL), int(2 * size.std()), 2)
    line = np.polynomial.polynomial.polyvander(size, degree)
    rest = observed - line @ np.linalg.lstsq(line / np.sqrt(doubt)[:, None], observed / np.sqrt(doubt))[0]
    between = max(np.average(rest**2 - doubt, weights=1 / doubt), _LEAST_BETWEEN)
    share[varies] = between / (between + doubt)
    drawn = share[varies] * rest
    # Averaging logarithms would lower the mean variance.
    factor[varies] = np.exp(drawn - rest) * np.exp(np.minimum(rest, 2)).mean() / np.exp(np.minimum(drawn, 2)).mean()
    return factor, share


def _allowance(variance: Floats, independent: Floats, trials: Trials, quantile: float, own_share: Floats) -> Floats:
    """Student's quantile over the normal one, since a variance from few errors is itself uncertain.

    The variance that builds up over h periods has been seen only once in every h periods of the trials. Its degrees
    of freedom and those of the rest are combined by Satterthwaite's rule. Many other series at most double them.
    """
    drift = 1 - ratio(variance[:1], variance, otherwise=1.0)
    spans = np.maximum(trials.periods, 1) / np.arange(1, len(variance) + 1)[:, None]
    borrowed = (1 - own_share) * min(len(own_share) / _MANY_SERIES, 1)
    doubt = ((1 - drift) ** 2 / independent + drift**2 / spans) * (1 - borrowed / 2)
    grid = np.linspace(1e-6, 1 / _LEAST_FREEDOM, 50)
    return np.asarray(np.interp(doubt, grid, special.stdtrit(1 / grid, quantile)) / special.ndtri(quantile))
