"""Doubts about a whole run, which come before any decision about one line."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from simchain._errors import counted
from simchain.operations.position import Position, position_at
from simchain.operations.weekly.outlook import Outlook

ODD_TOTAL, STALE_COUNT, UNMATCHED = RUN_KINDS = "total forecast", "stale count", "unmatched orders"

_STALE = "The count is stale"
"""How the position's warning of it begins."""
_MANY_LINES, _LARGE_SHARE = 10, 0.2


class Doubt(NamedTuple):
    kind: str
    units: float
    reason: str


def doubts(outlook: Outlook, position: Position, count: pd.DataFrame, orders: pd.DataFrame | None) -> list[Doubt]:
    """`count` and `orders` are as they were read."""
    return [*_odd_total(outlook), *_stale_count(position), *_unmatched(outlook, count, orders)]


def _odd_total(outlook: Outlook) -> Iterator[Doubt]:
    if gap := outlook.forecast.total_gap:
        yield Doubt(ODD_TOTAL, abs(gap.forecast - gap.sold), str(gap))


def _stale_count(position: Position) -> Iterator[Doubt]:
    stock = float(position.on_hand.sum())
    return (Doubt(STALE_COUNT, stock, text) for text in position.warnings if text.startswith(_STALE))


def _unmatched(outlook: Outlook, count: pd.DataFrame, orders: pd.DataFrame | None) -> Iterator[Doubt]:
    if orders is None or (lines := orders[orders["quantity"] > 0]).empty:
        return

    def left_out(amounts: "pd.Series[float]") -> float:
        """Placed as the orders themselves are, so that names match by the same rules."""
        rows = lines.assign(quantity=amounts, in_cases=False, due=None)
        return float(amounts.sum() - position_at(outlook.scenario, 0, count, rows, complete=False).undated.sum())

    strangers = round(left_out(lines["quantity"] * 0 + 1))
    if strangers >= min(_MANY_LINES, _LARGE_SHARE * len(lines)):
        reason = (
            f"Of {counted(len(lines), 'line')} in {lines['source'].iloc[0]}, {strangers:,} matched no stock point. "
            "If they are your goods under other names, these orders buy them again; use the names of the sales."
        )
        yield Doubt(UNMATCHED, left_out(lines["quantity"]), reason)
