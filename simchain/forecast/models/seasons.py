"""Seasonal indices, shrunk towards 1 as far as noise could explain them. Sales are (period, series), NaN if unknown."""

import math
from typing import NamedTuple

import numpy as np

from simchain.forecast.windows import known_mean
from simchain.model.arrays import Floats, Ints, ratio

_SMOOTH_HARMONICS = 4
"""The waves in a cycle that count as long."""
_NUMBERED_CYCLES = (4, 7, 12, 13, 52)
_REPEATS = 0.7
"""Sales have a cycle if they change over a whole one by under this share of what they do over half of it."""
_SEEN = 0.8
"""A series with sales in this share of the phases has been through a cycle."""
_NO_ACCIDENT = 0.002
"""A phase that never sells is shut if chance would leave it silent less often than this."""
_LEAST_INDEX = 0.02
"""That of any phase that is not shut."""
_PRIOR_PAIRS = 30
"""How far a series' own swings repeat is judged from its pairs of periods, and so many more of the usual kind."""
_IN_STEP, _LEAST_IN_STEP = 0.3, 5
"""The mean correlation of their swings, and the number of series, from which a common season is presumed."""


class Cycle(NamedTuple):
    """A pattern that repeats every `length` periods and has an index for each of its `phases`."""

    length: float
    phases: int

    @property
    def periods(self) -> int:
        return self.phases * round(self.length / self.phases)

    @property
    def least_history(self) -> int:
        """One cycle to learn from, and enough after it to test what was learned."""
        return self.periods + max(math.ceil(self.periods / 4), 4)

    def phase(self, offsets: Ints) -> Ints:
        """The phase of periods counted from the first forecast. A year's 53rd week shares the last phase."""
        within = (offsets + 0.25) % self.length // (self.periods // self.phases)
        return np.asarray(np.minimum(within, self.phases - 1), dtype=np.int64)


WEEK = Cycle(7, 7)
YEAR = {"day": Cycle(365.2425, 52), "week": Cycle(365.2425 / 7, 52), "month": Cycle(12, 12), "quarter": Cycle(4, 4)}


class Indices(NamedTuple):
    """Four estimates, each (period, series) over the history and the horizon after it."""

    shared: Floats  # the other series' pattern, at the strength that this one shows
    own: Floats  # that, and what this series adds to it
    additive: Floats  # the same, with swings that stay a number of units as the level moves
    by_date: Floats  # from the same dates of earlier cycles alone, so that it absorbs no recent change of level


