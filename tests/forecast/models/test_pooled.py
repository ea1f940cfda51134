from contextlib import nullcontext

import numpy as np
import pandas as pd
from histories import changed, fitted, history, steady
from sklearn.ensemble import HistGradientBoostingRegressor as Trees
from threadpoolctl import threadpool_info, threadpool_limits

from simchain import fit


def test_the_trees_learn_what_no_smoother_can():
    """A good week is followed by a poor one, as when shoppers have stocked up."""
    shocks = steady(101, 40, mean=0)
    for week in range(1, len(shocks)):
        shocks[week] -= 0.8 * shocks[week - 1]
    result = fitted(200 + shocks[:100], 1)
    assert result.series["model"].str.contains("pooled").all()
    assert np.corrcoef(result.demand["mean"], -shocks[99])[0, 1] > 0.7


def test_the_trees_keep_to_one_thread(monkeypatch):
    """In a new process, the whole forecast's limit comes too early for them."""
    threads = set()

    def watched(method):
        def call(*arguments):
            threads.update(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "openmp")
            return method(*arguments)

        return call

    monkeypatch.setattr("simchain.forecast.forecasting.threadpool_limits", nullcontext)
    for name in ("fit", "predict"):
        monkeypatch.setattr(Trees, name, watched(getattr(Trees, name)))
    with threadpool_limits(2, "openmp"):
        fitted(steady(100, 20), 1)
    assert threads == {1}


def test_a_small_file_keeps_to_the_smoothers():
    assert not fitted(steady(100, 5)).series["model"].str.contains("pooled").any()


def test_nothing_after_until_but_the_drivers_changes_a_fit():
    rng, known = np.random.default_rng(0), 100
    price, flags = rng.choice([1, 0.7], (110, 25), p=[0.8, 0.2]), rng.random((110, 25)) > 0.05
    sales = rng.poisson(20 / price**2)
    until = pd.Timestamp("2028-01-03") + pd.Timedelta(weeks=known - 1)

    def fit_to(table):
        document = fit(table, 4, until=until.date(), driver="price", holidays="GB").to_dict()
        return {key: value for key, value in document.items() if key != "summary"}

    plain = fit_to(history(sales, price=price, in_stock=flags))
    later = np.s_[known:]
    other = history(changed(sales, (later, 5000), (-1, -7)), price=price, in_stock=changed(flags, (later, 0)))
    assert fit_to(pd.concat([other, other.tail(1).assign(store="newcomer")])) == plain
    assert fit_to(history(sales, price=changed(price, (later, 0.7)), in_stock=flags))["demand"] != plain["demand"]
