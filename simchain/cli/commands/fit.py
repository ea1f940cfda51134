from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simchain.cli import common
from simchain.cli.reading import absent_option, column_options, reading_options
from simchain.tabular.options import ReadOptions

if TYPE_CHECKING:
    from simchain.forecast.result import Fit
    from simchain.report.terminal.blocks import Page

_LAWS = ["auto", "normal", "gamma", "lognormal", "negative-binomial", "poisson"]


@click.command()
@click.argument("history", type=common.PATH)
@click.option("--periods", type=int, required=True, help="How many periods to forecast.")
@click.option(
    "-o", "--output", type=common.PATH, help="A .csv for the demand table; .toml, .json or .xlsx for a scenario."
)
@click.option("--until", metavar="DATE", help="The last date, or period number, to use.  [default: the last]")
@click.option("--network", type=common.PATH, help="The scenario to take suppliers, lanes, costs and targets from.")
@click.option("--unit", type=click.Choice(["day", "week", "month"]), help="Sum the history into this unit.")
@absent_option
@click.option(
    "--distribution", type=click.Choice(_LAWS), default="auto", help="One law for all.  [default: chosen per series]"
)
@click.option("--skip-short", is_flag=True, help="Leave out the series that have too little history.")
@common.json_option
@reading_options
@column_options
def command(history: Path, output: Path | None, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Forecast demand from a sales history.

    HISTORY is a CSV file or a workbook of quantities by retailer and date, long or wide. Without -o, the fit is only
    shown.

    \b
    Examples:
      simchain fit sales.csv --periods 13 -o demand.csv
      simchain fit sales.csv --periods 13 --unit week --network stores.toml -o next.toml
      simchain fit sales.csv --periods 13 --until 2030-09-29 -o backtest.toml
    """
    from simchain.forecast.fitting import fit
    from simchain.forecast.result import check_output

    if output is not None:
        check_output(output, history, options["network"])
    result = fit(history, **options, **vars(reading))
    if output is not None:
        result.save(output)
    for warning in result.warnings:
        common.warn(warning)
    if as_json:
        common.print_json(result.to_dict())
    else:
        common.print_page(_page(result, output))


def _page(result: "Fit", output: Path | None) -> "Page":
    from simchain.forecast.network import DEFAULT_NOTE
    from simchain.forecast.result import is_table
    from simchain.model.sales.periods import counted
    from simchain.report.terminal.blocks import MOST_ROWS, frame_table, line

    def amount(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    scenario, series, used = result.scenario, result.series, result.history
    who = counted(series["retailer"].nunique(), "retailer")
    if "product" in series:
        who += f" x {counted(series['product'].nunique(), 'product')}"
    start = f" from {scenario.start}" if scenario.start else ""
    shown = f" (the first {MOST_ROWS} of {len(series):,}; --json has all)" if len(series) > MOST_ROWS else ""
    columns: dict[str, Any] = {"history": str, "model": str, "distribution": str, "mean": amount, "sd": amount}
    page: Page = [
        line(f"History: {who} x {counted(used['periods'], used['unit'])}, {used['first']} to {used['last']}", "bold"),
        line(f"Forecast: {counted(scenario.periods, used['unit'])}{start}", "bold"),
        *frame_table(f"Average demand per {used['unit']}{shown}", series.head(MOST_ROWS), columns),
        line(),
    ]
    if output is None:
        return [*page, *map(line, result.notes), line(), line("Nothing was written; name a file with -o.")]
    notes = [note for note in result.notes if note != DEFAULT_NOTE or not is_table(output)]
    if is_table(output) and (result.correlation or result.autocorrelation):
        notes.append("A demand table does not hold the two correlations; enter them in the scenario's settings.")
    return [*page, *map(line, notes), line(), line(f"{'Demand table' if is_table(output) else 'Scenario'}: {output}")]
