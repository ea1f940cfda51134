"""Which stock points are problems of their own that are better solved as items; from a scenario to those, and back."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Bools, Floats, Ints
from simchain.model.network import look_up
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO
from simchain.optimization.items.item import Item, Terms
from simchain.optimization.layout import best_lanes
from simchain.optimization.settings import Settings
from simchain.optimization.splitting.horizon import economic_cycle, selling_off
from simchain.optimization.splitting.pieces import stands_alone
from simchain.simulation.luck.laws import Laws, compile_laws

_SUREST = 0.9995
"""A higher target is too rarely missed to be measured on an item's paths."""
_DIGITS = 12
"""Rounding to so many digits takes the dust of arithmetic off a rule."""


def main_lanes(scenario: Scenario) -> Ints:
    """Per stock point, the lane that is cheapest on average, and of those the quickest."""
    lanes = scenario.lanes
    return best_lanes(lanes, lanes.cost.mean(axis=0), delivery_costs(scenario).mean(axis=0), lanes.longest_lead)


def delivery_costs(scenario: Scenario) -> Floats:
    """Period, lane."""
    return look_up(scenario.routes.delivery_cost, scenario.lanes.route)


def are_items(scenario: Scenario, settings: Settings) -> Bools:
    """The stock points for the one-item solver. The linear program keeps those that it describes truly."""
    points, demand = scenario.points, scenario.demand
    if settings.method != "hia" or not settings.rule.reacts:
        return np.zeros(len(points), dtype=bool)
    main = main_lanes(scenario)
    # Reorder points can take the place of an open review period, but not of an open start.
    is_settled = ~points.schedule.is_open | (settings.adds_triggers & (points.review_period == AUTO))
    could_be = stands_alone(scenario) & points.is_retail & is_settled
    could_be &= _has_plain_lane(scenario, main) & _has_plain_targets(scenario, main)

    is_random, is_priced = demand.sd.any(axis=0), (points.order_cost + delivery_costs(scenario)[:, main]).any(axis=0)
    jumps = is_priced | points.is_lumpy | (is_random & demand.is_stepped)
    loses = is_random & (scenario.lanes.longest_lead[main] > 0) & (not scenario.backorders)
    gains = could_be & (jumps | loses)
    # Those that sell nothing go along, so that they alone do not call for the general method.
    return np.asarray(gains | (could_be & ~demand.expected.any(axis=0) & gains.any()))


def _has_plain_lane(scenario: Scenario, main: Ints) -> Bools:
    """Per stock point, whether no lane is ever better than its `main` one, which is reliable and priced by the trip."""
    lanes, sources, delivery = scenario.lanes, scenario.sources, delivery_costs(scenario)
    own = main[lanes.point]
    is_cheaper = ((lanes.cost < lanes.cost[:, own]) | (delivery < delivery[:, own])).any(axis=0)
    is_quicker = lanes.shortest_lead < lanes.longest_lead[own]  # also true of a main lane with a random lead time
    stands_in = (own != np.arange(len(lanes))) & (sources.capacity[:, lanes.source[own]] == 0).any(axis=0)
    by_vehicle = np.isfinite(look_up(scenario.routes.vehicle_capacity, lanes.route, np.inf)) & delivery.any(axis=0)
    is_simple = ~by_vehicle & (sources.outage_probability[lanes.source] == 0)
    return np.asarray((lanes.count_by_point(is_cheaper | is_quicker | stands_in) == 0) & is_simple[main])


def _has_plain_targets(scenario: Scenario, main: Ints) -> Bools:
    """Per stock point, whether its targets can be measured, and reached on its `main` lane."""
    points, lanes = scenario.points, scenario.lanes
    lead, ships = lanes.longest_lead[main], scenario.sources.capacity[:, lanes.source[main]] > 0
    goal = np.maximum(points.service_level.max(axis=0), points.fill_rate)
    useful = points.schedule.mask & ships & (np.arange(scenario.periods)[:, None] + lead < scenario.periods)
    # Targets in periods that a closed supplier cannot reach may be impossible, which takes a diagnosis.
    is_in_time = (useful.argmax(axis=0) + lead == scenario.first_arrival) | (goal == 0)
    return np.asarray(useful.any(axis=0) & is_in_time & (goal <= _SUREST))


