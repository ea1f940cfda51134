"""What is known today of the periods ahead, apart from the stock."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simchain.forecast.cleaning.cleaned import OUT_OF_STOCK
from simchain.forecast.forecasting import DemandForecast
from simchain.forecast.units import RECENT
from simchain.forecast.windows import known_mean
from simchain.model.arrays import Bools, Floats
from simchain.model.network import Point
from simchain.model.scenario import Scenario
from simchain.operations.arrays import by_name, passed_up

When = datetime.date | int
"""A day or, in a history without dates, the number of a period."""


@dataclass(frozen=True, eq=False)
class Outlook:
    forecast: DemandForecast
    scenario: Scenario  # from today on
    skipped: int  # the periods between the last sales and today
    without_sales: list[Point]  # of the network's

    @property
    def unit(self) -> str:
        return self.forecast.cleaned.sold.unit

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
        splits = self.by_point((np.nan_to_num(self.forecast.cleaned.sold.quantity) % 1 != 0).any(axis=0) * 1.0, 0.0)
        return np.asarray(passed_up(self.scenario, splits) == 0)

    def recent_sales(self) -> tuple[Floats, Floats]:
        """Each retailer's mean and sd of late, while in stock. One without any takes the scenario's; a warehouse 0."""
        cleaned, demand = self.forecast.cleaned, self.scenario.demand
        sold = np.where(cleaned.reasons[OUT_OF_STOCK], np.nan, np.maximum(cleaned.sold.quantity, 0))
        sold = self.by_point(sold[-RECENT[self.unit] :])
        mean, count = known_mean(sold), (~np.isnan(sold)).sum(axis=0)
        sd = np.sqrt(known_mean((sold - mean) ** 2) * count / np.maximum(count - 1, 1))
        return np.where(count > 0, mean, demand.expected.mean(axis=0)), np.where(count > 1, sd, demand.sd.mean(axis=0))
