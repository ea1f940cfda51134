"""The cost and true service of the default method over three seeds, beside the textbook rule and hia-classic.

    python -m benchmarks.quality [NETWORK ...]

The largest networks get one seed. See docs/benchmarks.md.
"""

import sys
from collections import Counter

from benchmarks.networks import CHAINS, FAMILY, TEST_NETWORKS, named, true_service
from benchmarks.tables import header, row, span
from simchain import Plan, optimize, replay
from simchain.optimization.proposers.textbook import textbook_plan

SEEDS, MOST_CELLS_FOR_SEEDS, MOST_CELLS_FOR_CLASSIC = range(3), 1_000, 100

LONGER_SEARCH = {
    "backorders": 164_069,
    "lead times": 148_769,
    "lead times, lost sales": 146_833,
    "review periods": 185_118,
    "sparse lanes": 161_273,
    "all at once": 155_260,
}
"""For the family: the mean of five seeds of our own search, with 1,000 polishing steps and 72 samples."""
BEST_KNOWN = TEST_NETWORKS | CHAINS | LONGER_SEARCH


def report(name: str, method: str, plans: list[Plan], best: float | None, floor: float) -> None:
    costs, margins = zip(*map(true_service, plans), strict=True)
    verdicts = Counter(replay(plan).verdict for plan in plans)
    row(
        name,
        method,
        f"{sum(costs) / len(costs):,.0f}",
        span([cost / best - 1 for cost in costs], "+.2%") if best else "",
        span([cost / floor - 1 for cost in costs], "+.2%"),
        f"{0.95 + min(margins):.4f}",
        ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()),
    )


def main() -> None:
    header("Quality", "network", "method", "mean cost", "over best known", "over floor", "worst cell", "verdicts")
    for name, scenario in named(sys.argv[1:] or [*TEST_NETWORKS, *FAMILY, *CHAINS, "continental"]):
        cells = scenario.controllable.size
        seeds = SEEDS[:1] if cells > MOST_CELLS_FOR_SEEDS or name in FAMILY else SEEDS
        plans = [optimize(scenario, seed=seed) for seed in seeds]
        yardsticks = BEST_KNOWN.get(name), plans[0].summary["floor"]
        report(name, "hia", plans, *yardsticks)
        if cells <= MOST_CELLS_FOR_CLASSIC and not scenario.has_warehouses:
            report("", "hia-classic", [optimize(scenario, method="hia-classic", seed=s) for s in seeds], *yardsticks)
        report("", "textbook", [textbook_plan(scenario)], *yardsticks)


if __name__ == "__main__":
    main()
