"""What a plan's summary says of how it was made."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simchain._version import __version__
from simchain.model.arrays import Floats
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Check, Proposal
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.proposers.relaxation.floor import Floor
from simchain.optimization.search import Search
from simchain.validation.cautions import horizon_ends, priced_out_lanes

_OVERSTATED, _COST_ERRORS = 1.001, 4
"""A floor above the cost by this factor, and this many standard errors more, is no floor."""
_CLEARLY = 3
"""A cell counts as missed from this many standard errors past its slack."""
_NOTICEABLE = 1e-3
"""Capacity is worth a mention from this share of what a unit usually costs."""


@dataclass(frozen=True)
class Outcome:
    """What came of a piece, or of the whole."""

    best: Proposal
    """A `Check`, unless that is left to the whole."""
    floor: Floor
    account: Account
    stages: list[dict[str, Any]]
    stopped: str | None

    @property
    def check(self) -> Check | None:
        return self.best if isinstance(self.best, Check) else None


def summarize(search: Search, outcome: Outcome) -> dict[str, Any]:
    scenario, settings, targets, check = search.scenario, search.settings, search.targets, outcome.check
    assert check is not None
    feasible = check.feasible and not outcome.account.proven
    costs = scenario.named_costs(_costs(check, outcome.floor))
    cost, worst = sum(costs.values()), _worst_cell(search, check)
    summary: dict[str, Any] = {
        "method": settings.method,
        "policy": settings.policy,
        "seed": settings.seed,
        "version": __version__,
        "promise": settings.objective.promise.value,
        "feasible": feasible,
        "targets": len(targets),
        "expected_cost": cost,
        "cost": costs,
        **_floor_entries(outcome.floor, cost, check.cost_error, feasible),
        "worst_cell": worst,
        "stopped": outcome.stopped,
        "stages": [stage | {"cost": cost + stage["cost"]} for stage in outcome.stages],
        "capacity_value": _capacity_values(scenario, check) if feasible else [],
        "warnings": horizon_ends(check.plan) + priced_out_lanes(scenario, check.flow),
    }
    if not feasible:
        if outcome.stopped:
            outcome.account.notes.append(f"The search was cut short ({outcome.stopped}); give it more time.")
        missed = -targets.surplus(check.service) > targets.slack + _CLEARLY * check.service.error
        summary["infeasibility"] = outcome.account.to_dict(worst, targets.worst_per_cell(missed.astype(float)) > 0)
    return summary


def _costs(check: Check, floor: Floor) -> Floats:
    """The simulator's. Where they bear out a proven optimum, its exact figure takes the noise off them."""
    if floor.costs is None or not (floor.is_bound and check.cost and floor.is_borne_out(check.cost, check.cost_error)):
        return check.costs
    return check.costs * (floor.costs.sum() / check.cost) if floor.by_kind is None else floor.by_kind


def _floor_entries(floor: Floor, cost: float, error: float, feasible: bool) -> dict[str, Any]:
    least = None if floor.costs is None else float(floor.costs.sum())
    if feasible and least is not None and least > cost * _OVERSTATED + _COST_ERRORS * error:
        note = "There is no floor: the deterministic equivalent overstates the stock that this network needs."
        least, floor = None, Floor(None, False, note)
    gap = None
    if feasible and least is not None and (least > 0 or cost == 0):
        gap = max(cost / least - 1, 0.0) if cost else 0.0
    return {"floor": least, "gap": gap, "floor_is_bound": floor.is_bound, "floor_note": floor.note}


def _worst_cell(search: Search, check: Check) -> dict[str, Any] | None:
    points, service = search.scenario.points, search.targets.unpack(check.service.achieved, np.inf)[0]
    if np.isinf(service).all():
        return None
    t, j = np.unravel_index((service - points.service_level).argmin(), service.shape)
    name = {key: value for key, value in points.names[j]._asdict().items() if value is not None}
    return name | {"period": int(t) + 1, "target": float(points.service_level[t, j]), "service": float(service[t, j])}


def _capacity_values(scenario: Scenario, check: Check) -> list[dict[str, Any]]:
    value = check.capacity_value
    if value is None:
        return []
    noticeable = _NOTICEABLE * (np.median(scenario.lanes.cost) + scenario.points.holding_cost.mean())
    return [
        {"supplier": scenario.sources.names[i], "period": t + 1, "value": float(f"{value[t, i]:.4g}")}
        for i, t in np.argwhere(value.T > noticeable).tolist()
    ]
