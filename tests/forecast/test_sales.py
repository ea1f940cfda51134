"""Calendars, sums, gaps and lifetimes, as `fit` reports them."""

import datetime

import numpy as np
import pandas as pd
import pytest

from simchain import InputError, fit
from simchain.model.calendar import Calendar
from simchain.model.sales.periods import tabulate

GAP = np.nan


def rows(dates, quantity=100.0, retailer="A"):
    return pd.DataFrame({"retailer": retailer, "date": pd.to_datetime(dates), "quantity": quantity})


def said(result):
    return " ".join([*result.notes, *getattr(result, "warnings", ())])


@pytest.mark.parametrize(
    ("freq", "start", "unit", "following"),
    [
        ("D", "2030-01-01", "day", "2030-01-11"),
        ("7D", "2030-01-04", "week", "2030-03-15"),
        ("MS", "2030-01-01", "month", "2030-11-01"),
        ("ME", "2030-01-31", "month", "2030-11-01"),
        ("BME", "2030-01-31", "month", "2030-11-01"),
    ],
)
def test_the_scenario_starts_with_the_period_after_the_history(export, freq, start, unit, following):
    scenario = fit(export([50] * 10, freq, start), 2).scenario
    assert (scenario.period_unit, str(scenario.start)) == (unit, following)


def test_a_month_that_starts_on_the_31st_keeps_to_month_ends():
    calendar = Calendar(datetime.date(2030, 1, 31), "month")
    assert [str(calendar.first_day(k)) for k in (-2, 1, 2)] == ["2029-11-30", "2030-02-28", "2030-03-31"]
    assert [calendar.period_of(datetime.date(2030, 2, day)) for day in (27, 28)] == [0, 1]


def test_weekly_reports_on_different_or_shifted_weekdays_are_still_weekly():
    fridays = pd.date_range("2030-01-04", periods=12, freq="7D")
    shifted = fridays.to_series().replace(fridays[5], fridays[5] - pd.Timedelta(days=1))
    sales = tabulate(pd.concat([rows(shifted), rows(fridays[1:] + pd.Timedelta(days=1), retailer="B")]))
    assert sales.calendar == Calendar(datetime.date(2030, 1, 4), "week")
    np.testing.assert_array_equal(sales.quantity, [[100, GAP]] + [[100, 100]] * 11)


@pytest.mark.parametrize(("freq", "days"), [("14D", 14), ("28D", 28)])
def test_other_regular_steps_are_refused(export, freq, days):
    with pytest.raises(InputError, match=f"sales.csv: the dates are about {days} days apart"):
        fit(export([50] * 12, freq), 2)


def test_days_are_summed_into_weeks_that_end_with_the_history(export):
    result = fit(export([10] * 45, "D", "2030-01-01"), 2, unit="week")
    assert result.demand["mean"].tolist() == [70, 70]
    assert (result.history["first"], str(result.scenario.start)) == ("2030-01-04", "2030-02-15")


def test_a_partly_covered_month_is_not_a_weak_one(export):
    days = pd.date_range("2030-01-20", "2030-09-10")
    result = fit(export(300 / days.days_in_month, "D", "2030-01-20"), 1, unit="month")
    assert result.demand["mean"].tolist() == [300]
    assert (result.history["periods"], str(result.scenario.start)) == (7, "2030-09-01")


@pytest.mark.parametrize(
    ("freq", "until", "start"),
    [
        ("7D", "2030-02-11", "2030-02-18"),
        ("7D", datetime.date(2030, 2, 17), "2030-02-18"),
        ("7D", "13.02.2030", "2030-02-18"),
        ("ME", "2030-07-15", "2030-07-01"),
        (None, 6, "None"),
    ],
)
def test_nothing_after_until_is_used(export, freq, until, start):
    result = fit(export([50] * 6 + [900] * 4, freq), 1, until=until)
    assert (result.demand["mean"].tolist(), str(result.scenario.start)) == ([50], start)


def test_a_missing_week_is_not_a_zero_unless_asked(export):
    path = export([100, 100, GAP, 100, 100, GAP, 100, 100, 100])
    result = fit(path, 1)
    assert result.demand["mean"].tolist() == [100]
    assert "left out rather than counted as 0: 2 weeks (A: 2, the first 2030-01-21)" in said(result)
    assert fit(path, 1, absent="zero").demand["mean"][0] < 90


