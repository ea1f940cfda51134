import json

import pytest
from builders import plan_for
from stores import LEVEL, chain_plan, one_store, tangled_plan, two_plants

from simchain import Scenario
from simchain.api.studies import compare
from simchain.optimization import solve
from simchain.whatif.comparing import CLASSIC_BY_DEFAULT_UP_TO, entrants


@pytest.fixture
def store(tmp_path):
    (tmp_path / "store.json").write_text(json.dumps(one_store()))
    for name, level in {"lean": 110, "rich": 200, "richer": 210}.items():
        plan_for(one_store(), order_up_to={"shop": level}).save(tmp_path / f"{name}.json")
    return "compare", "store.json"


def test_differences_are_paired_and_taken_from_the_cheapest_plan_that_meets(run, store):
    result = run(*store, "lean.json", "richer.json", "rich.json", "--method", "none", "--json")
    document = json.loads(result.stdout)
    lean, richer, _ = document["plans"]
    assert (result.exit_code, document["reference"], lean["verdict"]) == (0, "rich.json", "missed")
    # Ten more units are shipped at 2 and held at 1 on every path, though the paths' own costs vary.
    assert [richer["difference_low"], richer["difference_high"]] == pytest.approx([30, 30])
    assert richer["cost_high"] - richer["cost_low"] > 0.5


def test_a_plan_that_misses_is_marked_and_wins_nothing(run, store):
    result = run(*store, "lean.json", "--method", "none")
    assert result.exit_code == 3
    assert "(misses)" in result.stdout
    assert "No plan is shown to meet" in result.stdout


def test_a_plan_marked_infeasible_wins_nothing_though_the_replay_passes_it(run, store, monkeypatch):
    marked = plan_for(one_store(), order_up_to={"shop": 150}, summary={"feasible": False})
    monkeypatch.setattr(solve, "solve", lambda *_: marked)
    words = run(*store, "rich.json", "--method", "hia", "--policy", "order-up-to").stdout
    for expected in ("meets the targets is rich.json", "(not feasible)", "stricter check: hia"):
        assert expected in words


def test_the_methods_and_policies_agree_on_a_newsvendor():
    result = compare(Scenario.from_dict(one_store()), method=["textbook", "hia", "exact"])
    assert list(result.plans) == ["textbook", "hia", "hia (fixed)", "exact", "exact (fixed)"]
    assert result.table["cost"].tolist() == pytest.approx([2 * LEVEL + 33.315] * 5, rel=0.004)
    assert (result.table["seconds"] > 0).all()


def test_a_fixed_plan_for_several_stores_costs_its_shipments_and_what_they_leave():
    """Transport is 2 x 1,400 + 3 x 450, and the stores keep 200 and 150 more than their mean demand throughout."""
    shipments = {"north": {"big": [500, 300, 600]}, "south": {"small": [250, 100, 100]}}
    plan = plan_for(two_plants(), policy="fixed", shipments=shipments)
    cost = compare(plan.scenario, plan, method="none").table["cost"].item()
    assert cost == pytest.approx(2800 + 1350 + 3 * (200 + 150), abs=10)


def test_a_method_that_does_not_apply_is_left_out_with_its_reason():
    plan = tangled_plan()
    result = compare(
        plan.scenario, {"today": plan}, method=["textbook", "exact"], policy="order-up-to", replications=500
    )
    assert list(result.plans) == ["today", "textbook"]
    assert result.left_out["exact"].startswith("it does not apply, because outages")


def test_the_classic_method_runs_on_a_large_network_only_when_named():
    large = Scenario.from_dict(one_store(CLASSIC_BY_DEFAULT_UP_TO + 1))
    to_make, left_out = entrants(large, None, None)
    assert ("hia-classic" in to_make, "--method" in left_out["hia-classic"]) == (False, True)
    assert entrants(large, "hia-classic", "fixed") == ({"hia-classic (fixed)": ("hia-classic", "fixed")}, {})
    assert "hia-classic" in entrants(Scenario.from_dict(one_store()), None, None)[0]


def test_a_given_plan_plays_in_the_scenario_of_the_comparison():
    result = compare(
        Scenario.from_dict(one_store(mean=150)), plan_for(one_store(), order_up_to={"shop": 150}), method="none"
    )
    assert result.table["in_stock"].item() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "textbok"], "did you mean 'textbook'"),
        (["--policy", "fxed"], "did you mean 'fixed'"),
        (["--method", "none"], "nothing to compare"),
        (["other.json"], "other.json: the plan does not fit"),
        (["rich.json", "--report", "rich.json"], "already uses that file"),
    ],
)
def test_bad_input_is_refused(run, store, tmp_path, flags, message):
    plan_for(two_plants(), order_up_to={"north": 1, "south": 1}).save(tmp_path / "other.json")
    result = run(*store, *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_chain_says_what_it_saves_and_what_does_not_apply(run, tmp_path):
    """The rule keeps the annex open, for 900. The plan closes it, and is otherwise the same."""
    document = chain_plan().to_dict()
    document["order_up_to"]["depot"] = 0
    (tmp_path / "mine.json").write_text(json.dumps(document))
    (tmp_path / "chain.json").write_text(json.dumps(document["scenario"]))
    words = run(
        "compare", "chain.json", "mine.json", "--method", "textbook,hia-classic", "--policy", "order-up-to"
    ).stdout
    assert "Planning the chain as a whole saves 900.00" in words
    assert "Left out hia-classic: it does not apply, because the paper's chromosome has no warehouses" in words


def test_the_best_policy_runs_if_named_or_if_goods_come_in_lots():
    plain, packed = (Scenario.from_dict(one_store(**keys)) for keys in ({}, {"pack_size": 6}))
    assert ["hia (best)" in entrants(scenario, None, None)[0] for scenario in (plain, packed)] == [False, True]
    to_make, left_out = entrants(plain, ["hia", "exact"], "best")
    assert (list(to_make), "reorder points" in left_out["exact (best)"]) == (["hia (best)"], True)


def test_a_plan_that_is_only_called_textbook_is_not_the_rule():
    plans = {name: plan_for(one_store(), order_up_to={"shop": s}) for name, s in {"textbook": 250, "mine": 200}.items()}
    result = compare(plans["mine"].scenario, plans, method="none")
    assert (result.reference, result.saving) == ("mine", None)
