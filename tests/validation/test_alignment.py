import numpy as np
import pandas as pd
import pytest

from simchain import InputError, Scenario
from simchain.model.sales.history import History
from simchain.validation.alignment import align_demand

GAP = np.nan


def scenario(periods, retailers=("A",), products=(), **settings):
    stocked = {"products": {name: {} for name in products}} if products else {}
    return Scenario.from_dict(
        {
            "periods": periods,
            "suppliers": {"S": {}},
            "retailers": {name: {"mean": 1, "sd": 1, "holding_cost": 1, **stocked} for name in retailers},
            "lanes": {"S": dict.fromkeys(retailers, 0)},
            **settings,
        }
    )


def history(has_retailers=True, **columns):
    rows = pd.DataFrame({"retailer": "A", **columns}).astype({"quantity": float})
    if "date" in rows:
        rows["date"] = pd.to_datetime(rows["date"])
    return History(rows, "sales.csv", [], has_retailers)


def check(path, demand, *phrases):
    np.testing.assert_allclose(path.demand, np.array(demand, dtype=float).reshape(path.demand.shape))
    for phrase in phrases:
        assert phrase in " ".join(path.notes)


def test_a_whole_numbered_path_follows_the_scenarios_order_without_notes():
    given = history(retailer=["10", "2", "2", "10"], period=[2, 1, 2, 1], quantity=[4, 0, 2, 3])
    path = align_demand(given, scenario(2, ["10", "2"]))
    check(path, [[0, 3], [2, 4]])
    assert path.notes == ()


def test_everything_odd_about_a_numbered_path_is_said():
    given = history(retailer=[*"AAAAAAZ"], period=[1, 1, 2, 3, 5, 9, 1], quantity=[3, 4, -2, GAP, 6, 8, 1])
    path = align_demand(given, scenario(5, "AB"))
    check(
        path,
        np.array([[7, 0, GAP, GAP, 6], [GAP] * 5]).T,
        "left out: Z (1 row)",
        "2 rows share their period",
        "Returns exceed sales in 1 period (A: period 2)",
        "1 row outside periods 1 to 5. The file's period 1 was taken for the plan's first",
        "7 periods (A: 2, the first period 3; B: 5, the first period 1)",
    )


def test_absent_periods_are_zero_on_request():
    check(align_demand(history(period=[2], quantity=[5]), scenario(3), absent="zero"), [0, 5, 0])


def test_weeks_are_placed_by_the_start_date():
    given = history(date=["2030-01-04", "2030-01-11", "2030-01-25", "2030-02-01"], quantity=[1, 2, 4, 5])
    path = align_demand(given, scenario(3, start="2030-01-11", period_unit="week"))
    check(path, [2, GAP, 4], "A: 2030-01-18", "2 rows of 4")


def test_a_week_dated_on_another_weekday_goes_to_the_period_that_holds_its_date():
    given = history(date=["2030-01-06", "2030-01-13", "2030-01-20"], quantity=[1, 2, 3])
    path = align_demand(given, scenario(2, start="2030-01-07", period_unit="week"))
    check(path, [2, 3], "its week of 2030-01-13 stands for period 1")


def test_days_are_summed_and_a_partly_covered_week_is_a_gap():
    given = history(date=pd.date_range("2030-01-01", periods=25).delete(9), quantity=10)
    check(align_demand(given, scenario(4, start="2030-01-01", period_unit="week")), [70, GAP, 70, GAP], "Gaps")


def test_a_shop_that_closes_at_weekends_has_whole_weeks():
    given = history(date=pd.bdate_range("2030-01-07", periods=20), quantity=10)
    check(align_demand(given, scenario(4, start="2030-01-07", period_unit="week")), [50] * 4, "closing day")


def test_weeks_are_shared_between_months_by_days():
    given = history(date=pd.date_range("2030-01-01", periods=10, freq="7D"), quantity=70)
    check(align_demand(given, scenario(3, start="2030-01-01", period_unit="month")), [310, 280, GAP])


def test_months_may_be_dated_by_their_last_day():
    given = history(date=["2030-01-31", "2030-02-28", "2030-03-31"], quantity=[1, 2, 3])
    check(align_demand(given, scenario(2, start="2030-02-01", period_unit="month")), [2, 3])


def test_a_single_date_has_the_scenarios_unit():
    given = history(date=["2030-01-08"], quantity=[9])
    check(align_demand(given, scenario(2, start="2030-01-01", period_unit="week")), [GAP, 9])


def test_products_are_matched_or_else_summed():
    given = history(product=["tea", "jam"], period=1, quantity=[2, 5])
    check(align_demand(given, scenario(1, products=["tea", "jam"])), [5, 2])
    check(align_demand(given, scenario(1)), [7], "products were summed")


def test_a_file_without_names_serves_a_lone_stock_point():
    given = history(has_retailers=False, period=[1], quantity=[3])
    check(align_demand(given, scenario(1, ["Leeds"], ["tea"])), [3])


WEEKLY = history(date=["2030-01-04", "2030-01-11", "2030-01-18"], quantity=1)


@pytest.mark.parametrize(
    ("given", "planned", "message"),
    [
        (WEEKLY, scenario(2), "give the scenario a start"),
        (WEEKLY, scenario(2, start="2030-01-04", period_unit="day"), "weekly, and cannot be split into the days"),
        (WEEKLY, scenario(2, start="2031-01-03", period_unit="week"), "2030-01-04 to 2030-01-18.*2031-01-16"),
        (history(period=[7, 8], quantity=1), scenario(2), "periods 7 to 8"),
        (history(retailer="Leed", period=[1], quantity=1), scenario(1, ["Leeds"]), "did you mean 'Leeds'"),
        (history(has_retailers=False, period=[1], quantity=1), scenario(1, "AB"), "no retailer column"),
        (history(period=[1], quantity=1), scenario(1, products=["tea", "jam"]), "no product column"),
        (history(period=[1], quantity=GAP), scenario(1), "no quantities"),
    ],
)
def test_a_history_that_cannot_be_placed_is_refused(given, planned, message):
    with pytest.raises(InputError, match=f"sales.csv: .*{message}"):
        align_demand(given, planned)


def test_a_period_out_of_stock_is_a_gap():
    given = history(period=[1, 2, 3], quantity=[5, 1, 7], in_stock=[1, 0.5, np.nan])
    path = align_demand(given, scenario(3))
    assert path.demand[:, 0].tolist() == pytest.approx([5, np.nan, 7], nan_ok=True)
    assert "Out of stock" in path.notes[-1]


def test_a_name_in_another_letter_case_is_the_scenarios():
    path = align_demand(history(retailer="LEEDS", period=[1], quantity=4), scenario(1, ["Leeds"]))
    assert (path.demand.tolist(), path.notes) == ([[4]], ("Taken as the scenario spells them: Leeds.",))
