"""The terms of purchase in every form of a scenario."""

import json

import pandas as pd
import pytest
import tomli_w

from simchain import InputError, Plan, Scenario, load_plan, load_scenario, save_scenario
from simchain.tabular.writing import write_tables

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")

TEA = {"price": [4.2, 4.4], "price_breaks": {"400": 4.0, "1200": 3.725}, "lead_time_days": 20, "code": "007"}
TERMS = {
    "periods": 2,
    "period_unit": "week",
    "holding_rate": 0.365,
    "budget": [900, 1.125],
    "overall_fill_rate": 0.97,
    "products": {"jam": {}, "tea": {"description": '=Tea, 1.5 kg; "loose"'}},
    "suppliers": {"Mill": {}},
    "retailers": {"Shop": {"address": "1 Quay\nPort", "mean": 10, "sd": 1, "products": {"jam": {}, "tea": {}}}},
    "lanes": {
        "Mill": {
            "Shop": {"lead_time": 2, "delivery_cost": 80, "free_delivery_from": 1500, "minimum_value": 500}
            | {"products": {"tea": TEA, "jam": {"price": 2.5, "cost": 0.1}}}
        }
    },
}


def check(scenario):
    lanes, points, routes = scenario.lanes, scenario.points, scenario.routes
    assert (lanes.price.tolist(), lanes.transport[0].tolist()) == ([[2.5, 4.2], [2.5, 4.4]], [0.1, 0])
    assert (lanes.breaks, lanes.code) == (((), ((400, 4.0), (1200, 3.725))), ("", "007"))
    assert scenario.lead_time.tolist() == [2, 3]
    assert (routes.minimum_value.tolist(), routes.free_delivery_from.tolist()) == ([500], [1500])
    assert (scenario.budget.tolist(), scenario.overall_fill_rate) == ([900, 1.125], 0.97)
    assert points.holding_cost[0] == pytest.approx([2.5 * 0.007, 4.2 * 0.007])
    assert (points.description[1], points.address[0]) == ('=Tea, 1.5 kg; "loose"', "1 Quay\nPort")


@pytest.mark.parametrize("name", ["s.toml", "s.json", "s.xlsx", "s"])
def test_every_form_keeps_every_term(tmp_path, name):
    save_scenario(Scenario.from_dict(TERMS), tmp_path / name)
    check(load_scenario(tmp_path / name))


def test_a_plan_keeps_them_too(tmp_path):
    levels = {"Shop": {"jam": 30, "tea": 40}}
    Plan.from_dict({"format": "simchain-plan", "version": 1, "scenario": TERMS, "order_up_to": levels}).save(
        tmp_path / "p.json"
    )
    check(load_plan(tmp_path / "p.json").scenario)


def frames(lane, **settings):
    return {
        "settings": pd.DataFrame(({"periods": 1} | settings).items(), columns=["key", "value"]),
        "suppliers": pd.DataFrame({"supplier": ["Mill"]}),
        "retailers": pd.DataFrame({"retailer": ["Shop"], "mean": 10, "sd": 1, "holding_cost": 1}),
        "lanes": pd.DataFrame([{"supplier": "Mill", "retailer": "Shop"} | lane]),
    }


@pytest.mark.parametrize(
    "cell",
    [
        "400: 4.0; 1200: 3.7",
        "400=4,0; 1200=3,7",
        "400+ @ $4.00, 1,200+ @ $3.70",
        "{400 = 4, 1200 = 3.7}",
        {400: 4, 1200: 3.7},
    ],
)
def test_breaks_as_people_type_them(cell):
    assert load_scenario(frames({"price": 5, "price_breaks": cell})).lanes.breaks == (((400, 4), (1200, 3.7)),)


@pytest.mark.parametrize("setting", [{"holding_rate": "25%"}, {"Holding rate (%)": 25}])
def test_a_rate_may_be_a_percentage(setting):
    assert load_scenario(frames({"price": 5}, period_unit="week", **setting)).to_dict()["holding_rate"] == 0.25


def test_a_cost_under_the_heading_price_keeps_its_amount():
    assert load_scenario(frames({"Price": 3})).lanes.cost.tolist() == [[3]]


def test_packs_in_the_table_of_lanes_are_the_products(folder):
    lanes = "Item No,Description,Supplier,retailer,Unit Cost,Pack Size,MOQ\nBolt,M8,A1,B1,4,250,500\nNut,,A1,B1,4,,\n"
    demand = "retailer,product,period,mean,sd\nB1,Bolt,1,9,1\nB1,Nut,1,9,1\n"
    points = load_scenario(folder(lanes=lanes, demand=demand, retailers="retailer,holding_cost\nB1,1\n")).points
    assert (points.pack_size.tolist(), points.minimum_order.tolist()) == ([250, 0], [500, 0])
    assert points.description == ("M8", "")


@pytest.mark.parametrize("form", ["s.toml", "s.json", "s.xlsx", "s", "frames"])
@pytest.mark.parametrize(
    ("lane", "settings", "message"),
    [
        ({"price": 4, "price_breaks": {"9": 5}}, {}, "price_breaks.*the price rises, from 4 to 5"),
        ({"cost": 4, "minimum_value": 500}, {}, "minimum_value: 500 is a value of goods, but the lane has no price"),
        ({"price": 4}, {"holding_rate": 0.25}, "0.25 is per year, .* set period_unit"),
        ({"price": 4}, {"holding_rate": 25, "period_unit": "week"}, "25 is not valid; .* 0.25 for 25%"),
    ],
)
def test_bad_terms_get_one_error_in_every_form(write, tmp_path, form, lane, settings, message):
    document = {"periods": 1, "suppliers": {"Mill": {}}, "lanes": {"Mill": {"Shop": lane}}} | settings
    document["retailers"] = {"Shop": {"mean": 10, "sd": 1, "holding_cost": 1}}
    source = frames(lane | ({"price_breaks": "9: 5"} if "price_breaks" in lane else {}), **settings)
    if form in ("s.toml", "s.json"):
        source = write(form, (tomli_w.dumps if form == "s.toml" else json.dumps)(document))
    elif form != "frames":
        write_tables(source, tmp_path / form)
        source = tmp_path / form
    with pytest.raises(InputError, match=message) as caught:
        load_scenario(source)
    assert len(caught.value.problems) == 1
    assert form in caught.value.source
