"""Today's orders, by hand: see weeks.py."""

import pandas as pd
import pytest
from histories import history
from weeks import TODAY, due, network, noisy, order, quantities, sales_of, stock_of, week, with_products

import simchain
from simchain import InputError

DEPOT = {
    "warehouses": {"Depot": {"holding_cost": 0.5}},
    "lanes": {"P": {"Depot": {"cost": 1, "lead_time": 2}}, "Depot": {"*": {"cost": 1, "lead_time": 1}}},
}


def test_an_order_covers_the_lead_time_and_the_week_of_its_arrival():
    result = order(network(2), sales_of(100), stock_of(150), due(("S0", 80, week(1, days=3))))
    row = {"supplier": "P", "retailer": "S0", "quantity": 70, "arrival": week(2), "cost": 140}
    assert result.orders.to_dict("records") == [row]
    assert (result.date, result.feasible, result.warnings) == (TODAY, True, ())


@pytest.mark.parametrize(("shortage", "expected"), [("lost", 100), ("backorder", 270)])
def test_sales_that_are_lost_before_it_arrives_are_not_ordered(shortage, expected):
    result = order(network(2, top={"shortage": shortage}), sales_of(100), stock_of(30))
    assert quantities(result) == [expected]
    assert result.lines.loc[0, ["forecast", "lost", "safety_stock"]].tolist() == [300, 270 - expected, 0]


def test_safety_stock_is_that_of_the_forecast_and_the_orders_repeat():
    given = network(), noisy(0, 400.0), stock_of(50)
    result, demand = order(*given), simchain.fit(given[1], 1).demand
    level = demand["mean"][0] + 1.645 * demand["sd"][0]
    assert quantities(result) == pytest.approx([level - 50], abs=1.5)
    assert quantities(result)[0] % 1 == 0
    assert order(*given).to_dict() == result.to_dict()


def test_products_take_their_packs_from_one_list_and_each_store_stocks_what_it_sells():
    sales = with_products(tea=sales_of(100, 50), jam=sales_of(10))
    stock = pd.concat([stock_of(10, 0, product="tea"), stock_of(0, product="jam")])
    result = order(network(top={"products": {"tea": {"pack_size": 12}, "jam": {}, "oil": {}}}), sales, stock)
    expected = [["S0", "jam", 10, 10], ["S0", "tea", 96, 8], ["S1", "tea", 60, 5]]
    assert result.orders[["retailer", "product", "quantity", "packs"]].to_numpy().tolist() == expected
    (warning,) = result.warnings
    assert "nothing is ordered: oil." in warning


def test_a_depot_ships_from_its_stock_and_orders_for_the_whole_chain():
    stock = pd.DataFrame({"retailer": ["S0", "S1", "Depot"], "on_hand": [100, 50, 200]})
    result = order(network(top=DEPOT), sales_of(100, 50), stock, due(("Depot", 100, week(1))))
    rows = result.orders[["supplier", "retailer", "quantity", "arrival"]].to_numpy().tolist()
    assert rows == [["P", "Depot", 150, week(2)], ["Depot", "S0", 100, week(1)], ["Depot", "S1", 50, week(1)]]


def test_stock_is_built_for_a_shutdown_on_its_own_dates():
    """Weeks 5 to 7 are shut. The later weeks before them can spare 50 each, and today has to make up the rest."""
    given = network(supplier={"capacity": [150] * 6 + [0] * 3 + [150]}, top={"start": week(-1), "period_unit": "week"})
    assert quantities(order(given, sales_of(100), stock_of(100))) == pytest.approx([100], abs=1)
    assert quantities(order(given, sales_of(100), stock_of(150), date=week(1))) == pytest.approx([100], abs=1)
    assert quantities(order(given, sales_of(100), stock_of(100), date=week(9))) == [0]


def test_a_day_on_which_the_supplier_is_shut_gives_no_order_and_no_error():
    dated = {"start": TODAY, "period_unit": "week"}
    given = network(supplier={"capacity": [0, 900]}, top=dated, pack_size=10)
    assert order(given, sales_of(100), stock_of(100)).orders.empty
    assert order(network(pack_size=10), sales_of(100), stock_of(100), unavailable="P").orders.empty


