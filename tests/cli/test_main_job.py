"""The command line as a user meets it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from builders import ROOT, late, plan_for, single

import simchain
from simchain.cli import main


@pytest.fixture
def hand_plan(run):
    plan_for(single(2, lane=2), order_up_to={"shop": 134}).save("plan.json")
    return "plan.json"


@pytest.mark.parametrize("name", ["one_period", "seasonal_peak", "lead_times"])
def test_our_examples_are_optimized_and_met(run, name):
    optimized = run("optimize", ROOT / "scenarios" / f"{name}.toml")
    assert optimized.exit_code == 0
    assert optimized.stdout.startswith("The plan meets its targets")
    assert "above the floor" in optimized.stdout
    replayed = run("replay", f"reports/{name}.plan.json")
    assert replayed.exit_code == 0
    assert replayed.stdout.startswith("Verdict: met.")
    assert "\x1b" not in optimized.output + replayed.output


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


def test_exit_status_three_unless_the_targets_are_shown_met(run, hand_plan):
    assert run("replay", hand_plan).exit_code == 0
    undecided = run("replay", hand_plan, "--replications", 20)
    assert (undecided.exit_code, undecided.stdout[:22]) == (3, "Verdict: inconclusive.")
    Path("busier.json").write_text(json.dumps(single(2, lane=2, mean=110)))
    missed = run("replay", hand_plan, "--scenario", "busier.json")
    assert (missed.exit_code, missed.stdout[:16]) == (3, "Verdict: missed.")


def test_a_given_path_is_traced_and_not_judged(run, hand_plan):
    Path("demand.csv").write_text("retailer,period,demand\nshop,1,150\nshop,2,100\n")
    result = run("replay", hand_plan, "--demand", "demand.csv", "--trace", "trace.csv", "--json")
    assert (result.exit_code, json.loads(result.stdout)["verdict"]) == (0, "none")
    assert pd.read_csv("trace.csv").to_dict("list") == {
        "period": [1, 2],
        "retailer": ["shop", "shop"],
        "ordered": [134, 150],
        "received": [134, 150],
        "demand": [150, 100],
        "served": [134, 100],
        "end_stock": [-16, 34],
    }


def test_a_big_network_shows_only_its_worst_cells(run):
    plan_for(single(300, mean=[100] * 199 + [130] + [100] * 100), order_up_to={"shop": 140}).save("plan.json")
    lines = run("replay", "plan.json").stdout.splitlines()
    assert len(lines) < 45
    assert lines[lines.index("Service: the worst of 300 cells") + 2].split()[:2] == ["shop", "200"]


@pytest.mark.parametrize("output", ["file/plan.json", "folder", "scenario.json"])
def test_an_unusable_output_is_found_before_the_work(run, monkeypatch, output):
    monkeypatch.setattr("simchain.api.planning.optimize", lambda *_, **__: pytest.fail("the work began"))
    Path("scenario.json").write_text(json.dumps(single()))
    Path("file").touch()
    Path("folder").mkdir()
    result = run("optimize", "scenario.json", "-o", output)
    assert result.exit_code == 2
    assert f"{output}: cannot be written" in result.stderr


def test_a_trace_does_not_replace_an_input_table(run, hand_plan):
    run("init", "tables")
    before = Path("tables/demand.csv").read_bytes()
    result = run("replay", hand_plan, "--scenario", "tables", "--trace", "tables/demand.csv")
    assert (result.exit_code, Path("tables/demand.csv").read_bytes()) == (2, before)
    assert "choose another path" in result.stderr


def test_a_failed_write_leaves_the_old_file_whole(hand_plan, monkeypatch):
    def half_written(path, text, **_):
        path.write_bytes(text[:10].encode())
        raise OSError(28, "No space left on device")

    plan, before = simchain.load_plan(hand_plan), Path(hand_plan).read_bytes()
    monkeypatch.setattr(Path, "write_text", half_written)
    with pytest.raises(simchain.InputError, match="No space left"):
        plan.save(hand_plan)
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {hand_plan: before}


def test_check_sets_demand_against_capacity(run):
    Path("s.json").write_text(
        json.dumps(single(3, mean=[50, 120, 200], sd=0, supplier={"capacity": 100}, lane=late(1)))
    )
    found = json.loads(run("check", "s.json", "--json").stdout)
    assert [(row["demand"], row["capacity"]) for row in found["by_period"]] == [(50, 100), (120, 100), (200, 100)]
    assert (found["cells"], found["uncontrollable_cells"]) == (3, 1)
    result = run("check", "s.json")
    assert result.exit_code == 0
    assert "120.0%" in result.stdout
    assert "By period 3, mean demand exceeds all capacity and opening stock by 70." in result.stderr


@pytest.mark.parametrize("command", sorted(main.commands))
def test_help_has_examples(run, command):
    assert f"simchain {command} " in run(command, "--help").stdout.partition("Examples:")[2]


def test_help_loads_no_heavy_library():
    script = "import sys, simchain.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "pandas", "scipy", "numba", "rich", "simpy"}.isdisjoint(loaded)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(hand_plan):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "simchain", "replay", hand_plan, "--json", "--replications", "20000"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=False
    )
    assert json.loads(done.stdout)["replications"] == 20_000
    assert b"replaying 20,000 times" in os.read(ours, 100_000)


def test_the_public_names_load():
    assert all(getattr(simchain, name) is not None for name in simchain.__all__)
    assert not hasattr(simchain, "solve")
