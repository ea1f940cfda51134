"""Scattered receipt lines: most items have sold once or a few times, and a day without a line had no sales."""

import numpy as np
import pandas as pd
import pytest
from histories import history, receipts

import simchain

KINDS = {
    "a month of a gift shop": {"items": 40, "days": 28, "lines_a_day": 3, "skew": 0},
    "a long tail": {"items": 150, "days": 91, "lines_a_day": 6},
    "items that come and go": {"items": 150, "days": 140, "lines_a_day": 6, "life": 30, "skew": 0.3},
    "bulk orders": {"items": 100, "days": 84, "lines_a_day": 15, "skew": 0.5, "bulk": True, "closed": [5]},
    "growing trade in three stores": {"items": 50, "days": 140, "lines_a_day": 8, "stores": 3, "growth": 4, "skew": 0},
}


def recent_rate(lines):
    return lines["quantity"][lines["date"] > lines["date"].max() - pd.Timedelta(days=28)].sum() / 28


@pytest.mark.parametrize(("unit", "days"), [("day", 1), ("week", 7)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_total_forecast_is_near_the_recent_rate(kind, unit, days):
    lines = receipts(**KINDS[kind])
    fit = simchain.fit(lines, 7 // days, unit=unit)
    assert fit.series["mean"].sum() / days == pytest.approx(recent_rate(lines), rel=0.25)


@pytest.mark.parametrize(("unit", "rate"), [("day", 60), ("week", 420)])
def test_items_that_each_sold_once_are_no_launches(unit, rate):
    days = pd.date_range("2030-01-07", periods=70).repeat(2)
    lines = pd.DataFrame({"date": days, "product": [f"Lot {number}" for number in range(140)], "quantity": 30})
    # One item has sold again two weeks later, which does not make the history weekly.
    fit = simchain.fit(lines.replace({"Lot 28": "Lot 0"}), 1, unit=unit)
    assert fit.series["mean"].sum() == pytest.approx(rate, rel=0.05)
    assert "new" not in set(fit.series["model"])


def test_a_launch_among_occasional_sellers_is_forecast_at_its_own_level():
    lines = receipts(100, 91, 4, skew=0)
    launch = pd.DataFrame({"date": pd.date_range(end=lines["date"].max(), periods=10), "retailer": "S0"})
    fit = simchain.fit(pd.concat([lines, launch.assign(product="Hit", quantity=50)]), 7)
    mean = fit.series.set_index("product")["mean"]
    assert mean["Hit"] == pytest.approx(50, rel=0.05)
    assert mean.drop("Hit").sum() == pytest.approx(4 * 2, rel=0.25)


def test_a_full_table_with_new_items_is_no_list_of_receipts():
    sales = np.full((30, 12), 40.0)
    sales[:-2, 4:] = np.nan
    assert simchain.fit(history(sales).dropna(), 2).series["mean"].tolist() == pytest.approx([40] * 12)


def test_a_month_without_any_line_is_missing_for_every_item():
    lines = receipts(200, 98, 10, skew=0)
    fit = simchain.fit(lines[~lines["date"].between("2030-03-01", "2030-03-31")], 1, unit="week")
    assert fit.series["mean"].sum() == pytest.approx(7 * 10 * 2, rel=0.25)
