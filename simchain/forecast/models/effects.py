"""What is known of a period in advance, as a multiplier of demand: its dates, its holidays and its drivers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simchain.forecast.models.drivers import Pool
from simchain.forecast.windows import known_mean, mean_around, shifted, sum_around
from simchain.model.arrays import Bools, Floats, Ints, ratio

NOTICEABLE = 0.03
"""A part of the model is named if it moves a forecast by this share."""
_NEWTON_STEPS, _LONGEST_STEP = 6, 0.7
_LARGEST_MISS = 5
"""Sales over their expectation, less 1, count up to this, so that an unrecorded promotion does not decide a step."""
_REFIT_GROWTH = 1.15
"""Trials share their coefficients until the history has grown by this factor."""
_COUNTING_UNITS = 3
"""Under about this many units a period, the luck of single sales outweighs the noise that grows with the level."""
_NEXT_TO_NOTHING = 0.02
"""The share of a series' mean under which a forecast is too small to measure a miss against."""
_DRIVER_REACH = 4
"""A price may hold for months, so its effect is measured against a level of this many times the usual reach."""
_MOST_LOG_EFFECT = 4.0
"""Drivers move sales by a factor of no more than about 55."""
_BEYOND_SEEN = 0.25
"""A future driver counts only up to this share of its past range outside that range."""
_LEAST_DIFFERENCE = 0.1
"""Series are expected to differ in a coefficient by at least this share of the common one."""
_LEAST_MONTHS, _LEAST_NOISE = 5, 1e-4
_CLEARLY_ROUGHER = 1.5
"""A series ignores the length of a month if its sales per day change this many times as much as its totals."""
_CLEAR_WAVES = 1.5
"""The mean squared t statistic, over many series, from which waves are more than their common luck."""
_MANY_TRIES = 4
"""Among all series and holidays some stand out by luck, so one series' own effect needs this much more proof."""
_CHANCE = 3.0
"""A common effect counts as far as its square exceeds this many times its variance."""


class _Parts(NamedTuple):
    """Multipliers (period, series)."""

    drivers: Floats
    holidays: Floats
    paydays: Floats


