import numpy as np
import pytest
from histories import changed, history, steady

from simchain import InputError, fit


def test_demand_is_recovered_from_sales_that_were_capped_at_its_mean():
    demand = np.random.default_rng(0).poisson(20, (100, 15))
    result = fit(history(np.minimum(demand, 20), in_stock=demand < 20), 1)
    assert result.series["mean"].mean() == pytest.approx(20, rel=0.04)  # sales average 18.2, and 16.4 when in stock
    assert result.series["sd"].mean() == pytest.approx(20**0.5, rel=0.2)
    assert (result.adjustments["used"] > result.adjustments["sold"]).all()


@pytest.mark.parametrize("layout", ["column", "long", "wide"])
def test_a_marked_stock_out_of_any_length_keeps_the_level(layout, run):
    flags = changed(np.ones((60, 2)), (np.s_[-15:, 0], 0))
    table = history(steady(60, 2) * flags, in_stock=np.where(flags, "yes", "no"))
    marks = table[["store", "date", "in_stock"]]
    if layout == "wide":
        marks = marks.astype(str).pivot(index="store", columns="date", values="in_stock").reset_index()
    marks.to_csv("shelf.csv", index=False)
    result = fit(table, 1) if layout == "column" else fit(table.drop(columns="in_stock"), 1, in_stock="shelf.csv")
    assert result.series["mean"].tolist() == pytest.approx([100, 100], abs=6)
    assert result.adjustments["reason"].tolist() == ["out of stock"] * 15


def test_sales_in_most_of_a_period_are_scaled_up():
    result = fit(history([100] * 19 + [60], in_stock=[1] * 19 + [0.6]), 1)
    assert result.adjustments[["sold", "used"]].values.tolist() == [[60, 100]]


def test_days_out_of_stock_are_a_share_of_their_week():
    result = fit(history([10] * 68 + [0, 0], "D", in_stock=[1] * 68 + [0, 0]), 1, unit="week")
    assert result.demand["mean"].tolist() == [70]


def test_short_periods_are_not_scored():
    result = fit(history([100] * 25 + [160] + [100] * 4, in_stock=[1] * 25 + [0] + [1] * 4), 1)
    assert result.accuracy["coverage"] == 1


def test_flags_of_other_stores_are_refused():
    flags = history(np.ones(20)).assign(store="elsewhere").rename(columns={"quantity": "in stock"})
    with pytest.raises(InputError, match="says nothing of the sales' series"):
        fit(history(steady(20)), 1, in_stock=flags)
