"""Single periods that say nothing about the level, and steps that change it for good."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from simchain.forecast.units import Spans
from simchain.forecast.windows import in_other_years, known_mean, known_median, mean_of_others, median_around, shifted
from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.sales.gaps import run_lengths


class _Bar(NamedTuple):
    sds: float  # how many robust sds an outlier lies from the periods around it
    beyond_others: float  # and how many times as far as the series' third furthest, so that repeated peaks stay


_FAR = _Bar(sds=5.5, beyond_others=2.5)
_CUT = _Bar(sds=3.2, beyond_others=1.4)
"""A lower bar for where part periods are expected: at the ends of a history, and of a stock-out."""
_TRICKLE, _STEADY = 0.1, 0.3
"""A seller whose sd is under the second share of its level is as good as out of stock under the first."""
_LEAST_SPIKE, _MOST_DIP = 1.5, 0.85
"""Sales over their usual level."""
_ECHO = 1 / 3
"""Another period echoes an outlier if it lies this share as far out, to the same side."""
_LEAST_SALES = 6
_PERIODS_PER_EXTREME = 150
"""With every so many periods, one more of a series' extremes may be an outlier."""
_SD_PER_MEDIAN_GAP = 1.48
"""That of a normal law."""
_DAYS_FOR_PATTERN, _UNITS_FOR_PATTERN = 21, 5
"""With fewer days, or fewer units a day, the weekdays' medians are mostly luck."""
_REVERSED_WITHIN = 13
"""The most periods from a mistaken entry to its reversal."""
_LEAST_STEP = 1.2
"""The higher level of a step over the lower."""
_CLEAR_STEP = 4.5
"""The height of a step in sds of the sales on either side. A straight line cut in two shows 3.5."""
_ABRUPT, _AT_NEW_LEVEL, _SETTLED = 0.7, 0.6, 0.35
"""As shares of a step's height: its least rise within two periods, from where sales count as at the new level, and
their largest sd there."""


class Outliers(NamedTuple):
    spikes: Bools
    dips: Bools
    part_periods: Bools


class Steps(NamedTuple):
    first: Ints  # series: the first period at the new level
    factor: Floats  # series: the new level over the old; 1 without a step


def reversals(net: Floats) -> Bools:
    """Totals under 0 that take back an unusually large one shortly before, and those that they take back."""
    found = np.zeros(net.shape, dtype=bool)
    for period, series in np.argwhere(net < 0).tolist():
        first = max(period - _REVERSED_WITHIN, 0)
        before = np.nan_to_num(net[first:period, series]) * ~found[first:period, series]
        if len(before) > 1 and before.max() >= max(-net[period, series], 2 * np.sort(before)[-2]):
            found[[first + int(before.argmax()), period], series] = True
    return found


