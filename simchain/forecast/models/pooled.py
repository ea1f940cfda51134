"""One model for all series: boosted trees on sales that are scaled by each series' own level."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from simchain.forecast.models.effects import Effects
from simchain.forecast.models.rolling import Forecast, Trials
from simchain.forecast.windows import fading_mean, known_mean, mean_around, mean_of_others, shifted
from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.schedule import latest

_LEAST_SERIES, _LEAST_CELLS = 20, 2000
"""With less, trees find nothing that the smoothers have not."""
_HALF_LIVES = (1, 3, 8, 26)
"""Of the levels that the trees see, in periods; of daily sales, in weeks."""
_MANY_UNITS = 50
"""Beyond this level, how many units a series sells says nothing about its pattern."""
_MOST_ROWS, _MOST_PREDICTED = 90_000, 150_000
"""The forecasts to learn from, which bounds the time, and those made at once, which bounds the memory."""
_LARGEST_SIZE = 100
"""In sampling, no series counts as more than this many times the median one."""
_HIGHEST_PEAK = 30
"""Sales over their level are cut to this, or a few freak periods would shape the trees."""
_TREES = {"max_iter": 60, "learning_rate": 0.1, "max_leaf_nodes": 24, "min_samples_leaf": 100, "max_bins": 63}
_HELD_OUT = 1 / 3
"""The share of the trials' origins that the trees are tried on, having learned only from the periods before them."""
_TO_TOTAL = 0.7
"""Trees tell series apart better than they follow what all do together, of which there is one case a period."""
_HANDICAP = 0.01
"""The share of squared error that the trees may add in their trials. Those trees have not seen the latest periods,
whereas the smoothers' weights were chosen on them."""
_LEAST_SHARE, _MOST_SHARE = 0.35, 0.5
"""A smaller share is not worth a second round of learning. The trials are too few to justify a larger one."""


class Kinship(NamedTuple):
    """How the series and the periods are related."""

    retailer: Ints  # series
    product: Ints  # series
    year: int | None  # in periods


class _Yearly(NamedTuple):
    """What is read a whole number of years before a target: of each series, and of all together in one column."""

    year: int
    own: Floats
    smooth: Floats
    shared: Floats
    shared_smooth: Floats
    shared_level: Floats


