"""From a scenario to items, and from their rules back to a plan."""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.proposers.items.item import Item, Terms
from simchain.optimization.proposers.layout import delivery_costs, main_lanes
from simchain.optimization.splitting.horizon import economic_cycle, selling_off
from simchain.simulation.luck.laws import Laws, compile_laws

_DIGITS = 12
"""Rounding to so many digits takes the dust of arithmetic off a rule."""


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
