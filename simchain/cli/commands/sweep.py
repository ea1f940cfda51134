from pathlib import Path
from typing import Any

import click

from simchain.cli import common, studies
from simchain.cli.reading import reading_options
from simchain.model.policies import POLICY_OPTIONS
from simchain.optimization.settings import METHODS
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("scenario", type=common.PATH)
@studies.numbers_option("--service", "LEVELS", "Service levels to try, such as 0.90,0.95,0.99.")
@studies.numbers_option("--capacity", "FACTORS", "Factors on every capacity, such as 0.9,1,1.1.")
@studies.numbers_option("--sd", "FACTORS", "Factors on the sd of demand, such as 0.5,1,1.5.")
@studies.numbers_option("--overall-fill-rate", "LEVELS", "Overall fill rates, each set against one target for all.")
@studies.numbers_option("--price", "FACTORS", "Factors on every price, such as 1,1.05.")
@studies.numbers_option("--minimum-value", "FACTORS", "Factors on every minimum value, such as 0,1.")
@studies.numbers_option("--holding-rate", "RATES", "Holding rates, such as 0.15,0.25.")
@studies.numbers_option("--budget", "AMOUNTS", "Budgets for each period, such as 9000,10000.")
@click.option("--method", type=click.Choice(METHODS), default="hia", show_default=True, help="How to optimize.")
@click.option(
    "--policy",
    type=click.Choice(POLICY_OPTIONS),
    default=POLICY_OPTIONS[0],
    show_default=True,
    help="What plans decide.",
)
@studies.time_limit_option
@common.start_option
@studies.replications_option
@common.seed_option
@studies.report_option
@common.worker_options
@common.json_option
@reading_options
def command(scenario: Path, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Show what service, capacity, a better forecast or other terms are worth.

    Optimizes anew at every combination of the values given, on common random numbers. Exits with 3 if no point has a
    plan that meets its targets.

    \b
    Examples:
      simchain sweep stores.toml --service 0.90,0.95,0.99 --report reports/frontier.html
      simchain sweep stores.toml --service 0.90,0.95 --capacity 1,1.2
      simchain sweep stores.toml --sd 0.5,1,1.5 --json
    """
    from simchain.api.studies import sweep
    from simchain.report.wording.whatif import sweep_findings

    with common.progress_bar() as progress:
        result = sweep(scenario, progress=progress, **options, **vars(reading))
    if as_json:
        common.print_json(result.to_dict())
    else:
        studies.print_findings(sweep_findings(result), options["report"])
    studies.finish(result.interrupted, result.to_dict()["points"])
