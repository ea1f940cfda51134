"""Yes-or-no decisions where orders are certain: published answers, and cases worked by hand."""

import numpy as np
import pytest
from builders import late, single

import simchain
from simchain import Plan, Scenario
from simchain.optimization.proposers.choices import exact

DEMAND = [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56]
SETUP = [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]
"""Wagner and Whitin's example. Its optimum of 864 orders in periods 1, 3, 5, 8, 10 and 11."""


def optimum(document, cost, **options):
    """The plan, read back from its file form, once it has been found proven and replayed at this cost."""
    plan = simchain.optimize(Scenario.from_dict(document), **options)
    assert plan.summary["feasible"]
    assert plan.summary["floor_is_bound"]
    assert plan.summary["expected_cost"] == pytest.approx(cost, rel=1e-9)
    plan = Plan.from_dict(plan.to_dict())
    result = simchain.replay(plan, replications=1_000)
    assert result.to_dict()["cost"]["total"]["mean"] == pytest.approx(cost, rel=1e-9)
    return plan


def certain(mean, **keys):
    return {"mean": mean, "sd": 0, "holding_cost": 1} | keys


def network(periods, suppliers, retailers, lanes, **top):
    return {"periods": periods, "suppliers": suppliers, "retailers": retailers, "lanes": lanes} | top


def test_cap41_with_its_fixed_costs(shared):
    numbers = np.array((shared / "data" / "cap41.txt").read_text().split(), dtype=float)
    sites, customers = numbers[2:34].reshape(16, 2), numbers[34:].reshape(50, 17)
    suppliers = {f"S{i + 1}": {"capacity": room, "fixed_cost": rent} for i, (room, rent) in enumerate(sites)}
    lanes = {f"S{i}": {f"R{j}": row[i] / row[0] for j, row in enumerate(customers)} for i in range(1, 17)}
    stores = {f"R{j}": certain(row[0]) for j, row in enumerate(customers)}
    assert optimum(network(1, suppliers, stores, lanes), 1_040_444.375).closed == ["S10", "S15", "S16"]


@pytest.mark.parametrize("options", [{}, {"method": "exact"}, {"policy": "fixed"}])
@pytest.mark.parametrize("price", ["delivery_cost", "order_cost"])
def test_wagner_and_whitin(price, options):
    lane, store = ({"cost": 0, price: SETUP}, {}) if price == "delivery_cost" else (0, {price: SETUP})
    document = single(12, lane=lane, supplier={"capacity": 140}, mean=DEMAND, sd=0, **store)
    assert (np.flatnonzero(optimum(document, 864, **options).levels) + 1).tolist() == [1, 3, 5, 8, 10, 11]


def test_products_share_a_delivery_and_the_period_is_named():
    # Together they hold 20 a period, so over 6 periods T = 2, 3 and 6 cost 330, 300 and 390. Alone, each would take 6.
    store = certain(10, review_period="auto", products={"jam": {}, "tea": {}})
    document = network(6, {"P": {}}, {"R": store}, {"P": {"R": {"cost": 0, "delivery_cost": 90}}})
    assert optimum(document, 300).review_period.tolist() == [3, 3]


def test_stock_is_built_ahead_to_save_a_vehicle():
    # Loads of 70 and 120 take three vehicles. Moving 20 forward costs 20, and saves one at 50.
    optimum(single(2, lane={"cost": 0, "delivery_cost": 50, "vehicle_capacity": 100}, mean=[70, 120], sd=0), 120)


def test_a_shipment_may_clear_a_backlog_that_has_a_cost():
    # The only order that arrives has to make up for period 1 as well, in which 10 are short.
    document = single(2, lane=late(1), mean=10, sd=0, shortage_cost=1, order_cost=100)
    optimum(document, 100 + 10, method="exact")


def test_stores_take_turns():
    # Each needs 20 every other period and the plant has 20 a period. B has stock for period 1, so it waits.
    own = {"review_period": 2, "review_start": "auto"}
    stores = {"A": certain(10, **own), "B": certain(10, initial_inventory=10, **own)}
    plan = optimum(network(4, {"P": {"capacity": 20}}, stores, {"P": {"A": 0, "B": 0}}), 30)
    assert plan.schedule.start.tolist() == [0, 1]


SOLE = network(
    1,
    {"cheap": {"capacity": 100}, "dear": {"capacity": 100}},
    {"A": certain(60, single_source=True), "B": certain(50, single_source=True)},
    {"cheap": {"A": 1, "B": 1}, "dear": {"A": 2, "B": 3}},
)


def test_sole_sources():
    assert optimum(SOLE, 60 * 2 + 50).sourcing["supplier"].tolist() == ["dear", "cheap"]


def test_sole_sources_that_cannot_fit_are_proven_so():
    document = SOLE | {"suppliers": {"cheap": {"capacity": 100}, "dear": {"capacity": 40}}}
    summary = simchain.optimize(Scenario.from_dict(document)).summary
    assert not summary["feasible"]
    assert summary["infeasibility"]["proven"]


def test_a_warehouse_closes_with_the_only_supplier_that_it_has():
    # Through the depot: 100 + 20 x 1. Direct: 20 x 4.
    lanes = {"far": {"depot": 0.5}, "depot": {"R": 0.5}, "near": {"R": 4}}
    suppliers, depot = {"far": {"fixed_cost": 100}, "near": {}}, {"depot": {"holding_cost": 1}}
    assert optimum(network(2, suppliers, {"R": certain(10)}, lanes, warehouses=depot), 80).closed == ["far", "depot"]
    assert optimum(network(2, suppliers, {"R": certain(50)}, lanes, warehouses=depot), 200).closed == []


def test_one_random_period_is_exact():
    # The level is 100 + 1.645 x 20, and 20 x 1.6657 is left. That takes two vehicles, which mean demand would not.
    document = single(lane={"cost": 0, "delivery_cost": 50, "vehicle_capacity": 120})
    summary = simchain.optimize(Scenario.from_dict(document), method="exact").summary
    assert summary["floor_is_bound"]
    assert summary["expected_cost"] == pytest.approx(133.31, abs=0.01)


def test_a_program_too_large_to_solve_proves_nothing(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_SWITCHES", 0)
    summary = simchain.optimize(Scenario.from_dict(SOLE)).summary
    assert summary["expected_cost"] == pytest.approx(170)
    assert not summary["floor_is_bound"]


def test_a_search_that_stops_short_of_its_bound_proves_nothing(monkeypatch):
    branch = exact.branch
    monkeypatch.setattr(exact, "branch", lambda *args: (found := branch(*args))._replace(bound=0.99 * found.bound))
    summary = simchain.optimize(Scenario.from_dict(SOLE), method="exact").summary
    assert summary["feasible"]
    assert not summary["floor_is_bound"]
