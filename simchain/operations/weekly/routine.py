"""The routine itself: forecast from what is known today, and plan from today's stock."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simchain._errors import InputError
from simchain.forecast.completion import Document
from simchain.forecast.forecasting import forecast_demand
from simchain.forecast.network import Network
from simchain.forecast.options import FitOptions
from simchain.forecast.scenario import to_scenario
from simchain.forecast.tabulated import Tabulated
from simchain.model.arrays import Bools
from simchain.model.documents.checking import LARGEST_NUMBER
from simchain.model.network import Point
from simchain.model.plan import Plan
from simchain.model.policies import BEST
from simchain.model.sales.history import History
from simchain.model.scenario import Scenario
from simchain.operations.dispatching import Dispatch, dispatch_today, without_sources
from simchain.operations.position import Position
from simchain.operations.weekly import horizon
from simchain.operations.weekly.outlook import Outlook, When
from simchain.operations.weekly.standing import Standing, numbered_reviews, sparing
from simchain.optimization.deadline import Deadline
from simchain.optimization.objective import ORDERS
from simchain.optimization.settings import Settings
from simchain.optimization.solve import solve
from simchain.simulation.simulator import Progress, silent
from simchain.simulation.workers import Workers

_DAY = datetime.timedelta(days=1)
_STALEST = {"day": 366, "week": 52, "month": 12, "quarter": 4, "period": 52}
"""Sales that end longer before today are more likely a slip in the date than all there is."""


@dataclass(frozen=True, eq=False)
class Routine:
    """All that stays the same from one week to the next. The history may run past the day that is planned."""

    history: History
    in_stock: History | None
    standing: Standing
    options: FitOptions
    whole: Tabulated
    settings: Settings
    deadline: Deadline  # of the whole run, which began when the files had been read
    budget: float | None = None  # today's, in place of the network's

    @classmethod
    def of(
        cls,
        history: History,
        in_stock: History | None,
        network: Network,
        options: FitOptions,
        seed: int,
        time_limit: float | None = None,
        budget: float | None = None,
    ) -> "Routine":
        if budget is not None and not network.scenario.has_prices:
            remedy = "give the lanes a price, or give an item master with --items"
            raise InputError(f"a budget of {budget:g} limits purchases, but nothing has a price; {remedy}")
        whole = Tabulated.of(history, in_stock, options, network)
        settings = Settings(policy=BEST, seed=seed, time_limit=time_limit, objective=ORDERS)
        standing = Standing.of(network, whole.sales)
        return cls(history, in_stock, standing, options, whole, settings, Deadline(time_limit), budget)

    def outlook(self, today: When | None = None, delay: int = 0) -> Outlook:
        """Forecast from the sales before the period that holds `today`, by default the one after the last.

        The horizon allows for a `delay` of today's orders.
        """
        network = self.standing.network
        options, skipped = (self.options, 0) if today is None else self._known_on(today)
        ahead = horizon.periods_to_forecast(network.scenario, self.whole.sales.unit, delay)
        forecast = forecast_demand(self.history, skipped + ahead, options, in_stock=self.in_stock, network=network)
        served, without_sales = sparing(network.serving(forecast.names), forecast.names)

        def scenario_of(periods: int) -> Scenario:
            name, part = Path(self.history.source).stem, slice(skipped, skipped + periods)
            return to_scenario(forecast, served, name, part, keep_dates=True)[0]

        scenario = scenario_of(ahead)
        if (periods := horizon.periods_to_plan(scenario, delay)) < ahead:
            scenario = scenario_of(periods)
        if scenario.calendar is None:
            scenario = numbered_reviews(scenario, forecast.future.first_number + skipped)
        if self.budget is not None:
            scenario = _with_budget(scenario, self.budget)
        return Outlook(forecast, scenario, skipped, without_sales)

    def _known_on(self, today: When) -> tuple[FitOptions, int]:
        """The options that keep later sales out, and the periods between the last known one and today's."""
        whole, calendar = self.whole.sales, self.whole.sales.calendar
        if isinstance(today, int):
            options = replace(self.options, until=today - 1)
            skipped, is_early = max(today - whole.first_number - len(whole.quantity), 0), today <= whole.first_number
        else:
            assert calendar is not None
            is_early, options, skipped = calendar.period_of(today) < 1, self.options, 0
            if not is_early:
                options, skipped = self._known_on_date(today)
        if is_early:
            remedy = f"choose a date from {whole.label(1)} on, and better a year later"
            raise InputError(f"has no sales to go by before {today}; {remedy}", source=self.history.source)
        if skipped > _STALEST[whole.unit]:
            gap = f"ends with {whole.label(len(whole.quantity) - 1)}, {skipped:,} {whole.unit}s before {today}"
            raise InputError(f"{gap}; give newer sales, or correct the date", source=self.history.source)
        return options, skipped

    def _known_on_date(self, today: datetime.date) -> tuple[FitOptions, int]:
        """Days are summed into weeks that begin on today's weekday. Other periods keep the history's own days."""
        calendar, own = self.whole.sales.calendar, self.whole.own
        assert calendar is not None and own.calendar is not None
        if (own.unit, calendar.unit) == ("day", "week"):
            lacking = max((today - own.calendar.first_day(len(own.quantity))).days, 0)
            start = today - (lacking + -lacking % 7) * _DAY
        else:
            start = calendar.first_day(calendar.period_of(today))
        while True:
            options = replace(self.options, until=start - _DAY)
            known = Tabulated.of(self.history, None, options, self.standing.network).sales
            assert known.calendar is not None
            skipped = known.calendar.period_of(today) - len(known.quantity)
            # The closing days that follow the last sales count as known, which today must not.
            if skipped >= 0 or calendar.unit != "day":
                return options, max(skipped, 0)
            start -= _DAY

    def decide(
        self,
        outlook: Outlook,
        position: Position,
        workers: Workers,
        unavailable: Collection[str] = (),
        progress: Progress = silent,
        share: float = 1.0,
    ) -> tuple[Plan, Dispatch]:
        """The best plan from a `position` in which everything has a date, and what it ships today.

        Under a time limit, the search gets this `share` of what is left of it.
        """
        scenario = without_sources(_starting_from(outlook.scenario, position), unavailable, slice(1), "network")
        left = share * self.deadline.seconds_left()
        settings = replace(self.settings, time_limit=left if np.isfinite(left) else None)
        plan = solve(_in_whole_units(scenario, outlook.sells_whole), workers, settings, progress, model=scenario)
        if plan.summary["stopped"] == "interrupted":
            raise KeyboardInterrupt
        return plan, dispatch_today(plan, 0, replace(position, warnings=()))


def _with_budget(scenario: Scenario, today: float) -> Scenario:
    later = np.minimum(scenario.budget[1:], LARGEST_NUMBER).tolist()
    return Scenario.from_dict(scenario.to_dict() | {"budget": [today, *later]})


def _starting_from(scenario: Scenario, position: Position) -> Scenario:
    changes: dict[Point, Document] = {}
    for name, on_hand, due in zip(scenario.points.names, position.on_hand, position.due.T, strict=True):
        arrivals = np.trim_zeros(due[: scenario.periods], "b").tolist()
        changes[name] = {"initial_inventory": float(on_hand)} | ({"on_order": arrivals} if arrivals else {})
    return scenario.with_point_values(changes)


def _in_whole_units(scenario: Scenario, sells_whole: Bools) -> Scenario:
    """Nobody ships a part of what is only ever sold whole, so those goods get packs of 1 if they have none."""
    points, lanes = scenario.points, scenario.lanes
    fits = lanes.most_by_point(scenario.sources.capacity.max(axis=0)[lanes.source]) >= points.capacity_use
    chosen = np.flatnonzero(sells_whole & fits & (points.pack_size == 0))
    return scenario.with_point_values({points.names[j]: {"pack_size": 1} for j in chosen}) if len(chosen) else scenario
