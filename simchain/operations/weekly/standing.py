"""A planner's network as the weekly routine needs it: the same whichever week it is used in."""

import datetime
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simchain._errors import some
from simchain.forecast.completion import EPOCH, changing_keys, date_reviews, site_tables
from simchain.forecast.network import Network
from simchain.model.calendar import Calendar
from simchain.model.network import Point
from simchain.model.sales.periods import Sales
from simchain.model.scenario import Scenario


class Standing(NamedTuple):
    network: Network
    stated: Network  # as it was given
    notes: list[str]
    unanchored: list[str]  # the sites that review every few periods, and do not say in which

    @classmethod
    def of(cls, given: Network, sales: Sales) -> "Standing":
        """Without stock or fixed costs, with trade going on, and with each review on a date if `sales` have dates."""
        scenario, document = given.scenario, given.scenario.to_dict() | {"after_horizon": "continue"}
        notes, unanchored = list(given.notes), []
        if scenario.sources.fixed_cost.any():
            notes.append("Sites are not opened or closed from week to week, so fixed_cost is left out.")
        if scenario.points.single_source.any():
            notes.append("A single source is chosen anew on each run. To keep one for good, remove the other lanes.")
        calendar = sales.calendar and Calendar(scenario.start or EPOCH, sales.unit)
        for site, table, inherited in site_tables(document):
            for key in ("initial_inventory", "on_order", "fixed_cost"):
                table.pop(key, None)
            keys = inherited | table
            # Left to the optimizer, such a review would fall on today every time.
            if keys.get("review_period", 1) not in (1, "auto") and keys.get("review_start", "auto") == "auto":
                table["review_start"] = 1
                if calendar and calendar.start == EPOCH:
                    unanchored.append(site)
        if calendar:
            date_reviews(document, calendar)
        if calendar and not scenario.start:
            document |= {"start": EPOCH, "period_unit": sales.unit}
        network = given._replace(scenario=Scenario.from_dict(document))
        return cls(network, given, notes, list(dict.fromkeys(unanchored)))

    def doubts(self, planned: Scenario) -> Iterator[str]:
        """What the network leaves open about the `planned` periods."""
        network, calendar = self.network.scenario, planned.calendar
        if self.unanchored:
            yield (
                f"The network does not say when {some(self.unanchored, 4)} last ordered, so reviews are counted from "
                f"{EPOCH}. Set review_start to any one date on which they order."
            )
        if not (keys := changing_keys(network.to_dict())):
            return
        if not (calendar and network.calendar) or network.start == EPOCH:
            yield f"The network's {some(keys)} by period has no dates, so its first value is today's on every run."
        elif (end := network.calendar.first_day(network.periods)) < calendar.first_day(planned.periods):
            yield (
                f"The network gives {some(keys)} by period only up to {end - datetime.timedelta(days=1)}. "
                "Its last values are taken to hold after that."
            )


def numbered_reviews(scenario: Scenario, today: int) -> Scenario:
    """Without dates, `review_start` is a period of the history. This counts it from `today` instead."""
    names, schedule = scenario.points.names, scenario.points.schedule
    start = (schedule.start - (today - 1)) % np.maximum(schedule.period, 1) + 1
    changes = {names[j]: {"review_start": int(start[j])} for j in np.flatnonzero(schedule.period > 1)}
    return scenario.with_point_values(changes) if changes else scenario


def sparing(network: Network, sold: Sequence[Point]) -> tuple[Network, list[Point]]:
    """The network with demand 0 where it has neither sales nor a demand of its own, and those stock points.

    If only the sales say what the products are, a retailer without any has nothing to stock, and is left out.
    """
    scenario, known = network.scenario, {*sold, *(Point(point.retailer) for point in sold)}
    unsold = [point for point in scenario.points.names if point in network.without_demand and point not in known]
    if not unsold or scenario.points.have_products or sold[0].product is None:
        return Network(scenario), unsold
    document, idle = scenario.to_dict(), {point.retailer for point in unsold}
    warehouses, lanes = document.get("warehouses", {}), document["lanes"]
    while idle:
        for table in (document["retailers"], warehouses, lanes, *lanes.values()):
            for name in idle:
                table.pop(name, None)
        idle = {name for name in warehouses if not lanes[name]}
    return Network(Scenario.from_dict(document)), unsold
