"""The public functions take a scenario or a plan as an object, or as a path."""

import os

from simchain._atomic import StrPath
from simchain._errors import InputError
from simchain.files.plans import load_plan
from simchain.files.scenarios import load_scenario
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.tabular.options import ReadOptions


def as_scenario(source: Scenario | StrPath, options: ReadOptions) -> Scenario:
    return source if isinstance(source, Scenario) else load_scenario(source, **options.keywords())


def as_plan(source: Plan | StrPath, options: ReadOptions) -> Plan:
    return source if isinstance(source, Plan) else load_plan(source, **options.keywords())


def name_of(source: Plan | Scenario | StrPath, otherwise: str) -> str:
    return otherwise if isinstance(source, Plan | Scenario) else os.fspath(source)


def moved(plan: Plan, scenario: Scenario, name: str) -> Plan:
    """The plan in another scenario. `name` is what an error blames."""
    try:
        return plan.on(scenario)
    except InputError as error:
        raise InputError(*error.problems, source=f"{name}: the plan does not fit the scenario") from None
