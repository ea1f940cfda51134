"""How long things take, in periods of each unit. Numbered periods of unknown length are treated like weeks."""

from typing import NamedTuple


class Spans(NamedTuple):
    year: int | None  # a year in periods; of days, whole weeks
    drift: int  # how far a yearly event may move from one year to the next
    nearby: int  # how far to either side sales show a period's usual level
    stock_out: int  # the longest that a steady seller can sell nothing and still be expected back
    long_silence: int  # the least that any other series must sell nothing to be taken for closed
    step: int  # how long a new level must hold to be believed
    remembered: int  # older periods say too little about the future to be worth their time


SPANS = {
    "day": Spans(year=364, drift=7, nearby=14, stock_out=42, long_silence=42, step=10, remembered=1461),
    "week": Spans(year=52, drift=1, nearby=6, stock_out=6, long_silence=13, step=3, remembered=313),
    "month": Spans(year=12, drift=0, nearby=4, stock_out=1, long_silence=4, step=3, remembered=120),
    "quarter": Spans(year=4, drift=0, nearby=4, stock_out=1, long_silence=3, step=3, remembered=60),
    "period": Spans(year=None, drift=0, nearby=6, stock_out=6, long_silence=13, step=3, remembered=1461),
}

RECENT = {"day": 28, "week": 13, "month": 6, "quarter": 4, "period": 13}
"""The periods of sales that a planner's rule of thumb goes by."""
