import json
from pathlib import Path

import pytest
from builders import ROOT, late, single


@pytest.mark.parametrize("name", ["one_period", "seasonal_peak", "lead_times"])
@pytest.mark.usefixtures("light_effort")
def test_our_examples_are_optimized_and_met(run, name):
    optimized = run("optimize", ROOT / "scenarios" / f"{name}.toml")
    assert optimized.exit_code == 0
    assert optimized.stdout.startswith("The plan meets its targets")
    assert "above the floor" in optimized.stdout
    replayed = run("replay", f"reports/{name}.plan.json")
    assert replayed.exit_code == 0
    assert replayed.stdout.startswith("Verdict: met.")
    assert "\x1b" not in optimized.output + replayed.output


@pytest.mark.usefixtures("light_effort")
def test_json_is_one_document_with_the_promised_keys(run):
    summary = json.loads(run("optimize", ROOT / "scenarios/one_period.toml", "-o", "p.json", "--json").stdout)
    assert summary == json.loads(Path("p.json").read_text())["summary"]
    assert {"method", "seed", "expected_cost", "floor", "feasible"} <= summary.keys()
    result = json.loads(run("replay", "p.json", "--json").stdout)
    assert {"verdict", "replications", "seed"} <= result.keys()
    for kind in ("total", "transport", "holding", "shortage"):
        assert result["cost"][kind].keys() == {"mean", "low", "high"}
    assert {"retailer", "period", "target", "achieved", "low", "high", "fill_rate", "verdict"} <= result["service"][
        0
    ].keys()


@pytest.mark.parametrize("output", ["file/plan.json", "folder", "scenario.json"])
def test_an_unusable_output_is_found_before_the_work(run, monkeypatch, output):
    monkeypatch.setattr("simchain.api.planning.optimize", lambda *_, **__: pytest.fail("the work began"))
    Path("scenario.json").write_text(json.dumps(single()))
    Path("file").touch()
    Path("folder").mkdir()
    result = run("optimize", "scenario.json", "-o", output)
    assert result.exit_code == 2
    assert f"{output}: cannot be written" in result.stderr


def test_a_plan_that_no_order_can_reach_has_nothing_to_judge(run):
    Path("s.json").write_text(json.dumps(single(4, lane=late(6), initial_inventory=150)))
    result = run("optimize", "s.json")
    assert result.stdout.startswith("No order can arrive within the horizon, so there is nothing to judge.")
    assert (result.exit_code, "after_horizon" in result.stderr) == (0, True)
