"""What an overall fill rate saves in stock over one target for all, at the same share of demand served."""

from collections.abc import Sequence

import numpy as np

from simchain.whatif.outcomes import Row

OVERALL = "overall_fill_rate"
_WIDER = 3
"""One target for all overshoots, so a further one is tried that leaves this many times as much unserved."""
_BEYOND = 0.1
"""How far past the end of its curve that may still be read, in the logarithm of the share unserved."""
_LEAST_UNSERVED = 1e-9


def targets_for_all(overall: Sequence[float]) -> list[float]:
    """Those whose curve should span the `overall` ones, which are ascending."""
    lowest = max(round(1 - _WIDER * (1 - overall[0]), 9), overall[0] / 2)
    return sorted({lowest, *overall})


def stock_key(row: Row) -> str:
    """The figure that stands for a row's stock."""
    return "stock_value" if "stock_value" in row else "holding_cost"


def savings(row: Row, curve: Sequence[Row]) -> Row:
    """The stock that one target for all needs for the fill rate of `row`, and the share of it that `row` saves.

    The `curve` is read along a straight line in the logarithm of the share unserved, on which stock grows about
    evenly. Both are None where it does not reach.
    """
    key, needed = stock_key(row), None
    known = sorted({_depth(each): each[key] for each in curve if _counts(each)}.items())
    if _counts(row) and len(known) > 1 and known[0][0] - _BEYOND <= _depth(row) <= known[-1][0] + _BEYOND:
        after = int(np.clip(np.searchsorted([depth for depth, _ in known], _depth(row)), 1, len(known) - 1))
        (near, low), (far, high) = known[after - 1 : after + 1]
        needed = low + (high - low) * (_depth(row) - near) / (far - near)
    return {"one_for_all_stock": needed, "stock_saving": 1 - row[key] / needed if needed else None}


def _counts(row: Row) -> bool:
    return bool(row["feasible"]) and row["fill_rate"] is not None


def _depth(row: Row) -> float:
    return float(-np.log(max(1 - row["fill_rate"], _LEAST_UNSERVED)))
