"""The cleaning rules in their order, and the record of what they changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simchain.forecast.cleaning import outliers, shortages, silences
from simchain.forecast.units import SPANS
from simchain.model.arrays import Bools, Floats
from simchain.model.sales.gaps import between_first_and_last, run_lengths
from simchain.model.sales.periods import Sales

OUT_OF_STOCK = "out of stock"

_WARNINGS = {
    "likely out of stock": "Taken for out of stock, since a steady seller sold next to nothing, and left out",
    "spike": "Taken for a lone spike, and left out",
    "dip": "Taken for a lone dip, and left out",
    "part period": "Far below the rest at an end of the history, so taken for a part period and left out",
    "reversed entry": "Taken for an entry and its reversal, and left out",
    "step": "Taken for the start of a new level, to which earlier sales were scaled",
}
_NOTES = {
    OUT_OF_STOCK: "Marked as out of stock, so sales count only as a lower bound on demand",
    "off season": "Silent at the same time each year, so taken for out of season, with demand 0 then",
}


@dataclass(frozen=True, eq=False)
class Cleaned:
    sold: Sales  # as recorded
    demand: Floats  # period, series: what the models learn from; NaN where unknown
    outcome: Floats  # period, series: what trial forecasts are compared with
    reasons: dict[str, Bools]  # the cells that each rule has changed
    closed: Bools  # series
    off_season: Bools  # future period, series

    @cached_property
    def changed(self) -> Bools:
        return np.asarray(np.any(list(self.reasons.values()), axis=0))

    def adjustments(self) -> pd.DataFrame:
        """A row per changed cell: whose, when, what was `sold`, what was `used` (NaN if nothing), and the `reason`."""
        reason = np.zeros(self.demand.shape, dtype=np.int8)
        for code, cells in enumerate(self.reasons.values(), 1):
            reason[cells] = code
        series, period = np.nonzero(reason.T)
        table = pd.DataFrame(self.sold.names).dropna(axis="columns").iloc[series].reset_index(drop=True)
        if self.sold.calendar:
            table["date"] = self.sold.calendar.first_days(period).astype(str)
        else:
            table["period"] = self.sold.first_number + period
        return table.assign(
            sold=self.sold.quantity[period, series],
            used=self.demand[period, series].round(3),
            reason=np.array(["", *self.reasons])[reason[period, series]],
        )

    def notes(self) -> Iterator[str]:
        sales, known = self.sold, ~np.isnan(self.sold.quantity)
        if (missing := between_first_and_last(known) & ~known & ~self.changed).any():
            remedy = "If no row means no sales, use --absent zero."
            yield f"Missing, and left out rather than counted as 0: {sales.describe(missing)}. {remedy}"
        if (returns := (sales.quantity < 0) & ~self.changed).any():
            yield f"Returns exceed sales in {sales.describe(returns)}; demand there counts as 0."
        if (zeros := (sales.quantity == 0) & ~self.changed).any():
            yield f"Zero sales count as zero demand: {sales.describe(zeros)}."
        first = (~np.isnan(self.demand)).argmax(axis=0)
        if (late := first > known.any(axis=1).argmax()).any():
            yield f"Starting later than the rest, and fitted from then on: {sales.names_of(late)}."
        yield from self._told(_NOTES)

    def warnings(self) -> Iterator[str]:
        sales, unknown = self.sold, np.isnan(self.sold.quantity)
        yield from self._told(_WARNINGS)
        if self.closed.any():
            yield (
                f"Taken for stopped, with demand 0, after a long spell without sales: {sales.names_of(self.closed)}. "
                "If one is only out of stock, say so with --in-stock."
            )
        if (silent := unknown[-1] & ~self.changed[-1]).any():
            yield f"No data for the last {sales.unit}, but forecast as still open: {sales.names_of(silent)}."
        void = run_lengths(np.asarray(unknown.all(axis=1)))
        if void.max() > len(void) / 2:
            span = f"{void.max():,} {sales.unit}s from {sales.label(int(void.argmax()))}"
            yield f"There is no data at all for the {span}; check the history for a mistyped date."

    def _told(self, texts: dict[str, str]) -> Iterator[str]:
        for reason, cells in self.reasons.items():
            if reason in texts and cells.any():
                yield f"{texts[reason]}: {self.sold.describe(cells)}."


def clean(sales: Sales, in_stock: Floats, holiday: Bools, driven: Bools, horizon: int, guess: bool) -> Cleaned:
    """Estimate past demand. `in_stock` is a share, NaN where not stated.

    A cell on a `holiday`, or `driven` by an unusual price or the like, is never an outlier. Without `guess`,
    only what `in_stock` marks is changed.
    """
    spans, daily = SPANS[sales.unit], sales.unit == "day"
    demand = np.maximum(sales.quantity, 0)
    closed, off_season = np.zeros(len(sales.names), dtype=bool), np.zeros((horizon, len(sales.names)), dtype=bool)
    reasons, scale, short = {}, np.ones(demand.shape), in_stock < 1

    def leave_out(reason: str, cells: Bools) -> None:
        reasons[reason] = cells
        demand[cells] = np.nan

    if guess:
        leave_out("reversed entry", outliers.reversals(sales.quantity))
        quiet = silences.explain(demand, in_stock, holiday, spans, daily, horizon)
        closed, off_season = quiet.stopped[-1], quiet.off_season[len(demand) :]
        leave_out("not yet on sale", quiet.before_launch & ~np.isnan(demand))
        leave_out("off season", quiet.off_season[: len(demand)])
        leave_out("stopped", quiet.stopped)
        explained, empty = holiday | driven, quiet.out_of_stock
        thin = outliers.running_out(np.where(short | empty, np.nan, demand), empty, explained, spans, daily)
        leave_out("likely out of stock", empty | (thin & np.isnan(in_stock)))

        whole = np.where(short, np.nan, demand)
        odd = outliers.lone(whole, explained, spans, daily)
        odd.part_periods[-1] |= outliers.cut_short(whole, explained, spans, daily) & ~np.isnan(whole[-1])
        for reason, cells in zip(("spike", "dip", "part period"), odd, strict=True):
            leave_out(reason, cells)
        first, factor = outliers.steps(np.where(short, np.nan, demand), explained, spans, daily)
        period = np.arange(len(demand))[:, None]
        reasons["step"], scale = (period == first) & (factor != 1), np.where(period < first, factor, 1)

    reasons[OUT_OF_STOCK] = short & ~np.isnan(demand)
    expected, drawn = shortages.lift(demand * scale, in_stock, spans.nearby)
    return Cleaned(sales, expected, drawn, reasons, closed, off_season)
