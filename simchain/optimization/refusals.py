"""What the optimizer will not take on, and why."""

from typing import NamedTuple

import numpy as np

from simchain._errors import InputError, some
from simchain.model.scenario import Scenario
from simchain.optimization.choices.exact import is_straight, why_orders_vary
from simchain.optimization.relaxation.floor import why_inexact
from simchain.optimization.settings import Settings


class Reason(NamedTuple):
    what: str
    cause: str
    remedy: str


def check_applies(scenario: Scenario, settings: Settings) -> None:
    """Raise InputError if the scenario gives nothing to aim at, or the method or policy cannot handle it."""
    points = scenario.points
    has_aim = points.service_level.any(axis=0) | points.shortage_cost.any(axis=0) | (points.fill_rate > 0)
    aimless = ~has_aim & scenario.demand.expected.any(axis=0) & (not scenario.joint_service_level.any())
    if aimless.any():
        names = some(points.names[j] for j in np.flatnonzero(aimless))
        raise InputError(
            f"service_level is 0 and there is no shortage_cost at {names}, so the cheapest plan would never order; "
            "set a service_level above 0, or a shortage_cost"
        )
    if reason := why_not(scenario, settings):
        raise InputError(f"{reason.what} does not apply, because {reason.cause}. {reason.remedy}")


def why_not(scenario: Scenario, settings: Settings) -> Reason | None:
    """Why the method or the policy does not apply; None if they do."""
    points, method, other_policy = scenario.points, f"the {settings.method} method", "Use --policy order-up-to or best"
    if not settings.rule.reacts and scenario.has_warehouses:
        return Reason("the fixed policy", "a warehouse's stock is there to react to demand", other_policy)
    if not settings.rule.reacts and points.is_lumpy.any():
        return Reason("the fixed policy", "its shipments are not planned in packs or minimum orders", other_policy)
    if settings.adds_triggers and settings.method != "hia":
        return Reason(method, "it chooses no reorder points or caps", "Use --method hia, or another --policy")
    if settings.method == "hia-classic" and scenario.has_warehouses:
        return Reason(method, "the paper's chromosome has no warehouses", "Use --method hia")
    if settings.method == "exact":
        # Yes-or-no decisions are exact too, where all else is a straight line.
        why = why_orders_vary if is_straight(scenario) else why_inexact
        cause = "trade goes on after the horizon" if scenario.continues else why(scenario, settings.rule)
        scope = "It solves one period, demand without variance, and the fixed policy with backorders; use --method hia"
        return Reason(method, cause, scope) if cause else None
    return None
