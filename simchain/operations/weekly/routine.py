"""The routine itself: forecast from what is known today, and plan from today's stock."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from simchain._errors import InputError, show, suggest
from simchain.forecast.completion import Document
from simchain.forecast.forecasting import DemandForecast, FitOptions, Tabulated, forecast_demand
from simchain.forecast.network import Network
from simchain.forecast.scenario import to_scenario
from simchain.model.arrays import Bools, Floats
from simchain.model.network import NONE, Point
from simchain.model.plan import Plan
from simchain.model.policies import BEST
from simchain.model.sales.history import History
from simchain.model.scenario import Scenario
from simchain.operations.dispatching import Dispatch, dispatch_today
from simchain.operations.position import Position
from simchain.operations.weekly import horizon
from simchain.operations.weekly.first_period import with_shortage_shared, with_steady_margins
from simchain.operations.weekly.standing import Standing, numbered_reviews, sparing
from simchain.optimization.settings import Settings
from simchain.optimization.solve import solve
from simchain.simulation.simulator import Progress, silent
from simchain.simulation.workers import Workers
from simchain.whatif.changes import with_outage

When = datetime.date | int
"""A day or, in a history without dates, the number of a period."""

_DAY = datetime.timedelta(days=1)
_STALEST = {"day": 366, "week": 52, "month": 12, "quarter": 4, "period": 52}
"""Sales that end longer before today are more likely a slip in the date than all there is."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """What is known today of the periods ahead, apart from the stock."""

    forecast: DemandForecast
    scenario: Scenario  # from today on
    skipped: int  # the periods between the last sales and today
    without_sales: list[Point]  # of the network's

    @property
    def first_number(self) -> int:
        """Today's among numbered periods."""
        return 1 if self.scenario.start else self.forecast.future.first_number + self.skipped

    def when(self, period: int) -> When:
        """The first day, or the number, of a period counted from today's."""
        calendar = self.scenario.calendar
        return calendar.first_day(period) if calendar else self.first_number + period

    def by_point(self, values: Floats, otherwise: float = np.nan) -> Floats:
        """`values` whose last axis follows the forecast's series, for the scenario's stock points."""
        return by_name(values, self.forecast.names, self.scenario.points.names, otherwise)

    @cached_property
    def sells_whole(self) -> Bools:
        """The stock points whose sales, or whose customers' sales, have all been whole units."""
        scenario, sold = self.scenario, np.nan_to_num(self.forecast.cleaned.sold.quantity)
        splits = self.by_point((sold % 1 != 0).any(axis=0).astype(float), 0.0)
        for tier in scenario.points.tiers[1:]:
            splits[tier] = scenario.lanes.sum_by_origin(splits[None, scenario.lanes.point])[0, tier]
        return np.asarray(splits == 0)


@dataclass(frozen=True, eq=False)
class Routine:
    """All that stays the same from one week to the next. The history may run past the day that is planned."""

    history: History
    in_stock: History | None
    standing: Standing
    options: FitOptions
    whole: Tabulated
    settings: Settings

    @classmethod
    def of(
        cls, history: History, in_stock: History | None, network: Network, options: FitOptions, seed: int
    ) -> "Routine":
        whole = Tabulated.of(history, options, network)
        settings = Settings(policy=BEST, seed=seed, diagnose=False, best_effort=True)
        return cls(history, in_stock, Standing.of(network, whole.sales), options, whole, settings)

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
            known = Tabulated.of(self.history, options, self.standing.network).sales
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
    ) -> tuple[Plan, Dispatch]:
        """The best plan from a `position` in which everything has a date, and what it ships today."""
        scenario = without_today(_starting_from(outlook.scenario, position), unavailable)
        plan = solve(scenario, workers, self.settings, progress)
        if plan.summary["stopped"]:
            raise KeyboardInterrupt  # Orders from half a search could not be repeated.
        plan = with_steady_margins(plan)
        plan = plan if plan.summary["feasible"] else with_shortage_shared(plan)
        plan = replace(plan, scenario=in_whole_units(scenario, outlook.sells_whole))
        return plan, dispatch_today(plan, 0, replace(position, warnings=()))


def by_name(values: Floats, names: Collection[Point], wanted: Collection[Point], otherwise: float = 0.0) -> Floats:
    """`values`, whose last axis follows `names`, in the order of the `wanted` names."""
    place = {name: index for index, name in enumerate(names)}
    padded = np.concatenate([values, np.full((*values.shape[:-1], 1), otherwise)], axis=-1)
    return padded[..., [place.get(name, NONE) for name in wanted]]


def _starting_from(scenario: Scenario, position: Position) -> Scenario:
    changes: dict[Point, Document] = {}
    for name, on_hand, due in zip(scenario.points.names, position.on_hand, position.due.T, strict=True):
        arrivals = np.trim_zeros(due[: scenario.periods], "b").tolist()
        changes[name] = {"initial_inventory": float(on_hand)} | ({"on_order": arrivals} if arrivals else {})
    return scenario.with_point_values(changes)


def without_today(scenario: Scenario, sources: Collection[str]) -> Scenario:
    """The scenario in which these sources ship nothing today."""
    names = scenario.sources.names
    for name in sources:
        if name not in names:
            raise InputError(f"the supplier {show(name)} is not in the network; {suggest(str(name), names)}")
        scenario = with_outage(scenario, names.index(name), slice(1))
    return scenario


def in_whole_units(scenario: Scenario, sells_whole: Bools) -> Scenario:
    """Nobody ships a part of what is only ever sold whole, so those goods get packs of 1 if they have none."""
    points, lanes = scenario.points, scenario.lanes
    fits = lanes.most_by_point(scenario.sources.capacity.max(axis=0)[lanes.source]) >= points.capacity_use
    chosen = np.flatnonzero(sells_whole & fits & (points.pack_size == 0))
    return scenario.with_point_values({points.names[j]: {"pack_size": 1} for j in chosen}) if len(chosen) else scenario
