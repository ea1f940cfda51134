"""Published answers and closed forms, reached by the default method."""

import numpy as np
import pytest
from builders import late, single, transport
from scipy import stats

import simchain
from simchain import Scenario

STEEL = (
    [1400, 2600, 2900],
    [900, 1200, 600, 400, 1700, 1100, 1000],
    [[39, 14, 11, 14, 16, 82, 8], [27, 9, 12, 9, 26, 95, 17], [24, 14, 17, 13, 28, 99, 20]],
)


def solved(document, **options):
    plan = simchain.optimize(Scenario.from_dict(document), **options)
    assert plan.summary["feasible"]
    return plan


def levels(plan):
    return plan.order_up_to["order_up_to"].to_numpy()


def costs_as_published(scenario, method, cost):
    plan = simchain.optimize(scenario, method=method)
    result = simchain.replay(plan)
    assert (plan.summary["expected_cost"], result.cost["total"].mean) == pytest.approx((cost, cost), rel=1e-9)
    assert result.verdict == "met"


@pytest.mark.parametrize("method", ["hia", "exact"])
def test_dantzigs_transport_problem(method):
    """The model `trnsport` of the GAMS library."""
    costs = 0.09 * np.array([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]])
    costs_as_published(transport([350, 600], [325, 300, 275], costs), method, 153.675)


@pytest.mark.parametrize("method", ["hia", "exact"])
def test_steel_transport(method):
    """`transp.dat` of the AMPL book."""
    costs_as_published(transport(*STEEL), method, 196_200)


def test_steel_transport_has_no_room_for_safety_stock():
    summary = simchain.optimize(transport(*STEEL, sd=1)).summary
    assert not summary["feasible"]
    assert summary["infeasibility"]["proven"]
    extra = sum(entry["extra"] for entry in summary["infeasibility"]["extra_capacity"])
    assert extra == pytest.approx(7 * 1.645, rel=0.01)


def test_or_library_cap41(shared):
    """Beasley's optimum of 1040444.375 opens warehouses 1-9 and 11-14, at a fixed cost of 90000."""
    numbers = np.array((shared / "data" / "cap41.txt").read_text().split(), dtype=float)
    capacity, customers, chosen = numbers[2:34:2], numbers[34:].reshape(50, 17), [*range(9), *range(10, 14)]
    costs = (customers[:, 1:] / customers[:, :1]).T
    costs_as_published(transport(capacity[chosen], customers[:, 0], costs[chosen]), "hia", 950_444.375)


@pytest.mark.parametrize(("lead_time", "level", "cost"), [(0, 56.604, 1.9976), (4, 264.767, 4.4668)])
def test_snyder_and_shen(lead_time, level, cost):
    """Examples 4.3 and 4.4 of Fundamentals of Supply Chain Theory."""
    store = {"mean": 50, "sd": 8, "holding_cost": 0.18, "shortage_cost": 0.7, "service_level": 0.01}
    short, long = (solved(single(periods, lane=late(lead_time), **store)) for periods in (10, 12))
    assert levels(long)[: 12 - lead_time] == pytest.approx(level, abs=0.002)
    assert (long.summary["floor"] - short.summary["floor"]) / 2 == pytest.approx(cost, abs=1e-4)
    stock = simchain.replay(long, replications=200_000).service.iloc[-1]["mean_end_stock"]
    assert 0.18 * stock + 0.7 * (stock - level + 50 * (lead_time + 1)) == pytest.approx(cost, rel=0.02)


@pytest.mark.parametrize(
    ("lead_time", "target", "level"), [(0, 0.95, 132.9), (2, 0.90, 344.4), (2, 0.95, 357.0), (2, 0.99, 380.6)]
)
def test_base_stock_levels(lead_time, target, level):
    plan = solved(single(8, lane=late(lead_time, cost=1), service_level=target))
    assert levels(plan)[: 8 - lead_time] == pytest.approx(level, abs=0.05)


def test_a_review_period_of_four():
    assert levels(solved(single(12, review_period=4)))[::4] == pytest.approx(465.8, abs=0.05)


