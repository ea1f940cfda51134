import os
import shlex
from pathlib import Path

import click

from simchain._atomic import check_writable
from simchain._errors import InputError
from simchain.cli.common import PATH
from simchain.report.text import printable

_EXISTS = "already exists; choose another name, or give --force to replace it"


@click.command()
@click.argument("path", type=PATH, required=False)
@click.option("--warehouse", is_flag=True, help="Write a chain with a depot between the plant and the stores.")
@click.option("--business", is_flag=True, help="Write a folder with all that `order` needs: network, sales and stock.")
@click.option("--force", is_flag=True, help="Replace what is already there.")
def command(path: Path | None, warehouse: bool, business: bool, force: bool) -> None:
    """Write an example scenario to edit.

    The ending of PATH (default: scenario.toml) picks the form: .toml has comments that explain the keys, .xlsx is a
    workbook with instructions, and a name with no ending is a folder of CSV files.

    \b
    Examples:
      simchain init
      simchain init stores.xlsx
      simchain init stores
      simchain init chain.toml --warehouse
      simchain init shops --business
    """
    from simchain.files.examples.scenarios import save_example
    from simchain.files.scenarios import holds_scenario

    if business and warehouse:
        raise InputError("--business and --warehouse are two different examples; choose one")
    if business:
        _write_business(path or Path("sample"), force)
        return
    path = path or Path("scenario.toml")
    if not force and holds_scenario(path):
        raise InputError(_EXISTS, source=path)
    save_example(path, warehouse)
    click.echo(printable(f"Wrote {path}. Edit it, then run: simchain optimize {shlex.quote(str(path))}"))


def _write_business(folder: Path, force: bool) -> None:
    from simchain.files.examples import sample

    if folder.suffix.lower() in (".toml", ".json", ".xlsx", ".csv") and not folder.is_dir():
        raise InputError("the sample business is several files; give a folder's name, with no ending", source=folder)
    for file in (folder / name for name in sample.FILES):
        if not force and os.path.lexists(file):
            raise InputError(_EXISTS, source=file)
        check_writable(file)
    sample.write_sample(folder)
    click.echo(printable(f"Wrote a sample business to {folder}. For this week's orders, run:"))
    click.echo(printable(f"  cd {shlex.quote(str(folder))}"))
    click.echo(f"  {sample.FIRST_RUN}")
