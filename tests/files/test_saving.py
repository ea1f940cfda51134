import csv
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from builders import plan_for, single
from hypothesis import given, settings
from hypothesis import strategies as st

from simchain import InputError, Scenario, load_plan, load_scenario
from simchain._errors import InputWarning
from simchain.files.export import check_export, export_plan
from simchain.files.scenarios import save_scenario
from simchain.tabular.cells import as_text, guarded
from simchain.tabular.writing import write_csv, write_tables

pytestmark = pytest.mark.filterwarnings("error::simchain._errors.InputWarning")

FORMS = ["s.toml", "s.json", "s.xlsx", "s"]
NAMES = [
    *("1", "01", "1.0", "1,5", "NA", "São Paulo", "=1+2", "'=1", "-5", "@x", "</script>", " padded ", "a\r\nb", 'a"b'),
    *("a;=b", "\x1b[31m", "_x0041_", "#N/A", "store", "Store", "cost", "2030-01-07", "TRUE", "(a)", "Total"),
]
RICH = {
    "name": "=Everything",
    "periods": 3,
    "start": "2030-01-07",
    "period_unit": "week",
    "shortage": "backorder",
    "service_level": [0.9, 0.95, 0.99],
    "joint_service_level": 0.8,
    "correlation": 0.25,
    "products": {"tea": {"capacity_use": 0.1 + 0.2}, "01": {}},
    "suppliers": {
        "A": {"capacity": [0, 1e15, 1e-9], "outage_probability": 0.02, "outage_duration": {"1": 0.5, "4": 0.5}},
        "B": {},
    },
    "retailers": {
        "R": {
            "holding_cost": [1, 2, 3],
            "on_order": [7],
            "products": {
                "tea": {"distribution": "empirical", "samples": [0, 3, 3, 1.125], "review_period": "auto"},
                "01": {"distribution": "poisson", "mean": [1, 2, 4], "on_order": [0, 1.234, 0, 9], "fill_rate": 0.9},
            },
        },
        "S": {
            "sd": 1.234,
            "products": {"tea": {"mean": 5, "holding_cost": 0, "initial_inventory": -2, "autocorrelation": -0.5}},
        },
    },
    "lanes": {
        "A": {"R": {"cost": [1, 2, 1], "lead_time": {"0": 0.25, "2": 0.75}}, "S": 0},
        "B": {"R": {"products": {"tea": {"cost": 2, "lead_time": 1}}}},
    },
}


def network(names):
    return {
        "periods": 2,
        "suppliers": {name: {"capacity": 1.234} for name in names},
        "retailers": {name: {"mean": [1, 2 + n], "sd": 1, "holding_cost": 1} for n, name in enumerate(names)},
        "lanes": {name: {name: 1} for name in names},
    }


def round_trip(document, path):
    save_scenario(Scenario.from_dict(document), path)
    return load_scenario(path)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("document", [RICH, network(NAMES)], ids=["keys", "names"])
def test_nothing_is_lost(tmp_path, form, document):
    assert round_trip(document, tmp_path / form).to_dict() == document


@pytest.mark.parametrize("form", ["s.toml", "s"])
@pytest.mark.parametrize("unread", [{"mean": [1, 2]}, {"mean": None}, {"samples": 4}])
def test_a_default_that_every_product_overrides_is_no_obstacle(tmp_path, form, unread):
    document = single(3, products={"tea": {"mean": 4}})
    document["retailers"]["shop"] |= unread
    assert round_trip(document, tmp_path / form).demand.mean.tolist() == [[4]] * 3


@pytest.mark.parametrize("name", NAMES)
def test_a_name_survives_alone(tmp_path, name):
    assert round_trip(network([name]), tmp_path).to_dict() == network([name])


@settings(derandomize=True, max_examples=500, deadline=None)
@given(st.text("'\"=- a\t\xa0\u0301", min_size=1, max_size=6), st.booleans())
def test_guarding_is_undone(text, typed_cell):
    assert as_text(guarded(text, typed_cell)) == text