def test_negative_draws_count_as_zero():
    # Each period after the first replaces the last one's demand, whose mean is 0.542.
    plan = solved(single(11, lane=1, mean=0.5, sd=0.5, holding_cost=0.01))
    transport_cost = pytest.approx(0.5 + 1.645 * 0.5 + 10 * 0.542, rel=0.003)
    assert plan.summary["cost"]["transport"] == transport_cost
    assert simchain.replay(plan, replications=200_000).cost["transport"].mean == transport_cost


@pytest.mark.parametrize(
    ("store", "level"),
    [
        ({"distribution": "poisson", "mean": 4, "sd": None}, 8),
        ({"distribution": "negative-binomial", "mean": 6, "sd": 18**0.5}, stats.nbinom.ppf(0.95, 3, 1 / 3)),
        ({"distribution": "gamma", "sd": 50}, stats.gamma.ppf(0.95, 4, scale=25)),
        ({"distribution": "lognormal", "sd": 100}, stats.lognorm.ppf(0.95, np.log(2) ** 0.5, scale=100 / 2**0.5)),
        ({"distribution": "empirical", "samples": [*range(1, 30), 99], "mean": None, "sd": None}, 29),
    ],
)
def test_each_law_is_stocked_to_its_own_quantile(store, level):
    assert levels(solved(single(3, **store))) == pytest.approx(level, rel=0.001)


def test_counted_demand_over_a_lead_time():
    plan = solved(single(6, lane=late(2), distribution="poisson", mean=4, sd=None))
    assert levels(plan)[:4].tolist() == [stats.poisson.ppf(0.95, 12)] * 4


def test_autocorrelation_widens_the_lead_time_demand():
    plan = solved(single(5, lane=late(1), autocorrelation=0.5))
    assert levels(plan)[:4] == pytest.approx(200 + 1.64485 * 20 * 3**0.5, abs=0.05)


def test_a_fill_rate():
    plan = solved(single(4, service_level=0.1, fill_rate=0.98))
    assert levels(plan) == pytest.approx(118.0, abs=0.1)
    assert simchain.replay(plan).fill_rates["verdict"].tolist() == ["met"]


def test_a_joint_target():
    plan = solved(single(service_level=0.1, products={"jam": {}, "tea": {}}, top={"joint_service_level": 0.9}))
    assert levels(plan) == pytest.approx(132.6, abs=0.05)
    assert simchain.replay(plan).joint_service["verdict"].tolist() == ["met"]


@pytest.mark.slow
def test_a_joint_target_under_correlation():
    top = {"joint_service_level": 0.9, "correlation": 0.6}
    plan = solved(single(service_level=0.1, products={"jam": {}, "tea": {}}, top=top))
    together = stats.multivariate_normal.cdf((levels(plan) - 100) / 20, cov=[[1, 0.6], [0.6, 1]])
    assert together == pytest.approx(0.9, abs=0.001)
    assert plan.summary["floor"] is None


@pytest.mark.slow
def test_the_review_period_is_chosen(tmp_path):
    store = {"mean": 400, "sd": 120, "holding_cost": 0.5, "order_cost": 300, "review_period": "auto"}
    solved(single(62, lane=late(2), **store)).save(tmp_path / "plan.json")
    plan = simchain.load_plan(tmp_path / "plan.json")
    assert plan.to_dict()["review_period"] == {"shop": 2}
    assert levels(plan)[:60:2] == pytest.approx(1995, abs=0.5)


@pytest.mark.slow
def test_outages_call_for_a_period_of_stock_more():
    # One period in ten has no delivery, and one in a hundred is the second in a row. So demand must be covered over
    # one period with weight 0.9, and over two with weight 0.09: S = 200 + 20 sqrt(2) z(0.05 / 0.09) = 204.
    plan = solved(single(8, supplier={"outage_probability": 0.1}, initial_inventory=200))
    assert levels(plan)[2:5] == pytest.approx(204, abs=2.5)
    assert simchain.replay(plan).verdict == "met"
