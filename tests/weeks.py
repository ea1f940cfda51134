"""Small businesses for the tests of `order` and `backtest`.

Sales that never vary are forecast exactly and need no safety stock, so their orders can be worked out by hand.
"""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from histories import history

import simchain

TODAY = datetime.date(2090, 1, 2)
"""A Monday, so far ahead that no sales are old by the clock."""
WEEKS = 12


def week(number, days=0):
    return TODAY + datetime.timedelta(weeks=number, days=days)


def sales_of(*weekly, later=()):
    """Stores S0, S1, ... sell this much in each of the weeks before TODAY, and then the rows of `later`."""
    return history([weekly] * WEEKS + list(later), start=week(-WEEKS))


def with_products(**sales):
    return pd.concat([table.assign(product=product) for product, table in sales.items()], ignore_index=True)


def network(lead_time=0, supplier=None, top=None, lane=None, **store):
    """One supplier, P, for every store. It is written to the working folder."""
    document = {
        "suppliers": {"P": supplier or {}},
        "retailers": {"*": {"holding_cost": 1} | store},
        "lanes": {"P": {"*": {"cost": 2, "lead_time": lead_time} | (lane or {})}},
    }
    Path("network.toml").write_text(tomli_w.dumps(document | (top or {})), encoding="utf-8")
    return "network.toml"


def stock_of(*on_hand, **columns):
    return pd.DataFrame({"retailer": [f"S{j}" for j in range(len(on_hand))], "on_hand": on_hand, **columns})


def due(*orders):
    return pd.DataFrame(orders, columns=["retailer", "quantity", "due"])


def order(network, sales, stock, open_orders=None, **options):
    """Nothing is on order, unless `open_orders` says so or is False for no such file."""
    open_orders = due() if open_orders is None else None if open_orders is False else open_orders
    return simchain.order(network, sales=sales, stock=stock, open_orders=open_orders, workers=1, **options)


def quantities(result):
    return result.lines["quantity"].tolist()


def noisy(weeks, *means, seed=0):
    """Whole units, from twenty weeks before TODAY until so many after."""
    return history(np.random.default_rng(seed).poisson(means, (20 + weeks, len(means))), start=week(-20))