@dataclass(frozen=True, eq=False)
class Effects:
    """Arrays are (period, series), over the history and the horizon after it."""

    sales: Floats  # over the history only
    whole: Bools  # series: sold in whole units
    length: Floats
    in_month: Floats | None  # period: how much of its month has gone by when it begins, if it is a day or a week
    product: Ints  # series
    regressors: Floats  # regressor, period, series
    holidays: Mapping[str, Bools]  # the periods of each
    reach: int  # sales are compared with those of this many periods to either side
    weekdays: bool
    _fitted: dict[int, _Parts] = field(default_factory=dict)

    def learned_by(self, origin: int) -> Floats:
        """The multipliers, learned from no more than the first `origin` periods."""
        known = len(self.sales)
        while known > origin:
            known = int(known / _REFIT_GROWTH)
        driven, festive, monthly = self._parts(known)
        return self.length * driven * festive * monthly

    def noticeable(self) -> dict[str, Bools]:
        """The series whose demand the drivers, the holidays and the day of the month move by enough to mention."""
        parts = self._parts(len(self.sales))._asdict().items()
        return {name: abs(effect - 1).max(axis=0) >= NOTICEABLE for name, effect in parts}

    def festive(self) -> Floats:
        """(future period, series): the holidays' effect."""
        return self._parts(len(self.sales)).holidays[len(self.sales) :]

    def spill(self) -> Floats:
        """(future period, series): the share by which the holidays' effect differs from that of an adjacent period.

        A holiday falls on another day of its week each year, and takes some sales across the week's edge with it.
        """
        effect = self._parts(len(self.sales)).holidays
        step = np.fmax(*(abs(shifted(effect, side) - effect) for side in (-1, 1))) * (not self.weekdays)
        return ratio(step, effect)[len(self.sales) :]

    def pull(self) -> Floats:
        """(future period, series): the logarithm of the drivers' effect, over its mean in the past."""
        past = len(self.sales)
        effect = self._parts(past).drivers
        return np.asarray(np.log(effect[past:] / effect[:past].mean(axis=0)))

    @cached_property
    def driven(self) -> Bools:
        """The series that drivers move noticeably in the past. Later values of a driver have no say in it."""
        past = len(self.sales)
        effect = self._parts(past).drivers[:past]
        return np.asarray(abs(effect - 1).max(axis=0) >= NOTICEABLE)

    def tempered(self, actual: Floats, forecast: Floats) -> tuple[Floats, Floats]:
        """Each miss as a share of the forecast's size, on the scale of cube roots, and that size.

        Small misses stay as they are. Sales of five times the forecast count as about three times.
        """
        floor = _COUNTING_UNITS * self.whole + _NEXT_TO_NOTHING * known_mean(self.sales)
        size = forecast + floor
        return 3 * (np.cbrt(1 + (actual - forecast) / np.where(size > 0, size, 1)) - 1), size

    def _parts(self, known: int) -> _Parts:
        if known not in self._fitted:
            plain = self.sales[:known] / self.length[:known]
            driven = self._of_drivers(plain)
            plain = plain / driven[:known]
            festive = self._of_holidays(plain)
            parts = driven, festive, self._of_paydays(ratio(plain, festive[:known], otherwise=np.nan))
            self._fitted[known] = _Parts(*(np.broadcast_to(part, self.length.shape) for part in parts))
        return self._fitted[known]

    def _expected(self, sales: Floats, effect: Floats, reach: int) -> Floats:
        """Each cell's sales by the level around it, its weekday and `effect`."""

        def under(effect: Floats) -> Floats:
            return effect * mean_around(ratio(sales, effect, otherwise=np.nan), reach)

        if self.weekdays:
            seen = np.where(np.isnan(sales), np.nan, under(effect))
            week = np.array([ratio(known_mean(sales[day::7]), known_mean(seen[day::7])) for day in range(7)])
            effect = effect * week[np.arange(len(sales)) % 7]
        return np.nan_to_num(under(effect))

    def _of_drivers(self, sales: Floats) -> Floats:
        """A log-linear regression around a moving level, with each series' coefficients drawn to the others'."""
        count, series = len(self.regressors), sales.shape[1]
        if not count or len(sales) < 2:
            return np.ones((1, 1))
        past, own = self.regressors[:, : len(sales)], np.zeros((series, count))
        pool, reach = Pool(self.product, count), _DRIVER_REACH * self.reach
        for _ in range(_NEWTON_STEPS):
            expected = self._expected(sales, _multiplier(past, own), reach)
            usable = ~np.isnan(sales) & (expected > 0)
            weight = np.where(self.whole, expected / (expected + _COUNTING_UNITS), 1) * usable.astype(float)
            miss = np.where(usable, np.minimum(ratio(sales, expected) - 1, _LARGEST_MISS), 0)
            total = sum_around(weight, reach)
            local = np.array([x - ratio(sum_around(weight * x, reach), total) for x in past]).transpose(2, 0, 1)
            noise = (np.sum(weight * miss**2, axis=0) + 0.01) / np.maximum(usable.sum(axis=0) - count, 1)
            weighted = local * (weight / noise).T[:, None]
            precision = weighted @ local.transpose(0, 2, 1)
            pull = weighted @ miss.T[:, :, None] + precision @ own[:, :, None]
            own = own + np.clip(pool.solve(precision, pull)[:, :, 0] - own, -_LONGEST_STEP, _LONGEST_STEP)
        explained = np.einsum("nj,njk,nk->n", own, precision, own)
        if explained.sum() < _CHANCE * pool.freedom.sum() and explained.max() < _MANY_TRIES * _CHANCE * count:
            return np.ones((1, 1))
        low, high = past.min(axis=(1, 2), keepdims=True), past.max(axis=(1, 2), keepdims=True)
        margin = _BEYOND_SEEN * (high - low)
        return _multiplier(np.clip(self.regressors, low - margin, high + margin), own)

    def _of_paydays(self, sales: Floats) -> Floats:
        """Two waves over the days of the month, if the series as a whole clearly have them."""
        if self.in_month is None or (np.diff(self.in_month[: len(sales)]) < 0).sum() < _LEAST_MONTHS:
            return np.ones((1, 1))
        angle = 2 * np.pi * self.in_month
        waves = np.column_stack([wave(times * angle) for times in (1, 2) for wave in (np.sin, np.cos)])
        expected = self._expected(sales, np.ones(sales.shape), self.reach)
        miss = ratio(sales, expected, otherwise=np.nan) - 1
        most = 4 * known_mean(abs(miss))  # keeps a yearly peak from passing for a payday
        miss, past = np.clip(miss, -most, most), waves[: len(sales)]
        weight = ~np.isnan(miss) / (known_mean(miss**2) + _LEAST_NOISE)
        precision = np.tensordot(weight, past[:, :, None] * past[:, None], axes=(0, 0))
        pull = ((weight * np.nan_to_num(miss)).T @ past)[:, :, None]
        squared_t = (pull * np.linalg.solve(precision + np.eye(past.shape[1]), pull)).mean()
        if squared_t < _CLEAR_WAVES + _CHANCE / np.sqrt(sales.shape[1]):
            return np.ones((1, 1))
        return np.asarray(np.maximum(1 + waves @ _drawn_together(precision, pull).T, 0.1))

    def _of_holidays(self, sales: Floats) -> Floats:
        """Each holiday's sales over those of the periods around it, as far as chance does not explain them."""
        if not self.holidays:
            return np.ones((1, 1))
        effect, known = np.ones(self.length.shape), ~np.isnan(sales)
        ordinary = ~np.any(list(self.holidays.values()), axis=0)[: len(sales), None]
        expected = known * self._expected(np.where(ordinary, sales, np.nan), effect[: len(sales)], self.reach)
        sold = np.where(expected > 0, sales, 0)
        misses = np.where(ordinary & (expected > 0), sales - expected, np.nan)
        noise = ratio(known_mean(misses**2), known_mean(np.where(np.isnan(misses), np.nan, expected**2))) + 1e-6
        weight = ratio(1 / (noise + np.median(noise)), known_mean(sales))
        common_noise = known_mean(ratio(np.nan_to_num(misses) @ weight, (expected * ordinary) @ weight, np.nan) ** 2)
        for periods in self.holidays.values():
            rows = np.flatnonzero(periods[: len(sales)])
            due = expected[rows] * effect[rows]
            times, got, due = (due > 0).sum(axis=0), sold[rows].sum(axis=0), due.sum(axis=0)
            if times.any():
                common = _beyond_chance(ratio((got - due) @ weight, due @ weight), common_noise / times.max())
                rest, doubt = ratio(got, due, float(1 + common)) - 1 - common, noise / np.maximum(times, 1)
                effect[periods] *= np.maximum(1 + common + _beyond_chance(rest, _MANY_TRIES * doubt), 0)
        return effect


