"""`order` and `backtest`: the weekly routine, run for today or played over the past."""

import datetime
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from simchain._atomic import StrPath, check_writable
from simchain._errors import InputError, counted, show, some
from simchain.api.fitting import FIT_KEYS, fit_options, read_when
from simchain.api.inputs import Inputs, StockFiles, collecting
from simchain.api.networks import NetworkSource, load_network
from simchain.files.exports.export import ExportSource
from simchain.files.purchase_orders import check_folder
from simchain.files.scenarios import overwrites
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.operations.backtest.backtesting import play_through
from simchain.operations.backtest.result import Backtest
from simchain.operations.purchase_orders import orders_to_send
from simchain.operations.weekly.orders import OrderTables
from simchain.operations.weekly.routine import Routine
from simchain.report.text import check_currency
from simchain.simulation.simulator import Progress, check_seed, silent
from simchain.simulation.workers import open_workers
from simchain.tabular.writing import write_csv

Day = datetime.date | int | str

_UNSAID = ("report", "workers", "scheduler")
"""These do not change a page, so its command line leaves them out."""
_ENDINGS = (".csv", ".xlsx")
_DAYS_OF_GRACE = 7
"""A run this long after the end of the period that it plans has most likely been given an old export."""


class Orders(OrderTables):
    """The result of `simchain.order`. Tables have a `product` column where there are products.

    `date` is the first day of today's period. Here and in the tables, a history without dates gives its numbers.

    `orders` has a row per shipment: supplier, retailer, quantity, arrival and cost; then packs and pack_size if any
    goods come in packs, and arrival_by if any lead time is random. With prices, price and value come last, and cost is
    the transport alone. `lines` has a row per stock point, in which
    quantity = forecast - lost + safety_stock - on_hand - on_order + rounding - unfilled. These are over the
    `periods_covered`, until the next order can arrive, and `in_stock` is the least chance of it in any of them.
    Within `safety_stock` lie any `surplus`, what is `topped_up` or added `for_break`, less what is `left_out`.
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

    def save_purchase_orders(self, folder: StrPath) -> list[Path]:
        """Write a workbook and a printable page for each supplier and site, fit to send, and return their paths.

        Purchase orders of other runs in the `folder` are moved into a folder within it, "earlier".
        """
        from simchain.api.purchasing import write_purchase_orders

        made = orders_to_send(self.plan.scenario, self.orders, self.deliveries, self._day, self._buyer, self.currency)
        return write_purchase_orders(made, folder)


def order(
    network: NetworkSource | None = None,
    *,
    sales: ExportSource | None = None,
    stock: ExportSource | None = None,
    open_orders: ExportSource | None = None,
    setup: StrPath | None = None,
    date: Day | None = None,
    unavailable: str | Iterable[str] = (),
    output: StrPath | None = None,
    report: StrPath | None = None,
    plan: StrPath | None = None,
    purchase_orders: StrPath | None = None,
    currency: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    time_limit: float | None = None,
    items: ExportSource | None = None,
    budget: float | None = None,
    **options: Any,
) -> Orders:
    """Forecast from the `sales`, plan from today's `stock` and `open_orders`, and return today's orders.

    A table is a file or a data frame, a list of them, or a dict with the keys of its table in a set-up file. The
    `setup` file gives what is not given here; without a `network`, that is simchain.toml by default. `items` is an
    item master, which adds suppliers, products and their terms to the network. `budget` is the most to spend today.

    Today is the period after the last of the sales, or the one that holds `date`; later sales are not used. The sources
    named in `unavailable` ship nothing today. `output` (.csv or .xlsx), `report` (HTML) and `plan` (JSON) are files to
    write, and `currency` is shown beside the total cost. Orders always come back: read `feasible`, `attention` and
    `warnings`. After `time_limit` seconds, the search ends with the best checked orders. Further keywords are those of
    `fit`, but for `until`. `purchase_orders` is a folder for `Orders.save_purchase_orders`.
    """
    tables = {"sales": sales, "stock": stock, "open_orders": open_orders, "items": items}
    unavailable = (unavailable,) if isinstance(unavailable, str) else tuple(unavailable)
    own = {"date": date, "unavailable": unavailable, "currency": currency, "seed": seed, "output": output, "plan": plan}
    own["purchase_orders"] = purchase_orders
    limits = {"time_limit": time_limit, "budget": budget}
    inputs = _inputs("order", network, setup, tables, options, own | limits, report, workers, scheduler)
    date, output, report, plan, currency = map(inputs.options.get, ("date", "output", "report", "plan", "currency"))
    if output is not None:
        _check_ending(output)
    _check_outputs(((output, None), (report, ".html"), (plan, ".json")), inputs)
    if (purchase_orders := inputs.options.get("purchase_orders")) is not None:
        check_folder(purchase_orders, [output, report, plan])
    inputs.require("stock", "orders depend on today's stock, a table of retailer, product and on_hand", "--stock")
    workers, scheduler = map(inputs.options.get, ("workers", "scheduler"))
    absent = list(inputs.options.get("unavailable", ()))
    with collecting() as told:
        routine, (count, coming) = _read(inputs)
        today = None if date is None else read_when("date", date, routine.history, inputs.reading)
    assert count is not None
    with open_workers(workers, scheduler) as pool:
        result = Orders.of(routine, today, (count, coming), absent, currency, pool, progress)
    result = replace(result, warnings=(*(_by_the_clock(result) if date is None else []), *result.warnings, *told))

    # The orders come last, so that a failure leaves the old ones as they were.
    if report is not None:
        from simchain.report.html.orders import write_order_report

        write_order_report(result, report, *_as_typed(inputs))
    if plan is not None:
        result.plan.save(plan)
    if purchase_orders is not None:
        result.save_purchase_orders(purchase_orders)
    if output is not None:
        result.save(output)
    return result


def backtest(
    network: NetworkSource | None = None,
    *,
    sales: ExportSource | None = None,
    start: Day | None = None,
    to: Day | None = None,
    stock: ExportSource | None = None,
    open_orders: ExportSource | None = None,
    setup: StrPath | None = None,
    cover: float | None = None,
    report: StrPath | None = None,
    currency: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    time_limit: float | None = None,
    items: ExportSource | None = None,
    **options: Any,
) -> Backtest:
    """Run `order` for each period from `start` to `to`, on the sales known then, and score it on what sold.

    `start` is the command's --from, and may be spelled `from_` too. `to` is by default the last period of the sales.
    `stock` and `open_orders` are those at the start, so their files are never taken from the `setup`, which otherwise
    serves as in `order`, as do `items`.
    `cover` is the cover rule's safety stock, in periods of sales. `report` is an HTML file to
    write, and `currency` is shown beside the total cost. The periods share a `time_limit`, in seconds. Further keywords
    are those of `fit`, but for `until`.
    """
    starts = [each for each in (start, options.pop("from_", None), options.pop("from", None)) if each is not None]
    if len(set(starts)) > 1:
        raise InputError(f"the first period is given as {some(map(show, starts))}; give it once")
    tables = {"sales": sales, "stock": stock, "open_orders": open_orders, "items": items}
    own = {"start": next(iter(starts), None), "to": to, "cover": cover, "currency": currency, "seed": seed}
    inputs = _inputs(
        "backtest", network, setup, tables, options, own | {"time_limit": time_limit}, report, workers, scheduler
    )
    start, to, cover, report, currency = map(inputs.options.get, ("start", "to", "cover", "report", "currency"))
    workers, scheduler = map(inputs.options.get, ("workers", "scheduler"))
    _check_outputs([(report, ".html")], inputs)
    if start is None:
        raise InputError("a backtest needs its first period; give --from (in Python, start), such as 2030-01-07")
    if not inputs.tables["stock"].files and inputs.tables["open_orders"].files:
        raise InputError("open orders need the stock that goes with them; give --stock too")
    if cover is not None and not (isinstance(cover, numbers.Real) and math.isfinite(cover) and float(cover) >= 0):
        raise InputError(f"cover is {show(cover)}; use a number of periods from 0")
    with collecting() as told:
        routine, files = _read(inputs)
        first = read_when("from", start, routine.history, inputs.reading)
        last = None if to is None else read_when("to", to, routine.history, inputs.reading)
    if last is not None and last < first:  # type: ignore[operator]
        raise InputError(f"--to {last} is before --from {first}; swap them")
    with open_workers(workers, scheduler) as pool:
        result = Backtest.of(play_through(routine, first, last, files, pool, progress), cover, currency, progress)
    result = replace(result, warnings=(*result.warnings, *told))
    if report is not None:
        from simchain.report.html.backtest import write_backtest_report

        named, given = _as_typed(inputs)
        write_backtest_report(result, report, named, {"from": first} | given | {"to": last})
    return result


def _inputs(
    command: str,
    network: NetworkSource | None,
    setup: StrPath | None,
    tables: Mapping[str, ExportSource | None],
    options: dict[str, Any],
    own: Mapping[str, Any],
    *unsaid: Any,
) -> Inputs:
    """`own` are the command's own keywords, and `unsaid` the values of _UNSAID."""
    tables = {**tables, "in_stock": options.pop("in_stock", None)}
    own = {"network": network, **own, **dict(zip(_UNSAID, unsaid, strict=True))}
    inputs = Inputs.of(command, setup, tables, options | own, is_usual=network is None)
    inputs.accept(*own, "driver", *FIT_KEYS)
    check_currency(inputs.options.get("currency"))
    inputs.require("network", f"{command} needs a network", "NETWORK")
    inputs.require("sales", f"{command} needs sales", "--sales")
    return inputs


