"""Keeping packs whole. Each request gets the whole packs in its exact part; the largest remainders get the others."""

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.simulation.jit import inlined, kernel
from simchain.simulation.steps.shapes import ROUNDING, Index, Wiring


@inlined
def _whole_and_remainder(packs: float) -> tuple[float, float]:
    """The remainder is rounded, so that noise cannot break a tie."""
    whole = np.floor(packs + ROUNDING)
    return whole, np.rint((packs - whole) * 2.0**26) * 2.0**-26


@kernel
def split_whole(point: Index, pack: Floats, in_use: Index, order: Floats, quantity: Floats) -> None:
    """Round the requests of round 0, so that each order's still add up to it. Ties go by the source's name."""
    size, end = order.shape[1], 0
    while end < len(in_use):
        begin, j = end, point[in_use[end]]
        while end < len(in_use) and point[in_use[end]] == j:
            end += 1
        if pack[j] == 0 or end == begin + 1:
            continue
        each, remainder, spare, ahead = pack[j], np.empty((end - begin, size)), np.empty(size), np.empty(size)
        for r in range(size):
            spare[r] = np.rint(order[j, r] / each)
        for k in range(begin, end):
            for r in range(size):
                whole, remainder[k - begin, r] = _whole_and_remainder(quantity[k, r] / each)
                quantity[k, r] = whole * each
                spare[r] -= whole
        for k in range(end - begin):
            for r in range(size):
                ahead[r] = 0.0
            for other in range(end - begin):
                edge = 2.0**-27 if other < k else 0.0
                for r in range(size):
                    ahead[r] += 1.0 if remainder[other, r] + edge > remainder[k, r] else 0.0
            for r in range(size):
                quantity[begin + k, r] += each if ahead[r] < spare[r] else 0.0


@kernel
def grant_whole(wiring: Wiring, pack: Floats, lanes: Index, asked: Floats, left: Floats, granted: Floats) -> None:
    """Round what rationing has `granted`, and hold back no pack that fits. Ties go by the customer's name."""
    point, pool, takes = wiring.point, wiring.pool, wiring.takes
    count, size = asked.shape
    # By replication first, since each is then ranked on its own.
    remainder, spare, is_short = np.empty((size, count), np.float32), left.copy(), np.zeros(size, np.bool_)
    for k in range(count):
        each = pack[point[lanes[k]]]
        for r in range(size):
            remainder[r, k] = -1.0
        for r in range(size if each else 0):
            whole, part = _whole_and_remainder(granted[k, r] / each)
            granted[k, r] = whole * each
            short = granted[k, r] < asked[k, r] - each / 2
            remainder[r, k] = part if short else -1.0
            is_short[r] |= short
        for limit in range(len(pool)):
            for r in range(size if pool[limit, lanes[k]] >= 0 else 0):
                spare[pool[limit, lanes[k]], r] -= takes[limit, lanes[k]] * granted[k, r]

    head, after, queue = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    for r in range(size):
        waiting = _rank(remainder[r], head, after, queue) if is_short[r] else 0
        while waiting:
            served, waiting = waiting, 0
            for place in range(served):
                k = queue[place]
                lane, fits = lanes[k], True
                each = pack[point[lane]]
                for limit in range(len(pool)):
                    if pool[limit, lane] >= 0:
                        fits &= spare[pool[limit, lane], r] >= takes[limit, lane] * each * (1 - ROUNDING)
                if fits:
                    granted[k, r] = np.rint(granted[k, r] / each + 1) * each
                    for limit in range(len(pool)):
                        if pool[limit, lane] >= 0:
                            spare[pool[limit, lane], r] -= takes[limit, lane] * each
                    queue[waiting] = k
                    waiting += granted[k, r] < asked[k, r] - each / 2


@inlined
def _rank(remainder: Floats, head: Ints, after: Ints, queue: Ints) -> int:
    """Queue the requests whose remainder is 0 or more, largest first, by a bucket sort. Returns their number."""
    count, queued = len(remainder), 0
    for k in range(count):
        head[k] = -1
    for k in range(count - 1, -1, -1):
        if remainder[k] >= 0:
            bucket = min(int(remainder[k] * count), count - 1)
            before, other = -1, head[bucket]
            while other >= 0 and remainder[other] > remainder[k]:
                before, other = other, after[other]
            after[k] = other
            if before < 0:
                head[bucket] = k
            else:
                after[before] = k
    for bucket in range(count - 1, -1, -1):
        other = head[bucket]
        while other >= 0:
            queue[queued], other = other, after[other]
            queued += 1
    return queued
