import datetime

import numpy as np
import pandas as pd
import pytest
from histories import changed, fitted, history, steady

from simchain import InputError, fit

EASTERS = ["2028-04-16", "2029-04-01", "2030-04-21", "2031-04-13", "2032-03-28"]


def priced(weeks=82, stores=3):
    price = np.random.default_rng(0).choice([1, 0.8, 0.6], (weeks, stores), p=[0.7, 0.2, 0.1])
    price[-2:] = [[0.6], [1]]
    return steady(weeks, stores) / price**2, price


def test_a_price_cut_in_rows_without_a_quantity_is_foreseen():
    sales, price = priced()
    result = fit(history(changed(sales, (np.s_[-2:], np.nan)), price=price), 2, driver="price")
    np.testing.assert_allclose(result.scenario.demand.mean, [[100 / 0.36] * 3, [100] * 3], rtol=0.1)
    assert (result.scenario.demand.sd < 0.15 * result.scenario.demand.mean).all()
    assert result.adjustments.empty


def test_a_missing_future_driver_is_the_usual_one_with_a_warning():
    sales, price = priced()
    result = fit(history(sales, price=price), 2, driver=["price"])
    assert result.scenario.demand.mean == pytest.approx(100, rel=0.08)
    assert "The driver 'price' has no value for 6 weeks" in result.warnings[0]


def test_a_driver_without_any_effect_does_no_harm():
    sales, noise = steady(82, 3), np.random.default_rng(1).normal(size=(82, 3))
    plain, driven = (
        fit(history(sales, rain=noise), 2, until="2029-07-09", **o)
        for o in ({"ignore_column": "rain"}, {"driver": "rain"})
    )
    np.testing.assert_allclose(driven.demand[["mean", "sd"]], plain.demand[["mean", "sd"]], rtol=0.06)


def test_easter_moves():
    *past, coming = ((datetime.date.fromisoformat(day) - datetime.date(2028, 1, 3)).days // 7 for day in EASTERS)
    sales = steady(coming, 3)
    sales[past] *= 2
    mean = fitted(sales, 5, holidays="US").scenario.demand.mean
    np.testing.assert_allclose(mean.mean(axis=1), [200, 100, 100, 100, 100], rtol=0.08)


def test_a_shop_that_shuts_on_a_holiday_is_not_out_of_stock():
    days = pd.date_range("2028-01-03", "2030-07-02")
    result = fitted(steady(len(days)) * (days.strftime("%m-%d") != "07-04"), 3, "D", holidays="us")
    assert result.demand["mean"].tolist() == pytest.approx([100, 0, 100], abs=12)


def test_paydays_are_found():
    days = pd.date_range("2028-01-03", periods=64, freq="7D")
    mean = 100 + 30 * np.cos(2 * np.pi * np.asarray((days.day - 1) / days.days_in_month))[:, None]
    result = fitted((mean + steady(64, 4, mean=0, sd=5))[:60], 4)
    np.testing.assert_allclose(result.scenario.demand.mean, np.tile(mean[60:], 4), rtol=0.08)


@pytest.mark.parametrize(("place", "message"), [("Narnia", "no country's code"), ("DE-XX", "no region of DE")])
def test_an_unknown_place_is_refused(place, message):
    with pytest.raises(InputError, match=message):
        fitted(steady(20), holidays=place)


def test_the_dip_after_a_promotion_is_foreseen():
    promoted = (np.random.default_rng(2).random((83, 3)) < 0.2) * 1.0
    promoted[-4:] = [[0], [1], [0], [0]]
    sales = steady(83, 3) * 3**promoted * 0.5 ** np.roll(promoted, 1, axis=0)
    result = fit(history(changed(sales, (np.s_[-3:], np.nan)), deal=promoted), 3, driver="deal")
    np.testing.assert_allclose(result.scenario.demand.mean, np.tile([[300], [50], [100]], 3), rtol=0.1)


def test_a_store_that_ignores_prices_does_not_borrow_the_others_response():
    sales, price = priced(stores=6)
    sales[:, 0] *= price[:, 0] ** 2
    result = fit(history(changed(sales, (np.s_[-2:], np.nan)), price=price), 1, driver="price")
    np.testing.assert_allclose(result.scenario.demand.mean[0], [100] + [100 / 0.36] * 5, rtol=0.12)