def _multiplier(regressors: Floats, coefficients: Floats) -> Floats:
    logarithm: Floats = np.einsum("ktn,nk->tn", regressors, coefficients)
    return np.exp(np.clip(logarithm, -_MOST_LOG_EFFECT, _MOST_LOG_EFFECT))


def _beyond_chance(effect: Floats, variance: Floats) -> Floats:
    return effect * np.maximum(1 - ratio(_CHANCE * variance, effect**2, otherwise=1.0), 0)


def _drawn_together(precision: Floats, pull: Floats) -> Floats:
    """Coefficients (series, regressor) from normal equations, under a prior that is fitted to all the series."""
    identity = np.eye(precision.shape[1])
    doubt = np.linalg.inv(precision + identity)
    alone, variance = (doubt @ pull)[:, :, 0], np.einsum("nkk->nk", doubt)
    common, between = np.zeros(len(identity)), np.full(len(identity), 0.01)
    for _ in range(5):
        weight = 1 / (variance + between)
        common = (weight * alone).sum(axis=0) / weight.sum(axis=0)
        between = (weight**2 * ((alone - common) ** 2 - variance)).sum(axis=0) / (weight**2).sum(axis=0)
        between = np.maximum(between, (_LEAST_DIFFERENCE * common) ** 2 + 1e-5)
    common = _beyond_chance(common, 1 / weight.sum(axis=0))
    return np.asarray(np.linalg.solve(precision + identity / between, pull + (common / between)[:, None])[:, :, 0])


def lengths(sales: Floats, days: Floats) -> Floats:
    """A month's or quarter's `days` over their mean, but 1 for the series whose sales clearly do not follow them."""
    share = (days / days[: len(sales)].mean())[:, None]
    plain, per_day = (known_mean(np.diff(each, axis=0) ** 2) for each in (sales, sales / share[: len(sales)]))
    return np.where(per_day <= _CLEARLY_ROUGHER * plain, share, 1.0)
