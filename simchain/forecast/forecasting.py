"""A history in, a demand law for each series and future period out. Nothing here reads or writes a file."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from simchain._errors import InputError, some
from simchain.forecast.calibration.tails import Aim
from simchain.forecast.cleaning.cleaned import Cleaned, clean
from simchain.forecast.estimate import FittedDemand, estimate, too_short
from simchain.forecast.models.newcomers import LEAST_HISTORY
from simchain.forecast.network import Network
from simchain.forecast.options import FitOptions
from simchain.forecast.sense import TotalGap, total_gap
from simchain.forecast.signals import Signals
from simchain.forecast.tabulated import Tabulated
from simchain.model.documents.keys import MOST_CELLS
from simchain.model.network import Point
from simchain.model.sales.history import History
from simchain.model.sales.periods import Sales

COLUMN_HINT = (
    "if the series are not your stores and products, name the columns with --retailer-column and --product-column, "
    "or drop one with --ignore-column"
)
_MANY_SERIES = 5
"""So many series without a history are more likely a misread column than new stores."""


@dataclass(frozen=True, eq=False)
class DemandForecast:
    cleaned: Cleaned  # the history by period, as sold and as used
    estimate: FittedDemand
    aim: Aim
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    total_gap: TotalGap | None  # it is the first of the warnings too

    @property
    def names(self) -> tuple[Point, ...]:
        return self.cleaned.sold.names

    @property
    def future(self) -> Sales:
        """The forecast's means, on their calendar."""
        sold = self.cleaned.sold
        return replace(sold.window(len(sold.quantity), len(self.estimate.mean)), quantity=self.estimate.mean)


def forecast_demand(
    history: History,
    periods: int,
    options: FitOptions,
    *,
    in_stock: History | None = None,
    network: Network | None = None,
) -> DemandForecast:
    """Forecast the `periods` after the history, or after `options.until`. Of later rows, only drivers are read.

    With a `network`, only its stock points are forecast, in its unit. Raises InputError.
    """
    table, aim = Tabulated.of(history, in_stock, options, network), network.aim() if network else Aim()
    try:
        with threadpool_limits(1):  # The matrix products are small, and threads only get in each other's way.
            return _forecast(table, periods, options, aim)
    except InputError as error:
        raise error.within(history.source) from None


def _forecast(table: Tabulated, periods: int, options: FitOptions, aim: Aim) -> DemandForecast:
    sales, warnings = table.sales, list(table.warnings)
    if periods * len(sales.names) > MOST_CELLS:
        size = f"{len(sales.names):,} series x {periods:,} periods is past the limit of {MOST_CELLS:,}"
        raise InputError(f"{size}; fit fewer periods, or split the file")

    def prepared(sales: Sales) -> tuple[Signals, Cleaned, list[str]]:
        known, doubts = table.known(sales, periods, options.holidays)
        return known, clean(sales, known.in_stock, known.on_holiday(), known.driven(), periods, options.clean), doubts

    known, cleaned, doubts = prepared(sales)
    short = too_short(cleaned)
    _check_length(cleaned, options.skip_short)
    if short.mean() > 0.5 and len(short) >= _MANY_SERIES:
        warnings.append(f"Most series have next to no history; {COLUMN_HINT}.")
    if options.skip_short and short.any():
        warnings.append(f"Left out, with {_too_little(cleaned)}.")
        known, cleaned, doubts = prepared(sales.only(~short))
    fitted = estimate(cleaned, known, options.distribution, aim)
    notes = [*sales.notes, *cleaned.notes(), *fitted.notes]
    if np.isnan(known.in_stock).all():
        notes.append("Sales understate demand wherever stock ran out. If you know when it did, give --in-stock.")
    warnings += [*sales.warnings, *cleaned.warnings(), *doubts, *fitted.warnings]
    gap = total_gap(cleaned.sold, fitted.mean)
    return DemandForecast(cleaned, fitted, aim, tuple(notes), (*([str(gap)] if gap else []), *warnings), gap)


def _too_little(cleaned: Cleaned) -> str:
    count, sales = (~np.isnan(cleaned.demand)).sum(axis=0), cleaned.sold
    which = some(f"{sales.names[j]} ({count[j]})" for j in np.flatnonzero(too_short(cleaned)))
    return f"too little history for {which}: a fit needs {LEAST_HISTORY} {sales.unit}s with data"


def _check_length(cleaned: Cleaned, skip_short: bool) -> None:
    """Short series stop a fit only if nothing would be left of it."""
    if np.isnan(cleaned.demand).all() or (skip_short and too_short(cleaned).all()):
        hint = f"{COLUMN_HINT}; else " if len(cleaned.closed) >= _MANY_SERIES else ""
        raise InputError(f"{_too_little(cleaned)}; {hint}give a longer history, a later --until or a shorter --unit")
