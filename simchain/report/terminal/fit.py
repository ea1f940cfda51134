"""A fit, for the terminal."""

from pathlib import Path

import pandas as pd

from simchain.forecast.result import FitTables
from simchain.forecast.scenario import DEFAULT_NOTE
from simchain.report.listing import Formats, Listing, first_of
from simchain.report.terminal.blocks import MOST_ROWS, Page, line, table
from simchain.report.wording.fit import SERIES_FORMATS, accuracy, spans, spells, units


def _top(title: str, rows: pd.DataFrame, formats: Formats) -> Page:
    return table(*Listing.of(title + first_of(MOST_ROWS, len(rows), "; --json has all"), rows[:MOST_ROWS], formats))


def fit_page(fit: FitTables, output: Path | None, as_table: bool) -> Page:
    page: Page = [line(text, "bold") for text in (fit.summary, *spans(fit))]
    page.append(line(accuracy(fit)))
    page += _top(f"Average demand per {fit.history['unit']}", fit.series, {"history": str, **SERIES_FORMATS})
    if len(fit.adjustments):
        formats: Formats = {"first": str, "last": str, "reason": str, "sold": units, "used": units}
        page += _top("Sales that were adjusted", spells(fit), formats)
        page.append(line("A dash means left out. With --no-clean, only what is marked as out of stock is adjusted."))
    notes = [note for note in fit.notes if note != DEFAULT_NOTE or not as_table]
    if as_table and (fit.correlation or fit.autocorrelation):
        notes.append("A demand table does not hold the two correlations; enter them in the scenario's settings.")
    kind = "Demand table" if as_table else "Scenario"
    written = f"{kind}: {output}" if output else "Nothing was written; name a file with -o."
    return [*page, line(), *map(line, notes), line(), line(written)]
