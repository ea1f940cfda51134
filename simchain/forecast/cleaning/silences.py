"""Spells without sales: before a launch, out of stock, out of season, or for good."""

from typing import NamedTuple

import numpy as np

from simchain.forecast.units import Spans
from simchain.forecast.windows import known_mean, mean_around, shifted, sum_around
from simchain.model.arrays import Bools, Floats, Ints, ratio
from simchain.model.sales import gaps
from simchain.model.schedule import latest

_REGULAR = 6
"""So many periods with sales show a series' habits."""
_RARELY_SILENT = 0.12
"""A steady seller falls silent after at most this share of its periods with sales."""
_UNLIKELY = 0.01
"""A silence is no accident if chance would bring one like it into this share of such histories, or fewer."""
_LAUNCH_UNITS = 10, 25
"""Sales in every period since the first make a launch at this total: of several periods, and of one."""
_FALSE_STARTS = 2
"""So many series that began well and broke off say nothing of the next one."""
_WAIT_FOR_LAUNCH = 3
"""So many silent periods before sales without a break make a launch."""
_MOSTLY = 0.75
_SHORTEST_OFF_SEASON = 1 / 8
"""Of a year. A shorter closure is left to the seasonal pattern."""
_IN_SEASON, _LEAST_IN_SEASON = 0.6, 3
"""The share, and the number, of a seasonal item's periods with sales that fall when it sells in other years too."""
_RARELY_OPEN = 0.1
"""A weekday with sales this often, beside the best one, is a closing day."""
_DAYS_OFF = 3
"""The longest that a shop closes for a holiday."""
_TIMES_THE_LONGEST = 3
"""An irregular seller's silence means something only if it is this many times its longest between two sales."""


class Silences(NamedTuple):
    before_launch: Bools
    out_of_stock: Bools
    off_season: Bools  # over the history and the horizon after it
    stopped: Bools  # the last spell of the series that have stopped


def explain(sales: Floats, in_stock: Floats, holiday: Bools, spans: Spans, daily: bool, horizon: int) -> Silences:
    """Sort the silent cells by cause. No stock-out is guessed where `in_stock` says whether there was one."""
    selling, marked = sales > 0, in_stock < 1
    zero = (sales == 0) & ~marked & ~(_closing_days(sales) if daily else np.False_)
    trading, started = gaps.between_first_and_last(selling), np.logical_or.accumulate(selling)
    last_spell = started & ~trading
    length, zeros = _in_spell(~selling & ~marked, selling), _in_spell(zero, selling)

    spells = (zero & (_in_spell(zero, selling, so_far=True) == 1) & trading).sum(axis=0)
    unbroken = spells <= _RARELY_SILENT * selling.sum(axis=0)
    regular = selling.sum(axis=0) >= _REGULAR
    chance = _chance_of_zero(sales, selling, spans)
    implausible = unbroken & regular & (len(sales) * chance**zeros < _UNLIKELY)

    off_season = _off_season(selling, length > spans.stock_out, spans.year, horizon)
    resting = off_season[: len(sales)] & ~selling
    off_season[: len(sales)] = resting

    telling = np.maximum(spans.long_silence, _TIMES_THE_LONGEST * np.where(trading & ~resting, length, 0).max(axis=0))
    overdue = _in_spell(~selling & ~marked & ~resting, selling)[-1]
    blank = _in_spell(np.isnan(sales) & ~marked & ~resting, selling)[-1]
    stopped = implausible[-1] & (overdue > spans.stock_out) & np.isnan(in_stock[-1])
    stopped |= np.where(regular, overdue, blank) >= telling
    # A series without rows has stopped just as one with zeros has, if the others still have theirs.
    stopped |= unbroken & regular & (blank > spans.stock_out) & selling[-1].any() & (chance[-1] < _UNLIKELY)

    launched = regular & (length[0] >= np.where(spells == 0, _WAIT_FOR_LAUNCH, telling))
    launched |= (spells == 0) & ~(zero & last_spell).any(axis=0) & _is_promising(sales, zero)
    launched |= implausible[0]
    # A yearly closure is left to the season, once it is over. Until then it would pull the level down.
    yearly = _also_in_other_years(zero & started, sales, spans.year) & trading
    shut = yearly | resting | (holiday & (zeros <= (_DAYS_OFF if daily else 1))) | (last_spell & stopped)
    guessed = zero & implausible & started & np.isnan(in_stock) & ~shut
    return Silences(launched & ~started & ~resting & (zeros >= 2), guessed, off_season, last_spell & stopped)


