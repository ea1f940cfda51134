"""What the commands share: options, error handling and printing."""

import copy
import gc
import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from simchain._errors import InputError, InputWarning, show, some
from simchain.cli import streams
from simchain.report.text import printable

if TYPE_CHECKING:
    from simchain.report.terminal.blocks import Page

BAD_INPUT = 2
NOT_MET = 3
INTERRUPTED = 130

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""At the usual threshold, the collector goes over what the libraries have loaded many times, and frees little."""

PATH = click.Path(path_type=Path)

_Command = TypeVar("_Command", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
setup_option = click.option("--setup", type=PATH, help="The set-up file, which says what to read and what it means.")
currency_option = click.option("--currency", metavar="TEXT", help="What to show beside costs, such as $ or EUR.")
purchase_orders_option = click.option(
    "--purchase-orders", type=PATH, metavar="FOLDER", help="Write a workbook and a page for each supplier, fit to send."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="The same seed repeats a run."
)
start_option = click.option(
    "--start",
    type=PATH,
    metavar="PLAN",
    help="Go on from this earlier plan. The nearer it is, the more time that saves.",
)


def table_option(flag: str, text: str) -> Callable[[_Command], _Command]:
    return click.option(flag, type=PATH, multiple=True, help=f"{text} Repeatable.")


items_option = table_option("--items", "An item master: product, supplier, price and lead time.")


def given(options: dict[str, Any]) -> dict[str, Any]:
    """With None for each option that the user left at its default, where the set-up file is to have its say."""
    source = click.get_current_context().get_parameter_source
    defaults = [key for key in options if key != "setup" and source(key) is click.core.ParameterSource.DEFAULT]
    return options | dict.fromkeys(defaults)


def network_and_setup(network: Path | None, setup: Path | None) -> tuple[Path | None, Path | None]:
    """A set-up file will do in the place of NETWORK."""
    from simchain.files.setup import is_setup

    return (None, network) if network is not None and setup is None and is_setup(network) else (network, setup)


def worker_options(command: _Command) -> _Command:
    """Add --workers and --scheduler."""
    workers = click.option(
        "--workers", type=click.IntRange(min=1), help="Threads to simulate on.  [default: all cores]"
    )
    scheduler = click.option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask scheduler's workers.")
    return workers(scheduler(command))


class Commands(click.Group):
    """Turns bad input into one message and exit status 2, and a warning into one line."""

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        """Run as a process of its own, which need not search its memory for garbage on the way out."""
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        try:
            return super().__call__(*args, **keywords)
        finally:
            gc.freeze()

    def main(self, *args: Any, **keywords: Any) -> Any:
        streams.make_forgiving()
        return super().main(*args, **keywords)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _refuse_repeats(command, click.Context(command, ctx, name), words)
        return name, command, words

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(), streams.announcing_compilation():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {printable(str(error), keep_lines=True)}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


def _refuse_repeats(command: click.Command, ctx: click.Context, words: list[str]) -> None:
    """Of an option that takes one value and is given two, click would keep the last and say nothing."""
    params = list(map(copy.copy, command.params))
    single = [param for param in params if isinstance(param, click.Option) and not param.multiple]
    for option in single:
        option.multiple = True
    found: dict[str, Any] = {}
    with suppress(click.UsageError):  # The command's own parser will say what is wrong.
        found = click.Command(command.name, params=params).make_parser(ctx).parse_args(list(words))[0]
    for option in single:
        if isinstance(values := found.get(option.name or ""), list) and len(set(values)) > 1:
            flags = " or ".join([*option.opts, *option.secondary_opts])
            said = "" if option.is_flag else f" ({some(map(show, values))})"
            raise InputError(f"{flags} is given more than once{said}, and takes one value; give only that")


def print_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False, check_circular=False))


def print_page(page: "Page") -> None:
    """Print sentences and tables. Only a terminal wraps them."""
    from rich.console import Console

    console = Console(width=None if sys.stdout.isatty() else 100_000, highlight=False)
    for part in page:
        console.print(part)


def warn(message: str) -> None:
    click.echo(f"Warning: {printable(message)}", err=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yield a `progress(stage, fraction done)` that draws on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda stage, done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda stage, done: bar.update(task, description=printable(stage), completed=done)
