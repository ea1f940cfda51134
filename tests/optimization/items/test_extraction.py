import pytest
from builders import late, single

from simchain import Scenario
from simchain.optimization.items.extraction import are_items
from simchain.optimization.settings import Settings


def second_lane(lane):
    document = single(4, lane=late(1, 2), pack_size=6)
    document["suppliers"]["other"], document["lanes"]["other"] = {}, {"shop": lane}
    return document


@pytest.mark.parametrize(
    ("document", "is_item"),
    [
        (single(4, lane=late(1)), False),
        (single(4, top={"shortage": "lost"}), False),
        (single(4, lane=late(1), top={"shortage": "lost"}), True),
        (single(4, distribution="poisson", sd=None), True),
        (single(4, order_cost=5), True),
        (single(4, order_cost=5, supplier={"capacity": 150}), False),
        (single(4, order_cost=5, supplier={"outage_probability": 0.1}), False),
        (single(4, order_cost=5, review_period="auto"), False),
        (single(4, lane={"cost": 0, "delivery_cost": 5}), True),
        (single(4, lane={"cost": 0, "delivery_cost": 5, "vehicle_capacity": 50}), False),
        (second_lane(late(1, 3)), True),
        (second_lane(late(0, 3)), False),
    ],
)
def test_which_stock_points_are_items(document, is_item):
    assert are_items(Scenario.from_dict(document), Settings()).tolist() == [is_item]
