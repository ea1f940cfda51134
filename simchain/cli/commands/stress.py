from pathlib import Path
from typing import Any

import click

from simchain.cli import common, studies
from simchain.cli.reading import reading_options
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("plan", type=common.PATH)
@studies.numbers_option("--demand", "FACTORS", "Factors on mean demand, or none.", "1.1,1.2")
@studies.numbers_option("--sd", "FACTORS", "Factors on the sd of demand, or none.", "1.25,1.5")
@click.option("--outage", default=2, show_default=True, metavar="PERIODS", help="How long each source is out, or 0.")
@click.option("--outage-start", type=int, metavar="PERIOD", help="When outages start.  [default: at its busiest]")
@click.option("--replications", type=int, help="How many runs per case.  [default: 2,000 to 40,000, by size]")
@common.seed_option
@studies.report_option
@common.worker_options
@common.json_option
@reading_options
def command(plan: Path, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Keep a plan, change the world, and rank what hurts most.

    Tries more demand, a wider spread, and each supplier and warehouse out in turn, and finds how much forecast error
    the plan survives. Exits with 3 only if the plan misses its targets with nothing changed.

    \b
    Examples:
      simchain stress reports/stores.plan.json
      simchain stress reports/stores.plan.json --demand 1.05,1.3 --outage 1 --outage-start 2
      simchain stress reports/stores.plan.json --report reports/stress.html
    """
    from simchain.api.studies import stress
    from simchain.report.wording.whatif import stress_findings

    with common.progress_bar() as progress:
        result = stress(plan, progress=progress, **options, **vars(reading))
    if as_json:
        common.print_json(result.to_dict())
    else:
        studies.print_findings(stress_findings(result), options["report"])
    if result.baseline["verdict"] == "missed":
        raise click.exceptions.Exit(common.NOT_MET)
