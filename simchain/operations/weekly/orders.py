"""Today's orders with all that a planner should know of them."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from simchain._errors import counted, some
from simchain._notebook import Shown
from simchain.forecast.estimate import FAR_FROM_NORMAL
from simchain.model.plan import Plan
from simchain.model.tables import records
from simchain.operations.dispatching import Dispatch
from simchain.operations.weekly.attention import attention, unplanned
from simchain.operations.weekly.lines import Lines
from simchain.operations.weekly.outlook import Outlook, When
from simchain.operations.weekly.routine import Routine
from simchain.operations.weekly.sense import doubts
from simchain.operations.weekly.spending import spending
from simchain.operations.weekly.stock import counted_later, counted_position
from simchain.simulation.simulator import Progress
from simchain.simulation.workers import Workers

_NEWS = {"day": 14, "week": 2, "month": 1, "quarter": 1, "period": 2}
"""What was corrected in sales older than this has been warned of before."""
_CUT_SHORT = "The time limit cut the search short. These are the best checked orders so far, and may cost more."
_PLANNING = 0.15, 0.8
"""Where optimizing begins on the progress bar, and how much of it it takes."""


@dataclass(frozen=True, eq=False, repr=False)
class OrderTables(Shown):
    """All of a `simchain.Orders` but its writing of files."""

    date: When
    orders: pd.DataFrame
    lines: pd.DataFrame
    attention: pd.DataFrame
    suppliers: pd.DataFrame
    deliveries: pd.DataFrame
    cost: dict[str, float]
    plan: Plan
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    currency: str | None
    _lines: Lines
    _buyer: str  # the network's name, if it has one
    _day: When  # that of ordering, which may lie within today's period

    @classmethod
    def of(
        cls,
        routine: Routine,
        today: When | None,
        files: tuple[pd.DataFrame, pd.DataFrame | None],
        unavailable: Collection[str],
        currency: str | None,
        workers: Workers,
        progress: Progress,
    ) -> Self:
        """Run the routine. `files` are the count and the open orders, as read."""
        progress("forecasting", 0)
        # The horizon already allows for the outages that the network knows of.
        is_foreseen = routine.standing.network.scenario.sources.outage_probability.any()
        outlook = routine.outlook(today, delay=1 if unavailable and not is_foreseen else 0)
        begin, span = _PLANNING
        position, uncounted = counted_position(outlook.scenario, outlook.first_number, *files)
        plan, shipped = routine.decide(
            outlook, position, workers, unavailable, lambda stage, done: progress(stage, begin + span * done)
        )
        progress("explaining the orders", begin + span)
        lines = Lines.of(outlook, plan, position, shipped, workers, routine.settings.seed)
        about_sales, notes = _about_sales(outlook)
        warnings = [*counted_later(plan.scenario, files[0]), *position.warnings, *about_sales]
        warnings += [*_unsold(routine, outlook), *routine.standing.doubts(plan.scenario), *shipped.warnings]
        warnings += routine.standing.network.overruled(outlook.forecast.names)
        warnings += lines.budget.sentences() if lines.budget else []
        warnings += [_CUT_SHORT] * bool(plan.summary["stopped"])
        return cls(
            outlook.when(0),
            shipments_of(outlook, shipped),
            lines.table,
            attention(lines, uncounted, unplanned(routine, outlook), doubts(outlook, position, *files)),
            shipped.suppliers,
            shipped.deliveries,
            shipped.cost,
            plan,
            tuple(warnings),
            (routine.history.summary, *routine.history.notes, *routine.standing.notes, *notes),
            currency,
            lines,
            routine.standing.stated.scenario.name,
            outlook.when(0) if today is None else today,
        )

    @property
    def _spending(self) -> pd.DataFrame:
        return spending(self.plan.scenario, self.orders, self.deliveries, self.cost["ordering"])

    @property
    def budget(self) -> dict[str, Any] | None:
        """What today's budget is spent on, what it leaves out, and what a tenth more would buy; None without one."""
        use = self._lines.budget
        return (
            None if use is None else use._asdict() | {"cut": list(use.cut), "tenth_more_for": list(use.tenth_more_for)}
        )

    @property
    def feasible(self) -> bool:
        """False if some target that today's or later orders could affect is out of reach."""
        return bool(self.plan.summary["feasible"])

    @property
    def needs_decision(self) -> bool:
        """False only if there is no matter to decide and no warning, so that the orders can be sent as they are."""
        return bool(len(self.attention) or self.warnings or not self.feasible)

    def __repr__(self) -> str:
        return f"<Orders for {label(self.date)}: {counted(len(self.orders), 'line')}>"

    def to_dict(self) -> dict[str, Any]:
        """What `simchain order --json` prints."""
        tables = ("orders", "attention", "lines", "suppliers", "deliveries")
        return {
            "date": plain(self.date),
            "period_unit": self.plan.scenario.period_unit,
            "periods": self.plan.scenario.periods,
            "feasible": self.feasible,
            "needs_decision": self.needs_decision,
            "cost": self.cost | {"total": sum(self.cost.values())},
            **({"budget": self.budget} if self.budget else {}),
            **{name: dated_records(getattr(self, name)) for name in tables},
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }


