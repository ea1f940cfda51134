from pathlib import Path
from typing import Any

import click

from simchain._atomic import check_writable
from simchain.cli import common
from simchain.cli.reading import reading_options
from simchain.model.policies import POLICY_OPTIONS
from simchain.optimization.settings import METHODS, Classic
from simchain.tabular.options import ReadOptions


@click.command()
@click.argument("source", metavar="SCENARIO", type=common.PATH)
@click.option("-o", "--output", type=common.PATH, help="The plan file.  [default: reports/NAME.plan.json]")
@click.option("--method", type=click.Choice(METHODS), default=METHODS[0], show_default=True)
@click.option(
    "--policy",
    type=click.Choice(POLICY_OPTIONS),
    default=POLICY_OPTIONS[0],
    show_default=True,
    help="best adds reorder points and order caps to the levels, where they save.",
)
@common.seed_option
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop by then with the best verified plan.")
@common.start_option
@common.worker_options
@common.json_option
@click.option("--population", default=Classic.population, show_default=True, help="hia-classic: chromosomes.")
@click.option("--crossover", default=Classic.crossover, show_default=True, help="hia-classic: crossover probability.")
@click.option("--mutation", default=Classic.mutation, show_default=True, help="hia-classic: mutation probability.")
@click.option("--rank-parameter", default=Classic.rank_parameter, show_default=True, help="hia-classic: selection.")
@click.option("--generations", default=Classic.generations, show_default=True, help="hia-classic: generations.")
@click.option("--samples", default=Classic.samples, show_default=True, help="hia-classic: training samples.")
@click.option("--hidden", type=int, help="hia-classic: hidden neurons.  [default: by the paper's rule]")
@reading_options
def command(source: Path, output: Path | None, as_json: bool, reading: ReadOptions, **options: Any) -> None:
    """Find the cheapest plan that meets a scenario's targets.

    SCENARIO is a TOML or JSON file, a folder of CSV files or an .xlsx workbook. Ctrl-C keeps the best plan verified so
    far. If no plan meets the targets, the best effort is saved, marked infeasible, and the exit status is 3.

    \b
    Examples:
      simchain optimize stores.toml
      simchain optimize stores.xlsx -o week12.plan.json --time-limit 30
      simchain optimize stores.toml --start week11.plan.json
      simchain optimize stores.toml --policy best --json
    """
    from simchain.api.planning import optimize
    from simchain.files.scenarios import load_scenario

    scenario = load_scenario(source, **reading.keywords())
    output = output or Path("reports", f"{source.absolute().stem}.plan.json")
    check_writable(output, [source], ".json")
    with common.progress_bar() as progress:
        plan = optimize(scenario, progress=progress, **options)
    feasible = plan.summary["feasible"]
    if plan.summary["stopped"] == "interrupted" and not feasible:
        raise KeyboardInterrupt
    plan.save(output)
    if count := int((~scenario.controllable & scenario.points.is_retail).sum()):
        common.warn(f"No order can arrive in time for {count:,} of the cells. Only opening stock serves them.")
    for warning in plan.summary["warnings"]:
        common.warn(warning)
    if as_json:
        common.print_json(plan.summary)
        for sentence in [] if feasible else plan.summary["infeasibility"]["message"]:
            common.warn(sentence)
    else:
        from simchain.report.terminal.blocks import files_written
        from simchain.report.terminal.plan import plan_page

        common.print_page([*plan_page(plan), *files_written({"Plan": output})])
    if not feasible:
        raise click.exceptions.Exit(common.NOT_MET)
