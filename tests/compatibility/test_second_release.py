"""What the second release saved still opens and replays alike, and nothing that it offered is lost."""

import json

import pandas as pd
import pytest
from compatibility.released import FORMS, assert_alike, assert_none_is_lost
from compatibility.second_release import EXPORTS, INTERFACES, PLANS, SAVED, SCENARIOS, figures

import simchain


def saved(name):
    return json.loads((SAVED / name).read_text(encoding="utf-8"))


def assert_replays_as_released(plan, name, policy):
    assert_alike(figures(plan, name), saved(f"{name}.{policy}.figures.json"))


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("form", FORMS[:2])
def test_a_scenario_document_opens_whole(name, form):
    assert simchain.load_scenario(SAVED / f"{name}{form}").to_dict() == saved(f"{name}.json")


@pytest.mark.parametrize(("name", "policy"), PLANS[-2:])
@pytest.mark.parametrize("form", FORMS[2:])
def test_a_scenario_in_tables_replays_alike(name, policy, form):
    scenario = simchain.load_scenario(SAVED / f"{name}{form}")
    assert_replays_as_released(simchain.load_plan(SAVED / f"{name}.{policy}.json").on(scenario), name, policy)


@pytest.mark.parametrize(("name", "policy"), [*PLANS, ("week", "order")])
def test_a_plan_opens_whole_and_replays_alike(name, policy):
    plan, document = simchain.load_plan(SAVED / f"{name}.{policy}.json"), saved(f"{name}.{policy}.json")
    assert plan.to_dict().keys() >= document.keys()
    assert (plan.summary, plan.scenario.to_dict()) == (document.get("summary", {}), document["scenario"])
    assert sorted(plan.closed) == (["Old", "Shed"] if name == "sites" else [])
    assert_replays_as_released(plan, name, policy)


@pytest.mark.parametrize(("name", "policy", "form"), EXPORTS)
def test_an_export_replays_alike(name, policy, form):
    assert_replays_as_released(simchain.load_plan(SAVED / f"{name}-{policy}{form}"), name, policy)


def test_a_table_of_levels_replays_alike():
    plan = simchain.replay(SAVED / "rule.csv", scenario=SAVED / "chain.toml", replications=1, workers=1).plan
    assert_replays_as_released(plan, "chain", "rule")


@pytest.mark.parametrize("form", [".csv", ".xlsx"])
def test_saved_orders_are_read_back_as_open_orders(form):
    def shipped(coming):
        today = simchain.dispatch(SAVED / "week.order.json", period=1, stock=SAVED / "stock.csv", open_orders=coming)
        return today.shipments.to_dict("records")

    written = pd.read_csv(SAVED / "orders.csv", dtype=str).rename(columns={"arrival": "due"})
    plain = written[["retailer", "product", "quantity", "due"]]
    assert shipped(SAVED / f"orders{form}") == shipped(plain) != shipped(plain[:0])


@pytest.mark.usefixtures("light_effort")
@pytest.mark.filterwarnings("ignore::simchain.InputWarning")
@pytest.mark.parametrize("interface", INTERFACES)
def test_nothing_public_is_lost(interface, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_none_is_lost(interface, SAVED)
