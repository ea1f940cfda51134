"""What the network and the genetic algorithm add where there are choices without a slope, at equal effort.

    python -m benchmarks.choices [--seeds N] [NETWORK ...]
    python -m benchmarks.choices --speed

Each search may simulate as many choices. The integer program alone simulates none, and polishes for that many more
replications instead. `--speed` times `regional` with sole sources, delivery costs and open review periods.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np

import simchain
from benchmarks.choice_networks import REALISTIC, direct, with_choices
from benchmarks.networks import one
from benchmarks.tables import header, row, span
from benchmarks.timing import unit
from simchain import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.proposers.choices.choosing import Breadth, Chooser
from simchain.optimization.proposers.choices.repair import repair
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.luck.chance import Purpose
from simchain.simulation.workers import open_workers

STEPS, REPLICATIONS, MISSED = 300, 8_000, 0.015
"""Each layout is polished and scored on the same fresh streams. A target that is then this far off is out of reach."""
SEARCHES = {"GA without the neural network": Breadth(network=False), "plain local search": Breadth(climbs=True)}


def run(scenario: Scenario, seed: int, breadth: Breadth, more_replications: int = 0) -> tuple[float, int]:
    """The cost of the first layout offered that polishing can bring to its targets, and the replications to choose."""
    with open_workers(1) as workers:
        search, judge = (Search(scenario, workers, Settings(seed=each), Deadline()) for each in (seed, 2**40))
        effort = replace(judge.effort, steps=STEPS + more_replications // judge.effort.batch, sample=REPLICATIONS)
        for layout in Chooser(search, breadth).layouts():
            (found,) = repair(judge, [layout], effort, np.zeros(len(scenario.points)))
            service = judge.targets.service(judge.score(found.plan, REPLICATIONS, Purpose.CHECK))
            if not found.is_short and (judge.targets.goal - service.achieved).max() < MISSED:
                return found.merit, search.simulator.replications_run
            print(f"A layout missed its targets, so the next is tried: {breadth}", file=sys.stderr)
    return np.inf, search.simulator.replications_run


def costs(name: str, seed: int) -> list[float]:
    """Those of the default method, of each other search, and of the integer program alone."""
    scenario = REALISTIC[name]()
    default, replications = run(scenario, seed, Breadth())
    others = [run(scenario, seed, breadth)[0] for breadth in SEARCHES.values()]
    return [default, *others, run(scenario, seed, Breadth(genetic=False), replications)[0]]


def ablation(names: list[str], seeds: int) -> None:
    columns = "network", "default's cost", *SEARCHES, "integer program alone"
    header(f"Cost over that of the default method, on {seeds} seed(s)", *columns)
    with ProcessPoolExecutor(min(len(names) * seeds, os.cpu_count() or 1), get_context("spawn")) as pool:
        jobs = {name: [pool.submit(costs, name, seed) for seed in range(seeds)] for name in names}
        for name, by_seed in jobs.items():
            default, *others = np.transpose([job.result() for job in by_seed])
            row(name, f"{default.mean():,.0f}", *(span(list(each / default - 1), "+.2%") for each in others))


def speed() -> None:
    scenario = with_choices(one("regional"))
    simchain.optimize(direct(2, 2, 2, headroom=3))  # so that compiling is not timed
    seconds = unit()
    began = time.process_time(), time.monotonic()
    plan = simchain.optimize(scenario)
    taken = time.process_time() - began[0], time.monotonic() - began[1]
    header(f"In units of U = {seconds:.2f} s", "network", "processor time", "clock time", "cost", "verdict")
    cost, verdict = plan.summary["expected_cost"], simchain.replay(plan).verdict
    row("regional", *(f"{each / seconds:.0f}" for each in taken), f"{cost:,.0f}", verdict)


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
