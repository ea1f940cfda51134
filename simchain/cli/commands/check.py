from pathlib import Path

import click

from simchain._errors import InputError
from simchain.cli import common
from simchain.cli.reading import reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("scenario", type=common.PATH, required=False)
@common.setup_option
@common.items_option
@common.json_option
@reading_options
def command(
    scenario: Path | None, setup: Path | None, items: tuple[Path, ...], as_json: bool, reading: ReadOptions
) -> None:
    """Validate a scenario or a set-up, and show what it comes to.

    A scenario's demand is set against its capacity. The network of `order` and `fit`, which has no demand of its own,
    can be checked too. Without SCENARIO, simchain.toml in this folder is checked: the rows used and left out of each
    table, its totals, and the names that match across tables.

    \b
    Examples:
      simchain check
      simchain check stores.toml
      simchain check stores.xlsx --json
      simchain check network.toml --items items.xlsx
    """
    from simchain.files.setup import is_setup

    if scenario is not None and setup is not None:
        raise InputError("a SCENARIO and --setup are two things to check; give one of them")
    if scenario is None or is_setup(scenario):
        from simchain.api.checking_setup import check_setup
        from simchain.report.terminal.setup import setup_page as page

        found = check_setup(setup or scenario, reading, items)
    else:
        from simchain.api.checking import check
        from simchain.report.terminal.overview import overview_page as page  # type: ignore[assignment]

        found = check(scenario, reading, items)
    if as_json:
        common.print_json(found)
    else:
        common.print_page(page(found))
    for warning in found["warnings"]:
        common.warn(warning)
