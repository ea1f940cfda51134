"""From a count and open orders to today's shipments. Plans are written by hand, so each quantity is a subtraction."""

import datetime
import io
import json

import openpyxl
import pandas as pd
import pytest
from builders import plan_for
from stores import chain_plan

from simchain import InputError, dispatch

SHOP = {"mean": 40, "sd": 8, "holding_cost": 1, "order_cost": 25}
DATED = {"start": "2030-01-07", "period_unit": "week"}


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" | ", "\n")), dtype=str)


def two_shops(shop=None, lane=None, **top):
    lanes = dict.fromkeys(["north", "south"], {"cost": 2, "lead_time": 1} | (lane or {}))
    retailers = dict.fromkeys(lanes, SHOP | (shop or {}))
    scenario = {"periods": 6, "suppliers": {"plant": {}}, "retailers": retailers, "lanes": {"plant": lanes}}
    return plan_for(scenario | DATED | top, order_up_to={"north": 100, "south": 100})


def one_shop(levels, lead_time=0, **shop):
    scenario = {"periods": 8, "suppliers": {"plant": {}}, "retailers": {"shop": SHOP | shop}}
    lanes = {"plant": {"shop": {"cost": 2, "lead_time": lead_time}}}
    return plan_for(scenario | {"lanes": lanes}, order_up_to={"shop": levels})


def send(plan, stock, orders=None, period=2):
    result = dispatch(plan, period=period, stock=table(stock), open_orders=orders and table(orders))
    return dict(zip(result.shipments["retailer"], result.shipments["quantity"], strict=True)), " ".join(result.warnings)


@pytest.mark.parametrize(
    ("plan", "stock", "shipped", "warning"),
    [
        ({}, "store,on_hand,in_transit | north,33.3,66.699999 | south,100,0", {}, ""),
        ({}, "store,on_hand,in_transit | north,33.3,66.6 | south,100,0", {"north": 0.1}, ""),
        ({"shop": {"pack_size": 12}}, "store,stock | north,75.999999 | south,99.9999", {"north": 24}, ""),
        ({}, "store,stock | north,-3 | south,20", {"north": 100, "south": 80}, "taken as 0: north (-3)"),
        ({"shortage": "backorder"}, "store,stock,backlog | north,-3,0 | south,0,4", {"north": 103, "south": 104}, ""),
        ({}, "store,stock,reserved | north,50,20 | south,5,9", {"north": 70, "south": 100}, "on hand at south"),
        ({}, "store,stock | NORTH,60 | South,100 | west,1", {"north": 40}, "left out: 'west'"),
        (
            {"shop": {"pack_size": 12}},
            "retailer,on_hand (cases),in_transit (units) | north,5,24 | south,2,0",
            {"north": 24, "south": 84},
            "",
        ),
    ],
)
def test_counts(plan, stock, shipped, warning):
    quantities, warnings = send(two_shops(**plan), stock)
    assert (quantities, warning in warnings) == (shipped, True)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        ("store,stock | north,1 | suoth,1", "(?s)no row for south.*did you mean 'south'"),
        ("store,stock | north,1 | south,1 | South,2", "in another spelling"),
        ("store,stock (cases) | north,1 | south,1", "cases of unknown size; set its pack_size"),
        ("sku,stock | tea,1", "no retailer column"),
    ],
)
def test_counts_that_cannot_be_used(stock, message):
    with pytest.raises(InputError, match=message):
        send(two_shops(), stock)


def test_codes_match_without_their_zeros_unless_those_tell_them_apart():
    plan = one_shop({"01": 10, "1": 20, "007": 30}, products={"01": {}, "1": {}, "007": {}})
    result = dispatch(plan, period=1, stock=table("sku,stock | 1,1 | 01,2 | 7,3"))
    assert result.shipments.set_index("product")["quantity"].to_dict() == {"01": 8, "1": 19, "007": 27}


def test_the_scenarios_open_order_is_not_placed_again():
    plan = one_shop([632.9] * 6 + [132.9] * 2, on_order=[0] * 6 + [500])
    assert send(plan, "retailer,on_hand | shop,30")[0] == {"shop": 102.9}
    assert send(plan, "retailer,on_hand | shop,30", "retailer,quantity,due | shop,500,7") == ({"shop": 102.9}, "")
    assert "may be ordered again: shop (500)" in send(plan, "retailer,on_hand,in_transit | shop,30,0")[1]
    quantities, warnings = send(plan, "retailer,on_hand,in_transit,due | shop,0,500,period 10", period=7)
    assert (quantities, "too late" in warnings) == ({"shop": 132.9}, True)


