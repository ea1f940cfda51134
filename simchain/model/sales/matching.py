"""Matching a history's retailers and products with a scenario's."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from simchain._errors import InputError, counted, show, some, suggest
from simchain.model.sales.history import History
from simchain.model.scenario import Scenario


def _in_other_case(names: Iterable[str], defined: set[str]) -> dict[str, str]:
    """Of the names that are not defined, those that differ only in letter case from a single one that has no rows."""
    names = set(names)
    unmatched = Counter(name.casefold() for name in defined - names)
    spelled = {name.casefold(): name for name in defined - names}
    return {name: spelled[name.casefold()] for name in sorted(names - defined) if unmatched[name.casefold()] == 1}


def rows_for(scenario: Scenario, history: History, keep_products: bool = False) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the scenario's retailers, and notes on the rest.

    If the scenario has no products, the rows lose their product column unless `keep_products`.
    """
    rows, notes = history.rows, []
    points = scenario.points.names[scenario.points.tiers[0]]  # A warehouse has no demand of its own.
    retailers = list(dict.fromkeys(point.retailer for point in points))
    if not history.has_retailers:
        if len(retailers) > 1:
            raise InputError(f"has no retailer column, but the scenario has {len(retailers)} retailers; add one")
        rows = rows.assign(retailer=retailers[0])
    if scenario.points.have_products and "product" not in rows:
        if len(points) > len(retailers):
            raise InputError("has no product column, but the scenario has several products; add one")
        products = {point.retailer: point.product for point in points}
        rows = rows.assign(product=rows["retailer"].astype(object).map(products).fillna(""))
    elif not scenario.points.have_products and "product" in rows and not keep_products:
        if rows["product"].nunique() > 1:
            notes.append("The scenario has no products, so each retailer's products were summed.")
        rows = rows.drop(columns="product")

    for role in ("retailer", "product"):
        if role in rows:
            defined = {name for point in points if (name := getattr(point, role)) is not None}
            if respelled := _in_other_case(rows[role].unique(), defined):
                notes.append(f"Taken as the scenario spells them: {some(respelled.values())}.")
                rows = rows.assign(**{role: rows[role].replace(respelled)})

    keys = ["retailer", "product"] if scenario.points.have_products else ["retailer"]
    known = pd.MultiIndex.from_frame(rows[keys]).isin([point[: len(keys)] for point in points])
    strangers = [" / ".join(name) for name in rows.loc[~known, keys].drop_duplicates().to_numpy()]
    if not known.any():
        remedy = suggest(strangers[0], map(str, points))
        raise InputError(f"names {some(map(show, strangers))}, and none of the scenario's retailers; {remedy}")
    warehouses = {point.retailer for point in scenario.points.names} - set(retailers)
    if depots := sorted(warehouses.intersection(rows.loc[~known, "retailer"])):
        notes.append(
            f"A warehouse has no demand of its own; to plan for sales at {some(depots)}, add a retailer there."
        )
    if strangers:
        notes.append(f"Not in the scenario, and left out: {some(strangers)} ({counted((~known).sum(), 'row')}).")
    return rows[known], notes
