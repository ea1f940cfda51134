from pathlib import Path
from typing import Any

import click

from simchain.cli import common
from simchain.cli.reading import reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("plan", type=common.PATH)
@click.option("--period", "--date", required=True, help="The plan's period that starts today: its number, or a date.")
@common.table_option("--stock", "A table of retailer, on_hand and in_transit; perhaps product, reserved.")
@common.table_option("--open-orders", "A table of retailer, quantity and due; perhaps product.")
@common.setup_option
@click.option(
    "--unavailable",
    multiple=True,
    metavar="SUPPLIER",
    help="A supplier or warehouse that cannot ship today. Repeatable.",
)
@click.option("-o", "--output", type=common.PATH, help="Write the shipments to this CSV file or .xlsx workbook.")
@common.purchase_orders_option
@common.json_option
@reading_options
def command(plan: Path, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Turn today's stock into the shipments to make.

    Count the stock before today's arrivals. Give what is under way in an in_transit column, or with due dates in
    --open-orders: an order that comes too late then does not hold back today's.

    \b
    Examples:
      simchain dispatch reports/stores.plan.json --period 2 --stock stock.csv
      simchain dispatch reports/stores.plan.json --date 2030-01-14 --stock stock.csv --open-orders open.csv -o out.xlsx
    """
    from simchain.api.dispatching import dispatch
    from simchain.report.terminal.blocks import files_written
    from simchain.report.terminal.dispatch import dispatch_page

    result = dispatch(plan, **options, **vars(reading))
    for warning in result.warnings:
        common.warn(warning)
    if as_json:
        common.print_json(result.to_dict())
    else:
        written = {"Shipments": options["output"], "Purchase orders": options["purchase_orders"]}
        common.print_page(dispatch_page(result) + files_written(written))
