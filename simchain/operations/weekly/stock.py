"""Today's stock and open orders as the opening state of a plan."""

import difflib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from simchain._errors import InputError, show, some, suggest
from simchain.model.arrays import Bools, Floats
from simchain.model.scenario import Scenario
from simchain.operations.arrays import added
from simchain.operations.position import Position, names_of, position_at

_MOST_MISSPELT = 50
"""More unknown names than this are another range of goods, and not slips of the hand."""


def counted_position(
    scenario: Scenario, first_number: int, count: pd.DataFrame, orders: pd.DataFrame | None
) -> tuple[Position, dict[int, str]]:
    """A position with a date for all that is under way, and the stock points that the count lacks, which are empty.

    Each of those comes with a remark on a name in the count that may be meant for it, or with "".
    Where due periods are numbered, the scenario's first is `first_number`.
    """
    for rows in (count, orders):
        if rows is not None and len(rows):
            _check_names(scenario, rows)
    position = position_at(scenario, first_number - 1, count, orders, complete=False)
    missing, warnings = np.isnan(position.on_hand), list(position.warnings)
    if missing.all():
        given = [" / ".join(filter(None, name)) for name in count[["retailer", "product"]].drop_duplicates().to_numpy()]
        remedy = suggest(given[0], map(str, scenario.points.names))
        problem = f"counts {some(map(show, given), 3)}, and none of the network's stock points; {remedy}"
        raise InputError(problem, source=count["source"].iloc[0])
    slips = _slips(scenario, count, missing)
    if missing.any():
        warnings[:0] = dict.fromkeys(filter(None, slips.values()))
        warnings.insert(0, f"Missing from the count, and taken as empty: {names_of(scenario, missing)}.")
    if position.undated.any():
        where = names_of(scenario, position.undated > 0)
        warnings.append(f"Under way with no due date, so spread over the lead time: goods for {where}.")
    due = added(position.due, _spread(scenario, position.undated))
    dated = replace(position, on_hand=np.nan_to_num(position.on_hand), due=due, undated=0 * position.undated)
    return replace(dated, warnings=tuple(warnings)), slips


def _check_names(scenario: Scenario, rows: pd.DataFrame) -> None:
    sites = len({name.retailer for name in scenario.points.names})
    for role, is_needed in (("retailer", sites > 1), ("product", len(scenario.points) > sites)):
        if is_needed and not rows[role].astype(bool).any():
            problem = f"has no {role} column, only {rows['headings'].iloc[0]}; add it, or give it that heading"
            raise InputError(problem, source=rows["source"].iloc[0])


def _slips(scenario: Scenario, count: pd.DataFrame, missing: Bools) -> dict[int, str]:
    names, slips = scenario.points.names, dict.fromkeys(np.flatnonzero(missing).tolist(), "")
    for role in ("retailer", "product"):
        known = {(getattr(name, role) or "").casefold() for name in names}
        lacking = {name.casefold(): name for j in slips if (name := getattr(names[j], role))}
        unknown = [name for name in count[role].unique() if name.casefold() not in known and not name.isdecimal()]
        meant = {
            lacking[close]: f"The count has {show(name)}; did you mean {show(lacking[close])}?"
            for name in unknown[:_MOST_MISSPELT]
            for close in difflib.get_close_matches(name.casefold(), lacking, n=1)
        }
        slips = {j: slip or meant.get(getattr(names[j], role), "") for j, slip in slips.items()}
    return slips


def counted_later(scenario: Scenario, count: pd.DataFrame) -> Iterator[str]:
    """A warning, if the count is dated after the scenario's first period."""
    calendar, day = scenario.calendar, count["counted"].iloc[0]
    if calendar and day and calendar.period_of(day) > 0:
        yield (
            f"The sales look stale: the stock was counted on {day}, but these orders are for {calendar.first_day(0)}. "
            f"Give newer sales, or --date {day}."
        )


def _spread(scenario: Scenario, undated: Floats) -> Floats:
    """Whole units stay whole. A warehouse gets none today, lest it ship what it does not have."""
    first = (~scenario.points.is_retail).astype(int)
    periods = np.maximum(scenario.lead_time - first, 1)
    share = np.clip((np.arange((first + periods).max())[:, None] + 1 - first) / periods, 0, 1)
    return np.diff(np.where(share < 1, np.floor(share * undated), undated), axis=0, prepend=0)
