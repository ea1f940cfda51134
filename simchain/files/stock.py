"""Today's stock, for dispatch."""

import numpy as np
import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import show, some, suggest
from simchain.files.vocabulary import pick
from simchain.model.arrays import Floats
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.model.network import Point
from simchain.model.scenario import Scenario
from simchain.tabular.cells import as_text, tidy
from simchain.tabular.numbers import MISSING
from simchain.tabular.opening import open_table
from simchain.tabular.options import ReadOptions
from simchain.tabular.table import Table

_AMOUNTS = ("on_hand", "backlog", "in_transit")


def read_stock(
    source: StrPath | pd.DataFrame, scenario: Scenario, reading: ReadOptions | None = None
) -> tuple[Floats, Floats]:
    """Per stock point, in the order of `scenario.points.names`: stock net of backlog, and all that is in transit."""
    labels = ("retailer", "product") if scenario.points.have_products else ("retailer",)
    table = open_table(source, reading, pick(*labels, *_AMOUNTS))
    found = table.find()
    for role in (*labels, "on_hand"):
        if role not in found:
            table.lacks(role, "add it, or give it that heading")
    if second := table.find(pick("in_transit")):
        table.note("is a second column of goods under way; add the two up in one", -1, second["in_transit"])
    table.dismiss_unused(role for role in _AMOUNTS if role not in found)
    if "in_transit" not in found and scenario.lanes.longest_lead.any():
        table.warn("there is no in_transit column, so nothing is taken to be under way")

    points = [Point(*names) for names in zip(*(table.names(found[label]) for label in labels), strict=True)]
    on_hand, backlog, in_transit = (_amounts(table, found.get(role), role, scenario.backorders) for role in _AMOUNTS)
    rows = _rows_by_point(table, points, scenario)
    table.source.finish()
    net = on_hand - backlog
    return np.array([net[own].sum() for own in rows]), np.array([in_transit[own].sum() for own in rows])


def _amounts(table: Table, column: int | None, role: str, backorders: bool) -> Floats:
    if column is None:
        return np.zeros(len(table))
    values = table.numbers(column, MISSING if role == "on_hand" else ())
    for row, value in enumerate(values.tolist()):
        if role == "on_hand" and (text := as_text(table.columns[column][row])).casefold() in ("", *MISSING):
            table.note(f"is {show(text) if text else 'blank'}; give the stock, or 0 for none", row, column)
        elif abs(value) > LARGEST_NUMBER or (value < 0 and role != "on_hand"):
            table.note(f"{value:g} is not valid; use a number from 0 to 1e15", row, column)
        elif not backorders and (value < 0 or (role == "backlog" and value > 0)):
            table.note(f"{value:g} is a backlog, but in this scenario unmet demand is lost; use 0", row, column)
    return np.asarray(np.nan_to_num(values))


def _rows_by_point(table: Table, points: list[Point], scenario: Scenario) -> list[list[int]]:
    rows: dict[Point, list[int]] = {point: [] for point in scenario.points.names}
    tidied = {Point(tidy(point.retailer), point.product and tidy(point.product)): point for point in rows}
    duplicates, unknown = table.source.options.duplicates, {}
    for row, point in enumerate(points):
        own = rows.get(point if point in rows else tidied.get(point, point))
        if own is None:
            unknown[row] = str(point)
        elif not own or duplicates == "sum":
            own.append(row)
        elif duplicates == "last":
            own[0] = row
        elif duplicates is None:
            table.note_duplicate(show(str(point)), own[0], row)

    missing = [str(point) for point, own in rows.items() if not own]
    if missing:
        table.note(f"has no row for {some(missing)}; give the stock of each, with 0 for none")
        for row, name in unknown.items():
            table.note(f"{show(name)} is not in the plan; {suggest(name, missing)}", row)
    elif unknown:
        table.warn(f"ignored {some(map(show, unknown.values()))}: not in the plan")
    return list(rows.values())