@pytest.mark.parametrize(
    ("top", "store"),
    [
        ({"start": week(-4), "period_unit": "week"}, {}),
        ({"period_unit": "week"}, {"review_start": week(10)}),
        ({}, {}),
        ({}, {"review_start": "auto"}),
    ],
)
def test_reviews_keep_their_weeks(top, store):
    """TODAY is an even number of weeks after 2001-01-01."""
    given = network(top=top, review_period=2, **store)
    results = [order(given, sales_of(100), stock_of(100), date=week(k)) for k in (0, 1)]
    assert [quantities(result) for result in results] == [[100], [0]]
    assert any("review_start" in text for text in results[0].warnings) == (not top)


@pytest.mark.parametrize(("top", "store"), [({}, {}), ({"period_unit": "week"}, {"review_start": week(10)})])
def test_reviews_keep_their_weeks_beside_a_list_without_dates(top, store):
    given = network(top=top, review_period=2, holding_cost=[1, 2], **store)
    results = [order(given, sales_of(100), stock_of(100), date=week(k)) for k in (0, 1)]
    assert [quantities(result) for result in results] == [[100], [0]]
    assert any("holding_cost by period has no dates" in text for text in results[0].warnings)


@pytest.mark.parametrize(
    ("key", "given"),
    [
        ("service_level", {"service_level": [0.9, 0.95]}),
        ("shortage_cost", {"shortage_cost": [1, 2]}),
        ("cost", {"top": {"lanes": {"P": {"*": [2, 1]}}}}),
    ],
)
def test_any_list_without_dates_is_warned_of(key, given):
    (warning,) = order(network(**given), sales_of(100), stock_of(0)).warnings
    assert warning.startswith(f"The network's {key} by period has no dates")


def test_numbered_periods_count_reviews_and_due_dates_in_the_history():
    sales = pd.DataFrame({"store": "S0", "period": range(5, 17), "quantity": 100})
    given = network(1, review_period=2), sales, stock_of(100), due(("S0", 30, 18))
    assert order(*given).orders[["quantity", "arrival"]].to_numpy().tolist() == [[170, 18]]
    assert order(*given, date=18).orders.empty


def test_order_days_in_a_daily_business_that_closes_on_sundays():
    sales = history([10, 10, 10, 10, 10, 10, 0] * 8, "D", week(-8)).query("quantity > 0")
    given = network(order_days=["Mon", "Thu"]), sales, stock_of(0)
    results = [order(*given, date=week(-1, days)) for days in (0, 1, 3, 6)]
    assert [result.date for result in results] == [week(-1, days) for days in (0, 1, 3, 6)]
    assert [quantities(result)[0] for result in results] == pytest.approx([30, 0, 30, 0], rel=0.04)


def test_days_are_summed_into_weeks_that_begin_today():
    sales = history([10] * 87, "D", week(-13))  # up to a Wednesday
    given = network(1, top={"period_unit": "week"}), sales, stock_of(70)
    assert order(*given).orders["arrival"].tolist() == [week(0, days=3)]
    assert order(*given, date=TODAY).orders[["quantity", "arrival"]].to_numpy().tolist() == [[70, week(1)]]


def test_sales_from_the_date_on_are_not_used():
    result = order(network(), sales_of(100, later=[[900]] * 3), stock_of(0), date=week(0, days=2))
    assert (result.date, quantities(result)) == (TODAY, [100])


def test_deliveries_count_their_vehicles_and_a_site_pays_no_fixed_cost():
    lane = {"delivery_cost": 1, "vehicle_capacity": 40}
    result = order(network(supplier={"fixed_cost": 1e6}, lane=lane), sales_of(100), stock_of(0))
    assert result.deliveries[["load", "vehicles", "cost"]].to_numpy().tolist() == [[100, 3, 3]]
    assert any("fixed_cost is left out" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date": week(-12)}, "no sales to go by before"),
        ({"date": week(60)}, "60 weeks before .*; give newer sales"),
        ({"date": "soon"}, "has dates, and --date 'soon' does not name one"),
        ({"date": 13}, "give a date"),
        ({"unavailable": "Q"}, "'Q' is not in the network"),
        ({"currency": 5}, "the currency is 5"),
        ({"output": "orders.txt"}, r"end it in \.csv"),
        ({"plan": "network.toml"}, "already uses that file"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        order(network(), sales_of(100), stock_of(0), **options)
