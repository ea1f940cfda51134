"""A history by period, as a forecast would see it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simchain._errors import InputError
from simchain.forecast.forecasting import FitOptions, _in_unit, _points, _signals, _unit
from simchain.forecast.network import Network
from simchain.model.arrays import Floats
from simchain.model.sales.history import History
from simchain.model.sales.matching import rows_for
from simchain.model.sales.periods import Sales, tabulate


class Tabulated(NamedTuple):
    history: History
    rows: pd.DataFrame
    own: Sales
    sales: Sales

    @classmethod
    def of(cls, history: History, options: FitOptions, network: Network) -> "Tabulated":
        try:
            served = network.serving(_points(history, options.until)).scenario
            rows = rows_for(served, history, keep_products=True)[0]
            absent = "zero" if options.absent == "auto" and history.listing else options.absent
            own = tabulate(rows, absent=absent, until=options.until, blank_ends=history.drivers.empty)
            return cls(history, rows, own, _in_unit(own, _unit(options.unit, served.period_unit)))
        except InputError as error:
            raise error.within(history.source) from None

    def in_stock(self, flags: History | None, sales: Sales) -> Floats:
        history = replace(self.history, drivers=pd.DataFrame())
        return np.asarray(_signals(history, self.rows, flags, sales, self.own.unit, 0, None)[0].in_stock)
