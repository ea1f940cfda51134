"""What the first release saved still opens and replays alike, and nothing that it offered is lost."""

import json

import pytest
from compatibility.released import (
    EXPORTS,
    FORMS,
    INTERFACES,
    PLANS,
    SAVED,
    SCENARIOS,
    assert_alike,
    assert_none_is_lost,
    figures,
)

import simchain


def saved(name):
    return json.loads((SAVED / name).read_text(encoding="utf-8"))


def assert_replays_as_released(plan, name, policy):
    assert_alike(figures(plan, name), saved(f"{name}.{policy}.figures.json"))


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("form", [".toml", ".json"])
def test_a_scenario_document_opens_whole(name, form):
    assert simchain.load_scenario(SAVED / f"{name}{form}").to_dict() == saved(f"{name}.json")


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("form", FORMS[2:])
def test_a_scenario_in_tables_replays_alike(name, form):
    scenario = simchain.load_scenario(SAVED / f"{name}{form}")
    assert_replays_as_released(simchain.load_plan(SAVED / f"{name}.order-up-to.json").on(scenario), name, "order-up-to")


@pytest.mark.parametrize(("name", "policy"), PLANS)
def test_a_plan_opens_whole_and_replays_alike(name, policy):
    plan, document = simchain.load_plan(SAVED / f"{name}.{policy}.json"), saved(f"{name}.{policy}.json")
    assert plan.to_dict().keys() >= document.keys()
    assert (plan.policy, plan.summary, plan.scenario.to_dict()) == (policy, document["summary"], document["scenario"])
    assert_replays_as_released(plan, name, policy)


@pytest.mark.parametrize(("name", "policy", "form"), EXPORTS)
def test_an_export_replays_alike(name, policy, form):
    assert_replays_as_released(simchain.load_plan(SAVED / f"{name}-{policy}{form}"), name, policy)


@pytest.mark.parametrize("form", [".toml", ".xlsx"])
def test_a_fitted_scenario_opens_whole(form):
    def outcome(scenario):
        levels = {"format": "simchain-plan", "version": 1, "order_up_to": {"Harbour": 120, "Hill": 4}}
        plan = simchain.Plan.from_dict(levels | {"scenario": scenario})
        return scenario["start"], simchain.replay(plan, replications=50, workers=1).to_dict()

    assert outcome(simchain.load_scenario(SAVED / f"fitted{form}").to_dict()) == outcome(saved("fitted.json"))


@pytest.mark.filterwarnings("ignore::simchain.InputWarning")
@pytest.mark.parametrize("interface", INTERFACES)
def test_nothing_public_is_lost(interface, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_none_is_lost(interface, SAVED)
