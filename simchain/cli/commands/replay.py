from pathlib import Path
from typing import Any

import click

from simchain.cli import common
from simchain.cli.reading import absent_option, column_options, reading_options, say_what_was_read
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("plan", type=common.PATH)
@click.option("--replications", type=int, help="How many runs.  [default: until decided, up to 1,000,000]")
@common.seed_option
@click.option(
    "--tolerance", default=0.005, show_default=True, help="How far under target may pass: 0.005 is half a point."
)
@click.option("--scenario", type=common.PATH, help="Keep the plan, and play it in this scenario instead of its own.")
@click.option("--demand", type=common.PATH, help="Replay this one demand path, or dated sales history.")
@common.setup_option
@absent_option
@click.option("--trace", type=common.PATH, help="Write one path, a row per cell, to this CSV file.")
@click.option("--report", type=common.PATH, help="Write a self-contained HTML report.")
@common.currency_option
@click.option("--export", type=common.PATH, help="Write the plan and results as a CSV folder or an .xlsx workbook.")
@common.worker_options
@common.json_option
@reading_options
@column_options
def command(plan: Path, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Play a plan on fresh demand and judge its service.

    Exits with 0 if the targets are met or there is nothing to judge, and with 3 otherwise.

    \b
    Examples:
      simchain replay reports/stores.plan.json
      simchain replay reports/stores.plan.json --report reports/stores.html
      simchain replay min_max.csv --scenario stores.toml
      simchain replay reports/stores.plan.json --demand sales.csv --trace reports/trace.csv
    """
    from simchain.api.planning import read_demand, replay

    if options["demand"] is not None:
        columns = {key: value for key, value in options.items() if key.endswith("_column")}
        options["demand"] = read_demand(options["demand"], options["setup"], vars(reading) | columns)
        say_what_was_read(options["demand"].summary, as_json)
    with common.progress_bar() as progress:
        result = replay(plan, progress=progress, **options, **vars(reading))
    for warning in result.warnings:
        common.warn(warning)
    if as_json:
        common.print_json(result.to_dict())
    else:
        from simchain.report.terminal.blocks import files_written
        from simchain.report.terminal.replay import replay_page

        written = files_written({kind.title(): options[kind] for kind in ("trace", "export", "report")})
        common.print_page(replay_page(result, options["currency"]) + written)
    if result.verdict not in ("met", "none"):
        raise click.exceptions.Exit(common.NOT_MET)
