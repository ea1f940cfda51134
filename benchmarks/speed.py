"""Time and memory of whole commands, how they scale, and how they spread over a Dask cluster.

    python -m benchmarks.speed [commands] [huge] [scaling] [cluster]

It needs Linux or macOS. See docs/benchmarks.md.
"""

import json
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import simchain
from benchmarks.choice_networks import REALISTIC
from benchmarks.networks import chain, network, one
from benchmarks.tables import header, row
from benchmarks.timing import Run, command, timed
from benchmarks.weekly import chain_files

COLUMNS = "command", "seconds", "U", "peak MB", "outcome"


def optimize(scenario: simchain.Scenario, folder: Path, *options: object, **environment: str) -> Run:
    """Optimize into plan.json."""
    simchain.save_scenario(scenario, folder / "scenario.toml")
    return timed("optimize", folder / "scenario.toml", "-o", folder / "plan.json", *options, **environment)


def verdict(folder: Path) -> str:
    return json.loads(command("replay", folder / "plan.json", "--json").output)["verdict"]


def show(name: str, run: Run, outcome: str) -> None:
    row(name, f"{run.seconds:.1f}", f"{run.units:.1f}", f"{run.megabytes:,.0f}", outcome)


def commands(folder: Path) -> None:
    header("Commands", *COLUMNS)
    show("`--help`", timed("--help"), "")
    first = optimize(one("small"), folder, NUMBA_CACHE_DIR=str(folder / "empty"))
    show("`optimize` small, compiling first", first, verdict(folder))
    for name in ("small", "regional", "continental", "national"):
        show(f"`optimize` {name}", optimize(scenario := one(name), folder), verdict(folder))
    run = timed("replay", folder / "plan.json", "--replications", 100_000)
    draws = run.unit * scenario.controllable.size / 1000
    show("`replay` national, 100,000 times", run, f"{run.seconds / draws:.2f} x its draws")
    larger = scenario.with_capacity(1.02 * scenario.sources.capacity)
    run = optimize(larger, folder, "--start", folder / "plan.json")
    show("`optimize` national with 2% more capacity, `--start` at that plan", run, verdict(folder))
    regional = one("regional")
    run = optimize(regional.with_capacity(0.85 * regional.sources.capacity), folder)
    extra = simchain.load_plan(folder / "plan.json").summary["infeasibility"]["extra_capacity"]
    show("`optimize` regional at 85% of its capacity", run, f"asks for {sum(e['extra'] for e in extra):,.0f} more")


def huge(folder: Path) -> None:
    header("The largest network", *COLUMNS)
    show("`optimize` 50 x 2,000 x 52", optimize(network(50, 2000, 52, lanes=5), folder), verdict(folder))


def scaling(folder: Path) -> None:
    columns = "stores x products", "seconds", "time / first", "peak MB", "memory / first", "verdict"
    header("`optimize` with a depot, 12 periods", *columns)
    runs = []
    for stores, products in ((200, 1), (2000, 1), (200, 10)):
        runs.append(run := optimize(chain(stores, 12, products), folder))
        seconds = f"{run.seconds:.1f}", f"{run.seconds / runs[0].seconds:.1f}"
        memory = f"{run.megabytes:.0f}", f"{run.megabytes / runs[0].megabytes:.1f}"
        row(f"{stores:,} x {products}", *seconds, *memory, verdict(folder))


def cluster(folder: Path) -> None:
    """With a serial share s, two workers take s + (1 - s) / 2 of one thread's time. What is not sent has one thread."""
    from distributed import Client, LocalCluster

    apart = chain(60, 12, 16).to_dict()
    del apart["suppliers"]["Plant"]["capacity"]
    plan = simchain.optimize(one("regional"))
    jobs = {
        "`replay` regional, 150,000 times": partial(simchain.replay, plan, replications=150_000),
        "`sweep` peak, 4 service levels": partial(simchain.sweep, one("peak"), service=[0.85, 0.9, 0.93, 0.95]),
        "`optimize` 60 stores x 16 products that share nothing": partial(
            simchain.optimize, simchain.Scenario.from_dict(apart)
        ),
        "`optimize` with deliveries and sites to choose": partial(simchain.optimize, REALISTIC["depots"]()),
        "`order` 30 stores x 50 products": partial(simchain.order, **chain_files(folder, 30, 50)),
    }
    header("Two local Dask workers", "job", "one thread, s", "two workers, s", "serial share", "same result")
    local = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with local, Client(local) as client:
        for where in ({"workers": 1}, {"scheduler": client}):  # loads the kernels
            simchain.sweep(one("small"), service=[0.9, 0.95], **where)
        for name, job in jobs.items():
            results, seconds = [], []
            for where in ({}, {"scheduler": client}):
                began = time.perf_counter()
                results.append(job(workers=1, **where))
                seconds.append(time.perf_counter() - began)
            same = results[0].to_dict() == results[1].to_dict()
            row(name, *(f"{each:.1f}" for each in seconds), f"{2 * seconds[1] / seconds[0] - 1:.0%}", same)


def main() -> None:
    parts = {part.__name__: part for part in (commands, huge, scaling, cluster)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for toy in (network(2, 3, 3), chain(2, 4)):  # compiles the kernels, if they are not cached yet
            optimize(toy, folder), verdict(folder)
        for part in sys.argv[1:] or parts:
            parts[part](folder)


if __name__ == "__main__":
    main()