def test_transactions_are_summed_and_only_a_long_silence_is_a_gap():
    rng = np.random.default_rng(0)
    count = rng.poisson(2, 120)
    count[[0, -1]], count[49:71] = 1, [1, *[0] * 20, 1]
    listed = rows(pd.date_range("2030-01-01", periods=120).repeat(count), 5.0)
    expected = 5.0 * count
    expected[50:70] = GAP
    sales = tabulate(listed)
    np.testing.assert_array_equal(sales.quantity[:, 0], expected)
    assert "were summed" in said(sales)
    assert "list only days with sales" in said(sales)
    assert np.isnan(tabulate(listed, absent="missing").quantity).sum() == (count == 0).sum()


def test_a_slow_mover_listed_only_when_it_sells_keeps_its_zeros(export):
    sales = np.random.default_rng(0).poisson(0.5, (150, 10)).astype(float)
    result = fit(export(np.where(sales > 0, sales, GAP)), 4)
    assert result.series["mean"].mean() == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("sunday", [0, GAP])
def test_a_closing_day_has_no_demand(export, sunday):
    sales = np.random.default_rng(0).normal(100, 10, 56)
    sales[6::7] = sunday
    demand = fit(export(sales, "D"), 7).demand
    assert demand[["mean", "sd"]].iloc[6].tolist() == [0, 0]
    assert demand["mean"][:6].tolist() == pytest.approx([100] * 6, abs=8)


def test_returns_are_netted_within_their_period():
    sales = tabulate(rows(["2030-01-01", "2030-01-01", "2030-01-02"], [10, -3, -2])).without_net_returns()
    assert sales.quantity.tolist() == [[7], [0]]
    assert "(2 rows, 5 units) were taken for returns" in said(sales)
    assert "Returns exceed sales in 1 day (A: 2030-01-02)" in said(sales)


@pytest.mark.parametrize("nothing", [0, GAP])
def test_stores_that_open_or_close(export, nothing):
    sales = np.full((40, 4), 80.0)
    sales[:25, 1], sales[20:, 2], sales[38:, 3] = nothing, nothing, GAP
    result = fit(export(sales), 1)
    assert result.demand["mean"].tolist() == [80, 80, 0, 80]
    assert "without sales: C." in said(result)
    assert "forecast as still open: D." in said(result)


def test_a_stray_date_and_a_late_until_are_pointed_out(export):
    result = fit(export([80] + [GAP] * 50 + [80] * 8), 1, until="2040-01-01")
    assert "no data at all for the 50 weeks from 2030-01-14" in said(result)
    assert "The history ends with 2031-02-17, before --until 2040-01-01" in said(result)


def test_too_little_history_names_the_retailers(export):
    sales = np.full((20, 3), 80.0)
    sales[:17, 1], sales[:15, 2] = GAP, GAP
    assert "New, with under 6 weeks of sales: B, C." in said(fit(export(sales), 1))
    result = fit(export(sales), 1, skip_short=True)
    assert result.demand["retailer"].tolist() == ["A"]
    assert "Left out, with too little history for B (3), C (5)" in said(result)


@pytest.mark.parametrize("seed", range(12))
def test_any_ragged_history_gives_a_valid_scenario(export, seed):
    rng = np.random.default_rng(seed)
    periods, freq = int(rng.choice([7, 16, 30, 70, 130, 470])), [None, "D", "7D", "MS"][seed % 4]
    sales = rng.poisson(10.0 ** rng.uniform(-1.5, 3, 10), (periods, 10)) * rng.choice([1, 0.37], 10)
    for column in sales.T[1:]:
        low, high = np.sort(rng.integers(0, periods + 1, 2))
        column[[slice(low), slice(low, high), slice(high, None)][rng.integers(3)]] = rng.choice([0, GAP])
    law = rng.choice(["auto", "auto", "lognormal", "negative-binomial"])
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        result = fit(export(sales, freq), int(rng.choice([1, 5, 60])), skip_short=True, distribution=str(law))
    assert result.demand["mean"].max() <= 2 * np.nanmax(sales)
