"""The public functions take a scenario or a plan as an object, as a path, or as a dict of data frames."""

import os

from simchain._errors import InputError
from simchain.files.loading import Tables
from simchain.files.plans import load_plan
from simchain.files.scenarios import load_scenario
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.tabular.options import ReadOptions

ScenarioSource = Scenario | Tables
PlanSource = Plan | Tables


def as_scenario(source: ScenarioSource, options: ReadOptions) -> Scenario:
    return source if isinstance(source, Scenario) else load_scenario(source, **options.keywords())


def as_plan(source: PlanSource, options: ReadOptions) -> Plan:
    return source if isinstance(source, Plan) else load_plan(source, **options.keywords())


def name_of(source: PlanSource | ScenarioSource, otherwise: str) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else otherwise


def moved(plan: Plan, scenario: Scenario, name: str) -> Plan:
    """The plan in another scenario. `name` is what an error blames."""
    try:
        return plan.on(scenario)
    except InputError as error:
        raise InputError(*error.problems, source=f"{name}: the plan does not fit the scenario") from None
