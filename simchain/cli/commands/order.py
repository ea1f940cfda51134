from pathlib import Path
from typing import Any

import click

from simchain.cli import common
from simchain.cli.commands.fit import fit_options
from simchain.cli.reading import column_options, reading_options
from simchain.tabular.options import ReadOptions

_OUTPUTS = {"Orders": "output", "Purchase orders": "purchase_orders", "Report": "report", "Plan": "plan"}


@click.command()
@click.argument("network", type=common.PATH, required=False)
@common.setup_option
@common.table_option("--sales", "The sales history, up to the last period.")
@common.table_option("--stock", "Today's count, before today's arrivals.")
@common.table_option("--open-orders", "What is on order: retailer, product, quantity and due.")
@common.items_option
@click.option("--budget", type=float, metavar="AMOUNT", help="The most that today's purchases may cost.")
@click.option("--date", metavar="DATE", help="Today.  [default: the period after the last sales]")
@click.option("--unavailable", multiple=True, metavar="SUPPLIER", help="A supplier that cannot ship today. Repeatable.")
@click.option("-o", "--output", type=common.PATH, help="The orders: a .csv, or an .xlsx with a sheet per supplier.")
@common.purchase_orders_option
@click.option("--report", type=common.PATH, help="An HTML page with what needs a decision, and each line's reasons.")
@click.option("--plan", type=common.PATH, help="Save the plan behind the orders, for replay or stress.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop by then with the best checked orders.")
@common.currency_option
@common.json_option
@fit_options
@common.seed_option
@common.worker_options
@reading_options
@column_options
def command(network: Path | None, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Turn this week's sales, stock and open orders into today's orders.

    NETWORK holds what does not change from week to week: suppliers, lead times, costs and targets. Without it,
    simchain.toml in this folder gives the files and options. If some target is out of reach, the best orders are
    written all the same, and the exit status is 3.

    \b
    Examples:
      simchain order
      simchain order network.toml --sales sales.csv --stock stock.csv --open-orders open.csv -o orders.xlsx
      simchain order network.toml --sales sales.csv --stock stock.xlsx --date 2030-07-08 --report orders.html
      simchain order network.toml --items items.xlsx --sales sales.csv --stock stock.csv --budget 25000
    """
    from simchain.api.ordering import order
    from simchain.files.setup import open_setup
    from simchain.report.terminal.orders import order_page

    network, options["setup"] = common.network_and_setup(network, options["setup"])
    with common.progress_bar() as progress:
        result = order(
            network,
            progress=progress,
            **common.given(options) | {"unavailable": options["unavailable"]},
            **vars(reading),
        )
    if as_json:
        common.print_json(result.to_dict())
    else:
        usual = open_setup(options["setup"], is_usual=network is None).options.get("order", {})
        written = {kind: options[key] or usual.get(key) for kind, key in _OUTPUTS.items()}
        common.print_page(order_page(result, written))
    for warning in result.warnings:
        common.warn(warning)
    if not result.feasible:
        raise click.exceptions.Exit(common.NOT_MET)
