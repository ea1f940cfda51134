"""Slow movers in packs behind warehouses: `optimize` against a plain search, and what HIA adds to the outer search.

    python -m benchmarks.retail [plain] [outer] [joint]

The plain search tries seven depot levels. For each it starts every store low, and raises by one unit the level behind
each cell that is short, until none is. Both plans are replayed on fresh demand.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import simchain
from benchmarks.networks import true_service
from benchmarks.tables import header, row, span
from benchmarks.timing import timed
from simchain import Plan, Scenario
from simchain.model.arrays import Floats
from simchain.model.parts import Part, joined
from simchain.optimization.deadline import Deadline
from simchain.optimization.improvers.whole import search as whole
from simchain.optimization.improvers.whole.trials import RAISE, Trial, Trials
from simchain.optimization.objective import ORDERS, PLAN
from simchain.optimization.proposers.evolution.genetic import Genetics
from simchain.optimization.proposers.evolution.surrogate import Surrogate
from simchain.optimization.proposers.formula.grounds import propose_formula
from simchain.optimization.proposers.formula.rules import Numbers
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.optimization.splitting.horizon import with_aftermath
from simchain.simulation.luck.chance import Purpose
from simchain.simulation.workers import open_workers
from simchain.validation.paths import record

SEEDS = range(3)


def chain(stores: int, seed: int, depots: int = 1) -> Scenario:
    """Stores that sell about one a week, in packs of 6. Several depots share a hub."""
    mean = np.random.default_rng(seed).lognormal(0.3, 0.9, stores).round(2)
    opening = stats.poisson.ppf(0.97, 2 * mean) + np.arange(stores) % 4
    store = {"distribution": "poisson", "holding_cost": 0.2, "pack_size": 6}
    retailers = {f"S{j:03}": store | {"mean": mean[j], "initial_inventory": opening[j]} for j in range(stores)}

    def warehouse(weeks: float, sales: float, holding: float, pack: int) -> dict[str, Any]:
        return {"holding_cost": holding, "pack_size": pack, "initial_inventory": int(weeks * sales) // 6 * 6}

    def lanes(lead_time: int, names: Any) -> dict[str, Any]:
        return {name: {"cost": 0, "lead_time": lead_time} for name in names}

    if depots == 1:
        warehouses = {"Depot": warehouse(4.2, mean.sum(), 0.1, 48)}
        wiring = {"Plant": lanes(3, warehouses), "Depot": lanes(1, retailers)}
    else:
        warehouses = {f"D{k}": warehouse(2.5, mean[k::depots].sum(), 0.12, 12) for k in range(depots)}
        wiring = {"Plant": lanes(3, ["Hub"]), "Hub": lanes(1, warehouses)}
        wiring |= {name: lanes(1, list(retailers)[k::depots]) for k, name in enumerate(warehouses)}
        warehouses["Hub"] = warehouse(4, mean.sum(), 0.08, 48)
    sites = {"suppliers": {"Plant": {}}, "warehouses": warehouses, "retailers": retailers, "lanes": wiring}
    return Scenario.from_dict({"periods": 16, "after_horizon": "continue"} | sites)


def plain_search(scenario: Scenario) -> Plan:
    """For one depot. Lead times to the stores are one period."""
    mean, found = scenario.demand.mean[0], []
    shares = np.ones(scenario.lanes.cost.shape)
    with open_workers() as workers:
        search = Search(scenario, workers, Settings(seed=1), Deadline())
        for cover in np.arange(2.6, 4.0, 0.2):
            levels = np.tile([*stats.poisson.ppf(0.6, 2 * mean[:-1]), int(cover * mean.sum())], (scenario.periods, 1))
            for _ in range(40):
                plan = Plan.plain(scenario, "order-up-to", levels.copy(), shares, scenario.points.schedule)
                score = search.score(plan, 2_500, Purpose.CHECK)
                if not (short := score.cells[1:, 0, :-1] < 0.952 * score.replications).any():
                    found.append((score.costs.mean[-1], plan))
                    break
                levels[:-1, :-1] += short
                levels[-1] = levels[-2]
    return min(found, key=lambda pair: pair[0])[1]


def plain() -> None:
    header("Cost on fresh demand", "stores", "plain search", "optimize, three seeds", "saving", "U", "verdicts")
    with tempfile.TemporaryDirectory() as folder:
        given, written = Path(folder, "chain.json"), Path(folder, "plan.json")
        for stores, seed in ((8, 0), (40, 1), (100, 2)):
            simchain.save_scenario(scenario := chain(stores, seed), given)
            costs, units, verdicts = [], [], []
            for each in SEEDS:
                units.append(timed("optimize", given, "--policy", "best", "--seed", each, "-o", written).units)
                costs.append(true_service(simchain.load_plan(written))[0])
                verdicts.append(simchain.replay(written).verdict)
            other = true_service(plain_search(scenario))[0]
            savings = span([1 - cost / other for cost in costs], ".1%")
            row(stores, f"{other:,.0f}", span(costs, ",.0f"), savings, span(units, ".1f"), ", ".join(verdicts))


def pair(first: dict[str, Any], second: dict[str, Any], **lane: float) -> Scenario:
    """Two products on one truck, at the costs of Vanvuchelen and others (2024)."""
    shop = {"holding_cost": 1, "shortage_cost": 19, "order_cost": 10, "products": {"A": first, "B": second}}
    document = {"periods": 100, "shortage": "backorder", "service_level": 0, "after_horizon": "continue"}
    lanes = {"Mill": {"Shop": {"cost": 0, "delivery_cost": 75} | lane}}
    return Scenario.from_dict(document | {"suppliers": {"Mill": {}}, "retailers": {"Shop": shop}, "lanes": lanes})


def poisson_pair() -> Scenario:
    return pair(*({"distribution": "poisson", "mean": mean} for mean in (20, 10)))


def truck_pair() -> Scenario:
    laws = ({"distribution": "empirical", "samples": list(range(most + 1)), "pack_size": 1} for most in (5, 3))
    return pair(*laws, vehicle_capacity=6)


def cost_per_period(plan: Plan, replications: int) -> float:
    """Of a `pair`, over the middle half of its horizon."""
    run, middle = record(plan, replications, seed=1), slice(plan.scenario.periods // 4, plan.scenario.periods * 3 // 4)
    net, order = run.paths("net")[middle], run.paths("order")[middle]
    own = np.maximum(net, 0) + 19 * np.maximum(-net, 0) + 10 * (order > 0)
    return float(own.sum(axis=1).mean() + 75 * run.trips[middle, 1].mean() / replications)


def joint() -> None:
    header("Cost per period", "case", "optimum", "plan", "over")
    for name, scenario, optimum in (("Poisson", poisson_pair(), 80.999), ("full trucks", truck_pair(), 64.918)):
        cost = cost_per_period(simchain.optimize(scenario, policy="best"), 40_000)
        row(name, optimum, f"{cost:.2f}", f"{cost / optimum - 1:+.2%}")


def van() -> Scenario:
    """Twenty products that share a delivery cost."""
    rng = np.random.default_rng(1)
    terms = zip(rng.lognormal(2.3, 0.9, 20), rng.choice([1, 6, 12], 20), rng.lognormal(-3, 0.8, 20), strict=True)
    products = {f"P{k}": {"mean": m, "pack_size": p, "holding_cost": h} for k, (m, p, h) in enumerate(terms)}
    sites = {"suppliers": {"Mill": {}}, "retailers": {"Shop": {"distribution": "poisson", "products": products}}}
    lanes = {"Mill": {"Shop": {"cost": 0, "lead_time": 2, "delivery_cost": 80}}}
    return Scenario.from_dict({"periods": 10, "after_horizon": "continue", "lanes": lanes} | sites)


def by_network_and_genetics(trials: Trials, first: Trial, knobs: list[whole.Knob], budget: int) -> Numbers:
    """A gene for each number, within four first steps of its start. A third of the trials are random samples."""
    rng, start = np.random.default_rng(0), trials.moved(first, RAISE)
    slots = [
        (knob, knob.turns & (knob.scope == scope)) for knob in knobs for scope in np.unique(knob.scope[knob.turns])
    ]
    genes, tried = [np.full(len(slots), 0.5)], [first]

    def simulate(chromosome: Floats) -> None:
        numbers = trials.moved(min(tried, key=lambda trial: trial.merit.sum()), RAISE)
        for gene, (knob, own) in zip(chromosome, slots, strict=True):
            value = getattr(start, knob.key) + 8 * abs(knob.step) * (gene - 0.5)
            numbers = replace(numbers, **{knob.key: np.where(own, value, getattr(numbers, knob.key))})
        genes.append(chromosome)
        tried.append(trials.tried(numbers))

    for chromosome in rng.random((max(budget // 3, 2), len(slots))):
        simulate(chromosome)
    network, genetics = Surrogate(12, 0, 80, 0.02), Genetics(crossover=0.5, mutation=0.6, rank_parameter=0.15)
    while len(tried) <= budget:
        merits = np.array([trial.merit.sum() for trial in tried])
        network.fit(np.array(genes), np.log(merits - 0.99 * merits.min()))
        population = np.array(genes)[np.resize(np.argsort(merits), 30)]
        simulate(genetics.evolve(population, lambda each: network.predict(each)[:, 0], 40, rng)[0])
    return min(tried, key=lambda trial: trial.merit.sum()).numbers


def outer_costs(scenario: Scenario, settings: Settings) -> Iterator[float]:
    """With the pattern search, and with the network and the genetic algorithm on as many trials."""
    budget, longer = 0, with_aftermath(scenario)
    for is_plain in (True, False):
        with open_workers() as workers:
            search = Search(longer, workers, settings, Deadline())
            (proposal,) = propose_formula(search)
            trials, first, knobs = whole.first_trial(search, proposal)
            if is_plain:
                counted: list[Trial] = []
                tried: Callable[[Numbers], Trial] = trials.tried
                trials.tried = lambda numbers, seen=counted, run=tried: seen.append(run(numbers)) or seen[-1]
                numbers, budget = [*whole.improvements(trials, first, knobs)][-1].numbers, len(counted)
            else:
                numbers = by_network_and_genetics(trials, first, knobs, budget)
            if trials.by_cell:
                plan = whole.finished(search, proposal, trials, numbers).plan
                yield true_service(joined(scenario, [Part.all_of(longer)], [plan]))[0]
            else:
                trials.afresh(8 * trials.paths)
                yield float(trials.tried(numbers).merit.sum())


def outer() -> None:
    header("The outer search, at equal effort", "case", "pattern search", "network and GA over that, three seeds")
    cases = {
        "40 stores behind a depot": (chain(40, 1), PLAN),
        "45 behind three depots and a hub": (chain(45, 3, depots=3), PLAN),
        "two products on a truck": (poisson_pair(), PLAN),
        "twenty on a truck, week after week": (van(), ORDERS),
    }
    for name, (scenario, objective) in cases.items():
        settings = (Settings(policy="best", seed=seed, objective=objective) for seed in SEEDS)
        costs = np.array([list(outer_costs(scenario, each)) for each in settings])
        row(name, f"{costs[:, 0].mean():,.0f}", span(list(costs[:, 1] / costs[:, 0] - 1), "+.1%"))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["plain", "joint", "outer"]:
        {"plain": plain, "joint": joint, "outer": outer}[part]()
