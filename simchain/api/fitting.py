"""`fit`: a sales history in, a demand table and a scenario out."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simchain._atomic import StrPath, check_writable
from simchain._errors import InputError, show, some
from simchain.api.inputs import Inputs
from simchain.api.networks import NetworkSource, load_network
from simchain.files.exports.export import ExportSource
from simchain.files.scenarios import overwrites, save_scenario
from simchain.forecast.forecasting import COLUMN_HINT, DemandForecast, forecast_demand
from simchain.forecast.options import FitOptions
from simchain.forecast.result import FitTables
from simchain.forecast.scenario import DEFAULT_NOTE, to_scenario
from simchain.model.documents.checking import Checker
from simchain.model.sales.history import History
from simchain.tabular.dates import read_periods
from simchain.tabular.options import ReadOptions
from simchain.tabular.writing import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIT_KEYS = ("unit", "absent", "distribution", "skip_short", "holidays", "clean")
_ENDINGS = (".csv", ".toml", ".json", ".xlsx")


class Fit(FitTables):
    """Demand fitted from a history.

    `demand` is a scenario's demand table: retailer, product if any, period, mean, sd, and distribution unless all
    are normal. `series` has a row per retailer and product: the periods used, the model, the law, the average mean
    and sd, and the error, bias and coverage of its trial forecasts; `accuracy` has those three for all together.
    `adjustments` has a row per period whose sales were not taken as they stood. `history` gives the unit, first and
    last period, and the number of periods, that were used; `summary` says what was read.
    """

    def save(self, path: StrPath) -> None:
        """Write the demand table (.csv) or the whole scenario (.toml, .json or .xlsx)."""
        check_output(path, [self.history["source"]])
        if is_table(path):
            write_csv(self.demand, path)
        else:
            save_scenario(self.scenario, path)

    def plot(self, retailer: str | None = None, product: str | None = None) -> "Figure":
        """Sales and forecast as a Matplotlib figure: of all series together, or of the worst one with these names."""
        from simchain.report.html.fit import named_chart

        return named_chart(self, retailer, product).figure()


def fit(
    history: ExportSource | None,
    periods: int,
    *,
    until: datetime.date | int | str | None = None,
    network: NetworkSource | None = None,
    unit: str | None = None,
    absent: str | None = None,
    distribution: str | None = None,
    skip_short: bool | None = None,
    in_stock: ExportSource | None = None,
    driver: str | Sequence[str] = (),
    holidays: str | None = None,
    clean: bool | None = None,
    setup: StrPath | None = None,
    items: ExportSource | None = None,
    **reading: Any,
) -> Fit:
    """Forecast the demand of the `periods` that follow a sales history, or that follow `until`.

    `network` is a scenario that gives everything but the demand and the horizon, and `items` an item master that
    adds to it. `unit` sums the history into weeks or months.
    `absent` says whether a period without a row is "missing" or "zero". `distribution` gives all series one
    law. `skip_short` leaves out the series that have too little history. `in_stock` is a table of when goods were in
    stock, `driver` names one or more columns such as a price, and `holidays` is a country's code. With `clean=False`,
    no stock-out, spike or launch is guessed. A `setup` file gives what is not given here; if `history` is None, that is
    simchain.toml by default. Further keywords say how to read files: those of `load_scenario`, `sheet`,
    `retailer_column`, `product_column`, `date_column`, `quantity_column` and `ignore_column`.
    """
    shaping = {"unit": unit, "absent": absent, "distribution": distribution, "skip_short": skip_short, "clean": clean}
    keywords = {"until": until, "network": network, "driver": driver, "holidays": holidays, **shaping, **reading}
    return fit_from(fit_inputs(history, in_stock, items, setup, keywords), periods)


def fit_inputs(
    history: ExportSource | None,
    in_stock: ExportSource | None,
    items: ExportSource | None,
    setup: StrPath | None,
    keywords: Mapping[str, Any],
) -> Inputs:
    tables = {"sales": history, "in_stock": in_stock, "items": items}
    inputs = Inputs.of("fit", setup, tables, keywords, is_usual=history is None)
    inputs.accept("until", "network", "driver", *FIT_KEYS)
    inputs.require("sales", "a forecast needs sales", "HISTORY")
    if inputs.tables["items"].files:
        inputs.require(
            "network", "an item master needs a network, if only of period_unit and holding_rate", "--network"
        )
    return inputs


def fit_options(options: Mapping[str, Any]) -> FitOptions:
    return FitOptions(**{key: value for key, value in options.items() if key in FIT_KEYS})


def fit_from(inputs: Inputs, periods: int) -> Fit:
    check = Checker()
    periods = check.whole(periods.item() if isinstance(periods, np.integer) else periods, ("periods",), 1)
    check.finish()
    (read, flags), until, network = inputs.sales(), inputs.options.get("until"), inputs.options.get("network")
    last = None if until is None else read_when("until", until, read, inputs.reading)
    settings = replace(fit_options(inputs.options), until=last)
    given = None if network is None else load_network(network, inputs.reading, periods, inputs.tables["items"], read)
    try:
        forecast = forecast_demand(read, periods, settings, in_stock=flags, network=given)
        _refuse_only_zeros(forecast)
        scenario, remarks = to_scenario(forecast, given, Path(read.source).stem)
    except InputError as error:
        refusal = error.within(read.source)
        refusal.add_note(read.summary)  # A misread column is the usual cause.
        raise refusal from None
    fitted, sales = forecast.estimate, forecast.cleaned.sold
    notes = [
        f"Forecast errors have a correlation of {fitted.correlation:g} between series, "
        f"and an autocorrelation of {fitted.autocorrelation:g} from one period to the next."
    ]
    if sales.calendar is None:
        first = sales.label(len(sales.quantity))
        notes.append(f"Period 1 of the fit is {first} of the history; for a backtest, renumber the sales to match.")
    if given and given.undecided:
        remarks.append(f"Without a supplier or its terms, and so not in the scenario: {some(given.undecided)}.")
    return Fit.of(forecast, read, scenario, [*notes, *(given.notes if given else [DEFAULT_NOTE])], remarks)


def _refuse_only_zeros(forecast: DemandForecast) -> None:
    """Such a fit would empty every shelf. Only a range that is out of season may have one."""
    if not forecast.estimate.mean.any() and not forecast.cleaned.off_season.any():
        why = "has stopped selling" if forecast.cleaned.closed.all() else "has no sales to go by"
        remedy = f"mark stock-outs with --in-stock, or fit with an earlier --until; {COLUMN_HINT}"
        raise InputError(f"would give demand 0 throughout, since every series {why}; {remedy}")


def read_when(option: str, given: object, history: History, reading: ReadOptions) -> datetime.date | int:
    """What the user gave for an `option` such as --until, as a date or a period number of this history."""
    (when,), faults = read_periods([str(given)], reading.date_order)
    dated = "date" in history.rows
    if when is None or faults or isinstance(when, int) == dated:
        wanted = "a date as year-month-day, such as 2030-01-31" if dated else "a period number, such as 52"
        kind = "dates" if dated else "numbered periods"
        problem = f"has {kind}, and --{option} {show(str(given))} does not name one clearly; give {wanted}"
        raise InputError(problem, source=history.source)
    return when


def is_table(path: StrPath) -> bool:
    return Path(path).suffix.lower() == ".csv"


def check_output(path: StrPath, inputs: Sequence[object], network: StrPath | None = None) -> None:
    if Path(path).suffix.lower() not in _ENDINGS:
        raise InputError(
            "is no file that fit writes; end it in .csv for the demand table, or .toml, .json or .xlsx for a scenario",
            source=path,
        )
    check_writable(path, [*inputs, network])
    if network is not None and overwrites(path, network):
        raise InputError("is part of the network that is being read; write elsewhere, or drop --network", source=path)