def find_cycle(sales: Floats) -> Cycle | None:
    """For periods of unknown length: the usual cycle after which sales repeat best, if they clearly do."""

    def change(lag: int) -> float:
        steps = sales[lag:] - sales[:-lag]
        return float(ratio(known_mean((steps - known_mean(steps)) ** 2), known_mean(sales) ** 2).sum())

    cycles = [Cycle(length, length) for length in _NUMBERED_CYCLES]
    testable = [cycle for cycle in cycles if len(sales) >= cycle.least_history]
    repeating = [cycle for cycle in testable if change(cycle.periods) < _REPEATS * change(cycle.periods // 2)]
    return min(repeating, key=lambda cycle: change(cycle.periods) * cycle.periods**0.1, default=None)


def swing_together(sales: Floats, cycle: Cycle) -> bool:
    """Whether the series share their highs and lows. Trials that have not yet met those cannot show a season."""
    swing = ratio(sales, _baseline(sales, cycle.periods, 0), otherwise=np.nan)
    swing = np.nan_to_num(swing - known_mean(swing))
    unit, count = ratio(swing, np.sqrt((swing**2).sum(axis=0))), sales.shape[1]
    return bool(count >= _LEAST_IN_STEP and (unit.sum(axis=1) ** 2).sum() - count > _IN_STEP * count * (count - 1))


def seasonal_indices(sales: Floats, cycle: Cycle, horizon: int) -> Indices:
    """Ratios to a moving average, by phase. A series that has not been through a whole cycle takes the others'."""
    level, phases = _baseline(sales, cycle.periods, horizon), cycle.phase(np.arange(-len(sales), horizon))
    known = ~np.isnan(sales) & (level[: len(sales)] > 0)
    sold, baseline, phase = np.where(known, sales, 0), level[: len(sales)] * known, phases[: len(sales)]
    in_phase = (phase == np.arange(cycle.phases)[:, None]).astype(float)
    count = in_phase @ known
    raw = ratio(in_phase @ sold, in_phase @ baseline, otherwise=1.0)
    seen = (count > 0) & ((count > 0).mean(axis=0) >= _SEEN)
    effect = np.where(seen, raw - 1, 0)

    # With one cycle a phase has no scatter of its own, so the pattern's roughness stands in as one more observation.
    depth = np.maximum(count.mean(axis=0), 1)
    roughness = ((effect - np.roll(effect, 1, axis=0)) ** 2).mean(axis=0) / 2 * depth
    scatter = (np.where(known, ratio(sold, baseline) - raw[phase], 0) ** 2).sum(axis=0)
    noise = (scatter + roughness) / (np.maximum(count - 1, 0).sum(axis=0) + 1) / depth

    shared = _shared_effect(effect, seen.astype(float), noise)
    own = shared + _denoised(np.where(seen, effect - shared, 0), noise)
    never_sells = (raw == 0) & (count >= 2)
    selling = ratio((sold > 0).sum(axis=0), (count * ~never_sells).sum(axis=0) + 1)
    shut = never_sells & ((1 - selling) ** count < _NO_ACCIDENT)
    usual_level = ratio(baseline.sum(axis=0), known.sum(axis=0))
    by_date = own[phases]
    if cycle.periods == cycle.phases > WEEK.phases:
        by_date = _by_date(np.where(known, ratio(sold, baseline) - 1, np.nan), by_date, cycle, noise)
    effects = shared[phases], own[phases], own[phases] * ratio(usual_level, level), by_date
    return Indices(*(np.where(shut[phases], 0, np.maximum(1 + part, _LEAST_INDEX)) for part in effects))


def _by_date(swing: Floats, otherwise: Floats, cycle: Cycle, noise: Floats) -> Floats:
    """Each period's `swing` on its dates in earlier cycles: what all series showed, and some of what this one added.

    A year is a day or two more than 52 weeks, so a week takes its days from two of last year's.
    """
    time = np.arange(len(otherwise))[:, None]
    distance = time - time[: len(swing)].T
    cycles = np.maximum(np.round(distance / cycle.length), 1)
    overlap = np.maximum(1 - abs(distance - cycles * cycle.length), 0)
    count = overlap @ ~np.isnan(swing)
    seen = count > 0.5
    earlier = np.where(seen, ratio(overlap @ np.nan_to_num(swing), count), 0)
    if not seen.any():
        return otherwise
    rows = np.asarray(seen.any(axis=1))
    shared = np.zeros_like(earlier)
    shared[rows] = _shared_effect(earlier[rows], seen[rows].astype(float), noise)
    rest = np.where(seen, earlier - shared, 0)
    missed = np.where(seen[: len(swing)], swing - shared[: len(swing)], np.nan)
    missed -= known_mean(missed)
    past = np.where(np.isnan(missed), np.nan, rest[: len(swing)])
    past -= known_mean(past)
    pairs = (~np.isnan(past)).sum(axis=0)
    repeats = np.clip(ratio(known_mean(past * missed), known_mean(past**2)), -1, 1)
    usual = (repeats @ pairs + _PRIOR_PAIRS / 2) / (pairs.sum() + _PRIOR_PAIRS)
    kept = np.clip((pairs * repeats + _PRIOR_PAIRS * usual) / (pairs + _PRIOR_PAIRS), 0, 1)
    return np.where(rows[:, None], shared + kept * rest, otherwise)


def _baseline(sales: Floats, width: int, horizon: int) -> Floats:
    """A centred moving average, carried to each series' ends and beyond at its growth from one cycle to the next."""
    known = ~np.isnan(sales)
    changes = sales[width:] - sales[:-width]
    slope = np.nansum(changes, axis=0) / ((~np.isnan(changes)).sum(axis=0) + 1) / width
    time = np.arange(len(sales) + horizon)[:, None]
    first, end = known.argmax(axis=0), len(sales) - known[::-1].argmax(axis=0)
    low = np.maximum(np.minimum(time - width // 2, end - width), first)
    high = np.minimum(low + width, end)

    def window_sum(values: Floats) -> Floats:
        running = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
        return np.asarray(np.take_along_axis(running, high, axis=0) - np.take_along_axis(running, low, axis=0))

    level = ratio(window_sum(np.where(known, sales - slope * time[: len(sales)], 0)), window_sum(known.astype(float)))
    return np.asarray(np.maximum(level + slope * time, 0.1 * known_mean(sales)))


def _shared_effect(effect: Floats, seen: Floats, noise: Floats) -> Floats:
    """Each series regressed on the mean effect of the others, its coefficient drawn towards everyone's."""
    power = (effect**2).mean(axis=0)
    if not power.any():
        return np.zeros_like(effect)
    weight = seen * (power > 0) / (power + np.median(power[power > 0]))
    weighted = weight * effect
    others = ratio(weighted.sum(axis=1, keepdims=True) - weighted, weight.sum(axis=1, keepdims=True) - weight)
    usual = np.clip(ratio((weighted * others).sum(), (weight * others**2).sum()), 0, 1)
    doubt = 4 * noise
    strength = ratio((effect * others).sum(axis=0) + doubt * usual, (seen * others**2).sum(axis=0) + doubt)
    return np.asarray(np.where(seen.any(axis=0), strength, usual) * others)


def _denoised(effect: Floats, noise: Floats) -> Floats:
    """What stands out from noise of variance `noise`: long waves first, then the rest as a whole or peak by peak."""

    def kept(power: Floats, threshold: float) -> Floats:
        return np.maximum(1 - ratio(threshold * noise, power, otherwise=1.0), 0)

    phases = len(effect)
    waves = np.fft.rfft(effect, axis=0)
    waves[min(_SMOOTH_HARMONICS, phases // 6) + 1 :] = 0
    smooth = np.fft.irfft(waves * kept(abs(waves) ** 2 / phases, 2), phases, axis=0)
    rest = effect - smooth
    return np.asarray(smooth + rest * np.maximum(kept((rest**2).mean(axis=0), 1.2), kept(rest**2, 9)))
