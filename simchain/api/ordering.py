"""`order` and `backtest`: the weekly routine, run for today or played over the past."""

import datetime
import math
import numbers
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from simchain._atomic import StrPath, check_writable
from simchain._errors import InputError, InputWarning, counted, show
from simchain.api.fitting import NetworkSource, TableSource, load_network, read_sales, read_when
from simchain.files.scenarios import overwrites
from simchain.files.stock import read_stock_and_orders
from simchain.forecast.options import FitOptions
from simchain.operations.backtest.backtesting import play_through
from simchain.operations.backtest.result import Backtest
from simchain.operations.weekly.orders import OrderTables
from simchain.operations.weekly.routine import Routine
from simchain.report.text import check_currency
from simchain.simulation.simulator import Progress, check_seed, silent
from simchain.simulation.workers import open_workers
from simchain.tabular.options import ReadOptions
from simchain.tabular.writing import write_csv

Day = datetime.date | int | str

_FIT_KEYS = ("unit", "absent", "distribution", "skip_short", "holidays", "clean")
_ENDINGS = (".csv", ".xlsx")
_DAYS_OF_GRACE = 7
"""A run this long after the end of the period that it plans has most likely been given an old export."""


class Orders(OrderTables):
    """The result of `simchain.order`. Tables have a `product` column where there are products.

    `date` is the first day of today's period. Here and in the tables, a history without dates gives its numbers.

    `orders` has a row per shipment: supplier, retailer, quantity, arrival and cost; then packs and pack_size if any
    goods come in packs, and arrival_by if any lead time is random. `lines` has a row per stock point, in which
    quantity = forecast - lost + safety_stock - on_hand - on_order + rounding - unfilled. These are over the
    `periods_covered`, until the next order can arrive, and `in_stock` is the least chance of it in any of them.
    `attention` has a row per matter to decide: kind, retailer, when, units and reason. `suppliers`, `deliveries` and
    `cost` are those of a `Dispatch`. `plan` is the plan from today on.
    """

    def save(self, path: StrPath) -> None:
        """Write the orders: a .csv file, or an .xlsx workbook with a sheet per supplier and a summary of the costs."""
        _check_ending(path)
        if Path(path).suffix.lower() == ".csv":
            write_csv(self.orders, path)
        else:
            from simchain.files.orders import write_order_book

            write_order_book(self.orders, self.deliveries, self._spending, self.date, self._buyer, path)


def order(
    network: NetworkSource,
    *,
    sales: TableSource,
    stock: TableSource,
    open_orders: TableSource | None = None,
    date: Day | None = None,
    unavailable: str | Iterable[str] = (),
    output: StrPath | None = None,
    report: StrPath | None = None,
    plan: StrPath | None = None,
    currency: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    **options: Any,
) -> Orders:
    """Forecast from the `sales`, plan from today's `stock` and `open_orders`, and return today's orders.

    Today is the period after the last of the sales, or the one that holds `date`; later sales are not used. The sources
    named in `unavailable` ship nothing today. `output` (.csv or .xlsx), `report` (HTML) and `plan` (JSON) are files to
    write, and `currency` is shown beside the total cost. Orders always come back: read `feasible`, `attention` and
    `warnings`. Further keywords are those of `fit`, but for `until`.
    """
    check_currency(currency)
    sources = {"network": network, "sales": sales, "stock": stock, "open_orders": open_orders}
    if output is not None:
        _check_ending(output)
    outputs = (output, None), (report, ".html"), (plan, ".json")
    _check_outputs(outputs, network, [*sources.values(), options.get("in_stock")])
    if stock is None:
        raise InputError("orders depend on today's stock; give a table of retailer, product (if any) and on_hand")
    unavailable = [unavailable] if isinstance(unavailable, str) else list(unavailable)
    with _collecting() as told:
        routine, reading = _routine(network, sales, seed, options)
        today = None if date is None else read_when("date", date, routine.history, reading)
        count, coming = read_stock_and_orders(stock, open_orders, replace(reading, sheet=None))
    assert count is not None
    with open_workers(workers, scheduler) as pool:
        result = Orders.of(routine, today, (count, coming), unavailable, currency, pool, progress)
    result = replace(result, warnings=(*(_by_the_clock(result) if date is None else []), *result.warnings, *told))

    # The orders come last, so that a failure leaves the old ones as they were.
    if report is not None:
        from simchain.report.html.orders import write_order_report

        given = {"date": date, "unavailable": unavailable, "currency": currency, "seed": seed or None}
        write_order_report(result, report, *_as_typed(sources | options, given))
    if plan is not None:
        result.plan.save(plan)
    if output is not None:
        result.save(output)
    return result


