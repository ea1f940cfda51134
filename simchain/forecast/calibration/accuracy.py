"""How the trial forecasts fared, in a planner's terms."""

from dataclasses import dataclass

import numpy as np

from simchain.forecast.calibration.laws import Laws
from simchain.forecast.calibration.tails import under_quantile
from simchain.model.arrays import Bools, Floats, ratio


@dataclass(frozen=True, eq=False)
class TrialRecord:
    """Arrays are (trial, series). `actual` is NaN where demand is not known, as in a period that was out of stock."""

    fitted: Bools  # of all series, those that had trials
    forecast: Floats
    sd: Floats
    actual: Floats
    laws: Laws  # series
    quantile: float

    def scores(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """By series and for all: `error` and `bias` as shares of sales, and the `coverage` of the quantile."""
        known = ~np.isnan(self.actual)
        covered = known & (self.actual <= self.forecast * (1 + 1e-6))
        for law in set(self.laws.tolist()):
            cells = known & (self.laws == law) & (self.forecast > 0) & (self.sd > 1e-6 * self.forecast)
            covered[cells] = (
                under_quantile(law, self.forecast[cells], self.sd[cells], self.actual[cells], self.quantile) > 0
            )
        miss = np.nan_to_num(self.forecast - self.actual)
        sums = np.zeros((5, len(self.fitted)))
        sums[:, self.fitted] = [
            each.sum(axis=0) for each in (abs(miss), miss, np.nan_to_num(self.actual), covered, known)
        ]

        def shares(error: Floats, bias: Floats, sold: Floats, covered: Floats, count: Floats) -> dict[str, Floats]:
            parts = {"error": (error, sold), "bias": (bias, sold), "coverage": (covered, count)}
            return {name: ratio(top, bottom, otherwise=np.nan).round(4) for name, (top, bottom) in parts.items()}

        return shares(*sums), shares(*sums.sum(axis=1))
