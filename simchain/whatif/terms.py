"""Scenarios with other terms of purchase, or another promise for the whole range."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simchain.model.scenario import Scenario


def with_setting(key: str, scenario: Scenario, value: float) -> Scenario:
    """A key of the top level is set anew, for all periods."""
    return Scenario.from_dict(scenario.to_dict() | {key: value})


def with_lane_factor(key: str, scenario: Scenario, factor: float) -> Scenario:
    """A key is scaled on every lane that has it. Breaks go with the price, and so does what a holding rate gives."""
    document = scenario.to_dict()
    for lane in _lanes(document):
        if key in lane:
            lane[key] = np.multiply(lane[key], factor).tolist()
        if key == "price" and "price_breaks" in lane:
            lane["price_breaks"] = {quantity: price * factor for quantity, price in lane["price_breaks"].items()}
    return Scenario.from_dict(document)


def _lanes(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The lanes that are tables, and their products'."""
    for route in (route for routes in document["lanes"].values() for route in routes.values()):
        if isinstance(route, dict):
            yield route
            yield from (own for own in route.get("products", {}).values() if isinstance(own, dict))


def with_one_fill_rate(scenario: Scenario, fill_rate: float) -> Scenario:
    """In place of the overall fill rate, each retailer's stock point has this one, unless its own is higher."""
    document, points = scenario.to_dict(), scenario.points
    document.pop("overall_fill_rate", None)
    targets = zip(points.names[points.tiers[0]], np.maximum(points.fill_rate, fill_rate).tolist(), strict=False)
    return Scenario.from_dict(document).with_point_values({name: {"fill_rate": own} for name, own in targets})
