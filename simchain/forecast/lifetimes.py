"""Series that open late, close early, have gaps, or are too short to fit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simchain._errors import InputError, some
from simchain.model.arrays import Bools
from simchain.model.sales.gaps import between_first_and_last, run_lengths
from simchain.model.sales.periods import Sales

LEAST_HISTORY = 6
_LONG_SILENCE = {"day": 42, "week": 13, "month": 4, "period": 13}


class Lifetimes(NamedTuple):
    sales: Sales  # unknown before a series opens
    closed: Bools  # series
    warnings: list[str]


def examine(sales: Sales, skip_short: bool) -> Lifetimes:
    """Raises InputError if an open series is too short, unless `skip_short` leaves it out."""
    before_opening, closed = _not_open(sales)
    sales = replace(sales, quantity=np.where(before_opening, np.nan, sales.quantity))
    count = (~np.isnan(sales.quantity)).sum(axis=0)
    short = (count < LEAST_HISTORY) & ~closed
    warnings = []
    if short.any():
        which = some(f"{sales.names[j]} ({count[j]})" for j in np.flatnonzero(short))
        problem = f"too little history for {which}: a fit needs {LEAST_HISTORY} {sales.unit}s with data"
        if short.all() or not skip_short:
            other = "a later --until or a shorter --unit" if short.all() else "or leave them out with --skip-short"
            raise InputError(f"{problem}; give a longer history, {other}")
        warnings.append(f"Left out, with {problem}.")
    sales, closed = sales.only(~short), closed[~short]
    return Lifetimes(sales.noting(*_notes(sales, closed)), closed, [*warnings, *_warnings(sales, closed)])


def _not_open(sales: Sales) -> tuple[Bools, Bools]:
    """The cells before a series opened, and the series that have closed."""
    selling, unknown = sales.quantity > 0, np.isnan(sales.quantity)
    trading, quiet = between_first_and_last(selling), run_lengths(~selling)
    # A spell without sales means "not open" only if it is far longer than any that the series has had while open.
    telling = np.maximum(_LONG_SILENCE[sales.unit], 3 * np.where(trading, quiet, 0).max(axis=0))
    regular = selling.sum(axis=0) >= LEAST_HISTORY
    closed = (quiet[-1] >= telling) & (regular | (run_lengths(unknown)[-1] >= telling)) & selling.any(axis=0)
    steady = selling.sum(axis=0) >= 0.9 * (trading & ~unknown).sum(axis=0)
    opened = regular & (quiet[0] >= np.where(steady, 3, telling))
    return opened & (selling.cumsum(axis=0) == 0), closed


def _notes(sales: Sales, closed: Bools) -> Iterator[str]:
    known = ~np.isnan(sales.quantity)
    if (missing := between_first_and_last(known) & ~known).any():
        remedy = "If no row means no sales, use --absent zero."
        yield f"Missing, and left out rather than counted as 0: {sales.describe(missing)}. {remedy}"
    if (zeros := (sales.quantity == 0) & ~closed).any():
        yield f"Zero sales count as zero demand: {sales.describe(zeros)}."
    if (late := known.argmax(axis=0) > known.any(axis=1).argmax()).any():
        yield f"Starting later than the rest, and fitted from then on: {sales.names_of(late)}."


def _warnings(sales: Sales, closed: Bools) -> Iterator[str]:
    unknown, unit = np.isnan(sales.quantity), sales.unit
    if closed.any():
        yield (
            f"Taken for closed, with demand 0, after {_LONG_SILENCE[unit]} or more {unit}s without sales: "
            f"{sales.names_of(closed)}. If one is still open, add its latest sales or set its demand by hand."
        )
    if (silent := unknown[-1] & ~closed).any():
        yield f"No data for the last {unit}, but forecast as still open: {sales.names_of(silent)}."
    void = run_lengths(np.asarray(unknown.all(axis=1)))
    if void.max() > len(void) / 2:
        span = f"{void.max():,} {unit}s from {sales.label(int(void.argmax()))}"
        yield f"There is no data at all for the {span}; check the history for a mistyped date."
