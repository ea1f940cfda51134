"""Laying a sales history or a demand path over a scenario's periods and stock points."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simchain._errors import InputError, counted
from simchain.model.arrays import Bools, Floats, frozen
from simchain.model.calendar import Calendar
from simchain.model.sales.history import History
from simchain.model.sales.matching import rows_for
from simchain.model.sales.periods import Sales, tabulate
from simchain.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class DemandPath:
    """What was demanded in each cell of a scenario, and sentences on all that was summed, missing or left out."""

    demand: Floats  # period, point; NaN where the history has no data
    notes: tuple[str, ...]


def align_demand(history: History, scenario: Scenario, *, absent: str = "auto") -> DemandPath:
    """The history's demand in the scenario's cells. Raises InputError if it has none for any of them.

    Numbered periods are the scenario's own. Dates are placed by its `start` and `period_unit`. `absent` says what
    a period without a row is, as for `fit`; on a numbered path "auto" makes it a gap.
    """
    try:
        rows, notes = rows_for(scenario, history)
        absent = "zero" if absent == "auto" and history.listing else absent
        place = _by_date if "date" in rows else _by_number
        sales = _in_order_of(scenario, place(rows, scenario, absent).without_net_returns())
        if "in_stock" in rows and (ran_out := rows["in_stock"] < 1).any():
            flags = rows.drop(columns="in_stock").assign(quantity=ran_out.astype(float))
            sales = _without_stockouts(sales, _in_order_of(scenario, place(flags, scenario, "zero")).quantity > 0)
    except InputError as error:
        raise error.within(history.source) from None
    return DemandPath(frozen(sales.quantity), (*notes, *sales.notes))


def _without_stockouts(sales: Sales, ran_out: Bools) -> Sales:
    """What sold while the shelf was empty for a time is less than what was demanded."""
    if not ran_out.any():
        return sales
    note = f"Out of stock, so demand is unknown and counts as a gap: {sales.describe(ran_out)}."
    return replace(sales, quantity=np.where(ran_out, np.nan, sales.quantity)).noting(note)


def _by_number(rows: pd.DataFrame, scenario: Scenario, absent: str) -> Sales:
    period = rows["period"]
    inside = period.between(1, scenario.periods)
    if not inside.any():
        raise InputError(
            f"has periods {period.min()} to {period.max()}, and the scenario 1 to {scenario.periods}; "
            "number the path's periods from 1"
        )
    sales = tabulate(rows[inside], absent="missing" if absent == "auto" else absent)
    sales = sales.window(1 - sales.first_number, scenario.periods)
    if absent == "zero":
        sales = replace(sales, quantity=np.nan_to_num(sales.quantity))
    if inside.all():
        return sales
    return sales.noting(
        f"Left out: {counted((~inside).sum(), 'row')} outside periods 1 to {scenario.periods}. "
        "The file's period 1 was taken for the plan's first; if the plan starts later, number that period 1."
    )


def _by_date(rows: pd.DataFrame, scenario: Scenario, absent: str) -> Sales:
    if scenario.start is None or scenario.period_unit is None:
        raise InputError(
            "has dates, but the scenario does not say when period 1 begins; "
            "give the scenario a start and a period_unit, or number the periods from 1 in place of the dates"
        )
    calendar = Calendar(scenario.start, scenario.period_unit)
    horizon = f"{calendar.start} to {calendar.first_days(np.array([scenario.periods]))[0] - 1}"
    days = rows["date"].to_numpy().astype("datetime64[D]")
    sales = tabulate(rows, absent=absent, usual_unit=calendar.unit).on_calendar(calendar, scenario.periods)
    if np.isnan(sales.quantity).all():
        raise InputError(
            f"runs from {days.min()} to {days.max()}, and covers no whole {calendar.unit} of the scenario's {horizon}; "
            "give sales for those dates, or fit with an earlier --until to keep some history for the backtest"
        )
    period = calendar.periods_of(days)
    if outside := ((period < 0) | (period >= scenario.periods)).sum():
        return sales.noting(f"Outside the scenario's {horizon}: {counted(outside, 'row')} of {len(rows):,}.")
    return sales


def _in_order_of(scenario: Scenario, sales: Sales) -> Sales:
    """A column for each stock point, and a note on the gaps."""
    place = {name: index for index, name in enumerate(scenario.points.names)}
    quantity = np.full((scenario.periods, len(place)), np.nan)
    quantity[:, ~scenario.points.is_retail] = 0
    quantity[:, [place[name] for name in sales.names]] = sales.quantity
    sales = replace(sales, names=scenario.points.names, quantity=quantity)
    unknown = np.isnan(quantity)
    if unknown.any():
        return sales.noting(f"Gaps: the history lacks all or part of {sales.describe(unknown)}.")
    return sales