def items_of(scenario: Scenario, stated: int, continues: bool) -> list[Item]:
    """Each stock point as an item on its main lane. Fill rates cover the first `stated` periods.

    If trade `continues`, each has further periods at the last one's values, and what is left keeps its worth.
    """
    points, lanes, demand, periods = scenario.points, scenario.lanes, scenario.demand, scenario.periods
    main, laws, cycles = main_lanes(scenario), compile_laws(demand), economic_cycle(scenario)
    ships = scenario.sources.capacity[:, lanes.source[main]] > 0
    order_cost = points.order_cost + delivery_costs(scenario)[:, main] * ships
    lengths = np.full(len(points), periods) + (selling_off(scenario) if continues else 0)
    reviews = replace(points.schedule.settled(), periods=int(lengths.max())).mask
    goal, items = points.service_level * scenario.controllable, []
    for j, (lane, length) in enumerate(zip(main.tolist(), lengths.tolist(), strict=True)):
        t = np.minimum(np.arange(length), periods - 1)
        on_order = np.zeros(length + 1)
        on_order[: periods + 1] = points.on_order[:, j]
        terms = Terms(
            reviews=reviews[:length, j].copy(),
            ships=ships[t, j],
            unit_cost=lanes.cost[t, lane],
            order_cost=order_cost[t, j],
            holding_cost=points.holding_cost[t, j],
            shortage_cost=points.shortage_cost[t, j],
            unserved_price=np.zeros(length),
            service_level=goal[t, j],
            on_order=on_order,
            opening=float(points.initial_inventory[j]),
            lead_time=int(lanes.longest_lead[lane]),
            pack=float(points.pack_size[j]),
            minimum=float(points.minimum_order[j]),
            salvage=float(lanes.cost[-1, lane]) if continues else 0.0,
            typical=float(scenario.typical[j]),
            backorders=scenario.backorders,
        )
        mean, fills = demand.expected[t, j], scenario.controllable[t, j]
        if (mean * fills)[:stated].any():
            fills[stated:] = False
        item = Item(
            terms=terms,
            laws=_laws_by_period(laws, t, j),
            mean=mean,
            autocorrelation=float(demand.autocorrelation[j]),
            is_counted=bool(demand.is_counted[j]),
            counts_whole=bool(scenario.counts_whole[j]),
            fill_rate=float(points.fill_rate[j]) if (mean * fills).any() else 0.0,
            fills=fills,
            stated=stated,
            cycle=min(float(cycles[j]), length),
        )
        items.append(item)
    return items


def _laws_by_period(laws: Laws, t: Ints, point: int) -> Laws:
    """One stock point's laws, with its own knots only and its periods side by side."""
    mean, sd, begin, end = (values[t, point][None] for values in (laws.mean, laws.sd, laws.begin, laws.end))
    last = int(end.max())
    first = int(begin[end > 0].min(initial=last))
    begin, end = (np.where(end > 0, edge - first, 0) for edge in (begin, end))
    return Laws(mean, sd, begin, end, np.full(len(t), laws.between[point]), laws.z[first:last], laws.value[first:last])


def with_rules(plan: Plan, rules: Floats) -> Plan:
    """The plan with these `rules` (row, period, point), less the reorder points and caps that can have no effect."""
    scenario = plan.scenario
    size = np.where(np.isfinite(rules), abs(rules), 0).max(axis=(0, 1), initial=1e-9)
    grain = 10.0 ** (_DIGITS - np.ceil(np.log10(size)))
    levels, points, caps = np.round(rules * grain) / grain + 0.0
    never_short = scenario.points.is_retail & (not scenario.backorders)
    is_idle = (points >= levels) | (caps == 0) | (never_short & (levels == 0))
    caps = np.where(never_short & (caps >= levels), np.inf, caps)
    return replace(plan, levels=levels, reorder_point=np.where(is_idle, np.inf, points), order_cap=caps)
