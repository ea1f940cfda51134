"""Bad scenarios and plans get one message with file, key, value and remedy, and good ones keep their meaning."""

import json
from pathlib import Path

import pytest
from builders import late, plan_for, single

import simchain
from simchain import Scenario

PLAN = {"format": "simchain-plan", "version": 1, "scenario": single(2), "order_up_to": {"shop": 130}}
TWO_LANES = single(2) | {"suppliers": {"a": {}, "b": {}}, "lanes": {"a": {"shop": 1}, "b": {"shop": 2}}}


def refusal(run, command, document):
    Path("input.json").write_text(json.dumps(document))
    result = run(command, "input.json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: input.json: ")
    assert [path.name for path in Path().iterdir()] == ["input.json"]
    return result.stderr


@pytest.mark.parametrize(
    ("document", "parts"),
    [
        (single(holding_costs=1), ["retailers.shop.holding_costs", "did you mean 'holding_cost'?"]),
        (single() | {"lanes": {"plant": {"shop": 1, "shob": 1}}}, ["lanes.plant.shob", "did you mean 'shop'?"]),
        (single() | {"lanes": {"plant": {"shop": 1}, "plnt": {}}}, ["lanes.plnt", "did you mean 'plant'?"]),
        (single(3, mean=[1, 2]), ["retailers.shop.mean", "[1, 2] has 2 values but there are 3 periods"]),
        (single(2, sd=[1, -2]), ["retailers.shop.sd, item 2", "-2 is not valid", "a number from 0"]),
        (single(mean=float("nan")), ["retailers.shop.mean", "nan"]),
        (single(supplier={"capacity": float("inf")}), ["suppliers.plant.capacity", "inf", "leave the key out"]),
        (single(mean="100"), ["retailers.shop.mean", "'100' is not valid"]),
        (single(mean=True), ["retailers.shop.mean", "True is not valid"]),
        (single(holding_cost=None), ["retailers.shop.holding_cost", "is missing"]),
        (single(service_level=95), ["retailers.shop.service_level", "95 is not valid", "0.95 for 95%"]),
        (single(top={"service_level": 1}), ["service_level", "above 0 and below 1"]),
        (single(fill_rate=0), ["retailers.shop.fill_rate", "above 0 and below 1"]),
        (single() | {"lanes": {}}, ["shop", "no lane"]),
        (single(lane=late(1.5)), ["lanes.plant.shop.lead_time", "1.5", "whole number"]),
        (single(lane=late({"1": 0.5, "2": 0.2})), ["lanes.plant.shop.lead_time", "sum to 0.7"]),
        (single(review_period=0), ["retailers.shop.review_period", '"auto"']),
        (single(initial_inventory=-5, top={"shortage": "lost"}), ["initial_inventory", "-5", "backorder"]),
        (single(distribution="weibull"), ["retailers.shop.distribution", "'weibull'", '"gamma"']),
        (single(distribution="negative-binomial", sd=5), ["retailers.shop.sd", "5"]),
        (single(10**9), ["periods", "10,000"]),
        (single(10_000, products={f"p{k}": {} for k in range(300)}), ["2,000,000"]),
    ],
)
def test_bad_scenarios(run, document, parts):
    message = refusal(run, "optimize", document)
    assert [part for part in parts if part not in message] == []


@pytest.mark.parametrize(
    ("document", "parts"),
    [
        (single(), ["this is a scenario, where a plan belongs", "simchain optimize"]),
        (PLAN | {"version": 2}, ["version", "2 is newer", "upgrade"]),
        (PLAN | {"order_up_to": {}}, ["order_up_to", "no level for shop"]),
        (PLAN | {"order_up_to": {"shop": [1, 2, 3]}}, ["order_up_to.shop", "3 values but there are 2 periods"]),
        (PLAN | {"scenario": single(2, sd=-1)}, ["scenario.retailers.shop.sd", "-1"]),
        (PLAN | {"scenario": single(2, review_period="auto")}, ["review_period", "give the plan's choice"]),
        (PLAN | {"sourcing": {"shop": {"nobody": 1}}}, ["sourcing.shop.nobody", "plant"]),
        (
            PLAN | {"scenario": TWO_LANES, "sourcing": {"shop": {"a": [1, 0.5], "b": [0, 0.4]}}},
            ["sourcing.shop", "sum to 0.9 in period 2", "make them sum to 1"],
        ),
        (PLAN | {"policy": "fixed"}, ["order_up_to", "fixed policy"]),
    ],
)
def test_bad_plans(run, document, parts):
    message = refusal(run, "replay", document)
    assert [part for part in parts if part not in message] == []


def test_a_whole_number_may_have_a_point():
    assert plan_for(single(2.0), version=1.0, order_up_to={"shop": 5.0}).levels.tolist() == [[5], [5]]


def test_several_problems_come_at_once():
    with pytest.raises(simchain.InputError, match="2 problems"):
        Scenario.from_dict(single(mean=-1, holding_cost=-1))


def test_a_retailer_without_products_is_one_problem():
    document = single(products={"tea": {}}) | {"lanes": {"plant": {"shop": 1, "kiosk": 1}}}
    document["retailers"]["kiosk"] = {"mean": 1}
    with pytest.raises(simchain.InputError, match=r"^retailers\.kiosk: has no products"):
        Scenario.from_dict(document)


def test_names_survive_saving(tmp_path):
    names = ["1", "01", "NA", "São Paulo"]
    scenario = single() | {"retailers": dict.fromkeys(names, single()["retailers"]["shop"])}
    scenario["lanes"] = {"plant": dict.fromkeys(names, 1)}
    levels = {name: k for k, name in enumerate(names)}
    plan_for(scenario, order_up_to=levels).save(tmp_path / "plan.json")
    table = simchain.load_plan(tmp_path / "plan.json").order_up_to
    assert dict(zip(table["retailer"], table["order_up_to"], strict=True)) == levels


def test_without_shares_each_period_takes_its_cheapest_lane():
    scenario = TWO_LANES | {"lanes": {"a": {"shop": [1, 3]}, "b": {"shop": 2}}}
    assert plan_for(scenario, order_up_to={"shop": 1}).to_dict()["sourcing"] == {"shop": {"a": [1, 0], "b": [0, 1]}}


def test_a_scenario_is_not_changed_through_its_source_or_its_copy():
    document = single()
    scenario = Scenario.from_dict(document)
    document["periods"] = scenario.to_dict()["periods"] = 9
    assert scenario.to_dict() == single()