@dataclass(frozen=True, eq=False)
class _Inputs:
    """What a forecast may know: at its origin, and about its target. Arrays are (period, series)."""

    sales: Floats
    effect: Floats
    level: Floats
    at_origin: list[Floats]
    at_target: list[Floats]
    yearly: _Yearly | None

    def rows(self, last: Ints, target: Ints, series: Ints) -> tuple[Floats, Floats]:
        """The features of forecasts made after the period `last`, and the scale of their sales."""
        columns = [target - last, *(each[last, series] for each in self.at_origin)]
        columns += [each[target, series] for each in self.at_target]
        if self.yearly:
            year, own, smooth, shared, shared_smooth, shared_level = self.yearly
            back = -((last - target) // year) * year
            then, last_then = np.maximum(target - back, 0), np.maximum(last - back, 0)
            base = np.where(last >= back, self.level[last_then, series], np.nan)
            shared_base = np.where(last >= back, shared_level[last_then, 0], np.nan)
            columns += [own[then, series] / base, np.where(then + 1 < last, smooth[then, series], np.nan) / base]
            columns += [
                shared[then, 0] / shared_base,
                np.where(then < last, shared_smooth[then, 0], np.nan) / shared_base,
            ]
        return np.column_stack(columns), self.level[last, series] * self.effect[target, series]


def _inputs(effects: Effects, known: int, kinship: Kinship) -> _Inputs:
    sales, effect = effects.sales, effects.learned_by(known)
    plain = ratio(sales, effect[: len(sales)], otherwise=np.nan)
    pace = 7 if effects.weekdays else 1
    means = [fading_mean(plain, pace * half_life) for half_life in _HALF_LIVES]
    level = 0.7 * means[2] + 0.2 * means[3] + 0.1 * fading_mean(plain, np.inf)
    level = np.where(level > 0, level, np.nan)
    momentum = [mean / level for mean in (plain, *means)]
    everyone = np.zeros_like(kinship.product)
    at_origin = [
        *momentum,
        np.where(effects.whole, np.minimum(level, _MANY_UNITS), _MANY_UNITS),
        fading_mean(np.where(np.isnan(sales), np.nan, sales == 0), pace * _HALF_LIVES[2]),
        fading_mean(abs(plain - shifted(means[1], 1)), pace * _HALF_LIVES[3]) / level,
        1.0 * (np.arange(len(sales))[:, None] - latest(sales > 0)),
        *(mean_of_others(momentum[1], group) for group in (everyone, kinship.product)),
        *(mean_of_others(momentum[2], group) for group in (kinship.product, kinship.retailer) if group.any()),
    ]
    time = np.broadcast_to(np.arange(len(effect), dtype=float)[:, None], effect.shape)
    at_target = [*effects.regressors, *([time % 7] if effects.weekdays else [])]
    yearly = None
    if kinship.year and len(sales) > kinship.year:
        total = ratio(np.nansum(plain, axis=1), ~np.isnan(plain) @ known_mean(plain), otherwise=np.nan)[:, None]
        total = np.where(total > 0, total, np.nan)
        shared = total, mean_around(total, 1), fading_mean(total, pace * _HALF_LIVES[2])
        yearly = _Yearly(kinship.year, plain, mean_around(plain, 2), *shared)
        at_target.append(time % kinship.year)
    return _Inputs(sales, effect, level, at_origin, at_target, yearly)


def _on_one_thread() -> Any:
    """OpenMP's threads spin on a busy machine. A limit that is set before scikit-learn is imported misses them."""
    return threadpool_limits(1, "openmp")


class _Trees:
    def __init__(self, inputs: _Inputs, known: int, horizon: int) -> None:
        """Learn from a sample of the forecasts that can be judged within the first `known` periods."""
        from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

        rng, self._inputs = np.random.default_rng(0), inputs
        self._model: Any = None
        target, series = np.nonzero(~np.isnan(inputs.sales[:known]))
        # Larger series are picked more often, which is far quicker than giving the trees weights.
        size = np.nan_to_num(inputs.level[np.maximum(target - horizon, 0), series])
        if not size.any():
            return
        weight = np.cumsum(np.sqrt(np.minimum(size, _LARGEST_SIZE * np.median(size[size > 0]))))
        count = min(_MOST_ROWS, len(target) * min(horizon, 3))
        picked = np.searchsorted(weight, (np.arange(count) + 0.5) / count * weight[-1])
        target, series = target[picked], series[picked]
        last = target - rng.integers(1, horizon + 1, len(target))
        last, target, series = (each[last >= 3] for each in (last, target, series))
        features, scale = inputs.rows(last, target, series)
        usable = scale > 0
        features, share = features[usable], inputs.sales[target, series][usable] / scale[usable]
        self._columns = (~np.isnan(features)).any(axis=0)
        if len(share) >= _LEAST_CELLS / 2 and share.any():
            self._model = HistGradientBoostingRegressor(
                loss="poisson", early_stopping=False, max_features=0.5, random_state=0, **_TREES
            )
            with _on_one_thread():
                self._model.fit(features[:, self._columns], np.minimum(share, _HIGHEST_PEAK))

    def forecast(self, origin: Ints, target: Ints, chosen: Bools) -> Floats:
        """(forecast, series), in the `chosen` cells; NaN elsewhere, and for a series without a level."""
        result = np.full(chosen.shape, np.nan)
        cells = np.argwhere(chosen)
        for part in np.array_split(cells, len(cells) // _MOST_PREDICTED + 1) if self._model and len(cells) else ():
            row, series = part.T
            features, scale = self._inputs.rows(origin[row] - 1, target[row], series)
            with _on_one_thread():
                result[row, series] = self._model.predict(features[:, self._columns]) * scale
        return result


def blended(forecast: Forecast, effects: Effects, kinship: Kinship) -> tuple[Forecast, float]:
    """The smoothers' `forecast` averaged with that of the trees, and the trees' share, which trials decide."""
    sales, trials = effects.sales, forecast.trials
    if sales.shape[1] < _LEAST_SERIES or (~np.isnan(sales)).sum() < _LEAST_CELLS:
        return forecast, 0.0
    origins = np.unique(trials.origin)
    cut = int(origins[int(len(origins) * (1 - _HELD_OUT))])
    held_out = trials.origin >= cut
    reach = int(trials.horizon[held_out].max()) + 1
    early = _Trees(_inputs(effects, cut, kinship), cut, reach)
    past = early.forecast(trials.origin, trials.target, held_out[:, None] & (trials.forecast > 0))
    past = _near_total(past, trials.forecast)
    share = _share(trials, past)
    if not share:
        return forecast, 0.0

    # The trees are not trusted further ahead than they were tried.
    ahead, origin = np.arange(len(forecast.mean)), np.full(len(forecast.mean), len(sales))
    final = _Trees(_inputs(effects, len(sales), kinship), len(sales), reach)
    future = final.forecast(origin, origin + ahead, (ahead < reach)[:, None] & (forecast.mean > 0))
    future = _near_total(future, forecast.mean)
    past, future = (
        own + share * np.nan_to_num(other - own) for own, other in ((trials.forecast, past), (forecast.mean, future))
    )
    return replace(forecast, mean=future, trials=replace(trials, forecast=past)), share


def _near_total(trees: Floats, smoothers: Floats) -> Floats:
    """The trees' forecasts, scaled in each period most of the way to the smoothers' total."""
    weight = ratio(np.ones(1), np.sqrt(known_mean(smoothers)))
    theirs, own = (np.where(np.isnan(trees), 0, each) @ weight for each in (smoothers, trees))
    return np.asarray(trees * ratio(theirs, own, otherwise=1.0)[:, None] ** _TO_TOTAL)


def _share(trials: Trials, trees: Floats) -> float:
    """The largest weight whose squared error is within the handicap of the least."""
    error, change = (np.where(np.isnan(trees), np.nan, each) for each in (trials.error, trees - trials.forecast))
    # One over the sd: a big seller counts for more than a small one, but not for the square of it.
    weight = ratio(np.ones(1), np.sqrt(known_mean(error**2) + 1e-4 * known_mean(trials.forecast) ** 2))
    gain, size, noise = (
        np.bincount(trials.target, np.nan_to_num(product) @ weight) / np.maximum(np.bincount(trials.target), 1)
        for product in (change * error, change**2, error**2 + change**2)
    )
    # Nor may a few wild periods, such as a sale that came a week late, decide for all.
    gain, size = (ratio(each, noise).sum() / max((noise > 0).sum(), 1) for each in (gain, size))
    share = gain / size + np.sqrt(_HANDICAP / size) if size > 0 else 0
    return round(float(min(share, _MOST_SHARE)), 2) if share >= _LEAST_SHARE else 0.0
