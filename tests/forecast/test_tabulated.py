"""A separate table of stock flags, laid over the sales."""

import numpy as np
import pandas as pd
from histories import changed, history

from simchain import Scenario, fit

SALES = history(changed(np.full((12, 2), 100), (5, 20)))
FLAGS = SALES.assign(quantity=SALES["quantity"] == 100)


def marked(result):
    own = result.adjustments[result.adjustments["reason"] == "out of stock"]
    return own[["retailer", "date"]].to_numpy().tolist()


def test_flags_follow_the_sales_to_the_networks_spelling():
    store = {"mean": 1, "sd": 1, "holding_cost": 1}
    network = {"periods": 1, "suppliers": {"P": {}}, "retailers": {"S0": store, "s1": store}}
    network = Scenario.from_dict(network | {"lanes": {"P": {"S0": 1, "s1": 1}}})
    assert marked(fit(SALES, 1, in_stock=FLAGS, network=network)) == [["S0", "2028-02-07"], ["s1", "2028-02-07"]]


def test_flags_match_in_any_letter_case_and_a_stranger_is_named():
    result = fit(SALES, 1, in_stock=FLAGS.replace({"S0": "s0", "S1": "Sl"}))
    assert marked(result) == [["S0", "2028-02-07"]]
    assert "In the in-stock table but not in the sales, and left out: Sl." in result.warnings


def test_a_flag_stays_with_a_report_that_came_a_day_early():
    early = {pd.Timestamp("2028-02-07"): pd.Timestamp("2028-02-06")}
    sales, flags = (table.assign(date=table["date"].replace(early)) for table in (SALES, FLAGS))
    assert marked(fit(sales, 1, in_stock=flags)) == [["S0", "2028-02-07"], ["S1", "2028-02-07"]]


def test_flags_dated_by_the_weeks_end_count_for_that_week():
    flags = FLAGS.assign(date=FLAGS["date"] + pd.Timedelta(days=6))
    assert marked(fit(SALES, 1, in_stock=flags)) == [["S0", "2028-02-07"], ["S1", "2028-02-07"]]


def test_weekly_flags_for_daily_sales_are_warned_of():
    days = history(np.full((84, 2), 10), "D")
    for unit in ("day", "week"):
        warnings = fit(days, 1, in_stock=FLAGS, unit=unit).warnings
        assert any("in-stock table is weekly" in text for text in warnings) == (unit == "day")
