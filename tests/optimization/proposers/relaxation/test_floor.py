"""The exact method, the fixed policy and the floor."""

import itertools

import numpy as np
import pytest
from builders import example, late, plan_for, single
from scipy import optimize, stats

import simchain
from benchmarks.networks import network
from simchain import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.luck.chance import Purpose
from simchain.simulation.workers import open_workers

pytestmark = pytest.mark.slow

Z = stats.norm.ppf(0.95)


def leftover(level, mean, sd):
    """E max(level - max(X, 0), 0) for a normal X."""
    below = [sd * (z * stats.norm.cdf(z) + stats.norm.pdf(z)) for z in ((level - mean) / sd, -mean / sd)]
    return below[0] - below[1]


def two_sources(periods, capacity, **store):
    suppliers, lanes = {"near": {"capacity": capacity}, "far": {}}, {"near": {"shop": 1}, "far": {"shop": 4}}
    return single(periods, **store) | {"suppliers": suppliers, "lanes": lanes}


@pytest.mark.parametrize(("mean", "sd"), [(100, 20), (20, 60)])
def test_one_period_is_the_papers_formula(mean, sd):
    summary = simchain.optimize(Scenario.from_dict(two_sources(1, 90, mean=mean, sd=sd)), method="exact").summary
    level = mean + Z * sd
    assert summary["expected_cost"] == pytest.approx(90 + 4 * (level - 90) + leftover(level, mean, sd))
    assert (summary["floor_is_bound"], summary["gap"]) == (True, 0)
    assert summary["capacity_value"] == [{"supplier": "near", "period": 1, "value": 3}]


def test_certain_demand_is_built_ahead_while_that_is_cheaper():
    # A unit made one or two periods early costs 2 or 3, against 4 from far: 20 + 20 of the 50 that are lacking.
    scenario = Scenario.from_dict(two_sources(4, 100, mean=[80, 80, 80, 150], sd=0))
    plan = simchain.optimize(scenario, method="exact")
    cost = 340 + 20 * 2 + 20 * 3 + 10 * 4
    assert (plan.summary["expected_cost"], simchain.replay(plan).cost["total"].mean) == pytest.approx((cost, cost))


def test_fixed_shipments_with_backorders_cover_all_demand_so_far():
    plan = simchain.optimize(Scenario.from_dict(single(4, lane=1)), method="exact", policy="fixed")
    elapsed = np.arange(1, 5)
    assert plan.shipments["quantity"].cumsum().tolist() == pytest.approx(100 * elapsed + Z * 20 * elapsed**0.5)
    assert simchain.replay(plan).verdict == "met"


def test_fixed_shipments_mind_that_demand_is_clipped():
    scenario = Scenario.from_dict(single(4, lane=1, mean=0.5, sd=1))
    total = simchain.optimize(scenario, method="exact", policy="fixed").shipments["quantity"].sum()
    demand = np.maximum(np.random.default_rng(0).normal(0.5, 1, (500_000, 4)), 0).sum(axis=1)
    assert (demand <= total).mean() == pytest.approx(0.95, abs=0.001)


def test_fixed_shipments_with_lost_sales_are_judged_over_the_whole_path():
    plan = simchain.optimize(Scenario.from_dict(single(2, lane=1, top={"shortage": "lost"})), policy="fixed")
    first = 100 + Z * 20

    def service(second):
        return stats.norm.expect(lambda d: stats.norm.cdf(max(first - d, 0) + second, 100, 20), loc=100, scale=20)

    second = optimize.brentq(lambda quantity: service(quantity) - 0.95, 50, 200)
    assert plan.shipments["quantity"].tolist() == pytest.approx([first, second], abs=0.3)


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [
        (example("one_period"), "order-up-to"),
        (network(3, 6, 5, shortage="backorder", lead_times=(0, 1), headroom=1.5), "fixed"),
    ],
)
def test_hia_matches_exact(scenario, policy):
    exact, hia = (simchain.optimize(scenario, method=method, policy=policy) for method in ("exact", "hia"))
    replays = [simchain.replay(plan, replications=100_000) for plan in (exact, hia)]
    assert [result.verdict for result in replays] == ["met", "met"]
    assert [r.cost["total"].mean for r in replays] == pytest.approx([exact.summary["expected_cost"]] * 2, rel=0.001)


@pytest.mark.parametrize(
    ("document", "policy", "reason"),
    [
        (single(2), "order-up-to", "orders up to a level are random"),
        (single(2, top={"shortage": "lost"}), "fixed", "whole path"),
        (single(supplier={"outage_probability": 0.01}), "order-up-to", "supply random"),
        (single(2, order_cost=5), "fixed", "yes-or-no"),
    ],
)
def test_exact_refuses_and_says_why(document, policy, reason):
    with pytest.raises(simchain.InputError, match=f"{reason}.*use --method hia"):
        simchain.optimize(Scenario.from_dict(document), method="exact", policy=policy)


def brute_force(document, candidates):
    """The least simulated cost among the plans that meet their targets."""
    with open_workers(1) as workers:
        search, least = Search(Scenario.from_dict(document), workers, Settings(), Deadline()), np.inf
        for decisions in candidates:
            score = search.score(plan_for(document, **decisions), 4_000, Purpose.REPLAY)
            if (search.targets.service(score).achieved >= search.targets.goal).all():
                least = min(least, score.costs.mean[-1])
    return least


def test_a_floor_that_is_called_a_bound_is_the_brute_force_optimum():
    document = two_sources(2, 120, mean=[60, 140], shortage_cost=3)
    summary = simchain.optimize(Scenario.from_dict(document), policy="fixed").summary
    grid = itertools.product(range(90, 121, 10), range(90, 121, 10), range(0, 21, 10), range(0, 41, 1))
    grid = (q for q in grid if sum(q) >= 243)  # covering both periods takes 200 + 20 sqrt(2) Z = 246.5
    least = brute_force(
        document, ({"policy": "fixed", "shipments": {"shop": {"near": q[:2], "far": q[2:]}}} for q in grid)
    )
    assert summary["floor_is_bound"]
    assert summary["floor"] * 0.998 <= least <= summary["floor"] * 1.01


@pytest.mark.parametrize("shortage", ["lost", "backorder"])
def test_the_default_plan_is_as_cheap_as_brute_force_and_above_its_floor(shortage):
    document = two_sources(2, 140, mean=[60, 140], top={"shortage": shortage})
    summary = simchain.optimize(Scenario.from_dict(document)).summary
    grid = itertools.product(range(90, 141, 2), np.arange(170, 176, 0.5))
    least = brute_force(document, ({"order_up_to": {"shop": levels}} for levels in grid))
    assert not summary["floor_is_bound"]
    assert summary["floor"] <= least
    assert summary["expected_cost"] == pytest.approx(least, rel=0.004)


def test_the_floor_stays_under_a_plan_that_loses_sales_on_the_way():
    document = single(4, lane=late(1, cost=1), initial_inventory=120, top={"shortage": "lost"})
    summary = simchain.optimize(Scenario.from_dict(document)).summary
    grid = itertools.product(range(236, 252, 2), repeat=3)
    least = brute_force(document, ({"order_up_to": {"shop": [*levels, 0]}} for levels in grid))
    assert summary["floor"] <= summary["expected_cost"] <= least * 1.002
