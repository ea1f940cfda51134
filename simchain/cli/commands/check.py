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

    \b
    Examples:
      simchain check stores.toml
      simchain check stores.xlsx --json
    """
    from simchain.files.scenarios import load_scenario
    from simchain.report.terminal.overview import overview_page
    from simchain.validation.overview import overview

    found = overview(load_scenario(scenario, **reading.keywords()))
    if as_json:
        common.print_json(found)
    else:
        common.print_page(overview_page(found))
    for warning in found["warnings"]:
        common.warn(warning)
