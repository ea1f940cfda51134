"""Opening a planner's network, alone or with an item master."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from simchain._atomic import StrPath
from simchain.files.exports.export import Export
from simchain.files.items import read_items
from simchain.files.loading import load
from simchain.files.model_tables.scenario import read_scenario_tables
from simchain.forecast.items.adding import with_items
from simchain.forecast.items.sites import Sold
from simchain.forecast.network import Network
from simchain.model.documents.checking import Checker
from simchain.model.documents.keys import PERIOD_UNITS
from simchain.model.names import folded
from simchain.model.network import Point
from simchain.model.sales.history import History
from simchain.model.scenario import Scenario
from simchain.tabular.options import ReadOptions
from simchain.tabular.sources import warn

NetworkSource = Scenario | StrPath | Mapping[str, pd.DataFrame]


def load_network(
    source: NetworkSource,
    options: ReadOptions,
    periods: int = 1,
    items: Export | None = None,
    history: History | None = None,
    unavailable: Collection[str] = (),
) -> Network:
    """A scenario that may leave out what a fit supplies. `periods` stands in if it has none.

    If there are `items`, it may leave out what they say too, of all that has sold in the `history`.
    """
    items = items if items and items.files else None
    if isinstance(source, Scenario) and items is None:
        return Network(source)
    found = []

    def complete(document: Any) -> Scenario:
        if items is None or not isinstance(document, dict) or "format" in document:
            found.append(Network.from_dict(document, periods))
        else:
            found.append(_supplied(document, periods, items, sold_in(history), unavailable))
        return found[-1].scenario

    if isinstance(source, Scenario):
        complete(source.to_dict())
    else:
        load(source, options, complete, lambda book: read_scenario_tables(book, complete, items is not None))
    return found[-1]


def _supplied(document: Any, periods: int, items: Export, sold: Sold, unavailable: Collection[str]) -> Network:
    check = Checker()
    unit = check.choice(document["period_unit"], ("period_unit",), PERIOD_UNITS) if "period_unit" in document else None
    check.finish()
    master = read_items(items, unit, set(map(folded, sold.products)))
    network, warnings = with_items(document, master, sold, periods, unavailable)
    for warning in warnings:
        warn(master.source, warning)
    return network


def sold_in(history: History | None) -> Sold:
    if history is None:
        return Sold()
    names = history.rows.filter(Point._fields).drop_duplicates().to_numpy()
    return Sold([Point(*name) for name in names], history.has_retailers)
