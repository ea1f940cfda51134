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
