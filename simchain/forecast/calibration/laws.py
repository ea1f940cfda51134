"""The shape of the forecast errors: which law suits each series, and how errors move together."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from simchain.forecast.calibration.spread import SKEWED_FROM, Spread, next_period_pairs
from simchain.forecast.models.rolling import Trials
from simchain.forecast.windows import known_mean
from simchain.model.arrays import Bools, Floats, ratio

Laws = NDArray[np.str_]
COUNTED = ("poisson", "negative-binomial")

_SLOW = 20
"""Whole-number sales under this many units a period are treated as counts."""
_OFTEN_ZERO = 0.15
"""With this share of periods without sales, a normal law would put too much below 0."""
_NEARLY_POISSON = 0.1
"""A variance within this share of the mean, and what chance adds, is a Poisson law's."""
_CLEARLY_LIKELIER = 2.5
"""The gain in log likelihood for which the normal law is given up."""
_JARQUE_BERA_AT_1_IN_1000 = 13.8
_LEAST_CORRELATION = 0.05
"""A smaller one hardly changes a plan."""
MOST_AUTOCORRELATION, _MOST_CORRELATION = 0.9, 0.99


def choose_laws(sales: Floats, whole: Bools, trials: Trials, spread: Spread) -> Laws:
    """A law per series: normal, unless it is slow-moving or another explains the trials clearly better."""
    trial_sd, is_open = spread.trial_sd, trials.forecast > 0
    level = known_mean(np.where(is_open, trials.forecast, np.nan))
    sporadic = known_mean(np.where(is_open, trials.actual == 0, np.nan)) > _OFTEN_ZERO
    sporadic |= known_mean(np.where(np.isnan(sales), np.nan, sales == 0)) > 0.5
    dispersion = ratio(known_mean(np.where(is_open, trial_sd**2, np.nan)), level)
    standard_error = np.sqrt((2 + ratio(np.ones(1), level)) / np.maximum(trials.periods, 1))
    chance = 2 * spread.own_share * standard_error + _NEARLY_POISSON
    counts = whole & (sporadic | ((level < _SLOW) & (dispersion > np.maximum(1 - chance, 0.5))))

    gamma, lognormal = _gains_over_normal(trials, trial_sd) * trials.periods
    wide = known_mean(ratio(trial_sd, trials.forecast, otherwise=np.nan)) >= SKEWED_FROM
    skewed = wide & (np.maximum(gamma, lognormal) > _CLEARLY_LIKELIER)
    return np.select(
        [counts & (dispersion <= 1 + chance), counts, sporadic | (skewed & (gamma >= lognormal)), skewed],
        ["poisson", "negative-binomial", "gamma", "lognormal"],
        "normal",
    )


def law_without_trials(level: Floats, whole: Bools) -> Laws:
    return np.where(whole & (level < _SLOW), "negative-binomial", "gamma")


def _gains_over_normal(trials: Trials, trial_sd: Floats) -> Floats:
    """The mean log density of the sales under gamma and under lognormal laws, less that under normal ones."""
    usable = (trials.forecast > 0) & (trials.actual > 0) & (trial_sd > 1e-3 * trials.forecast)
    mean = np.where(usable, trials.forecast, np.nan)
    share, variance = trials.actual / mean, (trial_sd / mean) ** 2
    normal = -np.log(2 * np.pi * variance) / 2 - (share - 1) ** 2 / (2 * variance)
    shape, log_share, log_variance = 1 / variance, np.log(share), np.log1p(variance)
    gamma = shape * (np.log(shape) + log_share - share) - log_share - special.gammaln(shape)
    lognormal = (
        -np.log(2 * np.pi * log_variance) / 2 - log_share - (log_share + log_variance / 2) ** 2 / (2 * log_variance)
    )
    return np.array([known_mean(gamma - normal), known_mean(lognormal - normal)])


def _standardised(errors: Floats, trials: Trials) -> Floats:
    """Mean 0 and variance 1 per series. NaN on closing days, and throughout a series that is forecast exactly."""
    varies = known_mean(abs(trials.error)) > 1e-6 * known_mean(trials.actual)
    errors = np.where(varies & (trials.forecast > 0), errors, np.nan)
    centred = errors - known_mean(errors)
    return ratio(centred, np.sqrt(known_mean(centred**2)), otherwise=np.nan)


def far_from_normal(trials: Trials, trial_sd: Floats) -> Bools:
    """The series whose errors are lopsided or heavy-tailed, by much and beyond chance."""
    score = _standardised(ratio(trials.error, trial_sd, otherwise=np.nan), trials)
    square = score**2
    skewness, kurtosis = known_mean(square * score), np.maximum(known_mean(square**2) - 3, 0)
    beyond_chance = trials.periods * (skewness**2 / 6 + kurtosis**2 / 24) > _JARQUE_BERA_AT_1_IN_1000
    return np.asarray(beyond_chance & ((abs(skewness) > 1) | (kurtosis > 3)))


def dependence(trials: Trials, trial_sd: Floats, laws: Laws) -> tuple[float, float]:
    """The errors' mean correlation between two series, and between successive periods. 0 unless beyond chance."""
    # Cube roots bring skewed sales close to the normal scale, on which a scenario's correlations act.
    straightened = 3 * np.cbrt(trials.forecast) ** 2 * (np.cbrt(trials.actual) - np.cbrt(trials.forecast))
    errors = ratio(np.where(laws == "normal", trials.error, straightened), trial_sd, otherwise=np.nan)
    score = _standardised(np.clip(_standardised(errors, trials), -3, 3), trials)
    known = ~np.isnan(score)
    series = int(known.any(axis=0).sum())
    if not series:
        return 0.0, 0.0
    periods = float(trials.periods[known.any(axis=0)].mean())

    product, square = next_period_pairs(score, trials)
    serial = float(ratio(product.sum(), square.sum()))
    present = known.sum(axis=1)
    cross_products = (np.nansum(score, axis=1) ** 2).sum() - np.nansum(score**2)
    common = float(ratio(cross_products, float((present * (present - 1)).sum())))

    def beyond_chance(estimate: float, observations: float) -> float:
        return round(estimate, 2) if abs(estimate) >= _LEAST_CORRELATION and estimate**2 * observations > 4 else 0.0

    common = beyond_chance(min(max(common, 0), _MOST_CORRELATION), periods * series * (series - 1) / 2)
    serial = min(max(serial, -MOST_AUTOCORRELATION), MOST_AUTOCORRELATION)
    return common, beyond_chance(serial, periods * series / (1 + (series - 1) * common**2))
