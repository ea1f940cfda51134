"""`sweep`, `stress` and `compare` as users call them: read the files, run the study, and write its page."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, cast

import pandas as pd

from simchain._atomic import StrPath, check_writable
from simchain.api.planning import with_start
from simchain.files.arguments import PlanSource, ScenarioSource, as_plan, as_scenario, moved, name_of
from simchain.model.plan import Plan
from simchain.optimization.settings import Settings
from simchain.simulation.simulator import Progress, silent
from simchain.simulation.workers import open_workers
from simchain.tabular.options import ReadOptions
from simchain.validation.replaying import check_settings
from simchain.validation.verdict import TOLERANCE
from simchain.whatif.changes import FACTOR, Numbers, checked
from simchain.whatif.comparing import Comparison, Names, run_comparison
from simchain.whatif.stressing import Stress, run_stress
from simchain.whatif.sweeping import Sweep, run_sweep, sweep_axes

Plans = PlanSource | Iterable[PlanSource] | Mapping[str, PlanSource]


def sweep(
    scenario: ScenarioSource,
    *,
    service: Numbers = (),
    capacity: Numbers = (),
    sd: Numbers = (),
    overall_fill_rate: Numbers = (),
    price: Numbers = (),
    minimum_value: Numbers = (),
    holding_rate: Numbers = (),
    budget: Numbers = (),
    method: str = "hia",
    policy: str = "order-up-to",
    time_limit: float | None = None,
    start: PlanSource | None = None,
    replications: int | None = None,
    seed: int = 0,
    report: StrPath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    **reading: str | None,
) -> Sweep:
    """Optimize and replay at every combination of `service` levels and of factors on `capacity` and `sd`.

    `overall_fill_rate`, `holding_rate` and `budget` take values for those keys, `price` and `minimum_value` factors.
    `time_limit` is in seconds for each point, and `start` is a plan from which each may go on. `report` is an HTML
    file to write. Further keywords are those of `load_scenario`.
    """
    options = _prepare(replications, seed, report, [scenario, start], reading)
    terms = {"price": price, "minimum_value": minimum_value, "holding_rate": holding_rate, "budget": budget}
    axes = sweep_axes(service=service, overall_fill_rate=overall_fill_rate, capacity=capacity, sd=sd, **terms)
    settings = Settings(method, policy, seed, time_limit)
    base = as_scenario(scenario, options)
    settings = with_start(settings, start, base, options)
    with open_workers(workers, scheduler) as pool:
        result = run_sweep(base, axes, pool, settings, replications, progress)
    if report is not None:
        from simchain.report.html.whatif import write_sweep_report

        chosen = {"method": method, "policy": policy, "time_limit": time_limit, "replications": replications}
        chosen["start"] = None if start is None else name_of(start, "PLAN")
        write_sweep_report(result, report, name_of(scenario, "SCENARIO"), axes | chosen | {"seed": seed} | reading)
    return result


def stress(
    plan: PlanSource,
    *,
    demand: Numbers = (1.1, 1.2),
    sd: Numbers = (1.25, 1.5),
    outage: int = 2,
    outage_start: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    report: StrPath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    **reading: str | None,
) -> Stress:
    """Replay a plan with mean `demand` and its `sd` scaled by each factor, and with each source out in turn.

    An outage lasts `outage` periods, from `outage_start` or else when that source is busiest. `report` is an HTML
    file to write. Further keywords are those of `load_plan`.
    """
    options = _prepare(replications, seed, report, [plan], reading)
    factors = checked("demand", demand, FACTOR), checked("sd", sd, FACTOR)
    with open_workers(workers, scheduler) as pool:
        result = run_stress(as_plan(plan, options), factors, (outage, outage_start), pool, replications, seed, progress)
    if report is not None:
        from simchain.report.html.whatif import write_stress_report

        chosen = {"demand": factors[0], "sd": factors[1], "outage": outage, "outage_start": outage_start}
        repeat = {"replications": replications, "seed": seed}
        write_stress_report(result, report, name_of(plan, "PLAN"), chosen | repeat | reading)
    return result


def compare(
    scenario: ScenarioSource,
    plans: Plans = (),
    *,
    method: Names = None,
    policy: Names = None,
    time_limit: float | None = None,
    replications: int | None = None,
    seed: int = 0,
    report: StrPath | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
    **reading: str | None,
) -> Comparison:
    """Replay the textbook rule, the methods under each policy, and any `plans` in one scenario, on the same luck.

    `plans` may be a mapping from names. `method` and `policy` narrow what is run; the method "none" runs only `plans`.
    `time_limit` is in seconds for each optimization. `report` is an HTML file to write. Further keywords are those of
    `load_scenario`.
    """
    plans = _by_name(plans)
    options = _prepare(replications, seed, report, [scenario, *plans.values()], reading)
    settings, world = Settings(seed=seed, time_limit=time_limit), as_scenario(scenario, options)
    given = {str(name): moved(as_plan(plan, options), world, str(name)) for name, plan in plans.items()}
    method, policy = (names if names is None or isinstance(names, str) else list(names) for names in (method, policy))
    with open_workers(workers, scheduler) as pool:
        result = run_comparison(world, given, (method, policy), pool, settings, replications, progress)
    if report is not None:
        from simchain.report.html.whatif import write_comparison_report

        files = [name_of(scenario, "SCENARIO"), *(name_of(plan, "PLAN") for plan in plans.values())]
        chosen = {"method": method, "policy": policy, "time_limit": time_limit, "replications": replications}
        write_comparison_report(result, report, files, chosen | {"seed": seed} | reading)
    return result


def _by_name(plans: Plans) -> Mapping[str, PlanSource]:
    if isinstance(plans, Mapping):
        one_plans_tables = any(isinstance(value, pd.DataFrame) for value in plans.values())
        return cast(Mapping[str, PlanSource], {"plan 1": plans} if one_plans_tables else plans)
    listed = [plans] if isinstance(plans, Plan | str | os.PathLike) else plans
    return {name_of(plan, f"plan {number}"): plan for number, plan in enumerate(listed, 1)}


def _prepare(
    replications: int | None, seed: int, report: StrPath | None, inputs: list[Any], reading: dict[str, str | None]
) -> ReadOptions:
    check_settings(replications, seed, TOLERANCE)
    if report is not None:
        check_writable(report, inputs, ".html")
    return ReadOptions(**reading)