def _is_promising(sales: Floats, zero: Bools) -> Bools:
    """The series that have sold enough for a launch, unless most that began as well fell silent in the next period."""
    selling = sales > 0
    opening = selling & ~np.logical_or.accumulate(zero & np.logical_or.accumulate(selling))
    run, broke_off = opening.sum(axis=0), (zero & np.logical_or.accumulate(selling)).any(axis=0)
    promising, nth = np.zeros(len(run), dtype=bool), opening.cumsum(axis=0)
    for periods in range(1, _REGULAR):
        units = np.where(opening & (nth <= periods), sales, 0).sum(axis=0)
        alike = (run >= periods) & (units >= _LAUNCH_UNITS[periods == 1])
        ended, went_on = (alike & (run == periods) & broke_off).sum(), (alike & (run > periods) & ~selling[0]).sum()
        promising |= alike & (run == periods) & (ended <= max(went_on, _FALSE_STARTS))
    return np.asarray(promising | ((run >= _REGULAR) & (np.nansum(sales, axis=0) >= _LAUNCH_UNITS[0])))


def _closing_days(sales: Floats) -> Bools:
    """The days of the week on which a series has next to never sold."""
    often = np.array([(sales[day::7] > 0).sum(axis=0) for day in range(7)])
    return np.asarray((often <= _RARELY_OPEN * often.max(axis=0))[np.arange(len(sales)) % 7])


def _in_spell(counted: Bools, selling: Bools, so_far: bool = False) -> Ints:
    """For each cell between two sales, how many of the cells between them are `counted`; 0 for a sale."""
    running = counted.cumsum(axis=0)
    before = running - np.maximum.accumulate(np.where(selling, running, 0), axis=0)
    if so_far:
        return np.asarray(before)
    return np.asarray(before + _in_spell(counted[::-1], selling[::-1], so_far=True)[::-1] - counted)


def _chance_of_zero(sales: Floats, selling: Bools, spans: Spans) -> Floats:
    """Under a negative binomial law with the level of the last sales, or before those, of the first."""
    sold = np.where(selling, sales, np.nan)
    around = mean_around(sold, spans.nearby)
    level = np.nan_to_num(np.take_along_axis(around, np.maximum(latest(selling), selling.argmax(axis=0)), axis=0))
    # Periods with a sale overstate a slow mover's rate by up to one unit.
    rate = np.where((np.nan_to_num(sales) % 1 == 0).all(axis=0), np.maximum(level - ratio(np.ones(1), level), 0), level)
    excess = np.clip(ratio(known_mean((sold - around) ** 2 - around), known_mean(around**2)), 0.01, 1)
    return np.asarray((1 + excess * rate) ** (-1 / excess))


def _also_in_other_years(flags: Bools, sales: Floats, year: int | None) -> Bools:
    """The cells for which most other years with data are flagged at the same time, or within a period of it."""
    if year is None:
        return np.zeros_like(flags)
    near = np.minimum(sum_around(flags.astype(float), 1), 1)
    near[np.isnan(sales) & ~flags] = np.nan
    years = range(year, len(sales), year)
    others = [shifted(near, sign * step) for step in years for sign in (1, -1)]
    return np.asarray(known_mean(np.array(others)) > 0.5) if others else np.zeros_like(flags)


def _off_season(selling: Bools, long_silent: Bools, year: int | None, horizon: int) -> Bools:
    """The times of year, past and future, at which a series with a selling season does not sell.

    It has such a season if its sales came back after a long silence, and its long silences fall at one time of year.
    """
    periods = len(selling)
    if year is None or periods <= year:
        return np.zeros((periods + horizon, selling.shape[1]), dtype=bool)
    between = long_silent & gaps.between_first_and_last(selling)
    # The wait for the first season is evidence too, but not for more than a year.
    watched = np.arange(periods)[:, None] > selling.argmax(axis=0) - year
    phase = np.arange(periods + horizon) % year
    in_phase = 1.0 * (phase[:periods] == np.arange(year)[:, None])
    silent, sold = in_phase @ (long_silent & watched), in_phase @ selling
    compared = between & (silent + sold >= 2)[phase[:periods]]
    repeated = compared & ((silent >= 2) & (silent > sold))[phase[:periods]]
    seasonal = (repeated.sum(axis=0) >= _MOSTLY * compared.sum(axis=0)) & (
        repeated.sum(axis=0) >= _SHORTEST_OFF_SEASON * year
    )
    # A slow mover has long silences too, but its sales are scattered, and do not fall at one time of year.
    judged = selling & (in_phase @ watched >= 2)[phase[:periods]]
    matched = (judged & (sold > silent)[phase[:periods]]).sum(axis=0)
    dense = selling.sum(axis=0) >= _MOSTLY * (gaps.between_first_and_last(selling) & ~long_silent).sum(axis=0)
    seasonal &= dense & (matched >= np.maximum(_IN_SEASON * judged.sum(axis=0), _LEAST_IN_SEASON))
    return np.asarray((silent > sold)[phase] & seasonal)
