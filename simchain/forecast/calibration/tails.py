"""Making the quantile that a plan will use come true in the trials, for single periods and for sums of them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.forecast.calibration.laws import COUNTED, MOST_AUTOCORRELATION, Laws
from simchain.forecast.models.rolling import Trials
from simchain.model.arrays import Bools, Floats, Ints, ratio

_FACTORS = np.exp(np.r_[-0.4:0.2:0.025, 0.2:0.95:0.075])
"""Those that are tried on the sd: from two thirds to about two and a half."""
_USUAL_WIDENING, _USUAL_NARROWING = 0.3, 0.1
"""The prior sd of the logarithm of a factor. Narrowing needs more proof: the sd was fitted to these very trials."""
_CLOSE_ENOUGH = 0.003
"""A miss of coverage that is not worth correcting, however many trials show it."""
_MOST_CELLS = 12_000
"""A sample of so many shows a coverage to within the above."""
_LEAST_UNITS = 1.5
"""A count with a lower mean is a very slow mover's."""
_CLEARLY_BETTER = 4
"""The gain, in squared standard errors, for which a law is changed."""
_AS_POISSON = 1 - 1e-6
"""The largest mean over variance. A Poisson law is worked out as a negative binomial one with this."""
_MOST_POWER, _MOST_ALLOWANCE = 3, 1.5
"""A very skewed law's quantile hardly moves with its sd, and is not chased further than this."""
_AUTOCORRELATIONS = np.linspace(-MOST_AUTOCORRELATION, MOST_AUTOCORRELATION, 37)
_USUAL_SHIFT = 0.15
"""The prior sd of the autocorrelation around that of the errors."""


class Aim(NamedTuple):
    """What plans will ask of the forecast: this `quantile` of the demand over `span` periods."""

    quantile: float = 0.95
    span: int = 1


def under_quantile(law: str, mean: Floats, sd: Floats, actual: Floats, quantile: float) -> Floats:
    """1 where `actual` is under the law's quantile, else 0. A count on the quantile gets the part that fits under."""
    if law in COUNTED:
        success = np.minimum(mean / sd**2, _AS_POISSON)
        size, count = mean * success / (1 - success), np.round(actual)
        low = np.where(count > 0, special.betainc(size, np.maximum(count, 1), success), 0)
        high = special.betainc(size, count + 1, success)
        chance = np.asarray(high - low, float)
        return np.where(high <= quantile, 1, ratio(np.clip(quantile - low, 0, chance), chance))
    if law == "gamma":
        return np.asarray(special.gammainc((mean / sd) ** 2, actual * mean / sd**2) <= quantile, float)
    return np.asarray(actual <= quantile_of(law, mean, sd, quantile), float)


def quantile_of(law: str, mean: Floats, sd: Floats, quantile: float) -> Floats:
    """The level that demand stays within at this chance. It is the mean where demand is certain."""
    mean, sd = np.broadcast_arrays(mean, sd)
    level, uncertain = mean.copy(), (mean > 0) & (sd > 0)
    mean, sd, z = mean[uncertain], sd[uncertain], special.ndtri(quantile)
    if law in COUNTED:
        success = np.minimum(mean / sd**2, _AS_POISSON)
        level[uncertain] = np.ceil(special.nbdtrik(quantile, mean * success / (1 - success), success) - 1e-9)
    elif law == "gamma":
        level[uncertain] = special.gammaincinv((mean / sd) ** 2, quantile) * sd**2 / mean
    elif law == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        level[uncertain] = mean * np.exp(z * np.sqrt(variance) - variance / 2)
    else:
        level[uncertain] = mean + z * sd
    return np.maximum(level, 0)


def _telling(mean: Floats, laws: Laws) -> Bools:
    """A wider law for a very slow mover is mostly more zeros, so how often it is exceeded says little about its sd."""
    return np.asarray((mean >= _LEAST_UNITS) | ~np.isin(laws, COUNTED))


def _cells(mean: Floats, sd: Floats, actual: Floats) -> tuple[Ints, Ints]:
    """An even sample of the trials and series that can be judged."""
    trial, series = np.nonzero((mean > 0) & (sd > 1e-6 * mean) & ~np.isnan(actual))
    picked = np.random.default_rng(0).permutation(len(trial))[:_MOST_CELLS]
    return trial[picked], series[picked]


