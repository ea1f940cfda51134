"""The main job as two functions, whose keywords follow the command line's options."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from simchain._atomic import StrPath, check_writable
from simchain._errors import InputError
from simchain.files.arguments import PlanSource, ScenarioSource, as_plan, as_scenario, moved, name_of
from simchain.files.plans import load_plan_for
from simchain.files.scenarios import overwrites
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.settings import Classic, Settings
from simchain.report.text import check_currency
from simchain.simulation.simulator import Progress, silent
from simchain.simulation.workers import open_workers
from simchain.tabular.options import ReadOptions
from simchain.validation.replaying import check_settings, replay_path, replay_plan
from simchain.validation.verdict import TOLERANCE

if TYPE_CHECKING:
    from simchain.files.exports.export import ExportSource
    from simchain.model.sales.history import History
    from simchain.validation.result import Replay


def optimize(
    scenario: ScenarioSource,
    *,
    method: str = "hia",
    policy: str = "order-up-to",
    seed: int = 0,
    time_limit: float | None = None,
    start: PlanSource | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    **classic: Any,
) -> Plan:
    """Find the cheapest plan that meets the scenario's targets.

    `policy` is "order-up-to", "fixed", or "best", which adds reorder points and caps to the levels where they save.
    `start` is an earlier plan, of this network or a like one. The nearer it is to the answer, the sooner that is found.

    A plan always comes back: read `plan.summary["feasible"]`. At `time_limit` (seconds), or on Ctrl-C, it is the best
    one verified so far. `scheduler` is a Dask scheduler's address or a `Client`. `progress` is called with the stage's
    name and the fraction done. Further keywords are the settings of `hia-classic`: population, crossover, mutation,
    rank_parameter, generations, samples and hidden.
    """
    from simchain.optimization.solve import solve

    settings = Settings(method, policy, seed, time_limit, Classic(**classic))
    scenario = as_scenario(scenario, ReadOptions())
    settings = with_start(settings, start, scenario, ReadOptions())
    with open_workers(workers, scheduler) as pool:
        return solve(scenario, pool, settings, progress)


def with_start(settings: Settings, start: PlanSource | None, scenario: Scenario, options: ReadOptions) -> Settings:
    """The settings with the plan to start from, if one is given. Raises InputError if it is of no use here."""
    from simchain.optimization.improvers.descent.earlier import check_fits

    if start is None:
        return settings
    plan = start if isinstance(start, Plan) else load_plan_for(scenario, start, options)
    try:
        check_fits(plan, scenario, settings.rule)
    except InputError as error:
        raise error.within(name_of(start, "start")) from None
    return replace(settings, start=plan)


def replay(
    plan: PlanSource,
    *,
    replications: int | None = None,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    scenario: ScenarioSource | None = None,
    demand: "ExportSource | History | None" = None,
    setup: StrPath | None = None,
    absent: str = "auto",
    trace: StrPath | None = None,
    report: StrPath | None = None,
    export: StrPath | None = None,
    currency: str | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    **reading: Any,
) -> "Replay":
    """Play a plan on fresh demand, and judge its service against the targets.

    Without `replications`, it runs until the verdict is decided. `scenario` replaces the one in the plan, which may
    then be a single table of levels, such as a min-max rule. `demand` is a
    file or data frame with one demand path, or a dated history, to replay instead; `absent` ("auto", "missing" or
    "zero") says what a period without a row in it means. `trace` (CSV), `report` (HTML) and `export` (a folder or
    .xlsx) are files to write, and `currency` is what the report shows beside costs. Further keywords say how to read
    files: those of `load_scenario`, `sheet`, `retailer_column`, `product_column`, `date_column`, `quantity_column` and
    `ignore_column`. A `setup` file says under [sales] what the columns and words of `demand` mean.
    """
    check_settings(replications, seed, tolerance)
    if demand is not None and replications not in (None, 1):
        raise InputError("a demand file is replayed once; leave out either --demand or --replications")
    check_currency(currency)
    columns = {key: reading.pop(key) for key in list(reading) if key.endswith("_column")}
    options = ReadOptions(**reading)
    sources = {"plan": plan, "scenario": scenario, "demand": _source_of(demand)}
    _check_outputs(list(sources.values()), trace, report, export)

    if scenario is None:
        played = as_plan(plan, options)
    else:
        other = as_scenario(scenario, options)
        played = plan if isinstance(plan, Plan) else load_plan_for(other, plan, options)
        played = moved(played, other, name_of(scenario, "scenario"))
    saving = None
    if demand is None:
        with open_workers(workers, scheduler) as pool:
            result = replay_plan(played, pool, replications, seed, tolerance, progress)
            if report is not None:
                from simchain.whatif.yardstick import saving_of

                saving = saving_of(result, pool, replications, progress)
    else:
        from simchain.model.sales.history import History
        from simchain.validation.alignment import align_demand

        history = demand if isinstance(demand, History) else read_demand(demand, setup, reading | columns)
        path = align_demand(history, played.scenario, absent=absent)
        result = replay_path(played, path.demand, tuple(path.notes), seed)

    named = {key: os.fspath(value) for key, value in sources.items() if isinstance(value, str | os.PathLike)}
    given = (
        {"replications": replications, "seed": seed, "tolerance": tolerance, "currency": currency, "setup": setup}
        | named
        | reading
        | columns
    )
    given["absent"] = None if absent == "auto" else absent
    _write_tables(result, trace, export)
    if report is not None:
        from simchain.report.html.replay import write_replay_report

        chosen = {key: value for key, value in given.items() if value not in (None, ())}
        write_replay_report(result, report, chosen, saving)
    return result


def read_demand(demand: "ExportSource", setup: StrPath | None, reading: Mapping[str, Any]) -> "History":
    from simchain.api.inputs import Inputs

    return Inputs.of("replay", setup, {"sales": demand}, reading).sales().history


def _source_of(demand: object) -> object:
    """The command reads a history itself, to say what it read before anything else."""
    if demand is None:
        return None
    from simchain.model.sales.history import History

    return demand.source if isinstance(demand, History) else demand


def _check_outputs(inputs: list[object], trace: StrPath | None, report: StrPath | None, export: StrPath | None) -> None:
    if trace is not None:
        check_writable(trace, [*inputs, report, export], ".csv")
        if any(isinstance(other, str | os.PathLike) and overwrites(trace, other) for other in [*inputs, export]):
            raise InputError("this run uses that name for one of its tables; choose another path", source=trace)
    if report is not None:
        check_writable(report, [*inputs, export], ".html")
    if export is not None:
        from simchain.files.export import check_export

        check_export(export, inputs)


def _write_tables(result: "Replay", trace: StrPath | None, export: StrPath | None) -> None:
    if trace is not None:
        from simchain.tabular.writing import write_csv

        write_csv(result.trace(), trace)
    if export is not None:
        from simchain.files.export import export_plan

        export_plan(result.plan, result.tables(), export)
