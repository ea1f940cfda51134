"""Warehouses, order rules and deliveries, each against a trace worked by hand."""

import pytest
from builders import late, plan_for, play, single

import simchain


def chain(depot=(), stores=None, lanes=None, periods=1, **top):
    """A plant, a depot D two periods away, and stores that the depot reaches at once."""
    stores = stores or {"A": {}, "B": {}}
    return {
        "periods": periods,
        "shortage": "backorder",
        "suppliers": {"P": {}},
        "warehouses": {"D": {"holding_cost": 0.5} | dict(depot)},
        "retailers": {name: {"mean": 10, "sd": 0, "holding_cost": 1} | own for name, own in stores.items()},
        "lanes": {"P": {"D": late(2, 1)}, "D": dict.fromkeys(stores, 0)} | (lanes or {}),
    } | top


def column(result, name):
    trace = result.trace()
    return {site: rows[name].tolist() for site, rows in trace.groupby("retailer")}


def shipped(scenario, **decisions):
    """What each store receives in the first period, when nothing is sold."""
    plan = plan_for(scenario, **decisions)
    received = column(play(plan, *[[0] * scenario["periods"]] * len(plan.scenario.points)), "received")
    return [received[name][0] for name in sorted(scenario["retailers"])]


def test_a_serial_line():
    """The depot sees each order at once, and orders it on. In period 3 it passes on the 12 that have just come."""
    scenario = chain({"initial_inventory": 20}, {"A": {"shortage_cost": 4}}, periods=5)
    result = play(plan_for(scenario, order_up_to={"A": 12, "D": 20}), [10, 15, 5, 8, 0], [0] * 5)
    assert column(result, "ordered") == {"A": [12, 10, 17, 10, 8], "D": [12, 10, 15, 5, 8]}
    assert column(result, "received") == {"A": [12, 8, 12, 10, 8], "D": [0, 0, 12, 10, 15]}
    assert column(result, "end_stock") == {"A": [2, -5, 2, 4, 12], "D": [8, 0, 0, 0, 7]}
    assert column(result, "served")["D"] == [12, 8, 12, 10, 8]
    assert result.warehouses["runs_short"].tolist() == [0, 1, 1, 0, 0]
    costs = {kind: estimate.mean for kind, estimate in result.cost.items()}
    assert costs == {"total": 97.5, "transport": 50, "holding": 20 + 7.5, "shortage": 20, "ordering": 0}


@pytest.mark.parametrize(
    ("depot", "weights", "expected"),
    [
        ({"initial_inventory": 30}, {}, [25, 5]),  # 10 short: 5 each
        ({"initial_inventory": 30}, {"A": 4}, [22, 8]),  # x = 2
        ({"initial_inventory": 12}, {}, [12, 0]),  # 14 each would take B below 0
        ({"initial_inventory": 30, "rationing": "proportional"}, {"A": 4}, [22.5, 7.5]),
        ({"initial_inventory": 99, "capacity": 30}, {}, [25, 5]),
        ({"initial_inventory": 99, "outage_probability": 1}, {}, [0, 0]),
    ],
)
def test_a_depot_rations_orders_of_30_and_10(depot, weights, expected):
    assert shipped(chain(depot), order_up_to={"A": 30, "B": 10, "D": 0}, rationing_weight=weights) == expected


def test_the_higher_tier_has_the_first_call_on_a_supplier():
    """The depot orders 20 + 10 and takes 30 of the plant's 36. B's own lane gets 6, and its rest overflows to D."""
    scenario = chain(lanes={"P": {"D": 1, "B": 2}}, suppliers={"P": {"capacity": 36}})
    decisions = {"order_up_to": {"A": 10, "B": 15, "D": 20}, "sourcing": {"B": {"P": 1}}}
    assert shipped(scenario, **decisions) == [10, 15]
    assert column(play(plan_for(scenario, **decisions), [0], [0], [0]), "end_stock")["D"] == [30 - 10 - 9]


def test_a_negative_level_makes_a_cross_dock():
    scenario = chain(lanes={"P": {"D": 1}})
    assert shipped(scenario, order_up_to={"A": 30, "B": 10, "D": -8}) == [26, 6]


@pytest.mark.parametrize(
    ("depot", "store", "first"),
    [({}, {}, 3), ({"initial_inventory": 1}, {}, 1), ({"on_order": [0, 5]}, {}, 2), ({}, {"review_period": 3}, 4)],
)
def test_cells_are_uncontrollable_until_goods_can_reach_them(depot, store, first):
    plan = plan_for(chain(depot, {"A": store}, periods=5), order_up_to={"A": 50, "D": 99})
    verdicts = simchain.replay(plan, replications=10).service["verdict"].tolist()
    assert [verdict == "uncontrollable" for verdict in verdicts] == [period < first for period in range(1, 6)]


