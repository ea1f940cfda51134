"""What the network and the genetic algorithm add where there are choices without a slope, at equal effort.

    python -m benchmarks.choices [--seeds N] [NETWORK ...]
    python -m benchmarks.choices --speed

Each search may simulate as many choices. The integer program alone simulates none, and polishes for that many more
replications instead. `--speed` times a network of 10 suppliers, 100 stores and 26 periods.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

import simchain
from benchmarks.choice_networks import REALISTIC, direct, with_choices
from benchmarks.networks import named, true_service
from benchmarks.tables import header, row, span
from simchain import Scenario
from simchain.optimization.choices.choosing import Breadth
from simchain.optimization.deadline import Deadline
from simchain.optimization.piece import PieceRun
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.workers import open_workers

SEARCHES = {"GA alone": Breadth(network=False), "local search": Breadth(climbs=True)}


def run(scenario: Scenario, seed: int, breadth: Breadth, more_replications: int = 0) -> tuple[float, int]:
    """The plan's cost on fresh streams (inf if it misses a target), and the replications that went into choosing."""
    with open_workers() as workers:
        search = Search(scenario, workers, seed, Deadline())
        search.effort = replace(search.effort, steps=search.effort.steps + more_replications // search.effort.batch)
        plan = PieceRun(search, Settings(seed=seed, diagnose=False), breadth).run().plan
    return true_service(plan)[0] if search.succeeded else np.inf, search.candidates[0].replications


def ablation(names: list[str], seeds: int) -> None:
    columns = "network", "default's cost", *SEARCHES, "integer program alone"
    header(f"Cost over that of the default method, on {seeds} seed(s)", *columns)
    for name in names:
        scenario, costs = REALISTIC[name](), []
        for seed in range(seeds):
            default, replications = run(scenario, seed, Breadth())
            others = [run(scenario, seed, breadth)[0] for breadth in SEARCHES.values()]
            costs.append([default, *others, run(scenario, seed, Breadth(genetic=False), replications)[0]])
        default, *others = np.transpose(costs)
        row(name, f"{default.mean():,.0f}", *(span(list(each / default - 1), "+.2%") for each in others))


def speed() -> None:
    """On `regional` where the test networks are at hand, and else on a generated network of its size."""
    regional = dict(named(["regional"])).get("regional")
    scenario = with_choices(regional) if regional else direct(10, 100, 26, headroom=1.2)
    simchain.optimize(direct(2, 2, 2, headroom=3))  # so that compiling is not timed
    began = time.process_time()
    np.random.default_rng(0).standard_normal(100_000_000)
    unit = time.process_time() - began
    began, wall = time.process_time(), time.monotonic()
    plan = simchain.optimize(scenario)
    taken = time.process_time() - began, time.monotonic() - wall
    header("In units of the time to draw 100 million normals", "network", "processor", "clock", "cost", "verdict")
    cost, verdict = plan.summary["expected_cost"], simchain.replay(plan).verdict
    row(scenario.name, *(f"{each / unit:.0f}" for each in taken), f"{cost:,.0f}", verdict)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("networks", nargs="*", default=list(REALISTIC))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--speed", action="store_true")
    options = parser.parse_args()
    if options.speed:
        speed()
    else:
        ablation(options.networks, options.seeds)


if __name__ == "__main__":
    main()
