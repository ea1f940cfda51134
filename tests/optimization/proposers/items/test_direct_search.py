"""Items that the recursion describes only roughly."""

import numpy as np
import pytest
from builders import late, single
from scipy import stats

import simchain
from simchain import Scenario

LOST = {"shortage": "lost", "after_horizon": "continue"}
NO_TARGET = {"distribution": "poisson", "sd": None, "service_level": 0}
Z = stats.norm.ppf(0.95)


def solved(document, policy="best"):
    return simchain.optimize(Scenario.from_dict(document), policy=policy, workers=1)


def middle(plan):
    return tuple(np.median(series[6:, 0]) for series in (plan.levels, plan.reorder_point, plan.order_cap))


def test_lost_sales_get_a_cap_only_when_asked_for():
    document = single(16, lane=late(2), top=LOST, mean=5, shortage_cost=4, **NO_TARGET)
    plain, best = solved(document, "order-up-to"), solved(document)
    assert np.isinf(plain.order_cap).all() and np.isinf(best.reorder_point).all()
    # On Zipkin's bed the best level costs 4.639 a period, and the best with a cap 4.406.
    # The first two periods lose all their demand.
    for plan, known in ((plain, 4.639), (best, 4.406)):
        assert (plan.summary["expected_cost"] - 2 * 5 * 4) / 14 < known * 1.01
        assert not plan.summary["floor_is_bound"]


def test_bijvank_bhulai_and_huhs_capped_rule():
    plan = solved(single(16, lane=late(2), top=LOST, mean=5, shortage_cost=14, order_cost=5, **NO_TARGET))
    assert middle(plan) == pytest.approx((23, 17, 7), abs=1)


def test_a_supplier_that_is_open_twice_a_week():
    week = [9999, 0, 0, 9999, 0, 0, 0]
    plan = solved(single(14, lane=2, supplier={"capacity": week * 2}, order_cost=500), "order-up-to")
    levels = [300 + Z * 20 * 3**0.5, 0, 0, 400 + Z * 40, 0, 0, 0]
    assert plan.levels[:, 0] == pytest.approx(levels * 2, abs=0.15)


def test_autocorrelation_widens_the_level():
    plan = solved(single(6, lane=late(1), autocorrelation=0.5, order_cost=0.01), "order-up-to")
    assert plan.levels[:5, 0] == pytest.approx(200 + Z * 20 * 3**0.5, abs=0.4)


@pytest.mark.parametrize(("after", "level"), [(0.01, 0), (1, 1)])
def test_a_spare_unit_is_charged_for_the_periods_past_the_horizon(after, level):
    # In period 2 a unit earns 0.39 and costs 0.61 x 0.2 to hold. If it then hardly sells, holding it costs far more.
    store = NO_TARGET | {"mean": [0, 0.5, after], "holding_cost": 0.2, "shortage_cost": 1}
    assert solved(single(3, lane=late(1), top=LOST, **store)).levels[0, 0] == level


@pytest.mark.parametrize(
    "store",
    [
        {"pack_size": 48},
        {"distribution": "gamma", "sd": 60, "minimum_order": 250, "order_cost": 100},
        {"service_level": 0, "fill_rate": 0.98, "order_cost": 300},
    ],
)
def test_targets_are_met_and_not_by_much(store):
    plan = solved(single(6, lane=late(1), top={"shortage": "lost"}, initial_inventory=150, **store))
    result = simchain.replay(plan, workers=1)
    assert result.verdict == "met"
    if "fill_rate" in store:
        assert result.fill_rates["achieved"][0] < 0.983
    else:
        assert plan.summary["worst_cell"]["service"] < 0.96