def lone(sales: Floats, explained: Bools, spans: Spans, daily: bool) -> Outliers:
    """Periods far from their neighbours, unless a driver or a holiday has `explained` them or they recur."""
    even = _without_weekdays(sales, daily)
    usual = median_around(even, spans.nearby)
    # Noise grows with the level, but does not vanish with it.
    size = (usual + np.fmax(known_median(even), 0.1 * known_mean(even))) / 2
    gap = ratio(even - usual, size, otherwise=np.nan)
    noise = np.maximum(_SD_PER_MEDIAN_GAP * known_median(abs(gap)), 0.01)
    judged = ~explained & ((sales > 0).sum(axis=0) >= _LEAST_SALES)
    period = np.arange(len(sales))[:, None]
    ends = (period == len(sales) - 1) | (period == (~np.isnan(sales)).argmax(axis=0))

    def far(gap: Floats, bar: _Bar) -> Bools:
        ordinary = np.sort(np.where(explained, 0, np.nan_to_num(gap)), axis=0)[
            -min(3 + len(gap) // _PERIODS_PER_EXTREME, len(gap))
        ]
        yearly = in_other_years(ndimage.maximum_filter1d(np.nan_to_num(gap), 2 * spans.drift + 1, axis=0), spans.year)
        out = judged & (gap > np.maximum(bar.sds * noise, bar.beyond_others * ordinary)) & ~(yearly > _ECHO * gap)
        # Two in a row are as lone as one, once sales are back. At the end they may be the start of a step.
        length = run_lengths(out)
        out &= (length == 1) | ((length == 2) & ~((period >= len(gap) - 2) & out[-1]))
        beside = np.where(out, np.nan, gap)
        return np.asarray(out & ~(np.fmax(shifted(beside, 1), shifted(beside, -1)) > _ECHO * gap))

    # What most other series show at the same time may be a yearly event. It stays until another year can tell,
    # though not while it is recent enough to move the level.
    others = mean_of_others(np.clip(gap / noise, -_FAR.sds, _FAR.sds), np.zeros(sales.shape[1], dtype=np.int64))
    undecided = np.isnan(in_other_years(gap, spans.year)) & (period < len(sales) - spans.nearby)
    event = (abs(others) > _ECHO * _FAR.sds) & undecided
    high = (even > _LEAST_SPIKE * usual) & (sales - usual > _FAR.sds * _counting(sales, usual))
    low = (even < _MOST_DIP * usual) & (even > 0)
    return Outliers(
        far(gap, _FAR) & high & ~event, far(-gap, _FAR) & low & ~event & ~ends, far(-gap, _CUT) & low & ends
    )


def running_out(sales: Floats, empty: Bools, explained: Bools, spans: Spans, daily: bool) -> Bools:
    """Low periods next to those that were `empty` of stock, and short spells in which a steady seller only trickled."""
    if len(sales) <= spans.nearby:
        return np.zeros(sales.shape, dtype=bool)
    even = _without_weekdays(sales, daily)
    change = ratio(np.diff(even, axis=0), even[1:] + even[:-1], np.nan)
    noise = _SD_PER_MEDIAN_GAP * known_median(abs(change)) * np.sqrt(2)
    usual = known_median(even[-8 * spans.nearby :])
    found = np.zeros(sales.shape, dtype=bool)
    trickle = (even < _TRICKLE * usual) & (even > 0) & (noise < _STEADY) & (known_median(sales) > 0) & ~explained
    trickle &= ~(in_other_years(-ratio(even, usual), spans.year) > -2 * _TRICKLE)
    for series in np.flatnonzero((empty | trickle).any(axis=0)):
        column = even[:, series]
        spells = ndimage.label(trickle[:, series] | np.isnan(column))[0]
        for (spell,) in ndimage.find_objects(spells):
            before = column[max(spell.start - 2 * spans.nearby, 0) : spell.start]
            if np.isnan(before).all() or not (empty[spell, series] | trickle[spell, series]).any():
                continue
            level = np.nanmedian(before)
            brief = spell.stop - spell.start <= spans.stock_out and (before > 0).sum() >= spans.nearby
            if brief and not (column[spell] > 2 * _TRICKLE * level).any():
                found[spell, series] = trickle[spell, series]
            if (empty[spell, series] | found[spell, series]).any():
                for edge in (spell.start - 1, min(spell.stop, len(column) - 1)):
                    found[edge, series] |= 0 < column[edge] < level * min(1 - _CUT.sds * noise[series], _MOST_DIP)
    return found


def cut_short(sales: Floats, explained: Bools, spans: Spans, daily: bool) -> bool:
    """Whether the last period is a part one for all series, which their total shows even if none does alone."""
    steady = ~np.isnan(sales[-spans.nearby - 1 :]).any(axis=0)
    if steady.sum() < 2:
        return False
    part = sales[:, steady]
    total = ratio(np.nansum(part, axis=1), ~np.isnan(part) @ known_mean(part), otherwise=np.nan)[:, None]
    return bool(lone(total, np.asarray(explained.all(axis=1, keepdims=True)), spans, daily).part_periods[-1, 0])


def _counting(sales: Floats, usual: Floats) -> Floats:
    """The sd that chance alone gives to a count of units."""
    return np.where((np.nan_to_num(sales) % 1 == 0).all(axis=0), np.sqrt(np.maximum(usual, 1)), 0)


def _without_weekdays(sales: Floats, daily: bool) -> Floats:
    """The pattern that is taken out is of medians, so that an outlier does not bend it."""
    if not daily or len(sales) < _DAYS_FOR_PATTERN:
        return sales
    medians = np.nan_to_num([known_median(sales[day::7]) for day in range(7)])
    pattern = np.where(np.median(medians, axis=0) >= _UNITS_FOR_PATTERN, ratio(medians, medians.mean(axis=0)), 1)
    return ratio(sales, pattern[np.arange(len(sales)) % 7], otherwise=np.nan)


def steps(sales: Floats, explained: Bools, spans: Spans, daily: bool) -> Steps:
    """The series whose history is two clear levels, with one abrupt change from the first to the second."""
    even = np.where(explained, np.nan, _without_weekdays(sales, daily))
    found = Steps(np.zeros(sales.shape[1], dtype=np.int64), np.ones(sales.shape[1]))
    known = ~np.isnan(even)
    count, running = known.cumsum(axis=0), np.nancumsum(even - known_mean(even), axis=0)
    gain = ratio(running**2 * count[-1], 1.0 * count * (count[-1] - count))
    first = gain.argmax(axis=0) + 1
    old = np.arange(len(even))[:, None] < first
    before, after = (known_mean(np.where(side, even, np.nan)) for side in (old, ~old))
    long_enough = ((known & old).sum(axis=0) >= 2 * spans.step) & ((known & ~old).sum(axis=0) >= spans.step)
    low, high = np.minimum(before, after), np.maximum(before, after)
    spread = np.sqrt(known_mean((even - np.where(old, before, after)) ** 2))
    is_clear = (low > 0) & (high > _LEAST_STEP * low) & (high - low > _CLEAR_STEP * spread)
    for series in np.flatnonzero(long_enough & is_clear):
        # 0 at the old level, and 1 at the new.
        progress = (even[:, series] - before[series]) / (after[series] - before[series])
        earlier, later = (progress[known[:, series] & side[:, series]] for side in (old, ~old))
        abrupt = later[:2].mean() - earlier[-2:].mean() > _ABRUPT
        seen_before = (np.minimum(earlier[1:], earlier[:-1]) > _AT_NEW_LEVEL).any()
        if abrupt and not seen_before and later[-2:].mean() > _AT_NEW_LEVEL and later.std() < _SETTLED:
            found.first[series], found.factor[series] = first[series], after[series] / before[series]
    return found
