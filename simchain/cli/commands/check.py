from pathlib import Path

import click

from simchain.cli import common
from simchain.cli.reading import reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("scenario", type=common.PATH)
@common.json_option
@reading_options
def command(scenario: Path, as_json: bool, reading: ReadOptions) -> None:
    """Validate a scenario, and set its demand against its capacity.

    The network of `order` and `fit`, which has no demand of its own, can be checked too.

    \b
    Examples:
      simchain check stores.toml
      simchain check stores.xlsx --json
    """
    from simchain.api.checking import check
    from simchain.report.terminal.overview import overview_page

    found = check(scenario, reading)
    if as_json:
        common.print_json(found)
    else:
        common.print_page(overview_page(found))
    for warning in found["warnings"]:
        common.warn(warning)
