"""Splitting each order by its shares, and noting what that claims of each warehouse."""

from simchain.model.arrays import Bools, Floats
from simchain.simulation.jit import inlined, inner, lean
from simchain.simulation.steps.shapes import Index, Rationing, Requests, Routing, Wiring, Work, unsigned
from simchain.simulation.steps.shipping import ByTraffic, unsend


@lean
def split(wiring: Wiring, share: Floats, in_use: Index, order: Floats, requests: Requests) -> None:
    """Make the requests of round 0, one for each lane `in_use`."""
    lanes, rounds, quantity = requests
    for k, lane in enumerate(in_use):
        lanes[k], rounds[k], j, part = lane, 0, wiring.point[lane], share[lane]
        for r in range(order.shape[1]):
            quantity[k, r] = part * order[j, r]


@lean
def claim(wiring: Wiring, in_use: Index, quantity: Floats, claimed: Floats) -> None:
    """Add the requests of round 0 to what each warehouse has been asked for."""
    for k, lane in enumerate(in_use):
        if wiring.origin[lane] >= 0:
            origin = unsigned(wiring.origin[lane])
            for r in range(quantity.shape[1]):
                claimed[origin, r] += quantity[k, r]


@lean
def unclaim(
    wiring: Wiring,
    share: Floats,
    begin: int,
    end: int,
    order: Floats,
    by_order: Floats,
    by_share: Floats,
    by_withheld: Floats,
) -> None:
    """A request to a warehouse also widens that warehouse's gap, whose derivative `unreview` left in `by_order`."""
    for lane in range(wiring.first[begin], wiring.first[end]):
        if wiring.origin[lane] >= 0:
            origin, j, part = unsigned(wiring.origin[lane]), wiring.point[lane], share[lane]
            total = withheld = 0.0
            for r in range(order.shape[1]):
                by_request = by_order[origin, r]
                by_order[j, r] += part * by_request
                total += order[j, r] * by_request
                withheld += 0.0 if order[j, r] > 0 else by_request
            by_share[lane] += total
            by_withheld[lane] += withheld


@inner
def _first_units(wiring: Wiring, record: Rationing, by_left: Floats, begin: int, end: int, work: Work) -> None:
    """How each pool, with any limit behind it, would treat a tiny request.

    `work` gets the round in which it closes, the part that it fills then, and the price of what it takes.
    """
    last, size = len(wiring.pool) - 1, by_left.shape[1]
    closed_in, last_fill, price, is_done = work.load, work.factor, work.cut, work.marked
    for p in range(len(by_left)):
        is_done[p] = False
    for lane in range(begin, end):
        p, q = wiring.pool[0, lane], wiring.pool[last, lane] if last else -1
        if is_done[p]:
            continue
        is_done[p], fills = True, 0.0 if wiring.balanced[p] else 1.0
        for r in range(size):
            closed_in[p, r], last_fill[p, r] = record.closed_in[p, r], fills * record.factor[p, r]
            price[p, r] = by_left[p, r]
        for r in range(size if q >= 0 else 0):
            own, other = closed_in[p, r], record.closed_in[q, r]
            closed_in[p, r] = min(own, other)
            part = last_fill[p, r] if own <= other else 1.0
            last_fill[p, r] = part * fills * record.factor[q, r] if other <= own else part
            price[p, r] += wiring.takes[last, lane] * by_left[q, r]


@inlined
def _first_unit(closed_in: float, last_fill: float, by_sent: float, by_new_rest: float) -> float:
    """The derivative in a tiny request of round 0: the part that is filled is sent, and the other is a new rest."""
    return by_new_rest + (1.0 if closed_in > 0 else last_fill) * (by_sent - by_new_rest)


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
    closed_in, last_fill, price = work.load, work.factor, work.cut
    by_sent, by_new_rest, unfilled, next_round = work.rows[0], work.rows[1], work.rows[2], work.rows[3]
    for j in range(unsigned(tier[0]), unsigned(tier[1])):
        # Where there was no rest, `by_rest` is 0 and `by_new_rest` is the derivative in a first unit of one.
        for r in range(size):
            by_new_rest[r], by_order[j, r], next_round[r] = 0.0, 0.0, 1.0
            unfilled[r] = 1.0 if by_rest[j, r] == 0 else 0.0
        for place in range(first[j], first[j + 1] if first[j + 1] - first[j] > 1 else first[j]):
            lane, passed = routing.by_cost[place], 0
            p = unsigned(wiring.pool[0, lane])
            if not routing.overflows[lane]:
                continue
            unsend(wiring, unsigned(lane), routing.cost[lane], slot, by, price, by_rest, by_sent)
            for r in range(size):
                closing, fill, wanted = closed_in[p, r] - next_round[r], last_fill[p, r], unfilled[r]
                part = wanted * (1.0 if closing > 0 else fill if closing == 0 else 0.0)
                by_new_rest[r] += part * by_sent[r]
                next_round[r] += 1.0 if closing >= 0 else 0.0
                unfilled[r] = wanted - part
                passed += wanted > part
            if passed == 0:
                break

        for lane in range(first[j], first[j + 1]):
            p, part = unsigned(wiring.pool[0, lane]), routing.share[lane]
            if part == 0 and not watched[lane]:
                continue
            unsend(wiring, unsigned(lane), routing.cost[lane], slot, by, price, by_rest, by_sent)
            total = withheld = 0.0
            if part == 0:
                for r in range(size):
                    by_request = by_rest[j, r] + _first_unit(
                        closed_in[p, r], last_fill[p, r], by_sent[r], by_new_rest[r]
                    )
                    total += order[j, r] * by_request
                    withheld += 0.0 if order[j, r] > 0 else by_request
            else:
                for r in range(size):
                    recorded, first_unit = (
                        by_asked[row, r],
                        _first_unit(closed_in[p, r], last_fill[p, r], by_sent[r], by_new_rest[r]),
                    )
                    by_request = by_rest[j, r] + (recorded if requests.quantity[row, r] > 0 else first_unit)
                    by_order[j, r] += part * by_request
                    total += order[j, r] * by_request
                    withheld += 0.0 if order[j, r] > 0 else by_request
                row += unsigned(1)
            by_share[lane] += total
            by_withheld[lane] += withheld
