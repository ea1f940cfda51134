"""The simple forecasts that get averaged: each seasonal pattern times each way of following level and trend."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simchain.forecast.models.seasons import WEEK, Cycle, seasonal_indices
from simchain.model.arrays import Floats, ratio

FOREVER = np.inf
_LOWEST_SHARE = 0.1
"""A falling trend stops at this share of the level."""


class Smoother(NamedTuple):
    """Half-lives, in periods, of the weight on past sales. `slope` is None for a level without trend."""

    level: float
    slope: float | None = None
    damping: float = 1.0


SMOOTHERS = (
    *(Smoother(half_life) for half_life in (0.4, 1.5, 5, 17, 60, FOREVER)),
    *(Smoother(half_life, FOREVER) for half_life in (1.5, 17, FOREVER)),
    Smoother(1.5, 5, damping=0.95),
    Smoother(5, 17, damping=0.98),
)
PATIENT = Smoother(60)


@dataclass(frozen=True, eq=False)
class Candidates:
    """What was learned from the sales up to one origin. The first pattern has no long season."""

    season: Floats  # pattern, horizon, series
    effect: Floats  # horizon, series
    level: Floats  # pattern, smoother, series; in the last period used
    slope: Floats  # pattern, smoother, series

    def forecasts(self, pattern: int) -> Floats:
        """(smoother, horizon, series)"""
        damping = np.array([smoother.damping for smoother in SMOOTHERS])
        steps = (damping[:, None] ** np.arange(1, self.season.shape[1] + 1)).cumsum(axis=1)
        level = self.level[pattern, :, None]
        line = level + steps[:, :, None] * self.slope[pattern, :, None]
        return np.asarray(np.maximum(line, _LOWEST_SHARE * level) * (self.season[pattern] * self.effect))

    def average(self, weights: Floats, power: int = 1) -> Floats:
        """The weighted mean (horizon, series) of the forecasts, or of a power of them. `weights` is like `level`."""
        parts = [np.einsum("sn,shn->hn", part, self.forecasts(k) ** power) for k, part in enumerate(weights)]
        return np.asarray(np.sum(parts, axis=0))


def learn(sales: Floats, effect: Floats, weekdays: bool, cycle: Cycle | None) -> Candidates:
    """Candidates for the periods after `sales`, as far as `effect` goes: a known multiplier of each cell."""
    horizon, patterns = len(effect) - len(sales), [np.ones(effect.shape)]
    sales, effect = ratio(sales, effect[: len(sales)], otherwise=np.nan), effect[len(sales) :]
    if weekdays:
        patterns = [seasonal_indices(sales, WEEK, horizon).own]
    if cycle:
        adjusted = ratio(sales, patterns[0][: len(sales)], otherwise=np.nan)
        patterns += [patterns[0] * index for index in seasonal_indices(adjusted, cycle, horizon)]
    levels, slopes = zip(*(_lines(sales, pattern[: len(sales)]) for pattern in patterns), strict=True)
    season = np.array([pattern[len(sales) :] for pattern in patterns])
    return Candidates(season, effect, np.array(levels), np.array(slopes))


def _lines(sales: Floats, season: Floats) -> tuple[Floats, Floats]:
    """Each smoother's level and slope, by least squares with weights that fade into the past."""
    exposure = np.where(np.isnan(sales), 0, season)
    sold = np.where(exposure > 0, sales, 0)
    half_lives = sorted({life for smoother in SMOOTHERS for life in smoother[:2] if life})
    time = np.arange(1.0 - len(sales), 1)
    fading = np.maximum(2 ** (time / np.array(half_lives)[:, None]), 1e-100)

    total = fading @ exposure
    mean, when = ratio(fading @ sold, total), ratio((fading * time) @ exposure, total)
    time_variance = ratio((fading * time**2) @ exposure, total) - when**2
    covariance = ratio((fading * time) @ sold, total) - when * mean
    slope = np.where(time_variance > 1e-6, ratio(covariance, time_variance), 0)

    # A slope counts only as far as its squared t statistic exceeds 2.
    explained = slope * covariance
    unexplained = np.maximum(ratio(fading @ ratio(sold**2, exposure), total) - mean**2 - explained, 0)
    freedom = np.maximum(ratio(total**2, fading**2 @ exposure**2) - 2, 0)
    slope *= np.maximum(1 - ratio(2 * unexplained, freedom * explained, otherwise=1.0), 0)

    row = half_lives.index
    slopes = np.array([slope[row(s.slope)] if s.slope else np.zeros(sales.shape[1]) for s in SMOOTHERS])
    rows = [row(smoother.level) for smoother in SMOOTHERS]
    return np.maximum(mean[rows] - slopes * when[rows], _LOWEST_SHARE * mean[rows]), slopes
