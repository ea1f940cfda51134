"""Two other simulators beside ours: their speed, and whether stockpyl's traces equal ours.

    python -m benchmarks.peers

They are installed into .venv-peers on first use. See docs/benchmarks.md.
"""

import json
import subprocess
import tempfile
import time
import venv
from pathlib import Path
from typing import Any

import numpy as np

import simchain
from benchmarks.networks import ROOT
from benchmarks.tables import header, row
from simchain.validation.replaying import replay_path

STORES = {"level": 357, "lead_time": 2, "retailers": 20, "periods": 500, "mean": 100, "sd": 20}
TIMED = {"20 stores": STORES, "20 stores and a depot": STORES | {"depot": {"level": 4_200, "lead_time": 2}}}


def base_stock_plan(stages: list[dict[str, Any]], retailers: int, periods: int) -> simchain.Plan:
    """`stages` start at the stores. Each begins at its level."""
    tiers = [[f"R{j}" for j in range(retailers)], *([f"W{k}"] for k in range(1, len(stages))), ["plant"]]
    scenario = {"periods": periods, "shortage": "backorder", "suppliers": {"plant": {}}}
    scenario |= {"retailers": {}, "warehouses": {}, "lanes": {}}
    levels = {}
    for tier, stage in enumerate(stages):
        site = {"holding_cost": 1, "initial_inventory": stage["level"]} | ({} if tier else {"mean": 100, "sd": 20})
        scenario["warehouses" if tier else "retailers"] |= dict.fromkeys(tiers[tier], site)
        scenario["lanes"][tiers[tier + 1][0]] = {
            name: {"cost": 1, "lead_time": stage["lead_time"]} for name in tiers[tier]
        }
        levels |= dict.fromkeys(tiers[tier], stage["level"])
    return simchain.Plan.from_dict(
        {"format": "simchain-plan", "version": 1, "scenario": scenario, "order_up_to": levels}
    )


def serial_lines() -> list[dict[str, Any]]:
    """One to three stages, with levels low enough that each runs short often."""
    rng, lines = np.random.default_rng(0), []
    for length in (1, 2, 3) * 10:
        leads = [int(rng.integers(0, 5)), *rng.integers(1, 4, length - 1).tolist()]
        stages = [{"level": 110 * (lead + (tier == 0)), "lead_time": lead} for tier, lead in enumerate(leads)]
        lines.append({"stages": stages, "demand": rng.integers(0, 200, 40).tolist()})
    return lines


def ask_peers(question: dict[str, Any]) -> dict[str, Any]:
    python = ROOT / ".venv-peers/bin/python"
    if not python.exists():
        venv.create(python.parents[1], with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "stockpyl", "SupplyNetPy"], check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        asked = [python, Path(__file__).with_name("peer_models.py")]
        done = subprocess.run(
            asked, input=json.dumps(question), cwd=folder, stdout=subprocess.PIPE, text=True, check=True
        )
    return json.loads(done.stdout.splitlines()[-1])


def main() -> None:
    lines = serial_lines()
    found = ask_peers({"timed": TIMED, "lines": lines})
    rates: dict[str, list[float]] = {}
    for title, case in TIMED.items():
        plan = base_stock_plan([case, *filter(None, [case.get("depot")])], case["retailers"], case["periods"])
        seconds = found["seconds"][title]
        for name, replications in (("simchain, one path", 1), ("simchain, 20,000 paths", 20_000)):
            simchain.replay(plan, replications=1, workers=1)
            began = time.perf_counter()
            simchain.replay(plan, replications=replications, workers=1)
            seconds[name] = (time.perf_counter() - began) / replications
        for name, each in seconds.items():
            rates.setdefault(name, []).append(plan.levels.size / each)
    header("Node-periods a second, on one core", "simulator", *TIMED)
    for name, own in rates.items():
        row(name, *(f"{rate:,.0f}" for rate in own))

    equal = 0
    for line, theirs in zip(lines, found["end_stock"], strict=True):
        path = np.tile(np.array([line["demand"]], float).T, len(line["stages"]))
        trace = replay_path(base_stock_plan(line["stages"], 1, 40), path).trace()
        ours = [stock.tolist() for _, stock in trace.groupby("retailer")["end_stock"]]
        # Their warehouses ship after demand, and ours before the next.
        equal += ours[0] == theirs[0] and all(a[1:] == b[:-1] for a, b in zip(ours[1:], theirs[1:], strict=True))
    print(f"\nEnd stock equals stockpyl's at every stage on {equal} of {len(lines)} serial lines, of 40 periods each.")
    if equal < len(lines):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
