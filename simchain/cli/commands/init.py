"""simchain init"""

import shlex
from pathlib import Path

import click

from simchain._errors import InputError
from simchain.cli.common import PATH
from simchain.report.text import printable


@click.command()
@click.argument("path", type=PATH, default="scenario.toml")
@click.option("--warehouse", is_flag=True, help="Write a chain with a depot between the plant and the stores.")
@click.option("--force", is_flag=True, help="Replace what is already there.")
def command(path: Path, warehouse: bool, force: bool) -> None:
    """Write an example scenario to edit.

    The ending of PATH (default: scenario.toml) picks the form: .toml has comments that explain the keys, .xlsx is a
    workbook with instructions, and a name with no ending is a folder of CSV files.

    \b
    Examples:
      simchain init
      simchain init stores.xlsx
      simchain init stores
      simchain init chain.toml --warehouse
    """
    from simchain.files.examples import save_example
    from simchain.files.scenarios import holds_scenario

    if not force and holds_scenario(path):
        raise InputError("already exists; choose another name, or give --force to replace it", source=path)
    save_example(path, warehouse)
    click.echo(printable(f"Wrote {path}. Edit it, then run: simchain optimize {shlex.quote(str(path))}"))
