"""A forecast as the tables that a fit gives back."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from simchain._notebook import Shown
from simchain.forecast.forecasting import DemandForecast
from simchain.model.sales.history import History
from simchain.model.scenario import Scenario
from simchain.model.tables import records

_SCORES = ("error", "bias", "coverage")


@dataclass(frozen=True, eq=False, repr=False)
class FitTables(Shown):
    """All of a `simchain.Fit` but its writing of files."""

    scenario: Scenario
    demand: pd.DataFrame
    series: pd.DataFrame
    history: dict[str, Any]
    correlation: float
    autocorrelation: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    adjustments: pd.DataFrame = field(default_factory=pd.DataFrame)
    accuracy: dict[str, float | None] = field(default_factory=dict)
    summary: str = ""
    _forecast: DemandForecast | None = None

    @classmethod
    def of(
        cls, forecast: DemandForecast, read: History, scenario: Scenario, notes: list[str], doubts: list[str]
    ) -> Self:
        """`notes` and `doubts` are about the `scenario`, and follow the forecast's own."""
        fitted, sales = forecast.estimate, forecast.cleaned.sold
        names, periods, count = pd.DataFrame(sales.names).dropna(axis="columns"), len(fitted.mean), len(sales.quantity)
        demand = names.loc[names.index.repeat(periods)].reset_index(drop=True)
        demand["period"] = np.tile(np.arange(1, periods + 1), len(names))
        demand["mean"], demand["sd"] = fitted.mean.T.ravel(), fitted.sd.T.ravel()
        if set(fitted.distribution) != {"normal"}:
            demand["distribution"] = np.repeat(fitted.distribution, periods)
        own, overall = fitted.record.scores() if fitted.record else [dict.fromkeys(_SCORES, np.array(np.nan))] * 2
        series = names.assign(
            history=(~np.isnan(forecast.cleaned.demand)).sum(axis=0),
            model=fitted.model,
            distribution=fitted.distribution,
            mean=fitted.mean.mean(axis=0),
            sd=fitted.sd.mean(axis=0),
            **own,
        )
        first, last = (sales.label(k) if sales.calendar else sales.first_number + k for k in (0, count - 1))
        accuracy = {name: None if np.isnan(value) else float(value) for name, value in overall.items()}
        return cls(
            scenario,
            demand,
            series,
            {"source": read.source, "unit": sales.unit, "first": first, "last": last, "periods": count},
            fitted.correlation,
            fitted.autocorrelation,
            (*read.notes, *forecast.notes, *notes),
            (*forecast.warnings, *doubts),
            forecast.cleaned.adjustments(),
            accuracy | {"quantile": forecast.aim.quantile},
            read.summary,
            forecast,
        )

    @property
    def _arrays(self) -> DemandForecast:
        assert self._forecast is not None, "a Fit comes from simchain.fit"
        return self._forecast

    def __repr__(self) -> str:
        return f"<Fit: {len(self.series)} series, {self.scenario.periods} periods>"

    def to_dict(self) -> dict[str, Any]:
        """What `simchain fit --json` prints."""
        start = self.scenario.start
        return {
            "summary": self.summary,
            "history": self.history,
            "start": start and start.isoformat(),
            "period_unit": self.scenario.period_unit,
            "periods": self.scenario.periods,
            "correlation": self.correlation,
            "autocorrelation": self.autocorrelation,
            "accuracy": self.accuracy,
            "series": records(self.series),
            "demand": records(self.demand),
            "adjustments": records(self.adjustments),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
