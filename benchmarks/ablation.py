"""What the network and the genetic algorithm add where levels and shares are all there is to choose.

    python -m benchmarks.ablation [NETWORK ...]

Each variant scores the same number of chromosomes. The last scores none, and polishes for that many more replications.
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.networks import named, run_stages, true_service
from benchmarks.tables import header, row
from simchain import Scenario
from simchain.optimization.effort import Effort
from simchain.optimization.improvers.descent.hia import Stages

SEEDS = range(3)
VARIANTS = {
    "network and GA": Stages(),
    "GA alone": Stages(network=False),
    "network alone": Stages(genetic=False),
    "random samples": Stages(network=False, genetic=False),
    "no such stage": Stages(explore=False),
}


def mean_cost(scenario: Scenario, stages: Stages) -> float:
    effort = Effort.of(scenario)
    if not stages.explore:
        effort = replace(effort, steps=effort.steps + effort.samples * effort.sample // effort.batch)
    return float(np.mean([true_service(run_stages(scenario, seed, stages, effort))[0] for seed in SEEDS]))


def main() -> None:
    header("Mean cost of three seeds, over that of the default method", "network", *VARIANTS)
    for name, scenario in named(sys.argv[1:] or ["small", "peak"]):
        costs = [mean_cost(scenario, stages) for stages in VARIANTS.values()]
        row(name, *(f"{cost / costs[0] - 1:+.2%}" for cost in costs))


if __name__ == "__main__":
    main()
