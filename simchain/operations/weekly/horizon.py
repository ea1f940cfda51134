"""How far ahead today's orders have to look."""

import numpy as np

from simchain.model.arrays import Floats, Ints, ratio
from simchain.model.network import NONE
from simchain.model.scenario import Scenario
from simchain.model.schedule import AUTO
from simchain.optimization.splitting.horizon import order_cycle

_LOOKOUT = {"day": 63, "week": 26, "month": 9, "quarter": 4, "period": 26}
"""The periods that are searched for a peak, a shutdown or a rise in price."""
_LEFT_OVER = 2
"""Where stock is weighed against shortages, it matters how soon a spare unit would sell: in so many periods more."""
_USABLE = 0.9
"""Above this share of its capacity, a source cannot also make good the errors of the forecast."""
_NEWS = 1.05
"""A period is a peak only if it is this much tighter than some earlier one, in which stock could be built."""


def periods_to_forecast(network: Scenario, unit: str, delay: int = 0) -> int:
    """Enough for any horizon that `periods_to_plan` may choose, whatever the demand."""
    may_buy_ahead = np.isfinite(network.sources.capacity).any() or np.ptp(network.lanes.cost, axis=0).any()
    return max(_reach(network) + delay, _LOOKOUT[unit] if may_buy_ahead else 1)


def periods_to_plan(scenario: Scenario, delay: int = 0) -> int:
    """Those that today's orders provide for, and any later ones for which stock has to be built by then.

    Today's orders may be held up by a `delay`. Trade goes on at the last period's values, so that is an ordinary one:
    no peak, and no day on which a source is shut.
    """
    reach, capacity = _reach(scenario) + delay, scenario.sources.capacity
    last = max(reach - 1, _last_peak(scenario, reach) + 1, _last_price_rise(scenario) + 1)
    is_ordinary = np.asarray((capacity >= np.median(capacity, axis=0) / 2).all(axis=1))
    is_ordinary &= ((capacity > 0) | ~capacity[last:].any(axis=0)).all(axis=1)
    return min(last + int(np.append(is_ordinary[last:], False).argmax()) + 1, scenario.periods)


def _reach(scenario: Scenario) -> int:
    """The periods from an order at the top of the longest chain until the last of it has left a shelf."""
    points, lanes, sources, cycle = scenario.points, scenario.lanes, scenario.sources, order_cycle(scenario)
    lots = np.where(points.review_period == AUTO, np.maximum(cycle, 2), cycle)
    wait = np.maximum(points.schedule.longest_wait, np.ceil(lots).astype(int))
    outage = np.array([odds.values[-1] for odds in sources.outage_duration]) * (sources.outage_probability > 0)
    longest = _to_shelf(scenario, lanes.longest_lead + outage[lanes.source] + wait[lanes.point] - 1).max()
    return int(longest) + 1 + _LEFT_OVER * bool(points.shortage_cost.any())


def _to_shelf(scenario: Scenario, periods: Ints) -> Ints:
    """Each lane's `periods`, plus the most that those of the lanes after it come to.

    `Scenario.down_to_shelf` goes by stock point, and would add a store's slow direct lane to the way through its depot.
    """
    lanes, below = scenario.lanes, np.zeros(len(scenario.points), dtype=int)
    drawn = lanes.origin != NONE
    for _ in scenario.points.tiers[1:]:
        np.maximum.at(below, lanes.origin[drawn], (periods + below[lanes.point])[drawn])
    return periods + below[lanes.point]


def _last_peak(scenario: Scenario, reach: int) -> int:
    """The last period on the shelves whose goods some sources can supply only by starting within `reach`; or -1."""
    lanes, load, to_shelf = scenario.lanes, _load(scenario), np.zeros(len(scenario.sources), dtype=int)
    np.maximum.at(to_shelf, lanes.source, _to_shelf(scenario, lanes.longest_lead))
    last = -1
    for group in _groups(scenario):
        wanted, usable = load[:, group].sum(axis=1), _USABLE * scenario.sources.capacity[:, group].sum(axis=1)
        if np.isinf(usable).any():
            continue
        pressure = np.where(wanted > 0, ratio(wanted, usable, np.inf), 0)
        excess = np.cumsum(wanted - usable)
        # A period's goods are made ahead if, from some earlier period up to it, more is wanted than can be had.
        begins_in_reach = excess > np.minimum.accumulate(np.append(0, excess[:-1]))[: reach + 1].min()
        is_peak = begins_in_reach & (pressure > 1) & (pressure > _NEWS * np.minimum.accumulate(pressure))
        if is_peak.any():
            last = max(last, int(np.flatnonzero(is_peak)[-1] + to_shelf[group].max()))
    return last


def _load(scenario: Scenario) -> Floats:
    """The capacity (period, source) that demand takes just in time on the cheapest lanes."""
    lanes, last = scenario.lanes, scenario.periods - 1
    shares = lanes.shares_of(np.zeros(lanes.cost.shape))
    arrival = np.minimum(np.arange(last + 1)[:, None] + lanes.longest_lead, last)
    need, flows = scenario.demand.expected.copy(), np.zeros(shares.shape)
    for tier in scenario.points.tiers:
        shipped = need[arrival, lanes.point] * shares * ((lanes.point >= tier.start) & (lanes.point < tier.stop))
        flows += shipped
        need += lanes.sum_by_origin(shipped)
    return scenario.source_load(flows)


def _groups(scenario: Scenario) -> list[list[int]]:
    """Sources that may run short together: each alone, those that share a customer, and all the suppliers."""
    rivals = {tuple(own.tolist()) for own in np.split(scenario.lanes.source, scenario.lanes.first[1:-1])}
    suppliers = tuple(np.flatnonzero(~scenario.sources.is_warehouse).tolist())
    return [list(group) for group in {*rivals, suppliers, *((source,) for source in range(len(scenario.sources)))}]


def _last_price_rise(scenario: Scenario) -> int:
    """The last period whose goods are cheaper bought today and held than bought in time; or -1."""
    lanes = scenario.lanes
    price = lanes.least_by_point(lanes.cost)
    held = np.cumsum(scenario.points.holding_cost, axis=0) - scenario.points.holding_cost
    period, point = np.nonzero(price > price[0] + held)
    return int((period + lanes.most_by_point(lanes.longest_lead)[point]).max(initial=-1))