def backtest(
    network: NetworkSource,
    *,
    sales: TableSource,
    start: Day | None = None,
    to: Day | None = None,
    stock: TableSource | None = None,
    open_orders: TableSource | None = None,
    cover: float | None = None,
    report: StrPath | None = None,
    currency: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    **options: Any,
) -> Backtest:
    """Run `order` for each period from `start` to `to`, on the sales known then, and score it on what sold.

    `start` is the command's --from, and may be spelled `from_` too. `to` is by default the last period of the sales.
    `stock` and `open_orders` are those at the start. `cover` is the cover rule's safety stock, in periods of sales.
    `report` is an HTML file to write, and `currency` is shown beside the total cost. Further keywords are those of
    `fit`, but for `until`.
    """
    start = options.pop("from_", options.pop("from", start))
    check_currency(currency)
    sources = {"network": network, "sales": sales, "stock": stock, "open_orders": open_orders}
    _check_outputs([(report, ".html")], network, [*sources.values(), options.get("in_stock")])
    if start is None:
        raise InputError("a backtest needs its first period; give start, such as 2030-01-07")
    if stock is None and open_orders is not None:
        raise InputError("open orders need the stock that goes with them; give --stock too")
    if cover is not None and not (isinstance(cover, numbers.Real) and math.isfinite(cover) and cover >= 0):
        raise InputError(f"cover is {show(cover)}; use a number of periods from 0")
    with _collecting() as told:
        routine, reading = _routine(network, sales, seed, options)
        first = read_when("from", start, routine.history, reading)
        last = None if to is None else read_when("to", to, routine.history, reading)
        files = read_stock_and_orders(stock, open_orders, replace(reading, sheet=None))
    if last is not None and last < first:  # type: ignore[operator]
        raise InputError(f"--to {last} is before --from {first}; swap them")
    with open_workers(workers, scheduler) as pool:
        result = Backtest.of(play_through(routine, first, last, files, pool, progress), cover, currency, progress)
    result = replace(result, warnings=(*result.warnings, *told))
    if report is not None:
        from simchain.report.html.backtest import write_backtest_report

        given = {"from": first, "to": last, "cover": cover, "currency": currency, "seed": seed or None}
        write_backtest_report(result, report, *_as_typed(sources | options, given))
    return result


def _routine(
    network: NetworkSource, sales: TableSource, seed: int, options: Mapping[str, Any]
) -> tuple[Routine, ReadOptions]:
    check_seed(seed)
    settings = FitOptions(**{key: value for key, value in options.items() if key in _FIT_KEYS})
    reading = {key: value for key, value in options.items() if key not in (*_FIT_KEYS, "in_stock", "driver")}
    history, flags, how = read_sales(sales, options.get("in_stock"), options.get("driver", ()), reading)
    return Routine.of(history, flags, load_network(network, how), settings, seed), how


@contextmanager
def _collecting() -> Iterator[list[str]]:
    """Gather what the readers warn of, so that it stands with the rest. If reading fails, it is told as usual."""
    told: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield told
        told += [str(each.message) for each in caught if each.category is InputWarning]
        caught[:] = [each for each in caught if each.category is not InputWarning]
    finally:
        for each in caught:
            warnings.warn(each.message, stacklevel=4)


def _by_the_clock(result: Orders) -> list[str]:
    calendar, today = result.plan.scenario.calendar, datetime.date.today()
    if calendar is None or (today - calendar.first_day(1)).days < _DAYS_OF_GRACE:
        return []
    age = counted(calendar.period_of(today), calendar.unit)
    return [
        f"These orders are for {result.date}, when the sales end, {age} ago. For today's, give newer sales or --date."
    ]


def _check_ending(path: StrPath) -> None:
    if Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(
            "is no file that order writes; end it in .csv, or in .xlsx for a sheet per supplier", source=path
        )


def _check_outputs(outputs: Sequence[tuple[StrPath | None, str | None]], network: object, inputs: list[object]) -> None:
    for path, ending in outputs:
        if path is not None:
            check_writable(path, inputs, ending)
            if isinstance(network, str | os.PathLike) and overwrites(path, network):
                raise InputError("is part of the network that is being read; write elsewhere", source=path)
            inputs = [*inputs, path]


def _as_typed(inputs: Mapping[str, Any], others: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The network and the options for a page's command line. What was given in memory gets the name of a file."""
    plain = str, os.PathLike, int, float, list, tuple, type(None)
    typed = {key: value if isinstance(value, plain) else f"{key}.xlsx" for key, value in inputs.items()}
    return str(typed.pop("network")), typed | dict(others)
