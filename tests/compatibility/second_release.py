"""What the second release added, and the script that recorded it, in saved_second/.

To record again, run `python -P -m compatibility.second_release` with PYTHONPATH set to a checkout of commit 3b6182a and
to tests/. Never record from later code. What the optimizer chooses is not guarded: its plans are, once they are saved.
"""

import datetime
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import tomli_w
from compatibility import released
from compatibility.released import FORMS, members, options, printed_keys, written_headings

import simchain

SAVED = Path(__file__).with_name("saved_second")

CHAIN = {
    "name": "Hub and depot",
    "periods": 5,
    "start": "2030-01-07",
    "period_unit": "week",
    "after_horizon": "continue",
    "service_level": 0.9,
    "products": {"tea": {"pack_size": 6}, "jam": {"pack_size": 4, "minimum_order": 12, "capacity_use": 2}},
    "suppliers": {"Plant": {"capacity": 400}},
    "warehouses": {
        "Hub": {"holding_cost": 0.1, "initial_inventory": 200, "on_order": [0, 60], "capacity": 260},
        "Depot": {"holding_cost": 0.3, "initial_inventory": 90, "rationing": "balanced", "order_cost": 10},
    },
    "retailers": {
        "001": {
            "holding_cost": 1,
            "initial_inventory": 70,
            "products": {"tea": {"mean": 40, "sd": 10}, "jam": {"mean": 5, "distribution": "poisson"}},
        },
        "Hill": {
            "holding_cost": 1,
            "initial_inventory": 50,
            "products": {"tea": {"mean": 25, "sd": 8, "pack_size": 12}},
        },
    },
    "lanes": {
        "Plant": {"Hub": {"cost": 1, "lead_time": {"1": 0.8, "2": 0.2}, "delivery_cost": 30, "vehicle_capacity": 100}},
        "Hub": {"Depot": {"cost": 0.4, "lead_time": 1}, "Hill": 1.5},
        "Depot": {"001": 0.5, "Hill": {"cost": 0.6, "delivery_cost": 4}},
    },
}
SITES = {
    "periods": 8,
    "start": "2030-01-07",
    "period_unit": "day",
    "service_level": 0.9,
    "suppliers": {"Old": {"fixed_cost": 900, "capacity": 300}, "New": {"fixed_cost": 5}, "Spare": {"capacity": 40}},
    "warehouses": {"Shed": {"holding_cost": 0.2, "fixed_cost": 700}},
    "retailers": {
        "North": {"mean": 30, "sd": 8, "holding_cost": 0.5, "order_days": ["Mon", "Thu"], "single_source": True},
        "South": {
            "mean": 20,
            "sd": 5,
            "holding_cost": 0.5,
            "review_period": 2,
            "review_start": 2,
            "initial_inventory": 35,
        },
    },
    "lanes": {
        "Old": {"North": 1.8, "South": 1.9, "Shed": 0.5},
        "New": {"North": {"cost": 2, "delivery_cost": 12}, "South": 2.2},
        "Spare": {"North": 2.1, "South": 2},
        "Shed": {"South": 0.5},
    },
}
SCENARIOS = {"chain": CHAIN, "sites": SITES}
PLANS = [("chain", "best"), ("chain", "rule"), ("sites", "order-up-to")]
EXPORTS = [("chain", "rule", ""), ("chain", "best", ".xlsx"), ("sites", "order-up-to", ".xlsx")]

_RULE = """retailer,product,reorder_point,order_up_to,order_cap,rationing_weight
001,tea,50,75,48,2
001,jam,6,18,,
Hill,tea,,45,36,1
Depot,tea,150,260,,
Depot,jam,,40,,
Hub,tea,,420,240,
Hub,jam,30,70,,
"""
_NETWORK = {
    "name": "Fen Stores",
    "period_unit": "week",
    "products": {"tea": {"pack_size": 6}, "jam": {}},
    "suppliers": {"Plant": {"capacity": 900}},
    "warehouses": {"Depot": {"holding_cost": 0.3}},
    "retailers": {"*": {"holding_cost": 1}},
    "lanes": {
        "Plant": {"Depot": {"cost": 2, "lead_time": {"1": 0.5, "2": 0.5}, "delivery_cost": 5, "vehicle_capacity": 500}},
        "Depot": {"*": {"cost": 1, "lead_time": 1}},
    },
}
_SHOP = {
    "period_unit": "week",
    "suppliers": {"Plant": {"capacity": 900}},
    "retailers": {"*": {"holding_cost": 1, "pack_size": 6}},
    "lanes": {"Plant": {"*": {"cost": 2, "lead_time": 1, "delivery_cost": 1}}},
}
TODAY = datetime.date(2090, 1, 2)
_PROMISED = {
    "Scenario": "from_dict to_dict name periods",
    "Plan": "from_dict to_dict save on scenario policy closed summary order_up_to sourcing shipments",
    "Orders": "date feasible cost currency warnings notes plan save to_dict "
    "orders lines attention suppliers deliveries",
    "Backtest": "periods in_stock fill_rate stock cost currency warnings notes by_period by_retailer orders baselines "
    "plot to_dict",
}
_FIT = {"unit": "week", "absent": "auto", "distribution": "auto", "skip_short": False, "holidays": "GB", "clean": True}
_READING = dict.fromkeys(["encoding", "separator", "decimal", "date_order", "duplicates", "sheet", "in_stock"])
_COLUMNS = {"retailer_column": "store", "product_column": "product", "date_column": "week", "quantity_column": "units"}


def figures(plan, name):
    return released.figures(plan, name, SAVED)


def names():
    return released.names(_PROMISED)


