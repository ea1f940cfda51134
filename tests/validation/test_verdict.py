"""The verdict's two promises, measured over seeds, and the intervals that go with it."""

from types import SimpleNamespace

import numpy as np
import pytest
from builders import late, plan_for, single
from scipy import optimize, stats

import simchain
from simchain import Scenario
from simchain.validation.verdict import LOOKS, judge, share_interval

ON_TARGET = stats.norm.ppf(0.95, 100, 20)


def at_most_one_percent(errors, seeds):
    """Whether that many errors are within what a true rate of 1% gives 999 times in 1,000."""
    return errors <= stats.binom.ppf(0.999, seeds, 0.01)


def open_ended(scenario, chances, rng):
    """The verdict of a replay whose cells succeed with these probabilities."""
    count = SimpleNamespace(replications=0, cells=np.zeros((scenario.periods, 1, 1)), joint=np.zeros(scenario.periods))
    count.fill_rate = lambda padding=0, overall=False: (np.ones(1), np.zeros(1))
    for goal in LOOKS:
        count.cells[:, 0, 0] += rng.binomial(goal - count.replications, chances)
        count.replications = goal
        if (verdict := judge(scenario, count, 0.005, len(LOOKS)).overall) != "inconclusive":
            break
    return verdict


@pytest.mark.parametrize(("cells", "seeds"), [(1, 1500), (30, 800), (2000, 60)])
@pytest.mark.slow
def test_both_promises_hold_for_any_number_of_cells(cells, seeds):
    scenario, rng = Scenario.from_dict(single(cells)), np.random.default_rng(cells)
    on_target = [open_ended(scenario, np.full(cells, 0.95), rng) for _ in range(seeds)]
    assert at_most_one_percent(on_target.count("missed"), seeds)
    assert on_target.count("met") > 0.95 * seeds
    # The hardest case for the second promise: one cell only just too low, and nothing else to delay a `met`.
    one_low = [open_ended(scenario, [0.94499] + [1] * (cells - 1), rng) for _ in range(seeds)]
    assert at_most_one_percent(one_low.count("met"), seeds)
    assert one_low.count("missed") > 0.95 * seeds


def level_for_fill_rate(rate):
    z = optimize.brentq(lambda z: 20 * (stats.norm.pdf(z) - z * stats.norm.sf(z)) - 100 * (1 - rate), 0, 3)
    return 100 + 20 * z


def with_target(kind, offset):
    """A plan whose only binding target is of this kind, and whose true figure is `offset` from it."""
    if kind == "cell":
        return plan_for(single(), order_up_to={"shop": stats.norm.ppf(0.95 + offset, 100, 20)})
    if kind == "fill":
        level = level_for_fill_rate(0.98 + offset)
        return plan_for(single(service_level=0.1, fill_rate=0.98), order_up_to={"shop": level})
    scenario = single(service_level=0.1, products={"jam": {}, "tea": {}}, top={"joint_service_level": 0.9})
    level = stats.norm.ppf((0.9 + offset) ** 0.5, 100, 20)
    return plan_for(scenario, order_up_to={"shop": {"jam": level, "tea": level}})


@pytest.mark.parametrize("kind", ["cell", "fill", "joint"])
@pytest.mark.parametrize("replications", [None, 300])
@pytest.mark.slow
def test_both_promises_hold_in_real_replays(kind, replications):
    for offset, wrong, right in ((0, "missed", "met"), (-0.00501, "met", "missed")):
        plan = with_target(kind, offset)
        verdicts = [simchain.replay(plan, seed=s, replications=replications, workers=1).verdict for s in range(150)]
        assert at_most_one_percent(verdicts.count(wrong), 150)
        assert verdicts.count("inconclusive" if replications else right) > 135


def test_a_shortage_too_rare_to_have_been_seen_does_not_pass_a_fill_rate():
    plan = plan_for(
        single(supplier={"outage_probability": 0.02}, sd=0, service_level=0.1, fill_rate=0.99),
        order_up_to={"shop": 100},
    )
    assert "met" not in {simchain.replay(plan, seed=seed, replications=30).verdict for seed in range(30)}


@pytest.mark.parametrize("successes", [0, 1, 95, 100])
def test_the_interval_is_clopper_pearson(successes):
    expected = stats.binomtest(successes, 100).proportion_ci()
    assert np.ravel(share_interval(np.array([successes], float), 100)) == pytest.approx(expected)


def test_costs_and_their_interval():
    # The leftover of N(100, 20) under S = 100 has mean 20 phi(0) and variance 20^2 (1/2 - phi(0)^2).
    result = simchain.replay(plan_for(single(lane=2), order_up_to={"shop": 100}), replications=100_000)
    holding, phi = result.cost["holding"], stats.norm.pdf(0)
    assert result.cost["transport"] == pytest.approx((200, 200, 200))
    assert holding.mean == pytest.approx(20 * phi, abs=0.12)
    assert holding.high - holding.mean == pytest.approx(1.96 * 20 * ((0.5 - phi**2) / 100_000) ** 0.5, rel=0.02)
    assert result.service["fill_rate"].item() == pytest.approx(1 - 20 * phi / 100, abs=0.002)
    assert result.cost_95th_percentile == pytest.approx(200 + ON_TARGET - 100, abs=0.5)


def test_cells_before_the_first_arrival_are_warned_of_and_not_judged():
    result = simchain.replay(plan_for(single(3, lane=late(2)), order_up_to={"shop": 400}))
    assert result.verdict == "met"
    assert result.service["verdict"].tolist() == ["uncontrollable", "uncontrollable", "met"]
    assert "Uncontrollable cells are short at shop" in result.warnings[0]
    assert simchain.replay(plan_for(single(2, lane=late(2)), order_up_to={"shop": 400})).verdict == "none"


def test_the_tolerance_is_the_callers():
    plan = with_target("cell", -0.01)
    assert simchain.replay(plan).verdict == "missed"
    assert simchain.replay(plan, tolerance=0.05).verdict == "met"
