from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from simchain._errors import InputError
from simchain.cli import common
from simchain.cli.reading import absent_option, column_options, reading_options, say_what_was_read
from simchain.model.documents.keys import PERIOD_UNITS
from simchain.tabular.options import ReadOptions

_LAWS = ["auto", "normal", "gamma", "lognormal", "negative-binomial", "poisson"]
"""`forecast.options.LAWS`, whose imports would slow down --help."""


def fit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that shape a forecast, which every command that makes one shares."""
    options = [
        common.table_option("--in-stock", "A table like the history that says when goods were in stock."),
        click.option(
            "--driver", metavar="COLUMN", multiple=True, help="A column that moves sales, such as a price. Repeatable."
        ),
        click.option("--holidays", metavar="COUNTRY", help="Learn the effect of public holidays: US, GB, DE-BY."),
        click.option(
            "--clean/--no-clean", default=True, help="Correct stock-outs, spikes and launches.  [default: clean]"
        ),
        click.option("--unit", type=click.Choice(PERIOD_UNITS), help="Sum the history into this unit."),
        absent_option,
        click.option(
            "--distribution", type=click.Choice(_LAWS), default="auto", help="One law for all.  [default: per series]"
        ),
        click.option("--skip-short", is_flag=True, help="Leave out the series that have next to no history."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@click.command()
@click.argument("history", type=common.PATH, required=False)
@common.setup_option
@click.option("--periods", type=int, required=True, help="How many periods to forecast.")
@click.option(
    "-o", "--output", type=common.PATH, help="A .csv for the demand table; .toml, .json or .xlsx for a scenario."
)
@click.option("--until", metavar="DATE", help="The last date, or period number, to use.  [default: the last]")
@click.option("--network", type=common.PATH, help="The scenario to take suppliers, lanes, costs and targets from.")
@common.items_option
@click.option("--report", type=common.PATH, help="An HTML page with each series' history and forecast, worst first.")
@fit_options
@common.json_option
@reading_options
@column_options
def command(
    history: Path | None, output: Path | None, report: Path | None, as_json: bool, reading: ReadOptions, **options: Any
) -> None:
    """Forecast demand from a sales history.

    HISTORY is a CSV file or a workbook of quantities by retailer and date, long or wide. Without it, simchain.toml in
    this folder gives the sales and the options. Without -o, the fit is only shown.

    \b
    Examples:
      simchain fit sales.csv --periods 13 -o demand.csv
      simchain fit sales.csv --periods 13 --unit week --network stores.toml -o next.toml
      simchain fit sales.csv --periods 4 --in-stock shelf.csv --driver Price --holidays GB
      simchain fit sales.csv --periods 13 --until 2030-09-29 -o backtest.toml
    """
    from simchain._atomic import check_writable
    from simchain.api.fitting import check_output, fit_from, fit_inputs, is_table
    from simchain.report.terminal.blocks import files_written
    from simchain.report.terminal.fit import fit_page

    periods, in_stock, items, setup = (options.pop(key) for key in ("periods", "in_stock", "items", "setup"))
    inputs = fit_inputs(history, in_stock, items, setup, common.given(options) | vars(reading))
    if output is not None:
        check_output(output, inputs.files, inputs.options.get("network"))
    if report is not None:
        check_writable(report, [output, *inputs.files], ".html")
    try:
        result = fit_from(inputs, periods)
    except InputError as error:
        for summary in getattr(error, "__notes__", ()):
            say_what_was_read(summary, as_json)
        raise
    if output is not None:
        result.save(output)
    if report is not None:
        from simchain.report.html.fit import write_fit_report

        write_fit_report(result, report, str(history or ""), {"periods": periods} | inputs.as_typed("sales"))
    for warning in result.warnings:
        common.warn(warning)
    if as_json:
        common.print_json(result.to_dict())
    else:
        page = fit_page(result, output, as_table=output is not None and is_table(output))
        common.print_page(page + files_written({"Report": report}))