def label(when: When) -> str:
    return f"period {when}" if isinstance(when, int) else str(when)


def plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


def dated_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{key: plain(value) for key, value in row.items()} for row in records(table)]


def shipments_of(outlook: Outlook, today: Dispatch) -> pd.DataFrame:
    """See `Orders.orders`."""
    table = today.shipments
    first, last = table["earliest_arrival"], table["latest_arrival"]
    when = {period: outlook.when(period - 1) for period in {*first, *last}}
    orders = table[[name for name in ("supplier", "retailer", "product", "quantity") if name in table]]
    orders = orders.assign(arrival=[when[period] for period in first], cost=table["cost"])
    if "packs" in table and (table["pack_size"].dropna() != 1).any():
        orders = orders.assign(packs=table["packs"], pack_size=table["pack_size"])
    if (last > first).any():
        orders = orders.assign(arrival_by=[when[period] for period in last])
    if "price" in table:
        orders = orders.assign(price=table["price"], value=table["value"])
    rank = {name: place for place, name in enumerate(outlook.scenario.sources.names)}
    return orders.sort_values("supplier", key=lambda names: names.map(rank), kind="stable", ignore_index=True)


def _about_sales(outlook: Outlook) -> tuple[list[str], list[str]]:
    """Warnings of what is new this week, and notes on the rest of the forecast."""
    forecast, cleaned = outlook.forecast, outlook.forecast.cleaned
    is_news = np.arange(len(cleaned.demand))[:, None] >= len(cleaned.demand) - _NEWS[cleaned.sold.unit]
    news = replace(cleaned, reasons={reason: cells & is_news for reason, cells in cleaned.reasons.items()})
    old = [*cleaned.warnings(), *(text for text in forecast.warnings if text.startswith(FAR_FROM_NORMAL))]
    warnings = [*_gaps(outlook), *(text for text in forecast.warnings if text not in old), *news.warnings()]
    return warnings, [text for text in (*old, *forecast.notes) if text not in warnings]


def _unsold(routine: Routine, outlook: Outlook) -> Iterator[str]:
    """Stores stock what they have sold, so a product that none has sold is in no stock point at all."""
    planned = {name.product for name in (*outlook.scenario.points.names, *outlook.without_sales)}
    named = dict.fromkeys(name.product for name in routine.standing.network.scenario.points.names)
    if unsold := [product for product in named if product and product not in planned]:
        yield (
            f"In the network, but with no sales to go by, so nothing is ordered: {some(unsold)}. "
            "To stock them, list them among a store's products, each with a mean and an sd."
        )


def _gaps(outlook: Outlook) -> Iterator[str]:
    sold = outlook.forecast.cleaned.sold
    if outlook.skipped:
        yield (
            f"The sales are stale: their last {sold.unit} is {sold.label(len(sold.quantity) - 1)}, so "
            f"{counted(outlook.skipped, sold.unit)} before today had to be forecast too."
        )
    if outlook.without_sales:
        yield (
            f"New, with no sales to go by, so nothing is ordered: {some(outlook.without_sales)}. "
            "To stock them, give each a mean and an sd in the network."
        )
