import os
import shlex
from pathlib import Path

import click

from simchain._atomic import check_writable
from simchain._errors import InputError, counted, some
from simchain.cli.common import PATH
from simchain.cli.reading import reading_options
from simchain.report.text import printable
from simchain.tabular.options import ReadOptions

_EXISTS = "already exists; choose another name, or give --force to replace it"


@click.command()
@click.argument("paths", metavar="[PATH]", type=PATH, nargs=-1)
@click.option(
    "--from",
    "exports",
    metavar="FILE...",
    type=PATH,
    multiple=True,
    help="Your own sales, stock, orders and item master.",
)
@click.option("--warehouse", is_flag=True, help="Write a chain with a depot between the plant and the stores.")
@click.option("--business", is_flag=True, help="Write a folder with all that `order` needs: network, sales and stock.")
@click.option("--wholesaler", is_flag=True, help="Likewise, for a buyer with an item master and terms of purchase.")
@click.option("--force", is_flag=True, help="Replace what is already there.")
@reading_options
def command(
    paths: tuple[Path, ...],
    exports: tuple[Path, ...],
    warehouse: bool,
    business: bool,
    wholesaler: bool,
    force: bool,
    reading: ReadOptions,
) -> None:
    """Write an example scenario to edit, or a set-up for your own exports.

    The ending of PATH (default: scenario.toml) picks the form: .toml has comments that explain the keys, .xlsx is a
    workbook with instructions, and a name with no ending is a folder of CSV files.

    With --from, it looks at the files that follow, and writes simchain.toml and a small network into this folder, or
    into the folder PATH. What it cannot tell stands there as comments.

    \b
    Examples:
      simchain init
      simchain init stores.xlsx
      simchain init stores
      simchain init chain.toml --warehouse
      simchain init shops --business
      simchain init trade --wholesaler
      simchain init --from sales.csv stock.xlsx open_orders.csv
    """
    from simchain.files.examples.scenarios import save_example
    from simchain.files.scenarios import holds_scenario

    flags = {"--business": business, "--warehouse": warehouse, "--wholesaler": wholesaler}
    examples = [flag for flag, is_given in flags.items() if is_given]
    if exports and examples:
        raise InputError("--from starts from your own files, and not from an example; choose one")
    if exports:
        _write_setup(exports, paths, reading, force)
        return
    if len(paths) > 1:
        raise InputError(f"there are several paths ({some(paths)}); give one, or put --from before your exports")
    path = next(iter(paths), None)
    if len(examples) > 1:
        raise InputError(f"{examples[0]} and {examples[1]} are two different examples; choose one")
    if business or wholesaler:
        _write_business(path or Path("sample"), force, wholesaler)
        return
    path = path or Path("scenario.toml")
    if not force and holds_scenario(path):
        raise InputError(_EXISTS, source=path)
    save_example(path, warehouse)
    click.echo(printable(f"Wrote {path}. Edit it, then run: simchain optimize {shlex.quote(str(path))}"))


def _write_setup(exports: tuple[Path, ...], paths: tuple[Path, ...], reading: ReadOptions, force: bool) -> None:
    from simchain.api.starting import start_from

    folders = [path for path in paths if path.is_dir() or not (path.suffix or path.exists())]
    if len(folders) > 1:
        raise InputError(f"there are several folders to write into ({some(folders)}); give one")
    files = [*exports, *(path for path in paths if path not in folders)]
    started = start_from(files, next(iter(folders), Path()), reading, force)
    lines = [f"Wrote {started.setup}."]
    for name, draft in started.drafts.items():
        open_matters = len(draft.doubts) + bool(draft.fault)
        named = draft.keys["file"] if isinstance(draft.keys["file"], str) else some(draft.keys["file"])
        lines.append(
            f"  {name}: {named}" + f" ({counted(open_matters, 'matter')} to settle there)" * bool(open_matters)
        )
    lines += [f"  {remark}" for remark in started.remarks]
    if started.network:
        numbers = "holding rate" if "items" in started.drafts else "lead time, costs"
        lines.append(f"Wrote {started.network}. Its {numbers} and target are stand-ins: put your own.")
    option = f" --setup {shlex.quote(str(started.setup))}" * bool(folders)
    lines.append(f"Then run simchain check{option}, and each week simchain order{option}")
    click.echo("\n".join(map(printable, lines)))


def _write_business(folder: Path, force: bool, is_wholesaler: bool) -> None:
    from simchain.files.examples import sample, wholesaler

    example = wholesaler if is_wholesaler else sample
    if folder.suffix.lower() in (".toml", ".json", ".xlsx", ".csv") and not folder.is_dir():
        raise InputError("the sample business is several files; give a folder's name, with no ending", source=folder)
    for file in (folder / name for name in example.FILES):
        if not force and os.path.lexists(file):
            raise InputError(_EXISTS, source=file)
        check_writable(file)
    example.write_sample(folder)
    click.echo(printable(f"Wrote a sample business to {folder}. For this week's orders, run:"))
    click.echo(printable(f"  cd {shlex.quote(str(folder))}"))
    click.echo(f"  {example.FIRST_RUN}")
