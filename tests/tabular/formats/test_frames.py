import io

import numpy as np
import pandas as pd
import pytest
from files.conftest import TABLES

import simchain
from simchain.files.history import read_history

DAYS = pd.to_datetime(["2030-01-07", "2030-01-14"])
LONG = pd.DataFrame({"store": ["A", "A", "B", "B"], "date": [*DAYS, *DAYS], "qty": [0.1, 2, 3, np.nan]})


@pytest.mark.filterwarnings("ignore:.*as retailers")
@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.set_axis([9, 3, 5, 7]),
        LONG.set_index(["store", "date"]),
        LONG.set_index("date", drop=False),
        LONG.convert_dtypes(),
        LONG.astype({"store": "category", "qty": "float32"}),
        LONG.assign(date=LONG.date.dt.tz_localize("Asia/Tokyo")),
        LONG.assign(date=LONG.date.dt.to_period("W")),
        LONG.pivot(index="store", columns="date"),
        LONG.pivot(index="date", columns="store", values="qty").rename_axis(index=None),
    ],
)
def test_frames_of_any_shape_read_alike(frame):
    before = frame.copy()
    rows = read_history(frame).rows.sort_values(["retailer", "date"]).fillna(-1)
    assert rows.to_numpy().tolist() == LONG.fillna(-1).to_numpy().tolist()
    pd.testing.assert_frame_equal(frame, before)


def test_a_fault_is_placed_by_position():
    with pytest.raises(simchain.InputError, match="data frame: row 1, column qty: 'many' is not a number"):
        read_history(LONG.assign(qty=[1, "many", 3, 4]))


@pytest.fixture
def frames():
    return {name: pd.read_csv(io.StringIO(text)) for name, text in TABLES.items()}


def test_a_scenario_from_frames(frames):
    frames["suppliers"] = frames["suppliers"].fillna(np.inf)
    lanes = frames["lanes"].assign(vehicle_capacity=np.inf)
    assert len(simchain.load_scenario(frames | {"lanes": lanes}).routes) == 0
    frames["lanes"] = frames["lanes"].pivot(index="supplier", columns="retailer", values="cost")
    frames["retailers"]["on_order"] = [[5, 0.5], None]
    frames["settings"] = pd.Series({"shortage": "lost"})
    document = simchain.load_scenario(frames).to_dict()
    assert document["suppliers"] == {"A1": {"capacity": 320}, "A2": {}}
    assert document["lanes"] == {"A1": {"B1": 3, "B2": 4}, "A2": {"B1": 4.5}}
    assert (document["shortage"], document["retailers"]["B1"]["on_order"]) == ("lost", [5, 0.5])


def test_a_plan_its_demand_and_its_stock_from_frames(frames):
    plan = frames | {"levels": pd.DataFrame({"retailer": ["B1", "B2"], "order_up_to": [150, 100]})}
    stock = pd.DataFrame({"store": ["B1", "B2"], "on_hand": [30, 45]})
    assert simchain.dispatch(plan, period=1, stock=stock).orders.ordered.tolist() == [120, 55]
    demand = pd.DataFrame({1: [10, 20], 2: [30, 40]}, index=["B1", "B2"])
    assert simchain.replay(plan, demand=demand).trace().demand.sum() == 100


def test_what_is_no_dict_of_frames(frames):
    with pytest.raises(simchain.InputError, match="dict of data frames"):
        simchain.load_scenario(frames["lanes"])
    with pytest.raises(simchain.InputError, match="lanes: is of the type dict; give a pandas DataFrame"):
        simchain.load_scenario(frames | {"lanes": {"A1": {"B1": 3}}})
