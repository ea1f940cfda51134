"""A search that may give targets up gives up only those that cannot be had."""

import pytest
from builders import late, single

import simchain
from simchain import Scenario
from simchain.optimization.objective import ORDERS, PLAN, SHARING
from simchain.optimization.settings import Settings
from simchain.optimization.solve import solve
from simchain.simulation.workers import ThisThread

pytestmark = pytest.mark.slow


def slow_movers(**in_depot):
    """Eight stores that sell 2 to 9 a week, in packs of 24. A product's depot with 2,000 can serve any orders."""
    store = {"distribution": "poisson", "holding_cost": 0.05, "products": {name: {} for name in in_depot}}
    stores = {f"S{mean}": store | {"mean": mean, "initial_inventory": 2 * mean} for mean in range(2, 10)}
    depot = {"holding_cost": 0.02, "products": {name: {"initial_inventory": stock} for name, stock in in_depot.items()}}
    lanes = {"Plant": {"Depot": late(2, cost=1)}, "Depot": {name: late(1, cost=0.1) for name in stores}}
    sites = {"suppliers": {"Plant": {}}, "warehouses": {"Depot": depot}, "retailers": stores, "lanes": lanes}
    return Scenario.from_dict({"periods": 5, "products": {name: {"pack_size": 24} for name in in_depot}} | sites)


def worst_service(scenario):
    plan = solve(scenario, ThisThread(), Settings(objective=SHARING))
    cells = simchain.replay(plan, replications=20_000, workers=1).service
    return plan.summary["feasible"], cells[cells["period"] > 1].groupby("product")["achieved"].min()


@pytest.mark.usefixtures("light_effort")
def test_a_shortage_of_one_product_costs_another_no_target():
    feasible, worst = worst_service(slow_movers(A=2_000, B=24))
    assert not feasible and worst["A"] > 0.943 > worst["B"]


@pytest.mark.parametrize("objective", [PLAN, ORDERS])
def test_a_deep_shortage_is_shared_although_far_stores_cost_more_to_serve(objective):
    stores = {
        f"s{cost}": {"mean": mean, "sd": mean / 5, "holding_cost": 1} for cost, mean in ((1, 200), (5, 50), (9, 100))
    }
    document = single(2, supplier={"capacity": 210}, top={"shortage": "lost", "after_horizon": "continue"})
    document |= {"retailers": stores, "lanes": {"plant": {name: int(name[1:]) for name in stores}}}
    plan = solve(Scenario.from_dict(document), ThisThread(), Settings(policy="best", objective=objective))
    served = simchain.replay(plan, replications=4_000, workers=1).service["fill_rate"]
    assert not plan.summary["feasible"]
    assert served.tolist() == pytest.approx([210 / 350] * 6, abs=0.06)
