"""Sharing out a pool that is asked for more than it has: in proportion, or by cuts that go by weight."""

from simchain.model.arrays import Floats
from simchain.simulation.jit import inlined, inner
from simchain.simulation.steps.shapes import NOISE, Index, Rationing, Wiring, Work, unsigned


@inlined
def rationed(asked: float, factor: float, cut: float) -> float:
    return max(asked * factor - cut, 0.0)


@inlined
def _shares_cut(asked: float, cut: float) -> bool:
    """Whether a request bears the whole of its cut, and so would gain from one more unit of supply."""
    return (asked > 0) & (asked >= cut * (1 - NOISE))


@inner
def ration(
    wiring: Wiring,
    limit: int,
    turn: int,
    lanes: Index,
    asked: Floats,
    weight: Floats | None,
    left: Floats,
    record: Rationing,
    work: Work,
) -> None:
    """Find how far one row of limits can grant a round's requests. `weight` (point) is None if no source is balanced.

    `work` gets each pool's load (added to), factor and cut, and whether it runs out anywhere.
    """
    pool, takes, size = wiring.pool[limit], wiring.takes[limit], asked.shape[1]
    load, factor, cut, spread = work.load, work.factor, work.cut, work.spread
    is_asked, runs_out = work.marked, work.runs_out
    for p in range(len(left)):
        is_asked[p] = False
    for k, lane in enumerate(lanes):
        if pool[lane] >= 0:
            p, taken = unsigned(pool[lane]), takes[lane]
            is_asked[p] = True
            for r in range(size):
                load[p, r] += taken * asked[k, r]
    for p in range(len(left)):
        short = 0
        for r in range(size if is_asked[p] else 0):
            wanted, there = load[p, r], left[p, r]
            is_short = (wanted > 0) & (wanted >= there * (1 - NOISE))
            factor[p, r] = min(there / wanted, 1.0) if is_short else 1.0
            cut[p, r], spread[p, r] = 0.0, wanted if is_short else 0.0
            short += is_short
        runs_out[p] = short > 0
    if weight is not None:
        _balance(wiring, limit, lanes, asked, weight, left, work)
    for p in range(len(left)):
        for r in range(size if runs_out[p] else 0):
            closes = (spread[p, r] > 0) & (record.closed_in[p, r] >= turn)
            record.closed_in[p, r] = turn if closes else record.closed_in[p, r]
            record.factor[p, r] += factor[p, r] if closes else 0.0
            record.cut[p, r] += cut[p, r] if closes else 0.0
            record.spread[p, r] += spread[p, r] if closes else 0.0


@inner
def grant(
    wiring: Wiring, limit: int, lanes: Index, asked: Floats, weight: Floats | None, work: Work, granted: Floats
) -> None:
    """Write out what `ration` has just found."""
    pool, factor, cut = wiring.pool[limit], work.factor, work.cut
    for k, lane in enumerate(lanes):
        if pool[lane] >= 0:
            p, own = unsigned(pool[lane]), 0.0 if weight is None else weight[wiring.point[lane]]
            for r in range(asked.shape[1]):
                granted[k, r] = rationed(asked[k, r], factor[p, r], own * cut[p, r])


@inner
def _balance(
    wiring: Wiring,
    limit: int,
    lanes: Index,
    asked: Floats,
    weight: Floats,
    left: Floats,
    work: Work,
) -> None:
    """Find the cut that uses up each balanced pool: spread the shortage, drop whoever falls below 0, and repeat."""
    pool, takes, size = wiring.pool[limit], wiring.takes[limit], asked.shape[1]
    factor, cut, spread, load, weights = work.factor, work.cut, work.spread, work.sharing_load, work.sharing_weight
    unsettled, busy = work.marked, True
    for p in range(len(left)):
        unsettled[p] = work.runs_out[p] and wiring.balanced[p]
    while busy:
        for p in range(len(left)):
            for r in range(size if unsettled[p] else 0):
                load[p, r] = weights[p, r] = 0.0
        for k, lane in enumerate(lanes):
            if pool[lane] >= 0 and unsettled[pool[lane]]:
                p, taken, own = unsigned(pool[lane]), takes[lane], weight[wiring.point[lane]]
                for r in range(size):
                    counts = taken if _shares_cut(asked[k, r], own * cut[p, r]) else 0.0
                    load[p, r] += counts * asked[k, r]
                    weights[p, r] += counts * own
        busy = False
        for p in range(len(left)):
            deeper = 0
            for r in range(size if unsettled[p] else 0):
                is_short, needed = (spread[p, r] > 0) & (weights[p, r] > 0), (load[p, r] - left[p, r]) / weights[p, r]
                deeper += is_short & (needed > cut[p, r])
                cut[p, r] = needed if is_short & (needed > cut[p, r]) else cut[p, r]
                spread[p, r] = weights[p, r] if is_short else spread[p, r]
                factor[p, r] = 1.0 if left[p, r] > 0 else 0.0
            unsettled[p] = deeper > 0
            busy |= deeper > 0


