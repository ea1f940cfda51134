from pathlib import Path
from typing import Any

import click

from simchain.cli import common
from simchain.cli.commands.fit import fit_options
from simchain.cli.reading import column_options, reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("network", type=common.PATH, required=False)
@common.setup_option
@common.table_option("--sales", "The sales history, with the periods to play.")
@click.option("--from", "start", metavar="DATE", help="The first period to play.")
@click.option("--to", metavar="DATE", help="The last period to play.  [default: the last of the sales]")
@common.table_option("--stock", "The count at the start; by default, enough until orders arrive.")
@common.table_option("--open-orders", "What was on order at the start.")
@common.items_option
@click.option("--cover", type=float, metavar="PERIODS", help="The cover rule's safety stock.  [default: a week]")
@click.option("--report", type=common.PATH, help="An HTML page with the service, stock and cost of each period.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For all periods together, which share it evenly.")
@common.currency_option
@common.json_option
@fit_options
@common.seed_option
@common.worker_options
@reading_options
@column_options
def command(network: Path | None, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Show what ordering with simchain would have done in past weeks.

    Each week is ordered as `simchain order` would have, from what was known then, and scored on what sold. A
    weeks-of-cover rule and the textbook rule play the same weeks. Without NETWORK, simchain.toml in this folder
    gives the network, the sales and the options.

    \b
    Examples:
      simchain backtest --from 2030-01-07
      simchain backtest network.toml --sales sales.csv --from 2030-01-07
      simchain backtest network.toml --sales sales.csv --from 2030-01-07 --to 2030-03-25 --report backtest.html
    """
    from simchain.api.ordering import backtest
    from simchain.files.setup import open_setup
    from simchain.report.terminal.backtest import backtest_page

    network, options["setup"] = common.network_and_setup(network, options["setup"])
    with common.progress_bar() as progress:
        result = backtest(network, progress=progress, **common.given(options), **vars(reading))
    if as_json:
        common.print_json(result.to_dict())
    else:
        usual = open_setup(options["setup"], is_usual=network is None).options.get("backtest", {})
        common.print_page(backtest_page(result, options["report"] or usual.get("report")))
    for warning in result.warnings:
        common.warn(warning)
