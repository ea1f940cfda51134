from pathlib import Path
from typing import Any

import click

from simchain.cli import common
from simchain.cli.reading import reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("plan", type=common.PATH)
@click.option("--period", type=int, required=True, help="The period of the plan that starts today, from 1.")
@click.option(
    "--stock", type=common.PATH, help="A table of retailer, on_hand and in_transit; perhaps product, backlog."
)
@click.option("--unavailable", multiple=True, metavar="SUPPLIER", help="A supplier that cannot ship today. Repeatable.")
@click.option("-o", "--output", type=common.PATH, help="Write the shipments to this CSV file.")
@common.json_option
@reading_options
def command(plan: Path, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Turn today's stock into the shipments to make.

    Count the stock before today's arrivals, or move those from in_transit to on_hand: only the sum matters.

    \b
    Examples:
      simchain dispatch reports/stores.plan.json --period 2 --stock stock.csv
      simchain dispatch reports/stores.plan.json --period 2 --stock stock.csv -o shipments.csv
    """
    from simchain.operations.dispatching import dispatch
    from simchain.report.terminal.blocks import line
    from simchain.report.terminal.dispatch import dispatch_page

    result = dispatch(plan, **options, **vars(reading))
    for warning in result.warnings:
        common.warn(warning)
    if as_json:
        common.print_json(result.to_dict())
    else:
        written = [line(), line(f"Shipments: {options['output']}")] if options["output"] else []
        common.print_page([*dispatch_page(result), *written])
