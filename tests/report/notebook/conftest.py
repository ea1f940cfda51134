import pytest
from builders import plan_for
from stores import two_plants

import simchain


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """One of each kind, for two retailers whose names look like markup and mathematics."""
    names = ["<b>$x$", r"$\bad{$"]
    scenario = two_plants(*names, "<b>shops")
    plan = plan_for(scenario, order_up_to=dict(zip(names, [700, 100], strict=True)))
    folder = tmp_path_factory.mktemp("notebook")
    (folder / "stock.csv").write_text("retailer,on_hand,in_transit\n" + "".join(f"{name},0,0\n" for name in names))
    (folder / "sales.csv").write_text(
        "retailer,period,quantity\n" + "".join(f"{names[0]},{t},{40 + t % 5}\n" for t in range(1, 25))
    )
    backordered = simchain.Scenario.from_dict(scenario | {"shortage": "backorder"})
    quick = {"replications": 200, "workers": 1}
    store = {"*": {"holding_cost": 1, "mean": 0, "sd": 0}}
    network = {"periods": 1, "suppliers": {"P": {}}, "retailers": store, "lanes": {"P": {"*": 1}}, "name": "<b>shops"}
    network, week = simchain.Scenario.from_dict(network), {"sales": folder / "sales.csv", "workers": 1}
    return {
        "orders": simchain.order(network, stock=folder / "stock.csv", **week),
        "backtest": simchain.backtest(network, start=24, **week),
        "scenario": plan.scenario,
        "plan": plan,
        "replay": simchain.replay(plan, **quick),
        "sweep": simchain.sweep(backordered, service=[0.6, 0.7], method="exact", policy="fixed", **quick),
        "stress": simchain.stress(plan, demand=[1.2], sd=[], outage=0, **quick),
        "comparison": simchain.compare(plan.scenario, {"<b>mine": plan}, method="none", **quick),
        "dispatch": simchain.dispatch(plan, period=1, stock=folder / "stock.csv"),
        "fit": simchain.fit(folder / "sales.csv", 2),
    }
