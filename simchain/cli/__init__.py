"""The command line. Commands parse, call and print, and import what they need only when they run."""

import importlib
import pkgutil

import click

from simchain._version import __version__
from simchain.cli import commands
from simchain.cli.common import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="simchain")
def main() -> None:
    """Find the cheapest stocking and sourcing plan that meets its service targets, and prove it by simulation.

    \b
    Examples:
      simchain init stores.toml
      simchain optimize stores.toml
      simchain replay reports/stores.plan.json --report reports/stores.html
      simchain init shops --business

    Exit status: 0 targets met (or nothing to judge), 2 bad input or usage, 3 targets not shown to be met.
    """


for _module in pkgutil.iter_modules(commands.__path__):
    _command = importlib.import_module(f"{commands.__name__}.{_module.name}").command
    _command.short_help = _command.help.partition("\n")[0]  # Left to itself, click cuts a long one short.
    main.add_command(_command, _module.name)
