"""Demand laws, correlation, outages and random lead times, against their closed forms."""

import numpy as np
import pytest
from builders import late, plan_for, single
from scipy import stats

import simchain
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.scoring import Score
from simchain.simulation.observers.tally import Recording
from simchain.simulation.simulator import Simulator
from simchain.simulation.workers import open_workers
from simchain.validation.paths import record

RUNS = 200_000


def run(plan, replications, purpose, tally):
    with open_workers(1) as workers:
        return Simulator(plan.scenario, workers).run(plan, replications, Streams(0, purpose), tally)


def service(scenario, level):
    return simchain.replay(plan_for(scenario, order_up_to={"shop": level}), replications=RUNS).service["achieved"]


@pytest.mark.parametrize(
    ("store", "level", "chance"),
    [
        ({}, 120, stats.norm.cdf(1)),
        ({"distribution": "gamma", "sd": 50}, 150, stats.gamma.cdf(150, 4, scale=25)),
        ({"distribution": "lognormal", "sd": 100}, 150, stats.lognorm.cdf(150, np.log(2) ** 0.5, scale=100 / 2**0.5)),
        ({"distribution": "poisson", "mean": 4, "sd": None}, 7, stats.poisson.cdf(7, 4)),
        ({"distribution": "poisson", "mean": 9000, "sd": None}, 9100, stats.poisson.cdf(9100, 9000)),
        ({"distribution": "negative-binomial", "mean": 6, "sd": 18**0.5}, 9, stats.nbinom.cdf(9, 3, 1 / 3)),
        ({"distribution": "empirical", "samples": [1, 2, 2, 7.5, 9], "mean": None, "sd": None}, 7.5, 0.8),
    ],
)
def test_each_law_is_drawn_and_scored_as_itself(store, level, chance):
    assert service(single(**store), level).item() == pytest.approx(chance, abs=0.003)
    score = run(plan_for(single(**store), order_up_to={"shop": level}), 2, Purpose.SEARCH, Score)
    assert score.cells[0, 0, 0] / 2 == pytest.approx(chance, abs=2e-4)


def test_negative_draws_count_as_zero():
    plan = plan_for(single(mean=0.5, sd=0.5), order_up_to={"shop": 1})
    demand = record(plan, RUNS, seed=0).paths("demand")
    assert demand.min() == 0
    assert demand.mean() == pytest.approx(0.542, abs=0.003)
    assert plan.scenario.demand.expected.item() == pytest.approx(0.542, abs=0.0005)


def test_no_two_paths_repeat_within_or_between_purposes():
    plan = plan_for(single(2), order_up_to={"shop": 0})
    paths = np.hstack([run(plan, 10_000, purpose, Recording).paths("demand")[:, 0] for purpose in Purpose])
    assert len(np.unique(paths)) == paths.size


def test_correlation_between_stores_and_periods():
    scenario = single(3, top={"correlation": 0.4, "autocorrelation": 0.6}, products={"jam": {}, "tea": {}})
    demand = record(plan_for(scenario, order_up_to={"shop": {"jam": 0, "tea": 0}}), RUNS, seed=0).paths("demand")
    in_time, between = 0.6 ** abs(np.subtract.outer(range(3), range(3))), [[1, 0.4], [0.4, 1]]
    assert np.corrcoef(demand.reshape(6, -1)) == pytest.approx(np.kron(in_time, between), abs=0.01)
    assert demand.std(axis=2) == pytest.approx(np.full((3, 2), 20), abs=0.15)


def test_outages_start_and_last_as_stated():
    # Up in period 1: 0.8. In period 2: no outage of two periods began (0.9), and none begins (0.8). In period 3:
    # none of two periods began in period 2 (1 - 0.9 * 0.1), and none begins.
    supplier = {"outage_probability": 0.2, "outage_duration": {"1": 0.5, "2": 0.5}}
    achieved = service(single(3, supplier=supplier, sd=0), 100)
    assert achieved.tolist() == pytest.approx([0.8, 0.72, 0.728], abs=0.004)


def test_shipments_overtake_each_other():
    # With S = 100 and a demand of 100, a period succeeds only if its order and the one before have both arrived.
    scenario = single(3, lane=late({"0": 0.7, "2": 0.3}), sd=0)
    assert service(scenario, 100).tolist() == pytest.approx([0.7, 0.49, 0.49], abs=0.004)
    # In period 2, one order has arrived if the first was quick, or if the second overtook it.
    available = record(plan_for(scenario, order_up_to={"shop": 100}), RUNS, seed=0).paths("available")
    assert (available[1] == 0).mean() == pytest.approx(2 * 0.7 * 0.3, abs=0.004)


def test_one_period_too_few_gives_six_percent():
    assert service(single(6, lane=late(2)), 246.5).iloc[-1] == pytest.approx(0.06, abs=0.003)


def test_only_the_last_period_of_a_cycle_is_at_risk():
    achieved = service(single(8, review_period=4), 465.8)
    assert achieved[[3, 7]].tolist() == pytest.approx([0.95, 0.95], abs=0.002)
    assert achieved.mean() == pytest.approx(0.9875, abs=0.001)
