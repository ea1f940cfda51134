"""The retailer "*", and the keys that a fit has to carry into its scenario."""

import tomllib

import pandas as pd
import pytest
from histories import history

from simchain import fit

SALES = history([[50, 20, 30]] * 10)  # the weeks up to 2028-03-12
ANY = """
[suppliers.P]
[suppliers.Q]
[retailers."*"]
holding_cost = 2
[retailers.S0]
holding_cost = 5
[lanes.P]
"*" = { cost = 1, lead_time = 2 }
"""


@pytest.fixture
def scenario_for(tmp_path):
    def scenario_for(network, sales=SALES, **options):
        (tmp_path / "net.toml").write_text(network)
        return fit(sales, 4, network=tmp_path / "net.toml", **options).scenario.to_dict()

    return scenario_for


def test_the_star_stands_for_each_retailer_that_is_not_listed(scenario_for):
    scenario = scenario_for(ANY)
    assert {name: each["holding_cost"] for name, each in scenario["retailers"].items()} == {"S0": 5, "S1": 2, "S2": 2}
    assert scenario["lanes"] == {"P": dict.fromkeys(["S0", "S1", "S2"], tomllib.loads(ANY)["lanes"]["P"]["*"])}


def test_a_listed_retailer_with_a_lane_of_its_own_gets_no_other(scenario_for):
    lanes = scenario_for(ANY + "[lanes.Q]\nS0 = 3\nS1 = 4")["lanes"]
    assert {source: sorted(table) for source, table in lanes.items()} == {"P": ["S1", "S2"], "Q": ["S0", "S1"]}


def test_each_retailer_of_the_star_stocks_what_it_sells(scenario_for):
    sales = pd.concat([SALES.assign(product="tea"), SALES[SALES["store"] == "S1"].assign(product="jam")])
    listed = '[suppliers.P]\n[retailers."*"]\nholding_cost = 1\nproducts = { tea = {}, jam = {} }\n[lanes.P]\n"*" = 1'
    for network in (ANY, listed):
        stocked = {name: sorted(each["products"]) for name, each in scenario_for(network, sales)["retailers"].items()}
        assert stocked == {"S0": ["tea"], "S1": ["jam", "tea"], "S2": ["tea"]}


def test_a_retailer_that_opens_after_until_is_not_in_the_network(scenario_for):
    sales = SALES[(SALES["store"] != "S2") | (SALES["date"] > "2028-03-01")]
    assert sorted(scenario_for(ANY, sales, until="2028-02-28")["retailers"]) == ["S0", "S1"]


def test_a_network_may_be_data_frames():
    tables = {
        "suppliers": pd.DataFrame({"supplier": ["P"], "capacity": [500]}),
        "retailers": pd.DataFrame({"retailer": ["*"], "holding_cost": [2]}),
        "lanes": pd.DataFrame({"supplier": ["P"], "retailer": ["*"], "cost": [1]}),
    }
    assert fit(SALES, 1, network=tables).scenario.demand.mean.tolist() == [[50, 20, 30]]


CHAIN = """
period_unit = "week"
start = 2028-03-06
periods = 2
after_horizon = "continue"
[suppliers.Plant]
fixed_cost = 9
[warehouses.Depot]
holding_cost = [0.3, 0.4]
review_period = 3
review_start = 3
rationing = "proportional"
[retailers."*"]
holding_cost = 1
pack_size = 6
single_source = true
[lanes.Plant]
Depot = { cost = 1, lead_time = 1, delivery_cost = 40, vehicle_capacity = 600 }
[lanes.Depot]
"*" = 0.5
"""


@pytest.mark.parametrize("sales", [SALES, pd.concat([SALES.assign(product="tea"), SALES.assign(product="jam")])])
def test_warehouses_and_order_rules_are_carried_through_and_keep_their_dates(scenario_for, sales):
    scenario, given = scenario_for(CHAIN, sales), tomllib.loads(CHAIN)
    moved = {"holding_cost": [0.4] * 4, "review_start": "2028-03-20"}
    assert scenario["warehouses"] == {"Depot": given["warehouses"]["Depot"] | moved}
    assert scenario["lanes"] == given["lanes"] | {"Depot": {"S0": 0.5, "S1": 0.5, "S2": 0.5}}
    assert (scenario["after_horizon"], scenario["suppliers"]) == ("continue", given["suppliers"])
    assert given["retailers"]["*"].items() <= scenario["retailers"]["S1"].items()


def test_order_days_are_weekdays_and_not_values_by_period(scenario_for):
    network = 'period_unit = "day"\nstart = 2028-01-03' + ANY.replace("= 2\n", '= 2\norder_days = ["Mon", "Thu"]\n')
    assert scenario_for(network, history([[5, 5]] * 10, "D"))["retailers"]["S1"]["order_days"] == ["Mon", "Thu"]


def test_a_retailer_that_lists_no_products_stocks_those_of_the_network_that_it_sells(scenario_for):
    sales = pd.concat([SALES.assign(product="Tea"), SALES[SALES["store"] == "S1"].assign(product="jam")])
    goods = "[products]\ntea = { pack_size = 6 }\njam = {}\noil = {}\n"
    chain = CHAIN.replace("Depot = { cost = 1,", "Depot = { products = { tea = 1, jam = 2, oil = 3 },")
    for network in (ANY + goods, chain):
        stocked = {name: sorted(each["products"]) for name, each in scenario_for(network, sales)["retailers"].items()}
        assert stocked == {"S0": ["tea"], "S1": ["jam", "tea"], "S2": ["tea"]}


def test_lists_need_no_periods_and_reviews_on_dates_no_start(scenario_for):
    lists = ANY.replace("[suppliers.P]", "[suppliers.P]\ncapacity = [300, 0, 200]").replace("= 5", "= [5, 6]")
    scenario = scenario_for(lists)
    assert scenario["suppliers"]["P"]["capacity"] == [300, 0, 200, 200]
    assert scenario["retailers"]["S0"]["holding_cost"] == [5, 6, 6, 6]
    dated = 'period_unit = "week"' + ANY.replace("= 5", "= 5\nreview_period = 2\nreview_start = 2028-03-20")
    assert scenario_for(dated)["retailers"]["S0"]["review_start"] == "2028-03-20"


def test_a_table_of_products_needs_no_product_in_the_retailers_table():
    tables = {
        "suppliers": pd.DataFrame({"supplier": ["P"]}),
        "products": pd.DataFrame({"product": ["tea"], "pack_size": [6]}),
        "retailers": pd.DataFrame({"retailer": ["*"], "holding_cost": [2]}),
        "lanes": pd.DataFrame({"supplier": ["P"], "retailer": ["*"], "cost": [1]}),
    }
    assert fit(SALES.assign(product="tea"), 1, network=tables).scenario.points.pack_size.tolist() == [6] * 3
