import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
from builders import ROOT, plan_for, single
from stores import chain_plan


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


def test_a_trace_does_not_replace_an_input_table(run, hand_plan):
    run("init", "tables")
    before = Path("tables/demand.csv").read_bytes()
    result = run("replay", hand_plan, "--scenario", "tables", "--trace", "tables/demand.csv")
    assert (result.exit_code, Path("tables/demand.csv").read_bytes()) == (2, before)
    assert "choose another path" in result.stderr


def test_without_a_target_there_is_nothing_to_judge(run):
    plan_for(single(service_level=0, shortage_cost=4), order_up_to={"shop": 50}).save("plan.json")
    result = run("replay", "plan.json")
    assert (result.exit_code, result.stdout.startswith("Verdict: none. No service target applies")) == (0, True)


def test_warehouses_deliveries_and_sites_are_listed(run):
    chain_plan().save("plan.json")
    words = " ".join(run("replay", "plan.json", "--replications", 2).stdout.split())
    for row in ("depot 20.00 60.00 50.0% 100.0%", "plant far 4.00 8.00 40.00 62% 40.00", "annex closed 0 0"):
        assert row in words


def test_a_replay_loads_no_library_for_tables_pages_or_charts(run):
    chain_plan().save("plan.json")
    script = (
        "import sys; from simchain.cli import main\n"
        "for flags in [], ['--json']:\n"
        "    main(['replay', 'plan.json', '--replications=2', *flags], standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, env=environment)
    assert {"pandas", "scipy.stats", "jinja2", "matplotlib"}.isdisjoint(done.stdout.splitlines()[-1].split())


def test_the_pages_command_repeats_an_option_that_was_given_twice(run, hand_plan):
    Path("demand.csv").write_text("retailer,period,demand,a,b\nshop,1,150,1,1\nshop,2,100,1,1\n")
    run("replay", hand_plan, "--demand=demand.csv", "--ignore-column=a", "--ignore-column=b", "--report=page.html")
    assert "--ignore-column a --ignore-column b" in re.sub("</?span>", "", Path("page.html").read_text("utf-8"))