def _read(inputs: Inputs) -> tuple[Routine, StockFiles]:
    check_seed(seed := inputs.options.get("seed", 0))
    budget = _checked_budget(inputs.options.get("budget"))
    settings, (history, flags) = fit_options(inputs.options), inputs.sales()
    items, absent = inputs.tables["items"], inputs.options.get("unavailable", ())
    network = load_network(inputs.options["network"], inputs.reading, 1, items, history, absent)
    routine = Routine.of(history, flags, network, settings, seed, inputs.options.get("time_limit"), budget)
    return routine, inputs.position(network.scenario, history)


def _checked_budget(budget: Any) -> float | None:
    is_number = isinstance(budget, numbers.Real) and not isinstance(budget, bool)
    if budget is not None and not (is_number and 0 <= budget <= LARGEST_NUMBER):
        raise InputError(f"the budget is {show(budget)}; use an amount of money from 0 to 1e15, such as 25000")
    return None if budget is None else float(budget)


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


def _check_outputs(outputs: Sequence[tuple[StrPath | None, str | None]], inputs: Inputs) -> None:
    network, taken = inputs.options["network"], inputs.files
    for path, ending in outputs:
        if path is not None:
            check_writable(path, taken, ending)
            if isinstance(network, str | os.PathLike) and overwrites(path, network):
                raise InputError("is part of the network that is being read; write elsewhere", source=path)
            taken.append(path)


def _as_typed(inputs: Inputs) -> tuple[str, dict[str, Any]]:
    """The network and the options for a page's command line."""
    typed = inputs.as_typed(*_UNSAID, "output", "plan", "purchase_orders", "start")
    return str(typed.pop("network", inputs.options["network"])), typed
