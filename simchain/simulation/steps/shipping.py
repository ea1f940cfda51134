"""Step 2: ship a tier's requests, and pass what is unfilled to the cheapest sources that have something left."""

from typing import NamedTuple

from simchain.model.arrays import Floats
from simchain.simulation.jit import inner, lean
from simchain.simulation.steps.packs import grant_whole
from simchain.simulation.steps.rationing import grant, granted_before, ration, rationed, unration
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
    bought: Floats  # lane, replication: this period's shipments; no rows where nothing has a price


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
    granted: Floats | None,
    work: Work,
) -> tuple[int, int]:
    """Serve the `pending` rows of `requests`, and then round after round of overflow, for the stock points of `tier`.

    Returns the rows still pending. There are some only if `requests` needs more room: enlarge it, and call again.
    `slot` (lane: where in the pipeline its goods land) has a column per replication, or one for all. `weight` and
    `pack` (point) are None where the scenario has no use for them, which spares their code from being compiled.
    `granted` (request, replication) is working space, needed only with packs or a second row of limits.
    """
    (begin, end), left, size = pending, traffic.left, traffic.left.shape[1]
    most_per_round = wiring.first[tier[1]] - wiring.first[tier[0]]
    if begin == 0:
        for p in range(len(left)):
            for r in range(size):
                record.closed_in[p, r] = STILL_OPEN if left[p, r] > 0 else 0
                record.factor[p, r] = record.cut[p, r] = record.spread[p, r] = 0.0
        for j in range(unsigned(tier[0]), unsigned(tier[1])):
            for r in range(size):
                traffic.rest[j, r] = 0.0
    while begin < end and end + most_per_round <= len(requests.lane):
        turn, lanes, asked = requests.round[begin], requests.lane[begin:end], requests.quantity[begin:end]
        for p in range(len(left)):
            for r in range(size):
                work.load[p, r] = 0.0
        wanted = asked
        for limit in range(len(wiring.pool)):
            ration(wiring, limit, turn, lanes, wanted, weight, left, record, work)
            if granted is not None:
                grant(wiring, limit, lanes, wanted, weight, work, granted)
                wanted = granted
        if granted is not None and pack is not None:
            grant_whole(wiring, pack, lanes, asked, left, granted)
        _send(wiring, routing.transport, weight, slot, turn, lanes, asked, granted, traffic, work)
        begin, end = end, _overflow(wiring, routing, pack, turn + 1, tier, traffic, requests, end, work)
    return begin, end


