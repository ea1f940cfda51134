import json

import pandas as pd
import pytest
from builders import plan_for
from stores import one_store, tangled_plan

import simchain
from simchain import dispatch


@pytest.fixture
def rationed(tmp_path):
    """Two stores order up to 10 from a plant of capacity 10. Only b has a second lane."""
    store = {"mean": 5, "sd": 1, "holding_cost": 1, "order_cost": 7}
    scenario = {
        "periods": 2,
        "suppliers": {"plant": {"capacity": 10}, "=1+2": {"capacity": 100}},
        "retailers": {"a": store, "b": store | {"review_period": 2}},
        "lanes": {"plant": {"a": 1, "b": 1}, "=1+2": {"b": {"cost": 4, "lead_time": 2}}},
    }
    plan_for(scenario, order_up_to={"a": 10, "b": 10}).save(tmp_path / "plan.json")
    (tmp_path / "stock.csv").write_text("retailer,on_hand,in_transit\nb,0,0\na,0,0\n")
    return "dispatch", "plan.json", "--stock", "stock.csv"


def shipped(result):
    return {(row["supplier"], row["retailer"]): row["quantity"] for row in json.loads(result.stdout)["shipments"]}


def test_a_full_supplier_rations_and_the_rest_overflows(run, rationed):
    result = run(*rationed, "--period", 1, "--json")
    document = json.loads(result.stdout)
    assert shipped(result) == {("plant", "a"): 5, ("plant", "b"): 5, ("=1+2", "b"): 5}
    assert document["cost"] == {"transport": 5 + 5 + 20, "ordering": 14}
    assert [row["unfilled"] for row in document["orders"]] == [5, 0]
    assert {row["supplier"]: row["earliest_arrival"] for row in document["shipments"]} == {"plant": 1, "=1+2": 3}
    assert "does not cover the orders of a." in result.stderr


def test_only_those_who_review_today_order(run, rationed):
    assert shipped(run(*rationed, "--period", 2, "--json")) == {("plant", "a"): 10}


def test_an_unavailable_supplier_ships_nothing(run, rationed):
    assert shipped(run(*rationed, "--period", 1, "--unavailable", "plant", "--json")) == {("=1+2", "b"): 10}


def test_the_file_and_the_terminal_hold_every_shipment(run, rationed, tmp_path):
    result = run(*rationed, "--period", 1, "-o", "ship.csv")
    written = pd.read_csv(tmp_path / "ship.csv")
    assert "3 shipments, costing 30.00 in transport and 14.00 in ordering" in result.stdout
    assert written["quantity"].tolist() == [5, 5, 5]
    assert not written["supplier"].str.startswith("=").any()


def test_dispatch_agrees_with_the_trace(tmp_path):
    document = tangled_plan().to_dict()
    document["scenario"]["suppliers"] = {"near": {"capacity": 250}, "far": {"capacity": 90}}
    plan = simchain.Plan.from_dict(document)
    trace = simchain.replay(plan, replications=1, seed=4).trace()
    stock = trace[trace["period"] == 1][["retailer", "product"]].assign(on_hand=60.0, in_transit=0.0)
    was_rationed = False
    for period, today in trace.groupby("period"):
        stock.to_csv(tmp_path / "stock.csv", index=False)
        orders = dispatch(plan, period=period, stock=tmp_path / "stock.csv").orders
        assert orders["ordered"].tolist() == pytest.approx(today["ordered"].tolist())
        arriving = trace[trace["period"] == period + 1]["received"].to_numpy()  # every lead time is 1
        if len(arriving):
            assert orders["shipped"].tolist() == pytest.approx(arriving.tolist())
            stock = stock.assign(on_hand=today["end_stock"].to_numpy(), in_transit=arriving)
        was_rationed |= orders["unfilled"].any()
    assert was_rationed


def test_a_fixed_plan_needs_no_stock():
    plan = plan_for(one_store(2, capacity=50), policy="fixed", shipments={"shop": {"plant": [40, 80]}})
    assert [dispatch(plan, period=period).shipments["quantity"].item() for period in (1, 2)] == [40, 50]


def test_enough_stock_means_nothing_to_ship(run, rationed, tmp_path):
    (tmp_path / "stock.csv").write_text("retailer,on_hand,in_transit\na,4,6\nb,30,0\n")
    assert "nothing to ship" in run(*rationed, "--period", 1).stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--period", 0], "from 1 to 2"),
        (["--period", 3], "from 1 to 2"),
        (["--period", 1, "--unavailable", "plnt"], "did you mean 'plant'"),
        (["--period", 1, "-o", "stock.csv"], "already uses that file"),
    ],
)
def test_bad_input_is_refused(run, rationed, flags, message):
    result = run(*rationed, *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_levels_need_todays_stock(run, rationed):
    assert "give --stock" in run("dispatch", "plan.json", "--period", 1).stderr