def _misfit(under: Floats, period: Ints, series: Ints, quantile: float, usual: int) -> Floats:
    """The squared miss of each option's coverage (option, cell), in standard errors.

    Cells of one period err together, so the error is that between periods, under the `usual` option.
    """
    between = (np.bincount(period, under[usual] - under[usual].mean()) ** 2).sum() / len(period) ** 2
    alone = quantile * (1 - quantile) / len(np.unique(period * (series.max() + 1) + series))
    return np.asarray((under.mean(axis=1) - quantile) ** 2 / (max(between, alone) + _CLOSE_ENOUGH**2))


def widen(trials: Trials, trial_sd: Floats, laws: Laws, aim: Aim, free: bool) -> tuple[Floats, Laws]:
    """A factor on each series' sd, found for all series of one law together. If `free`, the law may change too."""
    factor, chosen = np.ones(len(laws)), laws.copy()
    prior = (np.log(_FACTORS) / np.where(_FACTORS > 1, _USUAL_WIDENING, _USUAL_NARROWING)) ** 2
    usual = int(prior.argmin())
    for law in set(laws.tolist()) - {"poisson"}:
        counted = (laws == law) & _telling(trials.forecast, laws)
        cells = _cells(trials.forecast, trial_sd, np.where(counted, trials.actual, np.nan))
        if not len(cells[0]):
            continue
        mean, sd, actual = trials.forecast[cells], trial_sd[cells], trials.actual[cells]
        best = np.inf
        # No lognormal law has its 95% quantile above 3.9 times its mean. Sales on promotion can need more.
        for option in [law, "gamma"] if law == "lognormal" and free else [law]:
            under = np.array([under_quantile(option, mean, each * sd, actual, aim.quantile) for each in _FACTORS])
            cost = _misfit(under, trials.target[cells[0]], cells[1], aim.quantile, usual) + prior
            if cost.min() < best - _CLEARLY_BETTER:
                best, factor[laws == law], chosen[laws == law] = cost.min(), _FACTORS[cost.argmin()], option
    return factor, chosen


def with_allowance(mean: Floats, sd: Floats, allowance: Floats, laws: Laws, quantile: float) -> Floats:
    """The sd that puts the quantile `allowance` times as far above the mean. A skewed law needs a larger factor."""
    power = np.ones(len(laws))
    for law in ("gamma", "lognormal"):
        own = laws == law
        usual, spread = mean[:, own].mean(axis=0), sd[:, own].mean(axis=0)
        margin, wider = (quantile_of(law, usual, each * spread, quantile) - usual for each in (1, 1.01))
        power[own] = 1 / np.clip(100 * (ratio(wider, margin) - 1), 1 / _MOST_POWER, 1)
    return sd * np.minimum(allowance**power, np.maximum(allowance, _MOST_ALLOWANCE))


def sum_autocorrelation(trials: Trials, trial_sd: Floats, laws: Laws, aim: Aim, of_errors: float) -> float:
    """The autocorrelation under which sums over the span keep to their quantile, starting from that `of_errors`."""
    span = min(aim.span, int(trials.horizon.max()) + 1)
    if span < 2:
        return of_errors
    rows = np.flatnonzero(trials.horizon == span - 1) - np.arange(span)[:, None]
    mean, actual, sd = trials.forecast[rows].sum(axis=0), trials.actual[rows].sum(axis=0), trial_sd[rows]
    origin, series = cells = _cells(mean, sd.sum(axis=0), np.where(_telling(mean / span, laws), actual, np.nan))
    if not len(origin):
        return of_errors
    sd, options = sd[:, origin, series], np.append(of_errors, _AUTOCORRELATIONS)
    lagged = np.array([(1 + (lag > 0)) * (sd[lag:] * sd[: span - lag]).sum(axis=0) for lag in range(span)])
    sd = np.sqrt(np.maximum(options[:, None] ** np.arange(span) @ lagged, 1e-3 * lagged[0]))
    under = np.empty(sd.shape)
    for law in set(laws.tolist()):
        own = laws[series] == law
        under[:, own] = under_quantile(law, mean[cells][own], sd[:, own], actual[cells][own], aim.quantile)
    misfit = _misfit(under, trials.origin[rows[0]][origin] // span, series, aim.quantile, 0)
    return round(float(options[(misfit + ((options - of_errors) / _USUAL_SHIFT) ** 2).argmin()]), 2)
