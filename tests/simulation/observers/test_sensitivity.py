"""The backward pass against finite differences on common random numbers, on random networks with every feature.

The derivative is of each cell's mean cost given its stock. So is the objective here, and a few paths are enough.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from builders import plan_for, single
from random_plans import random_plan

from simchain.model.demand import normal_excess
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.sensitivity import Prices, Sensitivity
from simchain.simulation.simulator import Simulator
from simchain.simulation.workers import open_workers

RUNS = 64
STEP = 1e-7  # too short for any path to cross the jump at which a source runs out one round earlier
MIXES = [
    (),
    ("products",),
    ("balanced", "products"),
    ("warehouses",),
    ("warehouses", "balanced", "sole", "closed"),
    ("warehouses", "throughput", "products"),
    ("warehouses", "throughput", "products", "balanced"),
]


class Objective(Sensitivity):
    """Adds up what the derivative is of, with each cell's cost at its mean given the stock, in closed form."""

    def __init__(self, world, prices):
        super().__init__(world, prices)
        self.prices, self.value = prices, 0.0

    def after_period(self, t, block):
        super().after_period(t, block)
        world, prices, own = block.world, self.prices, slice(block.world.retail)
        centre, spread = block.chance.given_past
        sd = world.laws.sd[t, own, None]
        mean, sd, stock = world.laws.mean[t, own, None] + sd * centre, sd * spread[:, None], block.available[own]
        short = normal_excess(mean, sd, np.maximum(stock, 0))
        backlog = np.maximum(-stock, 0)
        self.value += world.holding_cost[t, own] @ (stock + backlog + short - normal_excess(mean, sd, 0.0)).sum(axis=1)
        self.value += (world.shortage_cost + prices.short)[t, own] @ (short + backlog).sum(axis=1)
        self.value += (prices.unserved * world.controllable[t])[own] @ short.sum(axis=1)
        self.value += world.holding_cost[t, world.retail :] @ block.net[world.retail :].sum(axis=1)
        self.value += world.lane_cost[t] @ block.traffic.flow
        self.value -= prices.cell[t] @ self.cells[t, 0] + prices.joint[t] * self.joint[t, 0]


def varied(seed, features):
    """A random plan with caps, outages, random lead times, dependent demand and a joint target as well."""
    document, rng = random_plan(seed, *features), np.random.default_rng(seed)
    scenario = document["scenario"]
    scenario |= {"joint_service_level": 0.5, "correlation": 0.3 * (seed % 2), "autocorrelation": 0.4 * (seed % 2)}
    scenario["suppliers"]["S1"]["outage_probability"] = 0.2
    for site in scenario["retailers"].values():
        for own in site.get("products", {None: site}).values():
            own["sd"] = 3  # so that no draw is negative, and the chance of success has no jump at 0
    for lane in (lane for row in scenario["lanes"].values() for lane in row.values()):
        lane["lead_time"] = {"0": 0.5, "2": 0.5} if rng.random() < 0.3 else lane["lead_time"]
    plan = plan_for(**document)
    caps = np.where(rng.random(plan.levels.shape) < 0.2, rng.uniform(5, 30, plan.levels.shape), np.inf)
    return replace(plan, order_cap=caps), rng


class Differences:
    def __init__(self, plan, rng):
        cells = plan.levels.shape
        self.plan, self.prices = (
            plan,
            Prices(30 * rng.random(cells), rng.random(cells), rng.random(cells[1]), 99 + 0 * plan.levels[:, 0]),
        )
        self.here = self.run(plan)

    def run(self, plan):
        with open_workers(1) as workers:
            tally = partial(Objective, prices=self.prices)
            return Simulator(plan.scenario, workers).run(plan, RUNS, Streams(0, Purpose.SEARCH), tally)

    def check(self, terms, moved, precision=0.002):
        """The terms of a directional derivative have either sign, so the tolerance follows their size."""
        slope = (self.run(moved(STEP)).value - self.here.value) / STEP
        assert terms.sum() == pytest.approx(slope, abs=precision * abs(terms).sum() + 0.01)
        return abs(terms).sum() > 0


