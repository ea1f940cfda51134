"""Items whose position tells all about their stock, against published optima and closed forms."""

import numpy as np
import pytest
from builders import late, single
from scipy import stats

import simchain
from simchain import Scenario

POISSON = {"distribution": "poisson", "sd": None}
NO_TARGET = POISSON | {"service_level": 0}


def solved(document, policy="best"):
    return simchain.optimize(Scenario.from_dict(document), policy=policy, workers=1)


def test_changing_demand_gets_the_known_rules_and_a_proof():
    plan = solved(single(4, mean=[20, 40, 60, 40], shortage_cost=10, order_cost=100, **NO_TARGET))
    assert plan.reorder_point[:, 0].tolist() == [15, 28, 55, 28]
    assert plan.levels[:, 0].tolist() == [67, 49, 109, 49]
    assert plan.summary["floor_is_bound"]
    assert plan.summary["expected_cost"] == pytest.approx(332.177, abs=0.001)


@pytest.mark.parametrize(("mean", "rule"), [(10, (6, 40)), (21, (15, 65))])
def test_trade_that_goes_on_gets_zheng_and_federgruens_rule_to_its_last_period(mean, rule):
    top = {"after_horizon": "continue"}
    plan = solved(single(3, top=top, mean=mean, shortage_cost=9, order_cost=64, **NO_TARGET))
    assert plan.reorder_point[:, 0] == pytest.approx(rule[0], abs=1)
    assert plan.levels[:, 0] == pytest.approx(rule[1], abs=1)
    assert not plan.summary["floor_is_bound"]


def test_the_default_policy_adds_no_triggers_and_claims_no_proof_where_they_would_save():
    document = single(8, mean=10, shortage_cost=9, order_cost=64, **NO_TARGET)
    plain, best = solved(document, "order-up-to"), solved(document)
    assert np.isinf(plain.reorder_point).all() and np.isinf(plain.order_cap).all()
    assert not plain.summary["floor_is_bound"]
    assert plain.summary["floor"] == pytest.approx(best.summary["expected_cost"])
    # Ordering in every period would cost 8 x 64 in orders alone.
    assert best.summary["expected_cost"] < plain.summary["expected_cost"] < 0.7 * 8 * 64


@pytest.mark.parametrize("as_delivery", [False, True])
def test_wagner_and_whitin(as_delivery):
    prices = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
    priced = {"lane": {"cost": 0, "delivery_cost": prices}} if as_delivery else {"order_cost": prices}
    plan = solved(single(12, mean=[69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56], sd=0, **priced), "order-up-to")
    assert plan.summary["expected_cost"] == pytest.approx(864)
    assert plan.summary["floor_is_bound"]
    assert (np.flatnonzero(plan.levels[:, 0]) + 1).tolist() == [1, 3, 5, 8, 10, 11]


def test_a_service_level_gets_the_least_whole_level_for_lead_time_and_review_period():
    plan = solved(single(9, lane=late(1), mean=3, review_period=2, **POISSON), "order-up-to")
    assert plan.levels[:7:2, 0].tolist() == [stats.poisson(9).ppf(0.95)] * 4
    assert plan.summary["worst_cell"]["service"] == pytest.approx(stats.poisson(9).cdf(14), abs=1e-3)


def test_an_open_order_that_comes_later_is_no_help_now():
    plan = solved(single(3, mean=3, on_order=[0, 0, 5], **POISSON), "order-up-to")
    assert plan.levels[:2, 0].tolist() == [stats.poisson(3).ppf(0.95) + 5] * 2


def test_no_triggers_where_they_save_nothing():
    plan = solved(single(5, mean=4, shortage_cost=9, **NO_TARGET))
    assert plan.levels[:, 0].tolist() == [stats.poisson(4).ppf(0.9)] * 5
    assert np.isinf(plan.reorder_point).all() and np.isinf(plan.order_cap).all()


def test_a_fill_rate_is_met_without_raising_every_whole_level():
    # Levels of 6 and 7 serve 95.1% and 97.9% of a Poisson demand of 4.
    plan = solved(single(10, top={"shortage": "lost"}, mean=4, fill_rate=0.964, **NO_TARGET), "order-up-to")
    assert sorted(plan.levels[:, 0]) == [6] * 5 + [7] * 5


@pytest.mark.parametrize(("lumps", "bought"), [({"pack_size": 12}, 36), ({"minimum_order": 40}, 40)])
def test_certain_demand_is_bought_in_the_least_lumps_that_cover_it(lumps, bought):
    plan = solved(single(3, lane=100, mean=10, sd=0, **lumps))
    assert plan.summary["cost"]["transport"] == pytest.approx(100 * bought)
    assert plan.summary["feasible"]
