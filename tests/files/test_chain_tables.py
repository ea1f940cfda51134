"""Warehouses, packs, order rules and delivery costs, to tables and back."""

import pandas as pd
import pytest

import simchain
from simchain import InputError, Plan, Scenario, load_plan, load_scenario, save_scenario
from simchain.files.export import export_plan
from simchain.files.history import read_history
from simchain.files.model_tables.frames import scenario_frames
from simchain.files.model_tables.scenario import SHAPES
from simchain.files.plans import load_plan_for
from simchain.files.vocabulary import COLUMNS
from simchain.model.documents import keys
from simchain.tabular.options import ReadOptions
from simchain.validation.alignment import align_demand

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")

CHAIN = {
    "periods": 3,
    "start": "2030-01-07",
    "period_unit": "day",
    "after_horizon": "continue",
    "products": {"tea": {"pack_size": 6, "minimum_order": 12}, "jam": {}},
    "suppliers": {"Plant": {"rationing": "balanced", "fixed_cost": 100}, "Spare": {"fixed_cost": 1.125}},
    "warehouses": {
        "Hub": {"holding_cost": 0.1, "order_days": ["Mon", "Wed"], "single_source": False},
        "North": {
            "holding_cost": [0.2, 0.3, 0.2],
            "capacity": [90, 80, 90],
            "on_order": [5],
            "outage_probability": 0.1,
            "outage_duration": {"1": 0.5, "2": 0.5},
            "rationing": "proportional",
            "fixed_cost": 7,
            "products": {"tea": {"initial_inventory": 30, "review_period": 2, "review_start": "2030-01-08"}},
        },
    },
    "retailers": {
        "Shop": {
            "holding_cost": 1,
            "single_source": True,
            "products": {
                "tea": {"mean": 5, "sd": 1, "service_level": 0, "shortage_cost": 9, "order_days": ["Tue"]},
                "jam": {"mean": 4, "sd": 1, "pack_size": 1, "review_period": 3, "review_start": 2},
            },
        }
    },
    "lanes": {
        "Plant": {"Hub": {"cost": 1, "delivery_cost": [40, 40, 60], "vehicle_capacity": 600}},
        "Spare": {"North": 3},
        "Hub": {"North": {"delivery_cost": 5, "products": {"tea": {"cost": 1}, "jam": {"cost": 2, "lead_time": 1}}}},
        "North": {"Shop": 0.5},
    },
}
PLAN = {"format": "simchain-plan", "version": 1, "scenario": CHAIN, "closed": ["Spare"]}
WEIGHTS = {"rationing_weight": {"Shop": {"tea": [1, 2.5, 1]}}}
LEVELS = {
    "order_up_to": {site: {"tea": level, "jam": 20} for site, level in (("Shop", 30), ("North", -4), ("Hub", 50))},
    "reorder_point": {"Shop": {"tea": [10, None, -2]}},
    "order_cap": {"Hub": {"jam": [None, 0, 8]}},
    "review_period": {"Shop": {"jam": 2}},
    "review_start": {"Shop": {"jam": 1}, "North": {"tea": 1}},
}
SHIPMENTS = {"policy": "fixed", "shipments": {"Shop": {"tea": {"North": [0, 12, 0]}}, "Hub": {"jam": {"Plant": 4}}}}


def test_every_scenario_key_has_a_column():
    assert set(SHAPES["warehouses"].keys) == set(keys.WAREHOUSE_KEYS)
    assert {*keys.SETTING_KEYS, *(key for shape in SHAPES.values() for key in shape.keys)} <= set(COLUMNS)


@pytest.mark.parametrize("form", ["s.xlsx", "s"])
def test_a_chain_comes_back_whole(tmp_path, form):
    save_scenario(Scenario.from_dict(CHAIN), tmp_path / form)
    assert load_scenario(tmp_path / form).to_dict() == CHAIN


def test_a_chain_from_frames():
    assert load_scenario(scenario_frames(Scenario.from_dict(CHAIN))).to_dict() == CHAIN


@pytest.mark.parametrize("form", ["p.xlsx", "p"])
@pytest.mark.parametrize("decisions", [LEVELS, SHIPMENTS], ids=["levels", "shipments"])
def test_a_plan_comes_back_whole(tmp_path, form, decisions):
    plan = Plan.from_dict(PLAN | WEIGHTS | decisions)
    export_plan(plan, {}, tmp_path / form)
    assert load_plan(tmp_path / form).to_dict() == plan.to_dict()


DEMAND = "store,period,mean,sd,holding_cost\nB1,1,9,1,1\nB2,1,9,1,1\n"


@pytest.mark.parametrize("lanes", ["from,to,cost\nA1,W,1\nW,B1,2\nW,B2,3\n", ",W,B1,B2\nA1,1,,\nW,,2,3\n"])
@pytest.mark.parametrize("name", ["warehouses", "Depots"])
def test_warehouses_between_suppliers_and_demand(folder, lanes, name):
    path = folder(retailers=None, demand=DEMAND, lanes=lanes, **{name: "DC,holding cost,MOQ\nW,0.5,20\n"})
    document = load_scenario(path).to_dict()
    assert document["warehouses"] == {"W": {"holding_cost": 0.5, "minimum_order": 20}}
    assert document["lanes"] == {"A1": {"W": 1}, "W": {"B1": 2, "B2": 3}}


