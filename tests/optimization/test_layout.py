"""The layout that a plan keeps to."""

import numpy as np
import pytest
from builders import plan_for, single

from benchmarks.choice_networks import two_depots
from simchain.optimization.layout import Layout


@pytest.mark.parametrize(
    ("keys", "reviews"),
    [({}, [0, 1, 2, 3]), ({"order_cost": 5}, [0, 2]), ({"lane": {"cost": 0, "delivery_cost": 5}}, [0, 2])],
)
def test_a_level_of_nothing_is_a_skipped_review_where_orders_have_a_price(keys, reviews):
    plan = plan_for(single(4, **keys), order_up_to={"shop": [250, 0, 250, 0]})
    assert np.flatnonzero(Layout.of(plan).reviews).tolist() == reviews


def test_a_plan_gives_back_the_layout_that_it_was_made_for():
    scenario = two_depots()
    lanes, is_closed = scenario.lanes, np.array(scenario.sources.names) == "West"
    allowed = np.tile(~is_closed[lanes.source], (scenario.periods, 1))
    allowed[1::2, lanes.origin < 0] = False
    layout = Layout(scenario, scenario.points.schedule.settled(), allowed, is_closed)
    levels = np.where(scenario.points.is_retail, 100.0, -20.0)
    assert Layout.of(layout.plan("order-up-to", levels, np.ones(allowed.shape))).key == layout.key
