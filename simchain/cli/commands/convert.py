from pathlib import Path

import click

from simchain._errors import InputError
from simchain.cli.common import PATH
from simchain.cli.reading import reading_options
from simchain.report.text import printable
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("source", metavar="IN", type=PATH)
@click.argument("target", metavar="OUT", type=PATH)
@reading_options
def command(source: Path, target: Path, reading: ReadOptions) -> None:
    """Write a scenario in another form.

    The ending of OUT picks the form: .toml, .json, .xlsx, or none for a folder of CSV files. Every name and number
    is kept. Comments and cell formatting are not.

    \b
    Examples:
      simchain convert stores.toml stores.xlsx
      simchain convert stores.xlsx stores
      simchain convert exports stores.toml --decimal comma
    """
    from simchain.files.scenarios import load_scenario, overwrites, save_scenario

    scenario = load_scenario(source, **reading.keywords())
    if overwrites(target, source):
        raise InputError("is the input, or one of its tables; choose another output path", source=target)
    save_scenario(scenario, target)
    click.echo(printable(f"Wrote {target}."))
