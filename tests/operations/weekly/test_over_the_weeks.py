"""The promise over the weeks, joint trips, shortages and time limits. Demand is stated, so no forecast enters."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import late, single
from scipy import stats
from weeks import network, noisy, order, quantities, stock_of, week, with_products

import simchain
from simchain import Scenario
from simchain.optimization.objective import ORDERS
from simchain.optimization.settings import Settings
from simchain.optimization.solve import solve
from simchain.simulation.simulator import todays_shipments
from simchain.simulation.workers import ThisThread

CONTINUES = {"after_horizon": "continue"}


def today(document):
    plan = solve(Scenario.from_dict(document), ThisThread(), Settings(policy="best", objective=ORDERS))
    points = plan.scenario.points
    return plan, todays_shipments(plan, 0, points.opening_position, points.initial_inventory)[1]


@pytest.mark.parametrize(("mean", "pack", "every"), [(1, 12, 1), (3, 6, 1), (0.4, 1, 1), (2.2, 6, 3)])
def test_the_level_is_the_least_that_keeps_the_target_in_the_long_run(mean, pack, every):
    """With backorders, the position after an order is equally likely anywhere within a pack above the level."""
    store = {"distribution": "poisson", "mean": mean, "sd": None, "pack_size": pack, "review_period": every}
    in_the_worst_week = stats.poisson((2 + every) * mean)
    level = next(s for s in range(99) if in_the_worst_week.cdf(s + np.arange(pack)).mean() >= 0.95)
    plan, _ = today(single(6, lane=late(2), top=CONTINUES, **store))
    assert plan.levels[0, 0] == level
    assert plan.summary["feasible"] and plan.summary["promise"] == "over the weeks"


def test_a_week_under_the_target_is_no_reason_for_a_pack_that_would_lie_for_months():
    # Four units cover three weeks of Poisson(1) only 82% of the time, but the level in the long run is 4.
    store = {"distribution": "poisson", "mean": 1, "sd": None, "pack_size": 12, "initial_inventory": 4}
    plan, shipped = today(single(3, lane=late(2), top=CONTINUES, **store))
    assert (shipped.tolist(), plan.summary["feasible"]) == ([0], True)
    assert plan.summary["worst_cell"]["service"] == pytest.approx(stats.poisson(3).cdf(4), abs=0.005)
    assert any("over the weeks" in text for text in simchain.replay(plan, replications=100).warnings)


@pytest.mark.parametrize("rationing", ["balanced", "proportional"])
def test_a_depot_with_half_of_what_is_needed_starves_no_store(rationing):
    stores = {f"s{mean}": {"distribution": "poisson", "mean": mean, "holding_cost": 1} for mean in (10, 100, 400)}
    depot = {"holding_cost": 0.5, "initial_inventory": 255, "rationing": rationing}
    lanes = {"plant": {"depot": late(2)}, "depot": dict.fromkeys(stores, 0)}
    plan, shipped = today(
        single(4, top=CONTINUES) | {"retailers": stores, "warehouses": {"depot": depot}, "lanes": lanes}
    )
    assert shipped[:3].sum() == pytest.approx(255) and (shipped[:3] / [10, 100, 400]).min() > 0.45
    assert not plan.summary["feasible"]


def hardware(washers, **options):
    """Bolts sell 100 a week and washers under one. A container takes 2,000 of either."""
    given = network(2, lane={"delivery_cost": 3500, "vehicle_capacity": 2000}, holding_cost=0.02)
    sales = with_products(Bolt=noisy(0, 100), Washer=noisy(0, 100).assign(quantity=[1, 0, 1, 0, 1] * 4))
    stock = pd.concat([stock_of(900, product="Bolt"), stock_of(washers, product="Washer")])
    return order(given, sales, stock, **options)


def test_a_washer_that_sets_off_a_container_says_so_with_the_risk_of_waiting():
    result = hardware(1, report="orders.html")
    assert result.lines["trip"].tolist()[1] == "sets off the trip"
    assert result.deliveries[["vehicles", "fullness"]].to_numpy().tolist() == [[1, pytest.approx(1, abs=0.01)]]
    assert result.lines["topped_up"][0] > 1_000
    # Its one unit is gone before the third week 70% of the time, and that week then has a sale 45% of the time.
    assert 0.25 < result.lines["risk_of_waiting"][1] < 0.45
    (reason,) = result.attention.query("kind == 'trip for little'")["reason"]
    assert "sets off a trip from P" in reason and f"likely to run out in the week of {week(2)}" in reason
    assert "is set off by Washer" in Path("orders.html").read_text(encoding="utf-8")
    terms = "forecast - lost + safety_stock - on_hand - on_order + rounding - unfilled"
    assert result.lines.eval(terms).tolist() == pytest.approx(quantities(result))


def test_no_container_goes_while_both_have_enough():
    assert hardware(9).orders.empty


def test_without_time_the_orders_are_checked_and_come_with_a_warning():
    result = hardware(1, time_limit=0)
    assert result.deliveries["vehicles"].tolist() == [1]
    assert result.plan.summary["stopped"] == "time limit"
    assert any("time limit" in text for text in result.warnings)


def test_a_backtest_shares_its_time_limit_among_the_weeks():
    given = {"sales": noisy(2, 3, 5), "stock": stock_of(9, 12), "start": week(0), "workers": 1}
    result = simchain.backtest(network(1, pack_size=6), time_limit=0, **given)
    assert any("cut the search short in 2 of 2 weeks" in text for text in result.warnings)
    assert len(result.orders)
