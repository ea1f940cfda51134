"""Which method takes which stock points."""

import numpy as np
import pytest
from builders import example, late, single

from benchmarks.retail import chain, poisson_pair
from simchain import InputError, Scenario
from simchain.model.documents import keys
from simchain.optimization import methods
from simchain.optimization.features import OF_KEYS, Feature
from simchain.optimization.methods import ITEMS, LAYOUTS, STEADY, WHOLE, turns_by_point
from simchain.optimization.objective import ORDERS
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
    ((first, *_),) = turns_by_point(Scenario.from_dict(document), Settings())
    assert (first.method is ITEMS) == is_item


def test_every_scenario_key_is_known_to_the_features():
    stated = {key for name, own in vars(keys).items() if name.endswith("_KEYS") for key in own}
    assert stated == OF_KEYS.keys()


def test_a_feature_that_no_method_declares_is_refused(monkeypatch):
    monkeypatch.setattr(methods, "features_of", lambda scenario, settings: np.array([2 * max(Feature)]))
    with pytest.raises(InputError, match="cannot plan shop"):
        turns_by_point(Scenario.from_dict(single()), Settings())


@pytest.mark.parametrize(
    ("scenario", "settings", "expected"),
    [
        (chain(3, 1), Settings(), [(WHOLE, True), (LAYOUTS, True)]),
        (chain(3, 1), Settings(objective=ORDERS), [(STEADY, True), (LAYOUTS, True)]),
        (poisson_pair(), Settings(policy="best"), [(WHOLE, False), (LAYOUTS, True)]),
        (poisson_pair(), Settings(), [(LAYOUTS, True)]),
        (example("depot"), Settings(), [(LAYOUTS, True)]),
    ],
)
def test_who_is_asked_in_turn(scenario, settings, expected):
    assert [list(turns) for turns in turns_by_point(scenario, settings)] == [expected]
