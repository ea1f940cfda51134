"""Demand laws in compiled form: drawing from them, and the chance that a stock covers them."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from simchain.model.arrays import Floats, Ints
from simchain.model.demand import Between, Demand
from simchain.simulation.jit import inlined, kernel, lean
from simchain.simulation.steps.shapes import NOISE, ROUNDING, Index

_WHOLE, _STEP = int(Between.WHOLE), int(Between.STEP)
_RAMP, _RAMP_LEAD = 0.05, 1.5
"""Certain demand has no slope. It gets that of a ramp this share of it wide, centred so many widths below it."""
_REACH, _PER_UNIT = 8.0, 256
NORMAL_CDF = special.ndtr(np.arange(-_REACH * _PER_UNIT, _REACH * _PER_UNIT + 2) / _PER_UNIT)
"""Interpolating in this table errs by under 5e-7 and is several times quicker than erf."""


class Laws(NamedTuple):
    """Each cell's law. A cell whose knots run from `begin` up to `end` is tabulated; one with none is normal."""

    mean: Floats  # period, point
    sd: Floats  # period, point
    begin: Ints  # period, point
    end: Ints  # period, point
    between: Ints  # point
    z: Floats  # knot
    value: Floats  # knot


_COMPILED: WeakKeyDictionary[Demand, Laws] = WeakKeyDictionary()


def compile_laws(demand: Demand) -> Laws:
    """Once for each demand: with many counted cells it takes longer than a short run."""
    if demand not in _COMPILED:
        _COMPILED[demand] = _compiled(demand)
    return _COMPILED[demand]


def _compiled(demand: Demand) -> Laws:
    begin, end = np.zeros(demand.mean.shape, dtype=int), np.zeros(demand.mean.shape, dtype=int)
    between = np.zeros(len(demand.distribution), dtype=int)
    z, value, size = [np.empty(0)], [np.empty(0)], 0
    for point in np.flatnonzero(~demand.is_normal).tolist():
        spans: dict[tuple[float, float], tuple[int, int]] = {}
        for period, moments in enumerate(zip(demand.mean[:, point], demand.sd[:, point], strict=True)):
            if moments not in spans and (curve := demand.curve(period, point)) is not None:
                z.append(curve.z)
                value.append(curve.value)
                between[point] = curve.between
                spans[moments] = size, size + len(curve.z)
                size += len(curve.z)
            begin[period, point], end[period, point] = spans.get(moments, (0, 0))
    return Laws(demand.mean.copy(), demand.sd.copy(), begin, end, between, np.concatenate(z), np.concatenate(value))


def to_demand(laws: Laws, t: int, latent: Floats, demand: Floats) -> None:
    """Map standard normal draws to demand."""
    _normal_demand(laws.mean[t], laws.sd[t], laws.end[t], latent, demand)
    if len(laws.z):
        _tabled_demand(laws, t, latent, demand)


def chance_of_cover(
    laws: Laws, t: int, available: Floats, centre: Floats, spread: Floats, typical: Floats, out: Floats
) -> None:
    """P(demand <= available), given that the latent normal has this `centre` (point, replication) and `spread`.

    The chance goes into `out[0]`. `out[1]` is its derivative in `available`; across a step of the law, the slope of a
    ramp in the step's place.
    """
    _normal_chance(laws.mean[t], laws.sd[t], laws.end[t], available, centre, spread, typical, NORMAL_CDF, *out)
    if len(laws.z):
        _tabled_chance(laws, t, available, centre, spread, typical, NORMAL_CDF, *out)


@lean
def _normal_demand(mean: Floats, sd: Floats, is_tabled: Ints, latent: Floats, demand: Floats) -> None:
    for j in range(len(latent)):
        centre, spread = mean[j], sd[j]
        for r in range(0 if is_tabled[j] else latent.shape[1]):
            demand[j, r] = max(centre + spread * latent[j, r], 0.0)


@inlined
def _count_up_to(knots: Floats, limits: Floats, counts: Index) -> None:
    """How many of the rising `knots` are at most each of the `limits`: binary searches, side by side."""
    span = len(knots)
    for r in range(len(limits)):
        counts[r] = 0
    while span:
        half = np.uint32((span + 1) >> 1)
        for r in range(len(limits)):
            counts[r] += half * np.uint32(knots[np.uint32(counts[r] + half - np.uint32(1))] <= limits[r])
        span >>= 1


