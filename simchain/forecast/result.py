"""What a fit gives back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simchain._atomic import StrPath, check_writable
from simchain._errors import InputError
from simchain.files.scenarios import overwrites, save_scenario
from simchain.model.scenario import Scenario
from simchain.model.tables import records
from simchain.tabular.writing import write_csv

_ENDINGS = (".csv", ".toml", ".json", ".xlsx")


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Demand fitted from a history.

    `demand` is a scenario's demand table: retailer, product if any, period, mean, sd, and distribution unless all
    are normal. `series` has a row per retailer and product: the periods with data, the model, the law and the
    average mean and sd. `history` gives the unit, first and last period, and the number of periods, that were used.
    """

    scenario: Scenario
    demand: pd.DataFrame
    series: pd.DataFrame
    history: dict[str, Any]
    correlation: float
    autocorrelation: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Fit: {len(self.series)} series, {self.scenario.periods} periods>"

    def save(self, path: StrPath) -> None:
        """Write the demand table (.csv) or the whole scenario (.toml, .json or .xlsx)."""
        check_output(path, self.history["source"])
        if is_table(path):
            write_csv(self.demand, path)
        else:
            save_scenario(self.scenario, path)

    def to_dict(self) -> dict[str, Any]:
        """What `simchain fit --json` prints."""
        start = self.scenario.start
        return {
            "history": self.history,
            "start": start and start.isoformat(),
            "period_unit": self.scenario.period_unit,
            "periods": self.scenario.periods,
            "correlation": self.correlation,
            "autocorrelation": self.autocorrelation,
            "series": records(self.series),
            "demand": records(self.demand),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def is_table(path: StrPath) -> bool:
    return Path(path).suffix.lower() == ".csv"


def check_output(path: StrPath, history: StrPath, network: StrPath | None = None) -> None:
    if Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(
            "is no file that fit writes; end it in .csv for the demand table, or .toml, .json or .xlsx for a scenario",
            source=path,
        )
    check_writable(path, [history, network])
    if network is not None and overwrites(path, network):
        raise InputError("is part of the network that is being read; write elsewhere, or drop --network", source=path)
