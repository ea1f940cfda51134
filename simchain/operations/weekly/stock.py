"""Today's stock and open orders as the opening state of a plan."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simchain._errors import InputError, show, some, suggest
from simchain.model.arrays import Bools, Floats
from simchain.model.scenario import Scenario
from simchain.operations.position import Position, names_of, position_at


def counted_position(
    scenario: Scenario, first_number: int, count: pd.DataFrame, orders: pd.DataFrame | None
) -> tuple[Position, Bools]:
    """A position with a date for all that is under way, and the stock points that the count lacks, which are empty.

    Where due periods are numbered, the scenario's first is `first_number`.
    """
    position = position_at(scenario, first_number - 1, count, orders, complete=False)
    missing, warnings = np.isnan(position.on_hand), list(position.warnings)
    if missing.all():
        given = [" / ".join(filter(None, name)) for name in count[["retailer", "product"]].drop_duplicates().to_numpy()]
        remedy = suggest(given[0], map(str, scenario.points.names))
        problem = f"counts {some(map(show, given), 3)}, and none of the network's stock points; {remedy}"
        raise InputError(problem, source=count["source"].iloc[0])
    if missing.any():
        warnings.insert(0, f"Missing from the count, and taken as empty: {names_of(scenario, missing)}.")
    if position.undated.any():
        where = names_of(scenario, position.undated > 0)
        warnings.append(f"Under way with no due date, so spread over the lead time: goods for {where}.")
    due = added(position.due, _spread(scenario, position.undated))
    dated = replace(position, on_hand=np.nan_to_num(position.on_hand), due=due, undated=0 * position.undated)
    return replace(dated, warnings=tuple(warnings)), missing


def added(one: Floats, other: Floats) -> Floats:
    """The sum of two lists of arrivals (period, point), however long each is."""
    total = np.zeros((max(len(one), len(other)), one.shape[1]))
    total[: len(one)] += one
    total[: len(other)] += other
    return total


def _spread(scenario: Scenario, undated: Floats) -> Floats:
    """Whole units stay whole. A warehouse gets none today, lest it ship what it does not have."""
    first = (~scenario.points.is_retail).astype(int)
    periods = np.maximum(scenario.lead_time - first, 1)
    share = np.clip((np.arange((first + periods).max())[:, None] + 1 - first) / periods, 0, 1)
    return np.diff(np.where(share < 1, np.floor(share * undated), undated), axis=0, prepend=0)
