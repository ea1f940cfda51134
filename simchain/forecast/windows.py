"""Averages of sales over time. Arrays are (period, series), NaN where unknown."""

import numpy as np
from scipy import ndimage

from simchain.model.arrays import Floats, Ints, ratio

_CELLS_AT_ONCE = 200_000
"""A moving median holds a copy of each cell for each neighbour, so this bounds its memory."""


def known_mean(values: Floats) -> Floats:
    """The mean down the first axis of the values that are not NaN; 0 if there are none."""
    return ratio(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0))


def known_median(values: Floats) -> Floats:
    """The median down the first axis of the values that are not NaN; NaN if there are none."""
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0, keepdims=True)
    low, high = (np.take_along_axis(ordered, rank, axis=0)[0] for rank in (np.maximum(count - 1, 0) // 2, count // 2))
    return np.asarray((low + high) / 2)


def shifted(values: Floats, periods: int) -> Floats:
    """Each cell's value `periods` earlier, or later if that is negative."""
    result = np.full(values.shape, np.nan)
    if 0 <= periods < len(values):
        result[periods:] = values[: len(values) - periods]
    elif 0 < -periods < len(values):
        result[:periods] = values[-periods:]
    return result


def in_other_years(values: Floats, year: int | None) -> Floats:
    """Each cell's highest value at the same time of any other year; NaN if there is none."""
    highest = np.full(values.shape, np.nan)
    for step in range(year, len(values), year) if year else ():
        highest = np.fmax(highest, np.fmax(shifted(values, step), shifted(values, -step)))
    return highest


def sum_around(values: Floats, reach: int) -> Floats:
    """The sum of the known values within `reach` periods of each cell."""
    return np.asarray(ndimage.correlate1d(np.nan_to_num(values), np.ones(2 * reach + 1), axis=0, mode="constant"))


def mean_around(values: Floats, reach: int) -> Floats:
    """The mean of the known values within `reach` periods of each cell; NaN if there are none."""
    return ratio(sum_around(values, reach), sum_around(1.0 * ~np.isnan(values), reach), otherwise=np.nan)


def median_around(values: Floats, reach: int) -> Floats:
    """The median of the known values within `reach` periods of each cell, without the cell itself."""
    steps = [step for step in range(-reach, reach + 1) if step]
    parts = np.array_split(values, values.size // _CELLS_AT_ONCE + 1, axis=1)
    return np.hstack([known_median(np.array([shifted(part, step) for step in steps])) for part in parts])


def fading_mean(values: Floats, half_life: float) -> Floats:
    """The mean up to each period, in which a known value's weight halves with every `half_life` later ones."""
    known, filled, keep = ~np.isnan(values), np.nan_to_num(values), 0.5 ** (1 / half_life)
    result, total, weight = np.empty(values.shape), np.zeros(values.shape[1]), np.zeros(values.shape[1])
    for period, fading in enumerate(np.where(known, keep, 1)):
        total, weight = total * fading + filled[period], weight * fading + known[period]
        result[period] = total / np.maximum(weight, 1)
    return np.where(np.logical_or.accumulate(known), result, np.nan)


def mean_of_others(values: Floats, group: Ints) -> Floats:
    """For each cell, the mean of the known values of the other series in its `group`; NaN if there are none."""
    order = np.argsort(group, kind="stable")
    _, starts = np.unique(group[order], return_index=True)
    place = np.unique(group, return_inverse=True)[1]
    total, count = (
        np.add.reduceat(part[:, order], starts, axis=1)[:, place] - part
        for part in (np.nan_to_num(values), 1.0 * ~np.isnan(values))
    )
    return ratio(total, count, otherwise=np.nan)
