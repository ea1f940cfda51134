"""Warehouses against published optima, and packs against rounding afterwards.

    python -m benchmarks.chains [optima] [packs]

See docs/benchmarks.md.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.networks import one, true_service
from benchmarks.tables import header, row
from simchain import Plan, Scenario, optimize, replay
from simchain.optimization.checking import Proposal
from simchain.optimization.deadline import Deadline
from simchain.optimization.improvers.descent.calibration import Calibration
from simchain.optimization.improvers.descent.policies import controls_of
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.workers import open_workers
from simchain.validation.paths import record

PACK = 12


def serial(demand: dict[str, Any], holding: list[float], lead_times: list[int], shortage: float) -> Scenario:
    """The lists start at the store. The horizon is long enough for its middle to show neither end."""
    names = ["Store", *(f"Stage {k}" for k in range(2, len(holding) + 1)), "Plant"]
    sites = [
        {"holding_cost": h, "initial_inventory": demand["mean"] * (lead + 1)}
        for h, lead in zip(holding, lead_times, strict=True)
    ]
    return Scenario.from_dict(
        {
            "periods": 3 * sum(lead_times) + 15,
            "shortage": "backorder",
            "suppliers": {"Plant": {}},
            "warehouses": dict(zip(names[1:-1], sites[1:], strict=True)),
            "retailers": {"Store": sites[0] | demand | {"shortage_cost": shortage, "service_level": 0}},
            "lanes": {names[k + 1]: {names[k]: {"cost": 0, "lead_time": lead}} for k, lead in enumerate(lead_times)},
        }
    )


def optima() -> None:
    poisson = {"mean": 4, "distribution": "poisson"}
    cases = {
        "Snyder and Shen, Example 6.1": (serial({"mean": 5, "sd": 1}, [7, 4, 2], [0, 1, 2], 37.12), 17.66),
        "their Problem 6.1": (serial({"mean": 100, "sd": 15}, [2, 1], [0, 1], 15), 66.25),
        "Shang and Song, case 1": (serial(poisson, [1, 0.75, 0.5, 0.25], [0, 1, 1, 1], 9), 6.688),
        "Alvo, Russo and Kanoria, serial": (serial({"mean": 5, "sd": 2}, [1, 0.5, 0.2, 0.1], [1, 3, 4, 2], 4), 6.899),
        "their cross-dock (a lower bound)": (one("crossdock"), 3 * 5.7537),
    }
    header("Cost per period, in the middle of the horizon", "case", "optimum", "simchain", "over")
    for name, (scenario, optimum) in cases.items():
        points, periods = scenario.points, scenario.periods
        middle = slice(periods // 2 - 1, periods * 3 // 4)
        net = record(optimize(scenario), 50_000, seed=1).paths("net")[middle]
        costs = points.holding_cost[middle] * np.maximum(net, 0).mean(axis=2)
        costs += points.shortage_cost[middle] * np.maximum(-net, 0).mean(axis=2)
        cost = costs.sum(axis=1).mean()
        row(name, f"{optimum:.3f}", f"{cost:.3f}", f"{cost / optimum - 1:+.2%}")


def rounded_and_repaired(loose: Plan, packed: Scenario) -> Plan:
    """The best of the plan without packs, lowered by up to a pack, with its short cells then raised until they pass."""
    with open_workers() as workers:
        search = Search(packed, workers, Settings(), Deadline())
        controls = controls_of(LevelEquivalent(Layout.plain(packed), search.deadline))
        for lowered in np.linspace(0, PACK, 4):
            plan = replace(
                loose, scenario=packed, levels=np.where(controls.in_use, loose.levels - lowered, loose.levels)
            )
            repaired = Calibration(search, controls).run(plan, np.zeros(len(search.targets)), careful=True)
            search.checker.check(Proposal("repaired", repaired))
    return search.checker.best.plan


def packs() -> None:
    header(f"Packs of {PACK} at every site", "network", "rounded and repaired", "optimized", "saving", "verdicts")
    for name in ("peak", "depot"):
        scenario = one(name)
        packed = scenario.with_point_values({point: {"pack_size": PACK} for point in scenario.points.names})
        plans = rounded_and_repaired(optimize(scenario), packed), optimize(packed)
        rounded, optimized = (true_service(plan)[0] for plan in plans)
        verdicts = ", ".join(replay(plan).verdict for plan in plans)
        row(name, f"{rounded:,.0f}", f"{optimized:,.0f}", f"{1 - optimized / rounded:.2%}", verdicts)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["optima", "packs"]:
        {"optima": optima, "packs": packs}[part]()
