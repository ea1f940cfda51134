from dataclasses import fields, is_dataclass

import numpy as np

from simchain import Scenario
from simchain.model.parts import extended


def network(periods, after_horizon):
    def series(first, last):
        return [first] + [last] * (periods - 1)

    tea = {"mean": series(4, 6), "sd": series(1, 2), "on_order": [1, 2, 3, 4, 5, 6], "review_period": 3}
    costs = {key: series(1, 2) for key in ("holding_cost", "shortage_cost", "order_cost")}
    jam = {"distribution": "empirical", "samples": [0, 3], "mean": series(1, 2), "order_days": ["Tue", "Thu"]}
    document = {
        "periods": periods,
        "after_horizon": after_horizon,
        "start": "2030-01-07",
        "period_unit": "day",
        "service_level": series(0.8, 0.9),
        "joint_service_level": series(0.5, 0.6),
        "suppliers": {"plant": {"capacity": series(50, 70)}},
        "warehouses": {"hub": {"holding_cost": 1, "on_order": [9]}},
        "retailers": {"shop": costs | {"products": {"tea": tea, "jam": jam}}},
        "lanes": {"plant": {"hub": {"cost": series(1, 3), "delivery_cost": series(7, 8)}}, "hub": {"shop": 1}},
    }
    return Scenario.from_dict(document)


def contents(value):
    if is_dataclass(value):
        return {f.name: contents(getattr(value, f.name)) for f in fields(value) if f.name != "_document"}
    return value


def test_an_extended_scenario_is_the_one_written_out_at_that_length():
    longer = extended(network(2, "continue"), 2)
    np.testing.assert_equal(contents(longer), contents(network(4, "stop")))
    assert longer.points.on_order[:, 1].tolist() == [1, 2, 3, 4, 5 + 6]
