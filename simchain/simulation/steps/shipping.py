"""Step 2: ship a tier's requests, and pass what is unfilled to the cheapest sources that have something left."""

from typing import NamedTuple

from simchain.model.arrays import Bools, Floats
from simchain.simulation.jit import inner, lean
from simchain.simulation.steps.packs import grant_whole
from simchain.simulation.steps.rationing import granted_before, ration, unration
from simchain.simulation.steps.shapes import (
    NOISE,
    ROUNDING,
    STILL_OPEN,
    Index,
    Rationing,
    Requests,
    Routing,
    Wiring,
    Work,
    unsigned,
)


class Traffic(NamedTuple):
    """What shipping changes."""

    left: Floats  # pool, replication
    rest: Floats  # point, replication: the part of the order that no lane has shipped
    pipeline: Floats  # slot, point, replication: a ring of the periods to come
    loads: Floats  # route, replication
    flow: Floats  # lane, summed over replications
    transport: Floats  # replication: the cost so far


class ByTraffic(NamedTuple):
    """The derivatives in what shipping changes."""

    left: Floats  # pool, replication
    position: Floats  # point, replication
    arrival: Floats  # slot, point, replication
    load: Floats  # route, replication


@lean
def ship(
    wiring: Wiring,
    routing: Routing,
    weight: Floats | None,
    pack: Floats | None,
    slot: Index,
    tier: tuple[int, int],
    requests: Requests,
    pending: tuple[int, int],
    traffic: Traffic,
    record: Rationing,
    granted: Floats,
    work: Work,
) -> tuple[int, int]:
    """Serve the `pending` rows of `requests`, and then round after round of overflow, for the stock points of `tier`.

    Returns the rows still pending. There are some only if `requests` needs more room: enlarge it, and call again.
    `slot` (lane: where in the pipeline its goods land) has a column per replication, or one for all. `weight` and
    `pack` (point) are None where the scenario has no use for them, which spares their code from being compiled.
    """
    (begin, end), left, size = pending, traffic.left, granted.shape[1]
    if begin == 0:
        for p in range(len(left)):
            for r in range(size):
                record.closed_in[p, r] = STILL_OPEN if left[p, r] > 0 else 0
                record.factor[p, r] = record.cut[p, r] = record.spread[p, r] = 0.0
        for j in range(unsigned(tier[0]), unsigned(tier[1])):
            for r in range(size):
                traffic.rest[j, r] = 0.0
    while begin < end and end + len(granted) <= len(requests.lane):
        turn, lanes, asked = requests.round[begin], requests.lane[begin:end], requests.quantity[begin:end]
        load, waiting = work.pools[0], work.flags[2]
        for p in range(len(left)):
            for r in range(size):
                load[p, r] = 0.0
        for j in range(len(waiting)):
            waiting[j] = False
        for limit in range(len(wiring.pool)):
            ration(wiring, limit, turn, lanes, granted if limit else asked, weight, left, record, work, granted)
        if pack is not None:
            grant_whole(wiring, pack, lanes, asked, left, granted)
        _send(wiring, routing.cost, slot, turn, lanes, asked, granted, load, traffic, waiting)
        begin, end = end, _overflow(wiring, routing, pack, turn + 1, tier, traffic, requests, end, work)
    return begin, end


@inner
def _send(
    wiring: Wiring,
    cost: Floats,
    slot: Index,
    turn: int,
    lanes: Index,
    asked: Floats,
    granted: Floats,
    load: Floats,
    traffic: Traffic,
    waiting: Bools,
) -> None:
    """Put what was granted on its way, charge for it, and mark the stock points that are left `waiting`."""
    left, rest, pipeline, loads, flow, transport = traffic
    size, is_new = asked.shape[1], 0.0 if turn else 1.0
    for k, lane in enumerate(lanes):
        j, price, landing, total, unfilled = wiring.point[lane], cost[lane], slot[lane, 0], 0.0, 0.0
        for r in range(size):
            sent = granted[k, r]
            transport[r] += price * sent
            rest[j, r] = max(rest[j, r] + (is_new * asked[k, r] - sent), 0.0)
            total += sent
            unfilled += 1.0 if sent < asked[k, r] else 0.0
        flow[lane] += total
        waiting[j] |= unfilled > 0
        if slot.shape[1] == 1:
            for r in range(size):
                pipeline[landing, j, r] += granted[k, r]
        else:
            for r in range(size):
                pipeline[slot[lane, r], j, r] += granted[k, r]
        for limit in range(len(wiring.pool)):
            p, taken = wiring.pool[limit, lane], wiring.takes[limit, lane]
            for r in range(size if p >= 0 else 0):
                left[unsigned(p), r] -= taken * granted[k, r]
        route, use = wiring.route[lane], wiring.use[lane]
        for r in range(size if route >= 0 else 0):
            loads[unsigned(route), r] += use * granted[k, r]
    for p in range(len(left)):
        for r in range(size):
            left[p, r] = left[p, r] if left[p, r] > NOISE * load[p, r] else 0.0


