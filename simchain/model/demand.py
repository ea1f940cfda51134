"""Demand laws. Each is a rising map from a standard normal variable to demand.

That one form lets any mix of laws be correlated (a Gaussian copula) and share random numbers. The normal law's map
is `max(mean + sd * z, 0)`; the others are tabulated as a `Curve`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, ratio

DISTRIBUTIONS = ("normal", "gamma", "lognormal", "negative-binomial", "poisson", "empirical")

_TAIL = 7.0
"""Curves reach this many standard deviations each way, beyond which lies about one draw in 10**12."""
_GRID = np.linspace(-_TAIL, _TAIL, 281)
"""The knots of a continuous law, a twentieth of a standard deviation apart."""
_MOST_COUNTS = 400
"""The knots of a law on whole numbers."""


class Between(IntEnum):
    """What a curve gives between two knots."""

    LINE = 0
    WHOLE = 1  # the line, rounded up
    STEP = 2  # the higher knot's value


class Curve(NamedTuple):
    """Knots of a law's map: P(demand <= value[k]) = Phi(z[k])."""

    z: Floats
    value: Floats
    between: Between

    def cdf(self, demand: Floats) -> Floats:
        if self.between == Between.STEP:
            z = self.z[np.searchsorted(self.value, demand, side="right") - 1]
        else:
            z = np.interp(np.floor(demand) if self.between == Between.WHOLE else demand, self.value, self.z)
        return np.where(demand < self.value[0], 0.0, np.where(demand >= self.value[-1], 1.0, special.ndtr(z)))


def normal_density(z: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi))


def normal_excess(mean: Floats, sd: Floats, level: Floats | float) -> Floats:
    """E[max(X - level, 0)] for a normal X, whose `sd` may be 0."""
    z = np.clip(ratio(mean - level, sd), -40, 40)
    return np.where(sd > 0, (mean - level) * special.ndtr(z) + sd * normal_density(z), np.maximum(mean - level, 0))


@lru_cache(maxsize=4096)
def _unit_gamma(shape: float) -> Floats:
    low, high = _GRID[_GRID <= 0], _GRID[_GRID > 0]
    quantiles = [special.gammaincinv(shape, special.ndtr(low)), special.gammainccinv(shape, special.ndtr(-high))]
    return np.asarray(np.concatenate(quantiles) / shape)


def _gamma(mean: float, sd: float) -> Curve:
    return Curve(_GRID, mean * _unit_gamma(float(f"{(mean / sd) ** 2:.9g}")), Between.LINE)


def _lognormal(mean: float, sd: float) -> Curve:
    variance = np.log1p((sd / mean) ** 2)
    return Curve(_GRID, mean * np.exp(np.sqrt(variance) * _GRID - variance / 2), Between.LINE)


def _counts(mean: float, sd: float, survival: Callable[[Floats], Any]) -> Curve:
    """A law on whole numbers. Every count is a knot, or where there are too many, a spread of them."""
    low, high = max(np.floor(mean - 8 * sd), 0), np.ceil(mean + 8 * sd + 30 * sd * sd / mean)
    if high - low <= _MOST_COUNTS:
        counts = np.arange(low, high + 1)
    else:
        counts = np.unique(np.round(low - 1 + np.geomspace(1, high - low + 1, _MOST_COUNTS)))
    z = np.clip(-special.ndtri(survival(counts)), -2 * _TAIL, 2 * _TAIL)
    keep = slice(max(int(np.searchsorted(z, -_TAIL)) - 1, 0), int(np.searchsorted(z, _TAIL)) + 1)
    return Curve(z[keep], counts[keep], Between.WHOLE)


@lru_cache(maxsize=4096)
def _poisson(mean: float, sd: float) -> Curve:
    return _counts(mean, sd, lambda k: special.pdtrc(k, mean))


@lru_cache(maxsize=4096)
def _negative_binomial(mean: float, sd: float) -> Curve:
    success = mean / sd**2
    if success > 1 - 1e-6:
        return _poisson(mean, sd)
    size = mean * success / (1 - success)
    return _counts(mean, sd, lambda k: special.betainc(k + 1, size, 1 - success))


def _empirical(mean: float, samples: Floats) -> Curve:
    values, counts = np.unique(samples, return_counts=True)
    z = np.minimum(special.ndtri(np.cumsum(counts) / len(samples)), 2 * _TAIL)
    return Curve(z, values * (mean / samples.mean()), Between.STEP)


_FROM_MOMENTS: dict[str, Callable[[float, float], Curve]] = {
    "gamma": _gamma,
    "lognormal": _lognormal,
    "negative-binomial": _negative_binomial,
    "poisson": _poisson,
}


@dataclass(frozen=True, eq=False)
class Demand:
    """The demand of every cell. `sd` is filled in for the laws that imply it."""

    distribution: tuple[str, ...]  # point
    mean: Floats  # period, point; for the normal law, before negative draws are clipped
    sd: Floats  # period, point
    samples: tuple[Floats, ...]  # point; empty unless the law is empirical
    correlation: Floats  # point: the share of variance that comes from a factor common to all
    autocorrelation: Floats  # point: correlation with the period before

    def curve(self, period: int, point: int) -> Curve | None:
        """The cell's tabulated law; None if it is normal or has no variance."""
        law, mean, sd = self.distribution[point], float(self.mean[period, point]), float(self.sd[period, point])
        if law == "normal" or sd == 0:
            return None
        return _empirical(mean, self.samples[point]) if law == "empirical" else _FROM_MOMENTS[law](mean, sd)

    @cached_property
    def is_normal(self) -> Bools:
        return np.array([law == "normal" for law in self.distribution])

    @cached_property
    def is_counted(self) -> Bools:
        """The stock points whose demand is always a whole number."""
        counted = np.isin(self.distribution, ("poisson", "negative-binomial"))
        for point, samples in enumerate(self.samples):
            if len(samples):
                counted[point] = (samples % 1 == 0).all() and (self.mean[:, point] == samples.mean()).all()
        return counted

    @cached_property
    def is_stepped(self) -> Bools:
        """The stock points whose demand takes only certain values, so that service moves in jumps."""
        return np.asarray(self.is_counted | (np.array(self.distribution) == "empirical"))

    @cached_property
    def expected(self) -> Floats:
        """Mean demand as it is realized, with negative draws counted as 0."""
        return np.where(self.is_normal, normal_excess(self.mean, self.sd, 0.0), self.mean)

    @cached_property
    def typical(self) -> Floats:
        """A positive quantity of each stock point's own order of size, for steps and tolerances."""
        size = self.expected.mean(axis=0)
        return np.where(size > 0, size, size.max() if size.any() else 1.0)
