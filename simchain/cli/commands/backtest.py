from pathlib import Path
from typing import Any

import click

from simchain.cli import common
from simchain.cli.commands.fit import fit_options
from simchain.cli.reading import column_options, reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("network", type=common.PATH)
@click.option("--sales", type=common.PATH, required=True, help="The sales history, with the periods to play.")
@click.option("--from", "start", metavar="DATE", required=True, help="The first period to play.")
@click.option("--to", metavar="DATE", help="The last period to play.  [default: the last of the sales]")
@click.option("--stock", type=common.PATH, help="The count at the start.  [default: enough until orders arrive]")
@click.option("--open-orders", type=common.PATH, help="What was on order at the start.")
@click.option("--cover", type=float, metavar="PERIODS", help="The cover rule's safety stock.  [default: a week]")
@click.option("--report", type=common.PATH, help="An HTML page with the service, stock and cost of each period.")
@common.currency_option
@common.json_option
@fit_options
@common.seed_option
@common.worker_options
@reading_options
@column_options
def command(network: Path, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Show what ordering with simchain would have done in past weeks.

    Each week is ordered as `simchain order` would have, from what was known then, and scored on what sold. A
    weeks-of-cover rule and the textbook rule play the same weeks.

    \b
    Examples:
      simchain backtest network.toml --sales sales.csv --from 2030-01-07
      simchain backtest network.toml --sales sales.csv --from 2030-01-07 --to 2030-03-25 --report backtest.html
    """
    from simchain.api.ordering import backtest
    from simchain.report.terminal.backtest import backtest_page

    with common.progress_bar() as progress:
        result = backtest(network, progress=progress, **options, **vars(reading))
    if as_json:
        common.print_json(result.to_dict())
    else:
        common.print_page(backtest_page(result, options["report"]))
    for warning in result.warnings:
        common.warn(warning)
