"""What a fit must not pass over in silence."""

import numpy as np
import pytest
from histories import changed, fitted, history, steady

import simchain
from simchain.forecast.sense import total_gap
from simchain.model.network import Point
from simchain.model.sales.periods import Sales

WEEKDAYS = [10, 10, 10, 10, 10, 90, 0]


def sold(quantity, unit):
    return Sales((Point("A"),), np.array(quantity, dtype=float)[:, None], None, numbered_unit=unit)


@pytest.mark.parametrize(
    ("past", "unit", "forecast", "gap"),
    [
        ([100] * 20, "week", [140] * 4, None),
        ([100] * 20, "week", [160] * 4, (160, 100)),
        ([100] * 20, "week", [60] * 4, (60, 100)),
        ([100] * 17 + [300] * 3, "week", [300] * 4, None),  # a new level
        ([300] * 3 + [100] * 49, "week", [300] * 3, None),  # last year's peak
        ([0, 3] * 10, "week", [3.5] * 3, None),  # chance
        (WEEKDAYS * 4 + WEEKDAYS[:5], "day", [90], None),  # a Saturday
        (WEEKDAYS * 5, "day", [90], (90, 10)),  # a Monday
    ],
)
def test_a_total_is_far_from_recent_sales_unless_the_history_explains_it(past, unit, forecast, gap):
    found = total_gap(sold(past, unit), np.array(forecast, dtype=float)[:, None])
    assert (found and found[:2]) == gap


def test_a_fit_warns_first_of_a_total_that_is_far_from_the_sales():
    in_stock = changed(np.ones((20, 2)), (np.s_[-8:, 1], 0))
    result = fitted(in_stock * [50, 500], 3, in_stock=history(in_stock))
    # Of the last 13 weeks, the large store had stock in 5: 50 + 500 x 5 / 13.
    assert result.warnings[0].startswith("The forecast is 550 a week in total, where 242 a week sold of late.")


@pytest.mark.parametrize(("past", "is_ignored"), [([0] * 20, True), ([1] * 20, True), ([0, 0, 0, 1] * 5, False)])
def test_a_driver_that_never_changed_is_named(past, is_ignored):
    table = history([*steady(20), np.nan], promo=[*past, 1])
    warnings = simchain.fit(table, 1, driver="promo").warnings
    assert any("'promo' never changes" in text for text in warnings) == is_ignored


@pytest.mark.parametrize(("name", "named"), [("*", "S0, S1"), ("S1", "S1")])
def test_a_mean_that_the_sales_overrule_is_named(name, named, tmp_path):
    retailers = {"*": "", name: "mean = 500\nsd = 50\n"}
    tables = "".join(f'[retailers."{each}"]\nholding_cost = 1\n{demand}' for each, demand in retailers.items())
    (network := tmp_path / "network.toml").write_text(f'suppliers.P = {{}}\nlanes.P."*" = 1\n{tables}')
    (warning,) = fitted(np.full((12, 2), 100), 2, network=network).warnings
    assert f"own demand for {named} is not used" in warning