@pytest.mark.parametrize(
    ("store", "decisions", "orders"),
    [
        ({"pack_size": 6}, {}, [24, 6, 0, 12, 6]),
        ({"minimum_order": 8}, {}, [20, 8, 8, 8, 8]),
        ({"minimum_order": 8, "pack_size": 6}, {}, [24, 12, 0, 12, 0]),
        ({}, {"reorder_point": {"shop": 10}}, [20, 0, 10, 0, 16]),
        ({}, {"order_cap": {"shop": [12, None, 0, 5, 5]}}, [12, 15, 0, 5, 5]),
        ({"minimum_order": 9}, {"order_cap": {"shop": 4}}, [9, 9, 9, 9, 9]),
        ({"review_period": 2, "review_start": 4}, {}, [0, 27, 0, 12, 0]),
        ({"review_period": 3}, {"review_start": {"shop": 2}}, [0, 27, 0, 0, 19]),
        ({"review_period": 2, "review_start": "2030-01-06"}, {}, [0, 27, 0, 12, 0]),
        ({"order_days": ["Mon", "thursday"]}, {}, [20, 0, 0, 19, 0]),
    ],
)
def test_order_rules_up_to_20_from_a_monday(store, decisions, orders):
    scenario = single(5, top={"start": "2030-01-07", "period_unit": "day"}, **store)
    result = play(plan_for(scenario, order_up_to={"shop": 20}, **decisions), [7, 3, 9, 7, 1])
    assert column(result, "ordered")["shop"] == orders


@pytest.mark.parametrize(
    ("stock", "packs", "expected"),
    [
        (35, (6, 4), [24, 8]),  # 26.5 and 8.5: 3 are left, and no pack fits
        (33, (6, 4), [24, 8]),  # 25.5 and 7.5: B has the larger remainder
        (30, (10, 10), [30, 0]),  # 25 and 5: a tie, which goes to A
        (29, (15, 2), [15, 12]),  # 24.5 and 4.5: A's second pack does not fit, so B gets all of its own
    ],
)
def test_packs_stay_whole_when_rationed(stock, packs, expected):
    stores = {name: {"pack_size": pack} for name, pack in zip("AB", packs, strict=True)}
    levels = {"A": 30, "B": 12 if packs[1] != 10 else 10, "D": 0}
    assert shipped(chain({"initial_inventory": stock}, stores), order_up_to=levels) == expected


def test_shares_split_an_order_into_whole_packs():
    scenario = single(pack_size=10) | {"suppliers": {"a": {}, "b": {}, "c": {}}}
    scenario["lanes"] = {name: {"shop": 1} for name in "cba"}
    plan = plan_for(scenario, order_up_to={"shop": 50}, sourcing={"shop": {"a": 0.3, "b": 0.3, "c": 0.4}})
    assert play(plan, [0]).shipments["quantity"].tolist() == [20, 10, 20]


def test_products_share_a_delivery_and_its_vehicles():
    """Loads are 20 + 2 x 5, nothing, and 11 + 2 x 10: two vehicles of 15, none, and three."""
    scenario = {
        "periods": 3,
        "products": {"jam": {"capacity_use": 2}, "tea": {}},
        "suppliers": {"near": {"fixed_cost": 100}, "far": {"fixed_cost": 70}},
        "retailers": {"shop": {"mean": 1, "sd": 0, "holding_cost": 0, "products": {"jam": {}, "tea": {}}}},
        "lanes": {
            "near": {"shop": {"cost": 0, "delivery_cost": [4, 5, 6], "vehicle_capacity": 15}},
            "far": {"shop": 0},
        },
    }
    plan = plan_for(scenario, order_up_to={"shop": {"jam": [5, 5, 10], "tea": 20}}, closed=["far"])
    result = play(plan, [0, 5, 0], [0, 11, 0])
    assert result.deliveries[["vehicles", "load", "cost"]].to_numpy().tolist() == [[2, 30, 8], [0, 0, 0], [3, 31, 18]]
    assert [result.cost[kind].mean for kind in ("delivery", "fixed", "total")] == [26, 100, 126]
    assert result.sites["open"].tolist() == [False, True]


def test_a_sole_source_has_no_overflow():
    scenario = single(supplier={"capacity": 30}, single_source=True)
    scenario["suppliers"]["spare"], scenario["lanes"]["spare"] = {}, {"shop": 5}
    assert shipped(scenario, order_up_to={"shop": 50}) == [30]


def test_three_stages_agree_with_stockpyl():
    """These are stockpyl 1.0.2's end stocks. Its warehouses ship after demand, so theirs come a period earlier."""
    store, depot, hub = [
        [12, 0, 2, -8, -20, -15, -12, -15, -2, 1],
        [5, 0, 0, 0, 0, 0, 0, 0, 1, 0],
        [0, 0, 0, 0, 0, 3, 0, 0, 6, 0],
    ]
    levels = {"A": 22, "D": 15, "H": 8}
    scenario = chain(stores={"A": {"initial_inventory": 22}}, periods=10)
    scenario["warehouses"] = {name: {"holding_cost": 1, "initial_inventory": levels[name]} for name in "DH"}
    scenario["lanes"] = {"P": {"H": late(1)}, "H": {"D": late(2)}, "D": {"A": late(1)}}
    demand = [10, 12, 8, 15, 20, 5, 9, 11, 2, 14]
    stock = column(play(plan_for(scenario, order_up_to=levels), demand, demand, demand), "end_stock")
    assert stock == {"A": store, "D": [15, *depot[:-1]], "H": [8, *hub[:-1]]}