def _small_week():
    """One store with packs, which is quick to order for."""
    Path("shop.toml").write_text(tomli_w.dumps(_SHOP))
    Path("count.tsv").write_text("store\tproduct\ton_hand\n001\ttea\t0\n001\tjam\t0\n")
    sales = pd.read_csv(SAVED / "sales.csv", dtype=str)
    sales[sales["store"] == "001"].to_csv("sold.tsv", sep="\t", index=False)
    return TODAY - datetime.timedelta(weeks=2)


def columns():
    """The columns of the results' tables. The calls also use every keyword that no signature shows."""
    start, quick = _small_week(), {"replications": 100, "workers": 1}
    week = {"sales": "sold.tsv", "workers": 1, "driver": (), "ignore_column": (), **_FIT, **_READING, **_COLUMNS}
    chain, sites = (simchain.load_plan(SAVED / f"{name}.json") for name in ("chain.rule", "sites.order-up-to"))
    backtest = simchain.backtest("shop.toml", **week, from_=start)
    results = {
        "chain": chain,
        "chain replay": simchain.replay(chain, **quick),
        "sites replay": simchain.replay(sites, **quick),
        "dispatch": simchain.dispatch(chain, period=1, stock=SAVED / "stock.csv"),
        "fit": simchain.fit(SAVED / "sales.csv", 2, **_FIT, **_READING, **_COLUMNS),
        "order": simchain.order("shop.toml", stock="count.tsv", **week),
        "backtest": backtest,
    }
    for case, result in results.items():
        for name in members(type(result), _PROMISED):
            if isinstance(table := getattr(result, name), pd.DataFrame):
                yield from (f"{case}.{name}: {column}" for column in table)
    yield from (f"backtest.baselines: {rule}" for rule in backtest.baselines)


def outputs():
    """The keys that --json prints, and the headings of the files that commands write, in the current folder."""
    start, quick = _small_week(), ["--replications", 100, "--workers", 1]
    week, rule = ["shop.toml", "--sales", "sold.tsv", "--workers", 1], SAVED / "chain.rule.json"
    for case, words in {
        "check": ["check", SAVED / "chain.toml"],
        "network": ["check", SAVED / "network.toml"],
        "chain": ["replay", rule, *quick, "--trace", "trace.csv", "--export", "chain"],
        "sites": ["replay", SAVED / "sites.order-up-to.json", *quick, "--export", "sites"],
        "dispatch": ["dispatch", rule, "--period", 1, "--stock", SAVED / "stock.csv", "-o", "shipments.csv"],
        "fit": ["fit", SAVED / "sales.csv", "--periods", 2],
        "order": ["order", *week, "--stock", "count.tsv", "-o", "orders.csv"],
        "workbook": ["order", *week, "--stock", "count.tsv", "-o", "orders.xlsx"],
        "backtest": ["backtest", *week, "--from", start],
    }.items():
        yield from printed_keys(case, words)
    yield from written_headings()
    for sheet in openpyxl.load_workbook("orders.xlsx"):
        headings = next(row for row in sheet.values if row[0] == "supplier")
        yield from (f"orders.xlsx, {sheet.title}: {heading}" for heading in headings)


INTERFACES = [names, options, columns, outputs]


def _record_plans():
    for name, document in SCENARIOS.items():
        for form in FORMS:
            simchain.save_scenario(simchain.Scenario.from_dict(document), SAVED / f"{name}{form}")
    (SAVED / "rule.csv").write_text(_RULE)
    for name, policy in PLANS:
        if policy == "rule":
            plan = simchain.replay(SAVED / "rule.csv", scenario=SAVED / f"{name}.toml", replications=50).plan
        else:
            plan = simchain.optimize(SAVED / f"{name}.toml", policy=policy, workers=1, time_limit=60)
        plan.save(SAVED / f"{name}.{policy}.json")
        if not (path := SAVED / f"{name}.path.csv").exists():
            released.write_demand_path(plan, path)
        released.write_json(SAVED / f"{name}.{policy}.figures.json", figures(plan, name))
    for name, policy, form in EXPORTS:
        simchain.replay(SAVED / f"{name}.{policy}.json", replications=50, export=SAVED / f"{name}-{policy}{form}")


def _record_week():
    sold, counted = ["week,store,product,units"], ["retailer,product,on_hand"]
    for store, product, rate in (("001", "tea", 40), ("001", "jam", 5), ("Hill", "tea", 25)):
        sold += [f"{TODAY - datetime.timedelta(weeks=back)},{store},{product},{rate}" for back in range(12, 0, -1)]
        counted.append(f"{store},{product},{rate}")
    counted += ["Depot,tea,100", "Depot,jam,9", "Hub,tea,200", "Hub,jam,30"]
    (SAVED / "sales.csv").write_text("\n".join(sold) + "\n")
    (SAVED / "stock.csv").write_text("\n".join(counted) + "\n")
    (SAVED / "network.toml").write_text(tomli_w.dumps(_NETWORK))
    files = {"sales": SAVED / "sales.csv", "stock": SAVED / "stock.csv", "plan": SAVED / "week.order.json"}
    orders = simchain.order(SAVED / "network.toml", **files, output=SAVED / "orders.csv", workers=1)
    orders.save(SAVED / "orders.xlsx")
    released.write_demand_path(orders.plan, SAVED / "week.path.csv")
    released.write_json(SAVED / "week.order.figures.json", figures(orders.plan, "week"))


if __name__ == "__main__":
    shutil.rmtree(SAVED, ignore_errors=True)
    SAVED.mkdir()
    _record_plans()
    _record_week()
    released.write_interfaces(INTERFACES, SAVED)
