from pathlib import Path
from typing import Any

import click

from simchain.cli import common, studies
from simchain.cli.reading import reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("scenario", type=common.PATH)
@click.argument("plans", metavar="[PLAN]...", nargs=-1, type=common.PATH)
@studies.names_option(
    "--method",
    "Some of textbook,hia,hia-classic,exact; or none.  [default: all that apply; hia-classic on small networks only]",
)
@studies.names_option(
    "--policy", "Some of order-up-to,fixed,best.  [default: the first two; best too if goods come in lots]"
)
@studies.time_limit_option
@studies.replications_option
@common.seed_option
@studies.report_option
@common.worker_options
@common.json_option
@reading_options
def command(scenario: Path, plans: tuple[Path, ...], as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Set the textbook rule, the methods and your own plans side by side.

    All are replayed in SCENARIO on common random numbers. Exits with 3 if none meets the targets.

    \b
    Examples:
      simchain compare stores.toml
      simchain compare stores.toml today.json --method textbook,hia --policy order-up-to
      simchain compare stores.toml old.json new.json --method none --report reports/compare.html
    """
    from simchain.api.studies import compare
    from simchain.report.wording.whatif import comparison_findings

    with common.progress_bar() as progress:
        result = compare(scenario, plans, progress=progress, **options, **vars(reading))
    if as_json:
        common.print_json(result.to_dict())
    else:
        studies.print_findings(comparison_findings(result), options["report"])
    studies.finish(result.interrupted, result.to_dict()["plans"])
