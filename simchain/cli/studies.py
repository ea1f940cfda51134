"""What `sweep`, `stress` and `compare` share: options that take lists, and printing."""

import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simchain.cli import common

if TYPE_CHECKING:
    from simchain.report.wording.whatif import Findings

report_option = click.option("--report", type=common.PATH, help="Write a self-contained HTML page with the chart.")
replications_option = click.option(
    "--replications", type=int, help="How many runs judge each plan.  [default: until decided]"
)
time_limit_option = click.option("--time-limit", type=float, metavar="SECONDS", help="For each optimization.")


def _words(given: tuple[str, ...]) -> list[str]:
    return [word.strip() for text in given for word in text.split(",")]


def _number(word: str, is_factor: bool) -> float:
    """As a factor, "+10%" is 1.1, which is how the tables of `stress` write it."""
    if not word.endswith("%"):
        return float(word)
    percent = Decimal(word[:-1])
    return float((percent + 100 if is_factor and word[0] in "+-" else percent) / 100)


def _numbers(ctx: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[float]:
    words, is_factor = _words(given), option.metavar == "FACTORS"
    if option.metavar == "AMOUNTS" and any(word.endswith("%") or re.fullmatch(r"0\d\d", word) for word in words):
        raise click.BadParameter(f"{','.join(given)!r} is not a list of amounts; write it like 9000,10000")
    try:
        return [] if words == ["none"] else [_number(word, is_factor) for word in words]
    except (ValueError, ArithmeticError):
        example = {"FACTORS": "1.1,1.25", "AMOUNTS": "9000,10000"}.get(option.metavar or "", "0.90,0.95")
        raise click.BadParameter(f"{','.join(given)!r} is not a list of numbers; write it like {example}") from None


def numbers_option(flag: str, metavar: str, text: str, default: str | None = None) -> Callable[[Any], Any]:
    """An option that takes numbers parted by commas, and may be repeated."""
    defaults = [] if default is None else [default]
    return click.option(
        flag, multiple=True, metavar=metavar, callback=_numbers, default=defaults, show_default=True, help=text
    )


def names_option(flag: str, text: str) -> Callable[[Any], Any]:
    """Likewise for names. Its value is None if it is not given."""
    return click.option(flag, multiple=True, metavar="NAMES", callback=lambda _, __, v: _words(v) or None, help=text)


def print_findings(findings: "Findings", report: Path | None) -> None:
    from simchain.report.terminal.whatif import findings_page

    common.print_page(findings_page(findings, report))


def finish(interrupted: bool, rows: list[dict[str, Any]]) -> None:
    """Exit with 3 unless some row's plan meets its targets."""
    from simchain.whatif.outcomes import holds

    if interrupted:
        raise KeyboardInterrupt
    if not any(map(holds, rows)):
        raise click.exceptions.Exit(common.NOT_MET)