@pytest.mark.parametrize("features", MIXES, ids="+".join)
def test_derivatives_match_finite_differences(features):
    tested = set()
    for seed in range(6):
        plan, rng = varied(seed, features)
        scenario, lanes, test = plan.scenario, plan.scenario.lanes, Differences(plan, rng)
        for key, derivative in {"levels": "by_level", "order_cap": "by_cap", "rationing_weight": "by_weight"}.items():
            way = rng.standard_normal(plan.levels.shape)
            moved = partial(
                lambda h, plan, key, way: replace(plan, **{key: getattr(plan, key) + h * way}),
                plan=plan,
                key=key,
                way=way,
            )
            tested |= {key} if test.check(getattr(test.here, derivative) * way, moved) else set()
        way = lanes.shares_of(rng.random(lanes.cost.shape) * plan.shares) - plan.shares
        test.check(test.here.by_share * way, lambda h, plan=plan, way=way: replace(plan, shares=plan.shares + h * way))
        capacity, more = scenario.sources.capacity, rng.random(scenario.sources.capacity.shape)

        def with_more(h, plan=plan, capacity=capacity, more=more):
            return replace(plan, scenario=plan.scenario.with_capacity(capacity + h * more))

        test.check(test.here.by_capacity * more, with_more)
    assert tested == {"levels", "order_cap"} | ({"rationing_weight"} if "balanced" in features else set())


def without_caps(seed, features=("products",)):
    plan, rng = varied(seed, features)
    return replace(plan, order_cap=np.full(plan.levels.shape, np.inf)), rng


@pytest.mark.parametrize("features", [("products",), ("balanced",), ("warehouses", "throughput")], ids="+".join)
@pytest.mark.parametrize("seed", range(4))
def test_a_lane_without_a_share_is_priced_by_the_way_that_a_first_unit_would_take(seed, features):
    plan, rng = without_caps(seed, features)
    lanes, test = plan.scenario.lanes, Differences(plan, rng)
    way = lanes.shares_of(rng.random(lanes.cost.shape)) - plan.shares
    assert test.check(test.here.by_share * way, lambda h: replace(plan, shares=plan.shares + h * way), 0.02)


@pytest.mark.parametrize("features", [("products",), ("warehouses",)], ids="+".join)
@pytest.mark.parametrize("seed", range(4))
def test_a_withheld_order_is_priced_as_a_first_unit(seed, features):
    """A cap of 0 withholds an order on every path, and a tiny cap lets a first unit through."""
    plan, rng = without_caps(seed, features)
    held = (rng.random(plan.levels.shape) < 0.3) & plan.reviews & plan.scenario.points.is_retail
    plan = replace(plan, levels=np.where(held, 1e3, plan.levels), order_cap=np.where(held, 0, np.inf))
    test = Differences(plan, rng)
    terms = plan.scenario.lanes.sum_by_point(test.here.by_withheld * plan.shares) * held
    assert test.check(terms, lambda h: replace(plan, order_cap=plan.order_cap + h), 0.02)


@pytest.mark.parametrize("seed", range(4))
def test_fixed_shipments(seed):
    plan, rng = without_caps(seed)
    plan = replace(plan, policy="fixed", levels=plan.levels / 3)
    test, way = Differences(plan, rng), rng.standard_normal(plan.levels.shape)
    assert test.check(test.here.by_level * way, lambda h: replace(plan, levels=plan.levels + h * way))


def tallies(scenario, *levels):
    zeros = np.zeros((scenario["periods"], 1))
    tally = partial(Sensitivity, prices=Prices(zeros, zeros, zeros[0], zeros[:, 0]))
    plans = [plan_for(scenario, order_up_to={"shop": level}) for level in levels]
    with open_workers(1) as workers:
        return [Simulator(p.scenario, workers).run(p, 20_000, Streams(0, Purpose.SEARCH), tally) for p in plans]


@pytest.mark.parametrize("keys", [{"pack_size": 12}, {"minimum_order": 95}, {"distribution": "gamma"}], ids=str)
def test_jumps_and_tabulated_laws_have_the_right_slope_on_average(keys):
    """All levels move together, by a step that spans many jumps."""
    here, up, down = tallies(single(8, shortage_cost=9, **keys), 108, 114, 102)
    assert here.by_level.sum() / 20_000 == pytest.approx((up.costs.mean[-1] - down.costs.mean[-1]) / 12, rel=0.2)


def test_a_unit_more_costs_its_share_of_a_vehicle_on_average():
    (run,) = tallies(single(2, holding_cost=0, lane={"cost": 0, "delivery_cost": 600, "vehicle_capacity": 30}), 108)
    assert run.by_level[1, 0] / 20_000 == pytest.approx(600 / 30, rel=0.05)
