"""Series that sell only now and then. Each says little about its own rate, but their total says much about theirs."""

from typing import NamedTuple

import numpy as np

from simchain.forecast.cleaning import outliers
from simchain.forecast.cleaning.cleaned import Cleaned
from simchain.forecast.models import rolling
from simchain.forecast.models.candidates import SMOOTHERS, Smoother, learn
from simchain.forecast.models.effects import Effects
from simchain.forecast.models.newcomers import LEAST_HISTORY
from simchain.forecast.models.seasons import Cycle
from simchain.forecast.units import SPANS
from simchain.model.arrays import Bools, Floats, ratio

_LEAST_SERIES, _LEAST_TRADE = 20, 0.1
"""The total of fewer is no steadier than they are. With a smaller share of all sales, the others guide them better."""
_SELDOM = 0.25
"""A series is occasional while it has sold in under this share of the recent periods, or of all."""
_STEADY, _LEAST_STEADY = 0.75, 3
"""Unless it is a newcomer that has sold in this share of the periods since its first sale, and in so many."""


class Occasional(NamedTuple):
    now: Bools  # series
    total: Floats  # period, 1: the sales of those that were occasional then; NaN where unknown


def find(cleaned: Cleaned, among: Bools) -> Occasional | None:
    """Each period's members are chosen by the sales before it, as those of the future have to be. Launches stay out.

    None if there are too few, or they sell too little.
    """
    unit, none = cleaned.sold.unit, np.zeros(cleaned.demand.shape, dtype=bool)
    window, periods = 2 * SPANS[unit].nearby + 1, len(none)
    is_open = ~np.isnan(cleaned.sold.quantity).all(axis=1, keepdims=True)
    # What is a spike to one item is everyday trade to all of them.
    sales = np.where(cleaned.reasons.get("spike", none), cleaned.sold.quantity, cleaned.demand)
    started = np.logical_or.accumulate(sales > 0)
    sales[(~started & is_open) | cleaned.reasons.get("stopped", none) | cleaned.reasons.get("off season", none)] = 0
    known = ~np.isnan(sales)

    def share(chosen: Bools, reach: int) -> Floats:
        return ratio(_before(sales > 0, reach), _before(chosen, reach))

    is_steady = (share(known & started, window) >= _STEADY) & (_before(sales > 0, window) >= _LEAST_STEADY)
    is_steady[:-_LEAST_STEADY] |= is_steady[_LEAST_STEADY:]  # The first sales of a launch are part of it.
    members = among & ~is_steady & (np.minimum(share(known, window), share(known, periods)) < _SELDOM)
    usual = ratio(_before(np.nan_to_num(sales), window), _before(known, window))
    total = (np.where(known, sales, usual[:-1]) * members[:-1]).sum(axis=1, keepdims=True)
    # At first even one sale is a large share, so the members are not yet those of later periods.
    total[~is_open | (is_open.cumsum(axis=0) <= min(window, periods // 2))] = np.nan
    total[outliers.lone(total, none[:, :1], SPANS[unit], unit == "day").spikes] = np.nan
    now, is_trade = (
        members[-1] & ~cleaned.closed,
        np.nansum(total[-window:]) >= _LEAST_TRADE * np.nansum(sales[-window:]),
    )
    is_enough = now.sum() >= _LEAST_SERIES and (total > 0).sum() >= LEAST_HISTORY
    return Occasional(now, total) if is_enough and is_trade else None


def _before(values: Floats | Bools, window: int) -> Floats:
    """For each period, and for the one after the last, the sum over the `window` before it."""
    running = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=running[1:])
    running[window:] -= running[:-window].copy()
    return running


def forecast_total(total: Effects, horizon: int, cycle: Cycle | None, daily: bool) -> Floats:
    """(period, 1): its recent level, unless it has a season. The trend of one noisy series is too often luck."""
    if cycle and (tried := rolling.forecast(total, total.sales, horizon, cycle)).features["season"].all():
        return tried.mean
    candidates = learn(total.sales, total.learned_by(len(total.sales)), total.weekdays, None)
    return np.asarray(candidates.forecasts(0)[SMOOTHERS.index(Smoother(17 if daily else 5))])