@inner
def _overflow(
    wiring: Wiring,
    routing: Routing,
    pack: Floats | None,
    turn: int,
    tier: tuple[int, int],
    traffic: Traffic,
    requests: Requests,
    end: int,
    work: Work,
) -> int:
    """Ask for each rest on its cheapest lane that can ship a pack, or anything. Returns the new end of `requests`."""
    left, rest, size, last = traffic.left, traffic.rest, traffic.rest.shape[1], len(wiring.pool) - 1
    unplaced, has_some, waiting, ask = work.rows[0], work.flags[0], work.flags[2], requests.quantity
    for p in range(len(left)):
        still_open = 0
        for r in range(size):
            still_open += left[p, r] > 0
        has_some[p] = still_open > 0
    for j in range(unsigned(tier[0]), unsigned(tier[1])):
        if not waiting[j]:
            continue
        least = 0.0 if pack is None else pack[j] * (1 - ROUNDING)
        for r in range(size):
            unplaced[r] = rest[j, r] if rest[j, r] > least else 0.0
        for place in range(wiring.first[j], wiring.first[j + 1]):
            lane, row, placed, passed = routing.by_cost[place], unsigned(end), 0.0, 0.0
            second = last if wiring.pool[last, lane] >= 0 else 0
            p, q = unsigned(wiring.pool[0, lane]), unsigned(wiring.pool[second, lane])
            if not (routing.overflows[lane] and has_some[p]):
                continue
            in_p, in_q = least * wiring.takes[0, lane], least * wiring.takes[second, lane]
            for r in range(size):
                here = unplaced[r] if (left[p, r] > in_p) & (left[q, r] > in_q) else 0.0
                ask[row, r] = here
                unplaced[r] -= here
                placed += here
                passed += unplaced[r]
            requests.lane[row], requests.round[row] = lane, turn
            end += placed > 0
            if passed == 0:
                break
    return end


@inner
def unsend(wiring: Wiring, lane: int, cost: float, slot: Index, by: ByTraffic, by_sent: Floats) -> None:
    """Set `by_sent` to the derivative in one more unit on a lane, without what it takes from the pools."""
    j, landing, route, use = wiring.point[lane], slot[lane, 0], wiring.route[lane], wiring.use[lane]
    by_position, by_arrival = by.position, by.arrival
    if slot.shape[1] == 1:
        for r in range(len(by_sent)):
            by_sent[r] = cost + by_position[j, r] + by_arrival[landing, j, r]
    else:
        for r in range(len(by_sent)):
            by_sent[r] = cost + by_position[j, r] + by_arrival[slot[lane, r], j, r]
    for r in range(len(by_sent) if route >= 0 else 0):
        by_sent[r] += use * by.load[unsigned(route), r]


@lean
def unship(
    wiring: Wiring,
    cost: Floats,
    weight: Floats,
    slot: Index,
    requests: Requests,
    record: Rationing,
    by: ByTraffic,
    by_rest: Floats,
    by_asked: Floats,
    by_weight: Floats,
    passed_on: Floats | None,
    work: Work,
) -> None:
    """Go back through one tier's rounds, last first. `by_rest` (point, replication) begins at 0.

    It ends as the derivative in the rest after round 0, and `by_asked` as what a unit of each request of that round
    adds to it. `passed_on` is working space of the same shape, or None if there is only one row of limits.
    """
    end, size = len(requests.lane), by_asked.shape[1]
    while end:
        begin, turn = end, requests.round[end - 1]
        while begin and requests.round[begin - 1] == turn:
            begin -= 1
        lanes, asked = requests.lane[begin:end], requests.quantity[begin:end]
        for k, lane in enumerate(lanes):
            j, by_granted = wiring.point[lane], by_asked[k]
            unsend(wiring, unsigned(lane), cost[lane], slot, by, by_granted)
            for limit in range(len(wiring.pool)):
                p, taken, once = wiring.pool[limit, lane], wiring.takes[limit, lane], 0.0 if limit else 1.0
                for r in range(size if p >= 0 else 0):
                    by_granted[r] -= taken * by.left[unsigned(p), r] + once * by_rest[j, r]
        for limit in range(len(wiring.pool) - 1, -1, -1):
            wanted = asked
            if passed_on is not None:
                wanted = passed_on if limit else asked
                granted_before(wiring, turn, lanes[: limit * len(lanes)], asked, weight, record, passed_on)
            unration(wiring, limit, turn, lanes, wanted, weight, record, by_asked, by.left, by_weight, work)
        for k in range(len(lanes) if turn else 0):
            j = wiring.point[lanes[k]]
            for r in range(size):
                change = by_asked[k, r]
                by_rest[j, r] += change if asked[k, r] > 0 else 0.0
        end = begin
