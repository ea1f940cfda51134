"""`dispatch` as users call it: read the plan and today's stock, and write the shipments."""

import datetime
import numbers
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from simchain._atomic import StrPath, check_writable
from simchain._errors import InputError, show
from simchain.api.inputs import Inputs
from simchain.files.arguments import PlanSource, as_plan
from simchain.files.exports.export import ExportSource
from simchain.files.purchase_orders import check_folder
from simchain.files.scenarios import overwrites
from simchain.model.scenario import Scenario
from simchain.operations.dispatching import Dispatch, dispatch_today, without_sources
from simchain.operations.position import position_at
from simchain.operations.purchase_orders import orders_to_send
from simchain.tabular.dates import read_periods
from simchain.tabular.options import ReadOptions
from simchain.tabular.writing import write_csv, write_tables


def dispatch(
    plan: PlanSource,
    *,
    period: int | str | datetime.date,
    stock: ExportSource | None = None,
    open_orders: ExportSource | None = None,
    setup: StrPath | None = None,
    unavailable: str | Iterable[str] = (),
    output: StrPath | None = None,
    purchase_orders: StrPath | None = None,
    **reading: str | None,
) -> Dispatch:
    """The shipments to make in `period` (a number from 1, or a date in it), given the `stock` at its start.

    `stock` is a file or frame of retailer, product (if any), on_hand, and perhaps in_transit, reserved and backlog. A
    plan with the fixed policy needs none. `open_orders` has retailer, product (if any), quantity and due, and takes the
    place of in_transit. The suppliers or warehouses named in `unavailable` ship nothing today. `output` is a CSV file
    or an .xlsx workbook to write. A `setup` file says what the two tables mean, and gives those that are not given
    here. Further keywords say how to read files: those of `load_scenario`, and `sheet`. `purchase_orders` is a folder
    in which each supplier and site gets a workbook and a page, fit to send.
    """
    inputs = Inputs.of("dispatch", setup, {"stock": stock, "open_orders": open_orders}, reading)
    inputs.accept()
    options, has_stock, has_orders = inputs.reading, *(bool(table.files) for table in inputs.tables.values())
    is_workbook = output is not None and Path(output).suffix.lower() == ".xlsx"
    if output is not None:
        check_writable(output, [plan, *inputs.files], ".xlsx" if is_workbook else ".csv")
        if isinstance(plan, str | os.PathLike) and overwrites(output, plan):
            raise InputError("is part of the plan that is being read; choose another output path", source=output)
    if purchase_orders is not None:
        check_folder(purchase_orders, [output])
    played = as_plan(plan, options)
    when = _read_period(period, options)
    today = _period_of(when, played.scenario)
    if not has_stock and (played.rule.reacts or played.scenario.has_warehouses or has_orders):
        raise InputError("orders depend on today's stock; give --stock, a table of retailer, on_hand and in_transit")
    count, orders = inputs.position(played.scenario, None)
    position = None if count is None else position_at(played.scenario, today, count, orders, closed=played.is_closed)
    names = [unavailable] if isinstance(unavailable, str) else unavailable
    scenario = without_sources(played.scenario, names, slice(None), "plan")
    result = dispatch_today(replace(played, scenario=scenario), today, position)
    if purchase_orders is not None:
        from simchain.api.purchasing import write_purchase_orders

        day = when if isinstance(when, datetime.date) else result.date or result.period
        made = orders_to_send(scenario, result.shipments, result.deliveries, day, scenario.name)
        write_purchase_orders(made, purchase_orders)
    if output is not None and is_workbook:
        write_tables(result.tables(), output)
    elif output is not None:
        write_csv(result.shipments, output)
    return result


def _read_period(given: object, options: ReadOptions) -> object:
    """Text as the number or the date that it stands for."""
    when = given
    if isinstance(given, str | datetime.date) and str(given).strip():
        (when,), faults = read_periods([str(given)], options.date_order, False)
        if faults:
            raise InputError(f"the period {faults[0]}")
    return when


def _period_of(when: object, scenario: Scenario) -> int:
    """From 0."""
    calendar = scenario.calendar
    if isinstance(when, datetime.date):
        if calendar is None:
            remedy = f"give its number, from 1 to {scenario.periods}, or give the scenario a start and a period_unit"
            raise InputError(f"the period is {when}, but the plan has no dates; {remedy}")
        if not 0 <= calendar.period_of(when) < scenario.periods:
            last = calendar.first_day(scenario.periods) - datetime.timedelta(1)
            raise InputError(f"{when} is outside the plan; use a date from {calendar.start} to {last}, or plan again")
        return calendar.period_of(when)
    if isinstance(when, bool) or not isinstance(when, numbers.Integral) or not 1 <= int(when) <= scenario.periods:
        raise InputError(f"the period is {show(when)}; use one of the plan's, from 1 to {scenario.periods}")
    return int(when) - 1
