"""Sales histories as data frames, for the tests of the forecast."""

import numpy as np
import pandas as pd
from scipy import special

import simchain


def history(sales, freq="7D", start="2028-01-03", **columns):
    """Sales (period, store) as a long table, with stores S0, S1, ... Further `columns` have the same shape."""
    sales = np.asarray(sales, dtype=float).reshape(len(sales), -1)
    stores = np.tile([f"S{j}" for j in range(sales.shape[1])], len(sales))
    dates = pd.date_range(start, periods=len(sales), freq=freq).repeat(sales.shape[1])
    others = {name: np.ravel(values) for name, values in columns.items()}
    return pd.DataFrame({"store": stores, "date": dates, "quantity": sales.ravel(), **others})


def steady(*shape, mean=100, sd=10, seed=0):
    return np.random.default_rng(seed).normal(mean, sd, shape).round()


def changed(sales, *changes):
    """A copy of `sales` with each (place, value) of `changes` put in."""
    sales = np.array(sales, dtype=float)
    for place, value in changes:
        sales[place] = value
    return sales


def fitted(sales, periods=2, freq="7D", start="2028-01-03", **options):
    return simchain.fit(history(sales, freq, start), periods, **options)


def levels(result, chance=0.95):
    """(period, series): each law's quantile by the simulator's own tables, which is the level without a lead time."""
    demand, z = result.scenario.demand, special.ndtri(chance)
    level = demand.mean + z * demand.sd
    for cell in np.ndindex(level.shape):
        if (curve := demand.curve(*cell)) is not None:
            whole = demand.is_counted[cell[1]]
            level[cell] = curve.value[np.searchsorted(curve.z, z)] if whole else np.interp(z, curve.z, curve.value)
    return level


def receipts(items, days, lines_a_day, *, life=None, skew=1.0, bulk=False, stores=1, closed=(), growth=1, seed=0):
    """Receipt lines for a long range of goods, most of which sell once or a few times.

    Popularity falls with rank to the power `skew`. With a `life`, each item is on sale for about so many days. `bulk`
    makes some lines very large, `closed` are weekdays from 0, and `growth` is the last day's trade over the first's.
    """
    luck, rows = np.random.default_rng(seed), []
    popularity = np.arange(1.0, items + 1) ** -skew
    launch = luck.uniform(-(life or 0), days, items)
    end = launch + (life or 0) * luck.uniform(0.5, 1.5, items)
    for number, day in enumerate(pd.date_range("2030-01-07", periods=days)):
        weights = popularity * ((launch <= number) & (number < end) if life else 1)
        count = 0 if day.weekday() in closed else luck.poisson(lines_a_day * growth ** (number / days - 1))
        units = (
            luck.choice([1, 2, 6, 12, 48], count, p=[0.3, 0.2, 0.2, 0.2, 0.1]) if bulk else luck.integers(1, 4, count)
        )
        sold = zip(
            luck.integers(stores, size=count), luck.choice(items, count, p=weights / weights.sum()), units, strict=True
        )
        rows += [(day, f"S{store}", f"P{item}", quantity) for store, item, quantity in sold]
    return pd.DataFrame(rows, columns=["date", "retailer", "product", "quantity"])