@pytest.mark.parametrize("form", ["s.xlsx", "s"])
def test_shared_lane_values_reach_their_products(tmp_path, form):
    lanes = {
        "A": {"R": {"cost": 2, "lead_time": 1, "products": {"tea": {}}}, "S": 1},
        "B": {"R": {"products": {"01": 4}}},
    }
    found = round_trip(RICH | {"lanes": lanes}, tmp_path / form).lanes
    assert found.cost[0].tolist() == [4, 2, 1]
    assert found.longest_lead.tolist() == [0, 1, 0]


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"name": ["=1+2", "-x", "a"], "stock": [-2.5, math.nan, 3.0]})
    write_csv(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "name,stock\n'=1+2,-2.5\n'-x,\na,3\n"
    write_tables({"t": frame}, tmp_path / "t.xlsx")
    row = openpyxl.load_workbook(tmp_path / "t.xlsx")["t"][2]
    assert [(cell.value, cell.data_type) for cell in row] == [("=1+2", "s"), (-2.5, "n")]


def test_a_failed_write_changes_no_table(tmp_path):
    write_tables({"a": pd.DataFrame({"x": [1]})}, tmp_path)
    (tmp_path / "b.csv").mkdir()
    with pytest.raises(InputError, match=r"b\.csv"):
        write_tables({"a": pd.DataFrame({"x": [2]}), "b": pd.DataFrame({"x": [2]})}, tmp_path)
    assert (tmp_path / "a.csv").read_text() == "x\n1\n"
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.csv", "b.csv"]


def test_saving_over_a_folder_sets_stale_tables_aside(tmp_path, write, document):
    save_scenario(Scenario.from_dict(RICH), tmp_path)
    write("Lanes.xlsx", "old")
    write("notes.txt", "mine")
    with pytest.warns(InputWarning, match=r"\.bak"):
        assert round_trip(document, tmp_path).to_dict() == document
    assert {file.name for file in tmp_path.glob("*.bak")} == {"products.csv.bak", "samples.csv.bak", "Lanes.xlsx.bak"}
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("form", ["p.xlsx", "p"])
@pytest.mark.parametrize(
    "decisions",
    [
        {
            "order_up_to": {"R": {"tea": [1, 2 / 3, 0], "01": 4}, "S": {"tea": 1.234}},
            "review_period": {"R": {"tea": 2}},
            "sourcing": {"R": {"tea": {"A": [0.25, 1, 0], "B": [0.75, 0, 1]}}},
        },
        {"policy": "fixed", "shipments": {"R": {"tea": {"A": [1, 0, 2], "B": 3}}}},
        {"policy": "fixed", "shipments": {}},
    ],
)
def test_an_export_is_the_same_plan(tmp_path, form, decisions):
    plan = plan_for(RICH, **decisions)
    export_plan(plan, {"costs": pd.DataFrame({"cost": [1.0]})}, tmp_path / form)
    assert load_plan(tmp_path / form).to_dict() == plan.to_dict()


def test_edited_levels_are_replayed_without_the_old_summary(tmp_path, document):
    export_plan(plan_for(document, order_up_to={"B1": 5, "B2": 6}, summary={"feasible": True}), {}, tmp_path)
    levels = tmp_path / "levels.csv"
    with levels.open() as file:
        assert next(csv.reader(file)) == ["retailer", "period", "order_up_to"]
    levels.write_text(levels.read_text().replace("B1,2,5", "B1,2,50"))
    edited = load_plan(tmp_path)
    np.testing.assert_array_equal(edited.levels, [[5, 6], [50, 6]])
    assert not edited.summary
    levels.write_text(levels.read_text().replace("B1,2,50", "B1,2,-1"))
    with pytest.raises(InputError, match=r"levels\.csv, row 3, column order_up_to: -1"):
        load_plan(tmp_path)


def test_a_fixed_plan_exported_over_levels_is_fixed(tmp_path, document):
    export_plan(plan_for(document, order_up_to={"B1": 5, "B2": 6}), {}, tmp_path)
    with pytest.warns(InputWarning, match=r"\.bak"):
        export_plan(plan_for(document, policy="fixed", shipments={"B1": {"A2": 4}}), {}, tmp_path)
    assert load_plan(tmp_path).policy == "fixed"


def test_an_export_may_not_replace_an_input(tmp_path, write):
    check_export(tmp_path, [write("plan.json", "x"), None])
    for source in (tmp_path, write("demand.csv", "x")):
        with pytest.raises(InputError, match="would replace the input"):
            check_export(tmp_path, [source])
