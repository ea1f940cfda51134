"""The networks that benchmarks and tests run on, and a precise measure of a plan."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simchain import Plan, Scenario, load_scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.effort import Effort
from simchain.optimization.improvers.descent.hia import Stages, hia
from simchain.optimization.proposers.layout import Layout
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.luck.chance import Purpose
from simchain.simulation.workers import open_workers

ROOT = Path(__file__).resolve().parents[1]

TEST_NETWORKS = {"small": 6_897, "peak": 31_024, "cap41": 8_300_294, "regional": 1_049_385, "national": 3_930_880}
CHAINS = {"depot": 14_687, "depots": 56_842, "hub": 24_975}
"""The best known cost of each. All are in benchmarks/scenarios but cap41, which is made from public data."""

FAMILY: dict[str, dict[str, Any]] = {
    "backorders": {"shortage": "backorder"},
    "lead times": {"lead_times": (0, 1, 2), "shortage": "backorder"},
    "lead times, lost sales": {"lead_times": (0, 1, 2)},
    "review periods": {"review_periods": (1, 2, 3), "headroom": 1.05},
    "sparse lanes": {"lanes": 2},
    "all at once": {"lanes": 3, "lead_times": (0, 1, 2), "review_periods": (1, 2), "shortage": "backorder"},
}
"""The keywords of `network`, for 4 suppliers, 20 retailers and 12 periods."""


def named(names: Iterable[str]) -> Iterator[tuple[str, Scenario]]:
    """Members of the family, test networks, and examples from scenarios/."""
    for name in names:
        folders = ROOT / "benchmarks", ROOT, ROOT.parent / "shared"
        paths = [path for folder in folders if (path := folder / "scenarios" / f"{name}.toml").exists()]
        if name in FAMILY:
            yield name, network(4, 20, 12, **FAMILY[name])
        elif paths:
            yield name, load_scenario(paths[0])
        else:
            print(f"Skipped {name}, which is not here; docs/benchmarks.md says where to get it.", file=sys.stderr)


def one(name: str) -> Scenario:
    return dict(named([name]))[name]


def chain(retailers: int, periods: int, products: int = 1) -> Scenario:
    """One plant with a tenth to spare, a depot two periods from it, and stores a period from that."""
    rng = np.random.default_rng([retailers, periods, products])
    season = 1 + 0.15 * np.sin(np.pi * (1.6 * np.arange(periods) / periods - 0.5))
    size = rng.uniform(30, 150, (retailers, products)).round()
    names = [f"P{k + 1}" for k in range(products)]

    def store(sizes: Any) -> dict[str, Any]:
        means = [{"mean": (x * season).round(1), "sd": 0.3 * x, "initial_inventory": 2 * x} for x in sizes]
        return {"holding_cost": 1, "products": dict(zip(names, means, strict=True))}

    opening = [{"initial_inventory": 1.3 * total, "on_order": [0, total]} for total in size.sum(axis=0)]
    stores = {f"R{j + 1}": store(sizes) for j, sizes in enumerate(size)}
    return Scenario.from_dict(
        {
            "periods": periods,
            "suppliers": {"Plant": {"capacity": 1.1 * size.sum()}},
            "warehouses": {"Depot": {"holding_cost": 0.35, "products": dict(zip(names, opening, strict=True))}},
            "retailers": stores,
            "lanes": {
                "Plant": {"Depot": {"cost": 0.5, "lead_time": 2}},
                "Depot": {name: {"cost": 0.5, "lead_time": 1} for name in stores},
            },
        }
    )


def network(
    suppliers: int,
    retailers: int,
    periods: int,
    *,
    seed: int = 0,
    lanes: int | None = None,
    shortage: str = "lost",
    lead_times: tuple[int, ...] = (0,),
    review_periods: tuple[int, ...] = (1,),
    headroom: float = 1.2,
) -> Scenario:
    """Suppliers and retailers scattered on a square, with a season whose peak comes near or past capacity.

    Each retailer has lanes from its `lanes` nearest suppliers; a lane's lead time rises through `lead_times` with its
    length. Capacity is `headroom` times the mean load. Opening stock lasts until the slowest lane can deliver, and
    opening orders are spread so that the first review is not a rush.
    """
    rng = np.random.default_rng([seed, suppliers, retailers, periods])
    distance = np.linalg.norm(rng.random((suppliers, 1, 2)) - rng.random((1, retailers, 2)), axis=2)
    nearest = np.argsort(distance, axis=0)[:lanes]
    season = 1 + 0.25 * np.sin(np.pi * (1.6 * np.arange(periods) / periods - 0.5))
    mean = (rng.uniform(50, 200, retailers) * season[:, None] * rng.uniform(0.92, 1.08, (periods, retailers))).round(1)
    sd = (mean * rng.uniform(0.15, 0.3, retailers)).round(1)
    review = rng.choice(review_periods, retailers)
    lead = np.array(lead_times)[np.minimum(distance * 1.5 * len(lead_times), len(lead_times) - 1).astype(int)]

    # Every retailer reviews in the first period, so capacity must hold the largest joint order.
    load = np.bincount(nearest.ravel(), np.tile(mean.mean(axis=0) * review / len(nearest), len(nearest)), suppliers)
    capacity = (headroom * load * rng.uniform(0.8, 1.2, suppliers) + 1).round()
    capacity *= (headroom * load.sum() + suppliers) / capacity.sum()

    document: dict[str, Any] = {"name": f"{suppliers} x {retailers} x {periods}", "periods": periods}
    document |= {"shortage": shortage, "retailers": {}, "lanes": {f"S{i + 1}": {} for i in range(suppliers)}}
    document["suppliers"] = {f"S{i + 1}": {"capacity": round(capacity[i])} for i in range(suppliers)}
    for j in range(retailers):
        wait = int(lead[nearest[:, j], j].max())
        document["retailers"][f"R{j + 1}"] = {
            "mean": mean[:, j],
            "sd": sd[:, j],
            "holding_cost": round(rng.uniform(0.5, 2), 2),
            "review_period": review[j],
            "initial_inventory": round(mean[0, j] + 2.5 * sd[0, j] * np.sqrt(wait)) if wait else 0,
            "on_order": [0, *mean[1:wait, j]],
        }
        for i in nearest[:, j]:
            cost = round(1 + 10 * distance[i, j] + rng.random(), 3)
            document["lanes"][f"S{i + 1}"][f"R{j + 1}"] = {"cost": cost, "lead_time": lead[i, j]}
    return Scenario.from_dict(document)


def true_service(plan: Plan) -> tuple[float, float]:
    """The cost, and the least of service less target, on 20,000 to 400,000 replications that no optimizer has seen."""
    with open_workers() as workers:
        search = Search(plan.scenario, workers, Settings(seed=2**40), Deadline())
        score = search.score(plan, int(np.clip(5e7 / plan.levels.size, 20_000, 400_000)), Purpose.REPLAY)
    return score.costs.mean[-1], (search.targets.service(score).achieved - search.targets.goal).min(initial=1)


def run_stages(scenario: Scenario, seed: int, stages: Stages, effort: Effort) -> Plan:
    """The best plan of the default method, with other stages or another effort."""
    with open_workers() as workers:
        search = Search(scenario, workers, Settings(seed=seed), Deadline(), effort=effort)
        equivalent = LevelEquivalent(Layout.plain(scenario), search.deadline)
        search.checker.take(hia(search, equivalent, equivalent.solve(), stages))
    return search.checker.best.plan