def test_open_orders_count_if_they_come_in_time_and_replace_in_transit():
    orders = "store,qty,due | north,5,2030-01-02 | north,10,2030-01-27 | north,20,2030-01-28 | south,7,"
    quantities, warnings = send(two_shops(), "store,stock,in_transit | north,0,35 | south,0,50", orders)
    assert quantities == {"north": 100 - 5 - 10, "south": 100 - 7}
    for words in ("next period: orders for north (5)", "open orders for north (20)", "open orders at south;"):
        assert words in warnings


def test_levels_that_fall_with_the_horizon_are_pointed_out():
    plan, empty = one_shop([466] * 5 + [0] * 3, lead_time=3), "retailer,on_hand,in_transit | shop,0,0"
    assert send(plan, empty, period=5) == ({"shop": 466}, "")
    assert "after_horizon" in send(plan, empty, period=6)[1]
    assert send(one_shop(466, lead_time=3), empty, period=6) == ({"shop": 466}, "")


@pytest.mark.parametrize(("pack", "shipped"), [({}, [3.2, 1.8]), ({"pack_size": 1}, [3, 2])])
def test_spares_stay_whole_with_a_pack_size_and_get_a_hint_without(pack, shipped):
    spare = {"distribution": "poisson", "mean": 2, "holding_cost": 1} | pack
    scenario = {"periods": 2, "suppliers": {"near": {"capacity": 5}}, "retailers": {"a": spare, "b": spare}}
    plan = plan_for(scenario | {"lanes": {"near": {"a": 1, "b": 1}}}, order_up_to={"a": 16, "b": 9})
    quantities, warnings = send(plan, "retailer,on_hand | a,0 | b,0")
    assert (list(quantities.values()), "pack_size = 1" in warnings) == (shipped, not pack)


def test_a_warehouse_passes_on_its_stock_and_todays_arrivals():
    document = two_shops().scenario.to_dict()
    document["warehouses"] = {"depot": {"holding_cost": 0.2}}
    document["lanes"] = {"plant": {"depot": {"cost": 1, "lead_time": 2}}, "depot": document["lanes"]["plant"]}
    plan = plan_for(document, order_up_to={"north": 100, "south": 100, "depot": 150})
    stock, orders = "site,stock | north,40 | south,60 | depot,50", "site,qty,due | depot,30,2 | depot,45,3"
    quantities, warnings = send(plan, stock, orders)
    # 100 are asked for and 80 are there, so each shop gets 10 less. The depot's position is 125 - 100.
    assert quantities == {"north": 50, "south": 30, "depot": 125}
    assert "does not cover the orders of north, south" in warnings


def test_dates_packs_and_vehicles_in_every_form(run, tmp_path):
    two_shops({"pack_size": 12}, {"delivery_cost": 40, "vehicle_capacity": 50}).save(tmp_path / "plan.json")
    (tmp_path / "stock.csv").write_text("retailer,on_hand,in_transit\nnorth,45,0\nsouth,100,0\n")
    words = "dispatch", "plan.json", "--stock", "stock.csv", "--date", "16 Jan 2030"
    printed = " ".join(run(*words, "-o", "out.xlsx").stdout.split())
    assert "Period 2 (2030-01-14): 1 shipment" in printed
    assert "plant north 60 5 x 12 120.00 2030-01-21" in printed
    assert "plant north 60 2 60% 80.00" in printed
    headings, row = openpyxl.load_workbook(tmp_path / "out.xlsx")["shipments"].values
    assert dict(zip(headings, row, strict=True))["arrival"] == datetime.datetime(2030, 1, 21)
    document = json.loads(run(*words, "--json").stdout)
    assert (document["shipments"][0]["arrival"], document["cost"]["delivery"]) == ("2030-01-21", 80)


@pytest.mark.parametrize(
    ("plan", "period", "message"),
    [
        (two_shops(), datetime.date(2030, 2, 18), "from 2030-01-07 to 2030-02-17"),
        (two_shops(), "01/02/2030", "date-order"),
        (one_shop(1), "2030-01-07", "has no dates"),
    ],
)
def test_dates_that_name_no_period(plan, period, message):
    with pytest.raises(InputError, match=message):
        dispatch(plan, period=period)


@pytest.mark.filterwarnings("error")
def test_todays_shipments_are_tomorrows_open_orders(tmp_path):
    plan, stock = two_shops({"pack_size": 10}), table("store,stock | north,40 | south,70")
    dispatch(plan, period=1, stock=stock, output=tmp_path / "sent.csv")
    result = dispatch(plan, period=2, stock=stock, open_orders=tmp_path / "sent.csv")
    assert (result.orders["position"].tolist(), result.warnings) == ([100, 100], [])


def test_a_closed_warehouse_needs_no_count_and_a_reorder_point_holds_an_order_back():
    quantities, _ = send(chain_plan(), "site,stock | north,13 | south,16 | far,4 | depot,50")
    assert quantities == {"north": 12}
