"""What today's orders cost, source by source."""

import pandas as pd

from simchain.model.scenario import Scenario
from simchain.model.tables import point_table
from simchain.simulation.steps.shapes import ROUNDING

PARTS = ("purchase", "transport", "delivery", "ordering")
UNFILLED = "(not filled)"


def spending(scenario: Scenario, orders: pd.DataFrame, deliveries: pd.DataFrame, ordering: float) -> pd.DataFrame:
    """A row per source that ships: supplier, lines, units, the PARTS, and their sum as cost. Purchases need prices.

    Sources share a stock point's order cost by quantity. What is left of all the `ordering` cost belongs to orders of
    which nothing can be shipped, and has the row UNFILLED.
    """
    names = [name for name in ("retailer", "product") if name in orders]
    rows = orders.merge(point_table(scenario, fee=scenario.points.order_cost[0]), on=names, how="left")
    rows["fee"] *= rows["quantity"] / rows.groupby(names)["quantity"].transform("sum")
    table = rows.groupby("supplier", sort=False).agg(
        lines=("quantity", "size"), units=("quantity", "sum"), transport=("cost", "sum"), ordering=("fee", "sum")
    )
    table.insert(3, "delivery", deliveries.groupby("supplier")["cost"].sum().reindex(table.index, fill_value=0.0))
    if "value" in orders:
        table.insert(2, "purchase", rows.groupby("supplier")["value"].sum())
    table, parts = table.reset_index(), [part for part in PARTS if part in table]
    if (rest := ordering - table["ordering"].sum()) > ROUNDING * ordering:
        row = pd.DataFrame([[UNFILLED, 0, *[0.0] * len(parts), rest]], columns=table.columns)
        table = pd.concat([table, row], ignore_index=True) if len(table) else row
    return table.assign(cost=table[parts].sum(axis=1))
