"""From a scenario and settings to a verified plan with its summary."""

from dataclasses import replace
from typing import Any

import numpy as np

from simchain._errors import InputError
from simchain._version import __version__
from simchain.model.arrays import Floats, frozen
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline, OutOfTime
from simchain.optimization.descent.polish import compile_kernels
from simchain.optimization.diagnosis import Diagnosis, diagnose
from simchain.optimization.evolution.classic import hia_classic
from simchain.optimization.hia import Stages, hia
from simchain.optimization.relaxation.equivalent import Equivalent, Solution
from simchain.optimization.relaxation.floor import Floor, find_floor, why_inexact
from simchain.optimization.relaxation.impossibility import is_impossible
from simchain.optimization.review_periods import choose_review_periods, given_review_periods
from simchain.optimization.search import Candidate, Search
from simchain.optimization.settings import Settings
from simchain.optimization.textbook import textbook_plan
from simchain.simulation.simulator import Progress, check_seed, silent
from simchain.simulation.workers import Workers


def solve(scenario: Scenario, workers: Workers, settings: Settings, progress: Progress = silent) -> Plan:
    """The best plan that the method finds and the simulator verifies. Raises InputError if it does not apply."""
    check_seed(settings.seed)
    if settings.method == "exact" and (reason := why_inexact(scenario, settings.policy)):
        raise InputError(
            f"the exact method does not apply, because {reason}. It solves one period, demand without variance, and "
            "the fixed policy with backorders; use --method hia"
        )
    if settings.time_limit is not None:
        compile_kernels()
    run = _Run(Search(scenario, workers, settings.seed, Deadline(settings.time_limit), progress), settings)
    try:
        run.optimize()
    except OutOfTime:
        run.stopped = "time limit"
    except KeyboardInterrupt:
        if not run.search.candidates:
            raise
        run.stopped = "interrupted"
    return run.result()


class _Run:
    def __init__(self, search: Search, settings: Settings) -> None:
        self.search, self._settings = search, settings
        self.stopped: str | None = None
        self._floor = Floor(None, False, "The run stopped before the floor was found.")
        self._start: Solution | None = None
        self._diagnosis = Diagnosis(search.scenario, proven=False)

    def optimize(self) -> None:
        search, settings, scenario = self.search, self._settings, self.search.scenario
        search.progress("deterministic equivalent", 0.0)
        chosen = choose_review_periods(scenario, settings.policy, search.deadline)
        equivalent = self._attempt(Equivalent(scenario, settings.policy, chosen, search.deadline))
        shortest = np.maximum(given_review_periods(scenario, settings.policy), 1)
        if not search.succeeded and (chosen != shortest).any() and settings.method == "hia":
            equivalent = self._attempt(Equivalent(scenario, settings.policy, shortest, search.deadline))
        if search.succeeded:
            return
        if settings.method == "hia-classic" and self._start is not None:
            self._diagnosis.notes.append(
                "The network misjudged this plan, as hia-classic's often does; try --method hia."
            )
        elif settings.diagnose:
            diagnose(search, equivalent, self._diagnosis)

    def _attempt(self, equivalent: Equivalent) -> Equivalent:
        search, settings, scenario = self.search, self._settings, self.search.scenario
        self._start = start = equivalent.solve()
        self._floor = find_floor(equivalent, start, search.deadline)
        if start is None:
            self._diagnosis.proven = self._floor.is_bound or is_impossible(scenario, settings.policy, search.deadline)
        if self._diagnosis.proven or settings.method == "exact":
            plan = (start or equivalent.best_effort()).plan
            search.verify("deterministic equivalent", plan, equivalent.capacity_value())
        elif settings.method == "hia-classic":
            hia_classic(search, equivalent, settings.classic)
        else:
            hia(search, equivalent, start, Stages())
        return equivalent

    def _fall_back(self) -> None:
        """Time ran out before any check was done. One short check is made all the same, since a plan is owed."""
        search, policy = self.search, self._settings.policy
        search.deadline = Deadline()
        search.effort = replace(search.effort, most=search.effort.glance)
        if self._start is not None and self._settings.method != "hia-classic":
            search.verify("deterministic equivalent", self._start.plan)
            return
        plan = textbook_plan(search.scenario)
        if policy == FIXED:
            plan = replace(plan, policy=FIXED, levels=search.scenario.demand.expected * 1.0)
        search.verify("textbook rule", plan)

    def result(self) -> Plan:
        search, settings = self.search, self._settings
        if not search.candidates:
            self._fall_back()
        best = search.best
        feasible = best.feasible and not self._diagnosis.proven
        is_optimum = self._floor.is_bound and self._start is not None and best.stage == "deterministic equivalent"
        costs = self._start.costs if self._start is not None and is_optimum else best.costs
        cost, worst = sum(costs.values()), self._worst_cell(best)
        summary: dict[str, Any] = {
            "method": settings.method,
            "policy": settings.policy,
            "seed": settings.seed,
            "version": __version__,
            "feasible": feasible,
            "expected_cost": cost,
            "cost": costs,
            **self._floor_entries(cost, best.cost_error, feasible),
            "worst_cell": worst,
            "stopped": self.stopped,
            "stages": search.stages(best, cost),
            "capacity_value": self._capacity_values(best.capacity_value) if feasible else [],
        }
        if not feasible:
            if self.stopped:
                self._diagnosis.notes.append(f"The search was cut short ({self.stopped}); give it more time.")
            missed = search.targets.goal - best.service.achieved > search.targets.slack + 3 * best.service.error
            summary["infeasibility"] = self._diagnosis.to_dict(
                worst, search.targets.worst_per_cell(missed.astype(float)) > 0
            )
        return replace(best.plan, levels=frozen(best.plan.levels), shares=frozen(best.plan.shares), summary=summary)

    def _floor_entries(self, cost: float, error: float, feasible: bool) -> dict[str, Any]:
        floor = self._floor
        if feasible and floor.cost is not None and floor.cost > cost * 1.001 + 4 * error:
            note = "There is no floor: the deterministic equivalent overstates the stock that this network needs."
            floor = Floor(None, False, note)
        gap = None
        if feasible and floor.cost is not None and (floor.cost > 0 or cost == 0):
            gap = max(cost / floor.cost - 1, 0.0) if cost else 0.0
        return {"floor": floor.cost, "gap": gap, "floor_is_bound": floor.is_bound, "floor_note": floor.note}

    def _worst_cell(self, best: Candidate) -> dict[str, Any] | None:
        targets, points = self.search.targets, self.search.scenario.points
        service = targets.unpack(best.service.achieved, np.inf)[0]
        if np.isinf(service).all():
            return None
        t, j = np.unravel_index((service - points.service_level).argmin(), service.shape)
        name = {key: value for key, value in points.names[j]._asdict().items() if value is not None}
        return name | {
            "period": int(t) + 1,
            "target": float(points.service_level[t, j]),
            "service": float(service[t, j]),
        }

    def _capacity_values(self, value: Floats | None) -> list[dict[str, Any]]:
        scenario = self.search.scenario
        if value is None:
            return []
        noticeable = 1e-3 * (scenario.lanes.cost.mean() + scenario.points.holding_cost.mean())
        return [
            {"supplier": scenario.suppliers.names[i], "period": t + 1, "value": float(f"{value[t, i]:.4g}")}
            for i, t in np.argwhere(value.T > noticeable).tolist()
        ]
