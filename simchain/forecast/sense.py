"""A last look at a forecast as a whole: whether it adds up to something like the sales that it came from."""

from typing import NamedTuple

import numpy as np

from simchain.forecast.units import RECENT, SPANS
from simchain.model.arrays import Floats
from simchain.model.sales.periods import Sales

_FAR = 1.5
"""The larger of two totals over the smaller."""
_FIRST_DAYS = 14
_BEYOND_CHANCE = 3
"""Standard errors of the recent mean."""


class TotalGap(NamedTuple):
    """Units a period, of all series together."""

    forecast: float
    sold: float
    unit: str

    def __str__(self) -> str:
        forecast, sold = (f"{each:,.0f}" if each >= 100 else f"{each:.3g}" for each in (self.forecast, self.sold))
        return (
            f"The forecast is {forecast} a {self.unit} in total, where {sold} a {self.unit} sold of late. Unless a "
            "season, a promotion or a stock-out explains that, check how the sales were read, and what was adjusted."
        )


def total_gap(sold: Sales, mean: Floats) -> TotalGap | None:
    """The gap, if the first periods of a forecast are far from the recent sales, as recorded, and from last year's."""
    spans, past = SPANS[sold.unit], np.flatnonzero(~np.isnan(sold.quantity).all(axis=1))
    span = _FIRST_DAYS if sold.unit == "day" else spans.step
    totals, ahead = np.maximum(np.nansum(sold.quantity, axis=1), 0), mean[:span]
    forecast, future = float(ahead.sum(axis=1).mean()), len(totals) + np.arange(len(ahead))
    recent = past[-RECENT[sold.unit] :]
    if sold.unit == "day":
        recent = recent[np.isin(recent % 7, future % 7)]
    if len(recent) < 2:
        return None
    usual, noise = float(totals[recent].mean()), np.median(abs(np.diff(totals[recent]))) / np.sqrt(len(recent))
    # Sales may have moved to a new level just now, or be about to as they did a year ago.
    likely = [usual, totals[recent[-span:]].mean()]
    if spans.year and np.isin(future - spans.year, past).all():
        likely.append(totals[future - spans.year].mean())
    is_near = min(likely) / _FAR <= forecast <= max(likely) * _FAR or abs(forecast - usual) <= _BEYOND_CHANCE * noise
    return None if is_near else TotalGap(forecast, usual, sold.unit)
