"""Plans with order costs, packs and caps beside the known optima, and the time that many slow movers take.

    python -m benchmarks.order_rules [order_costs] [lost_sales] [competing] [slow_movers]

See docs/order-rules.md.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import simchain
from benchmarks.tables import header, row
from benchmarks.timing import command, unit
from simchain.simulation.block import Block
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.tally import Tally
from simchain.simulation.simulator import Simulator
from simchain.simulation.workers import open_workers
from simchain.simulation.world import World

PERIODS, MIDDLE, REPLICATIONS = 100, slice(25, 75), 100_000
POISSON = {"distribution": "poisson", "service_level": 0}
ZIPKIN = {
    4: ((4.04, 4.065), (4.40, 4.406), (4.60, 4.631), (4.73, 4.798)),
    9: ((5.44, 5.481), (6.09, 6.119), (6.53, 6.616), (6.84, 6.912)),
    19: ((6.68, 6.688), (7.66, 7.721), (8.36, 8.401), (8.89, 8.954)),
    39: ((7.84, 7.842), (9.11, 9.133), (10.04, 10.085), (10.79, 10.893)),
}
"""By shortage cost and lead time: the cost of the optimum, and of the best level with a cap."""


class CostByPeriod(Tally):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.so_far = self._sum(world.periods)

    def after_period(self, t: int, block: Block) -> None:
        super().after_period(t, block)
        self.so_far[t] += block.costs.sum()


def shops(stores: list[dict], periods: int, shortage: str, lane: dict, supplier: dict | None = None) -> dict:
    retailers = {f"Shop {number}": {"holding_cost": 1} | store for number, store in enumerate(stores, 1)}
    return {
        "periods": periods,
        "shortage": shortage,
        "suppliers": {"Plant": supplier or {}},
        "retailers": retailers,
        "lanes": {"Plant": dict.fromkeys(retailers, {"cost": 0} | lane)},
    }


def planned(document: dict, policy: str = "best") -> tuple[simchain.Plan, np.ndarray]:
    """The plan, and each period's cost on fresh demand."""
    plan = simchain.optimize(simchain.Scenario.from_dict(document), policy=policy)
    with open_workers() as workers:
        tally = Simulator(plan.scenario, workers).run(plan, REPLICATIONS, Streams(1, Purpose.REPLAY), CostByPeriod)
    return plan, np.diff(tally.so_far, prepend=0) / REPLICATIONS


def rule(plan: simchain.Plan) -> str:
    """That of the middle period."""
    values = {"level": plan.levels, "reorder point": plan.reorder_point, "cap": plan.order_cap}
    middle = {name: series[len(series) // 2, 0] for name, series in values.items()}
    return ", ".join(f"{name} {value:g}" for name, value in middle.items() if np.isfinite(value))


def order_costs() -> None:
    header("Order costs", "case", "optimum", "plan", "over", "rule", "proven")

    def case(name: str, optimum: float, store: dict, periods: int = PERIODS, lead_time: int = 0) -> None:
        plan, costs = planned(shops([store], periods, "lost" if lead_time else "backorder", {"lead_time": lead_time}))
        cost, shown = (costs[MIDDLE].mean(), rule(plan)) if periods == PERIODS else (costs.sum(), "by period")
        proven = "yes" if plan.summary["floor_is_bound"] else "no"
        row(name, optimum, f"{cost:.2f}", f"{cost / optimum - 1:+.2%}", shown, proven)

    for mean, optimum in ((10, 35.022), (21, 50.406), (63, 78.287)):
        store = POISSON | {"mean": mean, "shortage_cost": 9, "order_cost": 64}
        case(f"Zheng and Federgruen, mean {mean}", optimum, store)
    case("Changing demand", 332.177, POISSON | {"mean": [20, 40, 60, 40], "shortage_cost": 10, "order_cost": 100}, 4)
    store = POISSON | {"mean": 5, "shortage_cost": 14, "order_cost": 5}
    case("Bijvank, Bhulai and Huh", 11.46, store, lead_time=2)
    case("The same in packs of 7", 11.46, store | {"pack_size": 7}, lead_time=2)
    demand = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
    prices = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
    case("Wagner and Whitin", 864, {"mean": demand, "sd": 0, "order_cost": prices}, 12)


def lost_sales() -> None:
    columns = "shortage cost", "lead time", "optimum", "best level with a cap", "plan", "over that", "rule"
    header("Zipkin's lost sales", *columns)
    for shortage_cost, known in ZIPKIN.items():
        for lead_time, (optimum, capped) in enumerate(known, 1):
            store = POISSON | {"mean": 5, "shortage_cost": shortage_cost}
            plan, costs = planned(shops([store], PERIODS, "lost", {"lead_time": lead_time}))
            cost = costs[MIDDLE].mean()
            figures = f"{optimum:.2f}", f"{capped:.3f}", f"{cost:.3f}", f"{cost / capped - 1:+.2%}"
            row(shortage_cost, lead_time, *figures, rule(plan))


def competing() -> None:
    header("Shops that share a plant", "network", "levels at every review", "default policy", "policy best")
    lots = {"mean": 100, "sd": 20, "order_cost": 400, "initial_inventory": 150}
    slow = POISSON | {"mean": 2, "shortage_cost": 9, "order_cost": 15, "initial_inventory": 6}
    far = POISSON | {"mean": 5, "shortage_cost": 5, "initial_inventory": 20}
    networks = {
        "6 shops with an order cost": shops([lots] * 6, 12, "backorder", {"cost": 1}, {"capacity": 800}),
        "8 slow movers with one": shops([slow] * 8, 12, "backorder", {"cost": 1, "lead_time": 1}, {"capacity": 45}),
        "4 that lose sales, lead time 3": shops([far] * 4, 20, "lost", {"cost": 1, "lead_time": 3}, {"capacity": 30}),
    }
    for name, document in networks.items():
        scenario = simchain.Scenario.from_dict(document)
        plain, best = (simchain.optimize(scenario, policy=policy).summary for policy in ("order-up-to", "best"))
        before = min(s["cost"] for s in plain["stages"] if s["feasible"] and not s["stage"].startswith("fewer orders"))
        row(name, *(f"{cost:,.0f}" for cost in (before, plain["expected_cost"], best["expected_cost"])))


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def slow_movers() -> None:
    header("Slow movers over 6 periods: processor time of the whole process", "kind", "600 items", "6,000 items")
    kinds = {
        "backorders, service level 0.95": ("backorder", {}, "order-up-to"),
        "lost sales, service level 0.95": ("lost", {}, "order-up-to"),
        "lost sales at a cost, policy best": ("lost", {"service_level": 0, "shortage_cost": 5}, "best"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path, seconds = Path(folder, "items.json"), unit()
        for name, (shortage, aim, policy) in kinds.items():
            times = []
            for count in (2, 600, 6_000):  # The first run is there to compile.
                means = np.exp(np.random.default_rng(0).normal(size=count)).round(2) + 0.01
                stores = [{"distribution": "poisson", "mean": mean, "initial_inventory": 2} | aim for mean in means]
                path.write_text(json.dumps(shops(stores, 6, shortage, {"lead_time": 2})))
                before = children_seconds()
                clock = command("optimize", path, "--policy", policy, "-o", Path(folder, "plan.json")).seconds
                times.append(f"{(children_seconds() - before) / seconds:.1f} U ({clock / seconds:.1f} U by the clock)")
            row(name, *times[1:])


if __name__ == "__main__":
    tables = {table.__name__: table for table in (order_costs, lost_sales, competing, slow_movers)}
    for wanted in sys.argv[1:] or tables:
        tables[wanted]()