@pytest.mark.parametrize(
    "tables",
    [
        {"suppliers": None, "warehouses": "warehouse,capacity\nA1,320\nA2,\n"},
        {"retailers": None, "warehouses": "warehouse,holding_cost\nB1,1.5\nB2,2\n"},
        {"warehouses": "warehouse,holding_cost\n"},
    ],
)
def test_warehouses_may_be_either_end_of_two_tiers(folder, document, tables):
    assert load_scenario(folder(**tables)).to_dict() == document


def ordering_on(folder, days):
    retailers = f"retailer,holding_cost,order days\nB1,1,{days}\nB2,1,\n"
    return folder(retailers=retailers, settings="key,value\nstart,2030-01-07\nperiod_unit,day\n")


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Mon/Thu", ["Mon", "Thu"]),
        ("Monday and Friday", ["Monday", "Friday"]),
        ("Sat-Mon", ["Sat", "Sun", "Mon"]),
        ("Mon-Wed-Fri", ["Mon", "Wed", "Fri"]),
        *((f"Tue{through}Thu; Sat", ["Tue", "Wed", "Thu", "Sat"]) for through in ("\u2014", "..", ". - ", " To ")),
    ],
)
def test_order_days(folder, cell, days):
    assert load_scenario(ordering_on(folder, cell)).to_dict()["retailers"]["B1"]["order_days"] == days


@pytest.mark.parametrize("cell", ["Mon -> Fri", "Mon-Frog", "Mon-"])
def test_order_days_that_are_neither_a_list_nor_a_range(folder, cell):
    with pytest.raises(InputError, match=r"row 2, column order days.*list one or more weekdays"):
        load_scenario(ordering_on(folder, cell))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"retailers": "store,holding_cost,single_source\nB1,1,maybe\nB2,1,\n"},
            "row 2, column single_source.*yes or no",
        ),
        ({"warehouses": "warehouse,holding_cost\nW,1\n"}, "warehouses.csv, row 2.*no lane leads to 'W'"),
        ({"warehouses": "warehouse,capacity\nW,1\n"}, "has no holding_cost column"),
    ],
)
def test_faults_name_their_cell(folder, tables, message):
    with pytest.raises(InputError, match=message):
        load_scenario(folder(**tables))


SHOP = {
    "periods": 5,
    "suppliers": {"A": {}},
    "retailers": {"B": {"mean": 10, "sd": 0, "holding_cost": 1, "initial_inventory": 25}},
    "lanes": {"A": {"B": 1}},
}


@pytest.mark.parametrize(
    ("rule", "orders"),
    [
        # The positions at the reviews are 25, 15, 5 (then filled to 30), 20, 10.
        ("store,min,max\nB,10,30\n", [0, 0, 25, 0, 20]),
        ("store,s,S\nB,10,30\n", [0, 0, 25, 0, 20]),
        # And here 25, 15, 5 (then 18 more), 13, 3.
        ("store,r,Q\nB,10,18\n", [0, 0, 18, 0, 18]),
    ],
)
def test_a_planners_rule_is_replayed(write, tmp_path, rule, orders):
    scenario, file = Scenario.from_dict(SHOP), write("rule.csv", rule)
    save_scenario(scenario, tmp_path / "all")
    write("all/levels.csv", rule)
    book = write("rule.xlsx", {"Sheet1": [line.split(",") for line in rule.split()]})
    for plan, own in ((file, scenario), (book, scenario), (pd.read_csv(file), scenario), (tmp_path / "all", None)):
        assert simchain.replay(plan, scenario=own, replications=1, workers=1).trace().ordered.tolist() == orders


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("store,min,max\nB,40,30\n", "row 2, column min: 40 is above the level of 30"),
        ("store,order_quantity\nB,40\n", "row 2, column order_quantity: needs a reorder_point"),
        ("store,min,max,order_quantity\nB,1,9,40\n", "one or the other"),
    ],
)
def test_a_rule_that_cannot_be_played(write, rule, message):
    with pytest.raises(InputError, match=f"rule.csv: .*{message}"):
        simchain.replay(write("rule.csv", rule), scenario=Scenario.from_dict(SHOP))


def test_dated_levels_follow_the_scenarios_calendar_however_that_is_spelled():
    scenario = Scenario.from_dict(SHOP | {"periods": 5.0, "start": "2030-01-07", "period_unit": "Week"})
    rule = pd.DataFrame({"store": "B", "date": [None, "2030-01-21"], "max": [30, 50]})
    assert load_plan_for(scenario, rule, ReadOptions()).levels[:, 0].tolist() == [30, 30, 50, 30, 30]


def test_a_warehouse_has_no_demand_and_so_no_gaps():
    sales = pd.DataFrame([["tea", 1, 2, 3], ["jam", 4, 5, 6]], columns=["sku", 1, 2, 3])
    path = align_demand(read_history(sales), Scenario.from_dict(CHAIN))
    assert (path.demand[0].tolist(), path.notes) == ([4, 1, 0, 0, 0, 0], ())