@kernel
def _tabled_demand(laws: Laws, t: int, latent: Floats, demand: Floats) -> None:
    counts = np.empty(latent.shape[1], np.uint32)
    for j in range(len(latent)):
        if not laws.end[t, j]:
            continue
        z, value = laws.z[laws.begin[t, j] : laws.end[t, j]], laws.value[laws.begin[t, j] : laws.end[t, j]]
        last, whole = np.uint32(len(z) - 1), laws.between[j] == _WHOLE
        _count_up_to(z, latent[j], counts)
        if laws.between[j] == _STEP or (whole and value[last] - value[0] == last):
            for r in range(len(counts)):
                demand[j, r] = value[min(counts[r], last)]
            continue
        for r in range(len(counts)):
            k = min(max(counts[r], np.uint32(1)), last)
            before = np.uint32(k - np.uint32(1))
            part = min(max((latent[j, r] - z[before]) / (z[k] - z[before]), 0.0), 1.0)
            line = value[before] + (value[k] - value[before]) * part
            demand[j, r] = np.ceil(line) if whole else line


@inlined
def _normal(z: float, table: Floats) -> tuple[float, float]:
    """The standard normal cdf and density."""
    place = (min(max(z, -_REACH), _REACH) + _REACH) * _PER_UNIT
    k = np.uint32(place)
    rise = table[k + np.uint32(1)] - table[k]
    return table[k] + rise * (place - k), rise * _PER_UNIT


@lean
def _normal_chance(
    mean: Floats,
    sd: Floats,
    is_tabled: Ints,
    available: Floats,
    centre: Floats,
    spread: Floats,
    typical: Floats,
    table: Floats,
    chance: Floats,
    slope: Floats,
) -> None:
    for j in range(len(chance)):
        middle, none, per_spread, per_sd = mean[j], NOISE * typical[j], 1 / spread[j], 1 / sd[j]
        for r in range(available.shape[1] if sd[j] > 0 and not is_tabled[j] else 0):
            below, density = _normal(((available[j, r] - middle) * per_sd - centre[j, r]) * per_spread, table)
            chance[j, r] = below if available[j, r] >= -none else 0.0
            slope[j, r] = density * per_sd * per_spread
        ramp = _RAMP * max(middle, typical[j])
        for r in range(available.shape[1] if sd[j] == 0 else 0):
            stock = available[j, r] + ROUNDING * abs(available[j, r]) + none
            chance[j, r] = stock >= middle
            slope[j, r] = _normal((stock - middle) / ramp + _RAMP_LEAD, table)[1] / ramp


@kernel
def _tabled_chance(
    laws: Laws,
    t: int,
    available: Floats,
    centre: Floats,
    spread: Floats,
    typical: Floats,
    table: Floats,
    chance: Floats,
    slope: Floats,
) -> None:
    stock, counts = np.empty(available.shape[1]), np.empty(available.shape[1], np.uint32)
    for j in range(len(chance)):
        if not laws.end[t, j]:
            continue
        z, value = laws.z[laws.begin[t, j] : laws.end[t, j]], laws.value[laws.begin[t, j] : laws.end[t, j]]
        per_spread, per_sd, last = 1 / spread[j], 1 / laws.sd[t, j], np.uint32(len(z) - 1)
        whole, sloped = laws.between[j] == _WHOLE, 0.0 if laws.between[j] == _STEP else 1.0
        for r in range(len(stock)):
            stock[r] = available[j, r] + ROUNDING * abs(available[j, r]) + NOISE * typical[j]
        if whole and value[last] - value[0] == last:  # Every count is a knot, so there is no need to search.
            below_all, knots = value[0] - 1, float(len(value))
            for r in range(len(stock)):
                counts[r] = np.uint32(min(max(np.floor(stock[r]) - below_all, 0.0), knots))
        else:
            _count_up_to(value, stock, counts)
        for r in range(len(stock)):
            k, before = min(counts[r], last), np.uint32(max(counts[r], np.uint32(1)) - np.uint32(1))
            low, high = (z[before] - centre[j, r]) * per_spread, (z[k] - centre[j, r]) * per_spread
            per_width = 1 / (value[k] - value[before]) if k > before else 0.0
            part = sloped * ((np.floor(stock[r]) if whole else stock[r]) - value[before]) * per_width
            at_high, within = _normal(high, table)[0], _normal(low + (high - low) * part, table)[0]
            rise = min((at_high - _normal(low, table)[0]) * per_width, 2 * per_sd)
            chance[j, r] = 0.0 if counts[r] == 0 else 1.0 if counts[r] > last else within
            slope[j, r] = at_high * per_sd if counts[r] == 0 else rise
