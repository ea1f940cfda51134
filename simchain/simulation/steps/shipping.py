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
def _unsend(wiring: Wiring, lane: int, cost: float, slot: Index, by: ByTraffic, by_sent: Floats) -> None:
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
            _unsend(wiring, lane, cost[lane], slot, by, by_granted)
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


@inner
def _first_units(wiring: Wiring, record: Rationing, by_left: Floats, begin: int, end: int, work: Work) -> None:
    """How each pool, with any limit behind it, would treat a tiny request.

    `work.pools` gets the round in which it closes, the part that it fills then, and the price of what it takes.
    """
    last, size = len(wiring.pool) - 1, by_left.shape[1]
    terms, is_done = work.pools, work.flags[0]
    for p in range(len(by_left)):
        is_done[p] = False
    for lane in range(begin, end):
        p, q = wiring.pool[0, lane], wiring.pool[last, lane] if last else -1
        if is_done[p]:
            continue
        is_done[p], fills = True, 0.0 if wiring.balanced[p] else 1.0
        for r in range(size):
            terms[0, p, r], terms[1, p, r] = record.closed_in[p, r], fills * record.factor[p, r]
            terms[2, p, r] = by_left[p, r]
        for r in range(size if q >= 0 else 0):
            own, other = terms[0, p, r], record.closed_in[q, r]
            terms[0, p, r] = min(own, other)
            part = terms[1, p, r] if own <= other else 1.0
            terms[1, p, r] = part * fills * record.factor[q, r] if other <= own else part
            terms[2, p, r] += wiring.takes[last, lane] * by_left[q, r]


@lean
def unsplit(
    wiring: Wiring,
    routing: Routing,
    watched: Bools,
    slot: Index,
    tier: tuple[int, int],
    order: Floats,
    requests: Requests,
    record: Rationing,
    by: ByTraffic,
    by_rest: Floats,
    by_asked: Floats,
    by_order: Floats,
    by_share: Floats,
    by_withheld: Floats,
    work: Work,
) -> None:
    """After `unship`, go back through the split: to each order, and to the shares of lanes in use or `watched`.

    Where nothing was asked there is no record of what a request would cost, so this follows the way it would take.
    """
    size, row, first = order.shape[1], unsigned(0), wiring.first
    _first_units(wiring, record, by.left, first[tier[0]], first[tier[1]], work)
    closed_in, last_fill, price = work.pools[0], work.pools[1], work.pools[2]
    by_sent, by_first_rest, unfilled, next_round = work.rows[0], work.rows[1], work.rows[2], work.rows[3]
    for j in range(unsigned(tier[0]), unsigned(tier[1])):
        for r in range(size):
            by_first_rest[r], by_order[j, r], next_round[r] = by_rest[j, r], 0.0, 1.0
            unfilled[r] = 1.0 if by_rest[j, r] == 0 else 0.0
        for place in range(first[j], first[j + 1] if first[j + 1] - first[j] > 1 else first[j]):
            lane, passed = routing.by_cost[place], 0.0
            p, taken = unsigned(wiring.pool[0, lane]), wiring.takes[0, lane]
            if not routing.overflows[lane]:
                continue
            _unsend(wiring, lane, routing.cost[lane], slot, by, by_sent)
            for r in range(size):
                closing, fill = closed_in[p, r] - next_round[r], last_fill[p, r]
                part = unfilled[r] * (1.0 if closing > 0 else fill if closing == 0 else 0.0)
                by_first_rest[r] += part * (by_sent[r] - taken * price[p, r])
                next_round[r] += 1.0 if closing >= 0 else 0.0
                unfilled[r] -= part
                passed += unfilled[r]
            if passed == 0:
                break

        for lane in range(first[j], first[j + 1]):
            p, taken, part = unsigned(wiring.pool[0, lane]), wiring.takes[0, lane], routing.share[lane]
            if part == 0 and not watched[lane]:
                continue
            _unsend(wiring, lane, routing.cost[lane], slot, by, by_sent)
            for r in range(size):
                fill = last_fill[p, r]
                fill = 1.0 if closed_in[p, r] > 0 else fill
                by_sent[r] = by_first_rest[r] + fill * (by_sent[r] - taken * price[p, r] - by_first_rest[r])
            for r in range(size if part else 0):
                recorded = by_rest[j, r] + by_asked[row, r]
                by_sent[r] = recorded if requests.quantity[row, r] > 0 else by_sent[r]
                by_order[j, r] += part * by_sent[r]
            row += unsigned(part > 0)
            total = withheld = 0.0
            for r in range(size):
                by_request = by_sent[r]
                total += order[j, r] * by_request
                withheld += 0.0 if order[j, r] > 0 else by_request
            by_share[lane] += total
            by_withheld[lane] += withheld