@inner
def granted_before(
    wiring: Wiring, turn: int, lanes: Index, asked: Floats, weight: Floats | None, record: Rationing, granted: Floats
) -> None:
    """What the first row of limits let through to the second, worked out again from the `record`."""
    for k, lane in enumerate(lanes):
        p, own = wiring.pool[0, lane], 0.0 if weight is None else weight[wiring.point[lane]]
        for r in range(asked.shape[1]):
            part = rationed(asked[k, r], record.factor[p, r], own * record.cut[p, r])
            granted[k, r] = part if record.closed_in[p, r] == turn else asked[k, r]


@inner
def unration(
    wiring: Wiring,
    limit: int,
    turn: int,
    lanes: Index,
    asked: Floats,
    weight: Floats | None,
    record: Rationing,
    by_granted: Floats,
    by_left: Floats,
    by_weight: Floats,
    work: Work,
) -> None:
    """Turn `by_granted` into the derivative in what was asked, and add to those in each pool and weight.

    One more unit in a pool that ran out goes to the requests that shared its shortage. One more unit granted to a
    request is taken from them.
    """
    pool, takes, size = wiring.pool[limit], wiring.takes[limit], asked.shape[1]
    worth, filled, cut, ran_out = work.load, work.factor, work.cut, work.marked
    for p in range(len(by_left)):
        closed = 0
        for r in range(size):
            closing, factor, last_cut = record.closed_in[p, r], record.factor[p, r], record.cut[p, r]
            closed += closing <= turn
            filled[p, r] = 1.0 if closing > turn else factor if closing == turn else 0.0
            worth[p, r], cut[p, r] = 0.0, last_cut if closing == turn else 0.0
        ran_out[p] = closed > 0
    for k, lane in enumerate(lanes):
        if pool[lane] >= 0 and ran_out[pool[lane]]:
            p = unsigned(pool[lane])
            if weight is not None and wiring.balanced[p]:
                own = weight[wiring.point[lane]]
                for r in range(size):
                    worth[p, r] += by_granted[k, r] * (own if _shares_cut(asked[k, r], own * cut[p, r]) else 0.0)
            else:
                for r in range(size):
                    worth[p, r] += by_granted[k, r] * asked[k, r]
    for p in range(len(by_left)):
        for r in range(size if ran_out[p] else 0):
            per_unit = worth[p, r] / record.spread[p, r]
            worth[p, r] = per_unit if (record.closed_in[p, r] == turn) & (record.spread[p, r] > 0) else 0.0
            by_left[p, r] += worth[p, r]
    for k, lane in enumerate(lanes):
        if pool[lane] >= 0 and ran_out[pool[lane]]:
            p, taken, j = unsigned(pool[lane]), takes[lane], wiring.point[lane]
            if weight is not None and wiring.balanced[p]:
                own, total = weight[j], 0.0
                for r in range(size):
                    by_asked = filled[p, r] * (by_granted[k, r] - taken * worth[p, r])
                    counts = (record.closed_in[p, r] > turn) | _shares_cut(asked[k, r], own * cut[p, r])
                    by_granted[k, r] = by_asked if counts else 0.0
                    total += cut[p, r] * by_asked if counts else 0.0
                by_weight[j] -= total
            else:
                for r in range(size):
                    by_granted[k, r] = filled[p, r] * (by_granted[k, r] - taken * worth[p, r])
