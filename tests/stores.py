"""Small networks and hand-written plans for the what-if and report tests."""

from builders import plan_for, single

LEVEL = 100 + 1.6448536 * 20
"""It covers N(100, 20) with probability 0.95."""


def one_store(periods=1, capacity=None, **store):
    supplier = None if capacity is None else {"capacity": capacity}
    return single(periods, lane=2, supplier=supplier, top={"shortage": "lost"}, **store)


def two_plants(first="north", second="south", name="Two plants"):
    """Each store has its own plant, and no other lane. The first is three times the size of the second."""
    return {
        "name": name,
        "periods": 3,
        "suppliers": {"big": {"capacity": 1000}, "small": {}, "spare": {}},
        "retailers": {
            first: {"mean": [300, 300, 600], "sd": 30, "holding_cost": 1},
            second: {"mean": 100, "sd": 20, "holding_cost": 1},
        },
        "lanes": {"big": {first: 2}, "small": {second: 3}},
    }


def tangled_plan():
    """Products, a tight and a failing supplier, lead times, backorders, every kind of target and a chosen T."""
    store = {
        "holding_cost": 1,
        "order_cost": 30,
        "review_period": "auto",
        "initial_inventory": 60,
        "products": {
            "coffee": {"mean": 50, "sd": 15, "fill_rate": 0.97},
            "tea": {"mean": 4, "distribution": "poisson"},
        },
    }
    scenario = {
        "periods": 6,
        "shortage": "backorder",
        "joint_service_level": 0.7,
        "products": {"coffee": {"capacity_use": 2}, "tea": {}},
        "suppliers": {"near": {"capacity": 300, "outage_probability": 0.05}, "far": {}},
        "retailers": {"1": store, "01": store},
        "lanes": {
            "near": {name: {"cost": 2, "lead_time": 1} for name in ("1", "01")},
            "far": {name: {"cost": 5, "lead_time": 1} for name in ("1", "01")},
        },
    }
    return plan_for(
        scenario,
        order_up_to={name: {"coffee": 215, "tea": 15} for name in ("1", "01")},
        review_period={name: {"coffee": 2, "tea": 1} for name in ("1", "01")},
    )


def chain_plan(**top):
    """Certain demand for four weeks. The depot starts with 100, never reorders, and runs out in the third week.

    North takes 24 a week and south 16, both through the depot; far takes 10 straight from the plant. The annex is
    closed.
    """
    store = {"sd": 0, "holding_cost": 1}
    scenario = {
        "periods": 4,
        "start": "2030-01-07",
        "period_unit": "week",
        "suppliers": {"plant": {}},
        "warehouses": {
            "depot": {"holding_cost": 0.5, "initial_inventory": 100, "fixed_cost": 70},
            "annex": {"holding_cost": 0.5, "fixed_cost": 900},
        },
        "retailers": {
            "north": store | {"mean": 24, "pack_size": 12},
            "south": store | {"mean": 16},
            "far": store | {"mean": 10},
        },
        "lanes": {
            "plant": {"depot": 1, "annex": 1, "far": {"cost": 3, "delivery_cost": 5, "vehicle_capacity": 8}},
            "depot": {"north": 1, "south": 1},
            "annex": {"north": 2},
        },
    }
    levels = {"north": 24, "south": 16, "far": 10, "depot": -10_000, "annex": 0}
    return plan_for(scenario | top, order_up_to=levels, reorder_point={"far": 3}, closed=["annex"])