@inner
def _send(
    wiring: Wiring,
    cost: Floats,
    weight: Floats | None,
    slot: Index,
    turn: int,
    lanes: Index,
    asked: Floats,
    granted: Floats | None,
    traffic: Traffic,
    work: Work,
) -> None:
    """Put what was granted on its way, charge for it, and mark in `work.waiting` who may still be waiting.

    With no `granted`, each request is rationed as it is sent. That spares the busiest loop two passes over memory.
    """
    left, rest, pipeline, loads, flow, transport, bought = traffic
    load, factor, cut, sent, waiting = work.load, work.factor, work.cut, work.rows[0], work.waiting
    size, is_new, is_sure = asked.shape[1], 0.0 if turn else 1.0, slot.shape[1] == 1
    for j in range(len(waiting)):
        waiting[j] = False
    for k, lane in enumerate(lanes):
        j, p, price, landing, total = wiring.point[lane], unsigned(wiring.pool[0, lane]), cost[lane], slot[lane, 0], 0.0
        own = 0.0 if weight is None else weight[j]
        for r in range(size):
            wanted = asked[k, r]
            if granted is not None:
                part = granted[k, r]
            else:
                part = wanted * factor[p, r] if weight is None else rationed(wanted, factor[p, r], own * cut[p, r])
            sent[r] = part
            transport[r] += price * part
            rest[j, r] = max(rest[j, r] + (is_new * wanted - part), 0.0)
            pipeline[landing, j, r] += part if is_sure else 0.0
            total += part
        flow[lane] += total
        for r in range(size if len(bought) else 0):
            bought[lane, r] += sent[r]
        waiting[j] |= granted is not None or work.runs_out[p]
        for r in range(0 if is_sure else size):
            pipeline[slot[lane, r], j, r] += sent[r]
        route, use = wiring.route[lane], wiring.use[lane]
        for r in range(size if route >= 0 else 0):
            loads[unsigned(route), r] += use * sent[r]
        if granted is not None:
            for limit in range(len(wiring.pool)):
                q, taken = wiring.pool[limit, lane], wiring.takes[limit, lane]
                for r in range(size if q >= 0 else 0):
                    left[unsigned(q), r] -= taken * sent[r]
    for q in range(len(left)):
        for r in range(size):
            spare = left[q, r] - load[q, r] if granted is None else left[q, r]
            left[q, r] = spare if spare > NOISE * load[q, r] else 0.0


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
    unplaced, has_some, waiting, ask = work.rows[0], work.marked, work.waiting, requests.quantity
    for p in range(len(left)):
        still_open = 0
        for r in range(size):
            still_open += left[p, r] > 0
        has_some[p] = still_open > 0
    for j in range(unsigned(tier[0]), unsigned(tier[1])):
        if not waiting[j]:
            continue
        least, passed = 0.0 if pack is None else pack[j] * (1 - ROUNDING), 0
        for r in range(size):
            unplaced[r] = rest[j, r] if rest[j, r] > least else 0.0
            passed += rest[j, r] > least
        for place in range(wiring.first[j], wiring.first[j + 1]):
            if passed == 0:
                break
            lane, row, placed = routing.by_cost[place], unsigned(end), 0
            second = last if wiring.pool[last, lane] >= 0 else 0
            p, q = unsigned(wiring.pool[0, lane]), unsigned(wiring.pool[second, lane])
            if not (routing.overflows[lane] and has_some[p]):
                continue
            in_p, in_q = least * wiring.takes[0, lane], least * wiring.takes[second, lane]
            for r in range(size):
                wanted = unplaced[r]
                here = wanted if (left[p, r] > in_p) & (left[q, r] > in_q) else 0.0
                ask[row, r], unplaced[r] = here, wanted - here
                placed += here > 0
            requests.lane[row], requests.round[row] = lane, turn
            end += placed > 0
            passed -= placed
    return end


@inner
def unsend(
    wiring: Wiring, lane: int, cost: float, slot: Index, by: ByTraffic, price: Floats, by_rest: Floats, by_sent: Floats
) -> None:
    """Set `by_sent` to the derivative in one more unit on a lane: out of its pool at `price`, and off the rest."""
    j, landing, route, use = wiring.point[lane], slot[lane, 0], wiring.route[lane], wiring.use[lane]
    p, taken, is_sure = unsigned(wiring.pool[0, lane]), wiring.takes[0, lane], slot.shape[1] == 1
    by_position, by_arrival, once = by.position, by.arrival, 1.0 if is_sure else 0.0
    for r in range(len(by_sent)):
        by_sent[r] = cost + by_position[j, r] + once * by_arrival[landing, j, r] - taken * price[p, r] - by_rest[j, r]
    for r in range(0 if is_sure else len(by_sent)):
        by_sent[r] += by_arrival[slot[lane, r], j, r]
    for r in range(len(by_sent) if route >= 0 else 0):
        by_sent[r] += use * by.load[unsigned(route), r]


@lean
def unship(
    wiring: Wiring,
    cost: Floats,
    weight: Floats | None,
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
    end, size, first, second = len(requests.lane), by_asked.shape[1], unsigned(0), unsigned(1)
    while end:
        begin, turn = end, requests.round[end - 1]
        while begin and requests.round[begin - 1] == turn:
            begin -= 1
        lanes, asked = requests.lane[begin:end], requests.quantity[begin:end]
        for k, lane in enumerate(lanes):
            unsend(wiring, unsigned(lane), cost[lane], slot, by, by.left, by_rest, by_asked[k])
        if passed_on is not None:
            for k, lane in enumerate(lanes):
                p, taken = wiring.pool[1, lane], wiring.takes[1, lane]
                for r in range(size if p >= 0 else 0):
                    by_asked[k, r] -= taken * by.left[unsigned(p), r]
            granted_before(wiring, turn, lanes, asked, weight, record, passed_on)
            unration(wiring, second, turn, lanes, passed_on, weight, record, by_asked, by.left, by_weight, work)
        unration(wiring, first, turn, lanes, asked, weight, record, by_asked, by.left, by_weight, work)
        for k in range(len(lanes) if turn else 0):
            j = wiring.point[lanes[k]]
            for r in range(size):
                change = by_asked[k, r]
                by_rest[j, r] += change if asked[k, r] > 0 else 0.0
        end = begin
