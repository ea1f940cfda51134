"""When no plan meets the targets: who is at fault, what capacity would do, and what can be had without it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from simchain._errors import some
from simchain.model.arrays import Bools, Floats
from simchain.model.scenario import Scenario
from simchain.optimization.hia import Stages, hia
from simchain.optimization.relaxation.equivalent import Equivalent
from simchain.optimization.relaxation.floor import why_inexact
from simchain.optimization.search import Search
from simchain.optimization.targets import Targets

_BACK_OFFS = (0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.6)
_TRIAL_EFFORT = 0.3
_EXTRA_PRICE = 100
_QUICK_TO_TRY = 300  # cells
_MARGIN = 1.1
"""Capacity that only just did in one trial might not with another seed."""


@dataclass
class Diagnosis:
    """Filled in step by step, so that a time limit leaves what was found by then."""

    scenario: Scenario
    proven: bool
    suppliers: Bools | None = None  # period, supplier: the capacity that binds
    cells: Bools | None = None  # period, point: the targets that it cannot serve
    extra: Floats | None = None  # period, supplier: verified to be enough
    capacity_helps: bool = True
    notes: list[str] = field(default_factory=list)

    def to_dict(self, worst: dict[str, Any] | None, missed: Bools) -> dict[str, Any]:
        """The summary's entry. `worst` and `missed` (period, point) describe the best-effort plan."""
        scenario = self.scenario
        cells = self.cells if self.cells is not None and self.cells.any() else missed
        suppliers = np.zeros(scenario.suppliers.capacity.shape, bool) if self.suppliers is None else self.suppliers
        extra = np.zeros(suppliers.shape) if self.extra is None else self.extra
        found: dict[str, Any] = {
            "proven": self.proven,
            "suppliers": [scenario.suppliers.names[i] for i in np.flatnonzero(suppliers.any(axis=0))],
            "retailers": list(
                dict.fromkeys(scenario.points.names[j].retailer for j in np.flatnonzero(cells.any(axis=0)))
            ),
            "periods": (np.flatnonzero(cells.any(axis=1)) + 1).tolist(),
            "extra_capacity": [
                {"supplier": scenario.suppliers.names[i], "period": t + 1, "extra": float(extra[t, i])}
                for i, t in np.argwhere(extra.T > 0).tolist()
            ],
            "reachable_service": None if worst is None else worst["service"],
        }
        return found | {"message": self._sentences(found, _spans(suppliers), _spans(cells))}

    def _sentences(self, found: dict[str, Any], supplier_periods: str, retailer_periods: str) -> list[str]:
        sentences = [
            "It cannot be done: no plan under this policy meets the targets with this capacity."
            if self.proven
            else "No plan that meets the targets was found, though it is not proven that none exists.",
            *self.notes,
        ]
        if found["suppliers"]:
            sentences.append(f"Capacity runs out at {some(found['suppliers'])} in {supplier_periods}.")
        if found["retailers"]:
            sentences.append(f"The targets at stake are those of {some(found['retailers'])} in {retailer_periods}.")
        if extra := found["extra_capacity"]:
            items = (f"{e['extra']:,.10g} at {e['supplier']} in period {e['period']}" for e in extra)
            total = sum(e["extra"] for e in extra)
            sentences.append(
                f"Extra capacity of {total:,.10g} in all would do, as a trial run confirmed: {some(items)}."
            )
        if not self.capacity_helps:
            sentences.append(
                "More capacity would not help, since supply can fail or come late. "
                "Add opening stock (initial_inventory, on_order) or another lane, or lower those targets."
            )
        if found["reachable_service"] is not None:
            sentences.append(
                f"As things are, the best plan found gives {found['reachable_service']:.1%} in its worst cell."
            )
        return sentences


def _spans(marked: Bools) -> str:
    """The periods in which anything is marked, like "periods 2-4, 7"."""
    periods = marked.any(axis=1)
    edges = np.flatnonzero(np.diff(periods, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"{begin + 1}" if end == begin + 1 else f"{begin + 1}-{end}" for begin, end in edges]
    return f"period{'' if periods.sum() == 1 else 's'} {some(spans)}"


def diagnose(search: Search, equivalent: Equivalent, diagnosis: Diagnosis) -> None:
    """Fill in `diagnosis`, and add a best-effort plan to `search`. Raises OutOfTime."""
    scenario, targets = search.scenario, search.targets

    def trial(changed: Scenario) -> Search:
        other = search.beside(changed, _TRIAL_EFFORT)
        model = Equivalent(changed, equivalent.policy, equivalent.review_period, search.deadline)
        hia(other, model, model.solve(), Stages(explore=False, other_lanes=False, attempts=1))
        return other

    def suffices(extra: Floats) -> bool:
        return trial(scenario.with_capacity(scenario.suppliers.capacity + extra)).succeeded

    def aim_at(goal: Floats, stage: str) -> None:
        search.verify(stage, replace(trial(targets.lowered_to(goal)).best.plan, scenario=scenario))

    search.progress("finding what capacity would do", 0.3)
    diagnosis.capacity_helps = scenario.reliable_supply or suffices(np.full(scenario.suppliers.capacity.shape, np.inf))
    if diagnosis.capacity_helps:
        _find_extra_capacity(equivalent, diagnosis, suffices)

    search.progress("finding the service within reach", 0.7)
    if diagnosis.cells is not None and (goal := _even_goal(equivalent, targets, diagnosis.cells)) is not None:
        aim_at(goal, "service spread evenly")
    # Straining after a target that is out of reach piles up stock for nothing, so aim at what was reached.
    reached = search.best.service.achieved
    if reached.min() > 0.01:
        goal = np.where(reached < targets.goal - targets.slack, reached - 0.004, targets.goal)
        aim_at(goal, "aiming at what was reached")


def _find_extra_capacity(equivalent: Equivalent, diagnosis: Diagnosis, suffices: Callable[[Floats], bool]) -> None:
    """Ask the equivalent for the least extra capacity, with a growing buffer, until a trial run succeeds with it."""
    scenario = equivalent.scenario

    def works(back_off: float) -> bool:
        solution = equivalent.solve(replace(equivalent.holding_back(back_off), extra_price=_EXTRA_PRICE))
        if solution is None or solution.flows.extra.max() <= 1e-9 * scenario.demand.typical.min():
            return False
        flows = solution.flows
        if diagnosis.cells is None:
            scarce = 3 * flows.dearest
            diagnosis.suppliers = (flows.capacity_price > scarce) & (scenario.supplier_load(flows.shipped) > 0)
            diagnosis.cells = flows.safety_price > scarce * scenario.points.capacity_use
            diagnosis.cells |= equivalent.best_effort().flows.phantom > 0
        extra = np.where(flows.extra > 1e-9 * flows.extra.max(), flows.extra / (1 - back_off), 0)
        if enough := suffices(_round_up(extra)):
            diagnosis.extra = _round_up(extra * (_MARGIN if back_off else 1))
        return enough

    if why_inexact(scenario, equivalent.policy) is None and works(0.0):
        return
    for too_little, back_off in pairwise((0.0, *_BACK_OFFS)):
        if works(back_off):
            for _ in range(3 if scenario.controllable.size <= _QUICK_TO_TRY else 1):
                middle = (too_little + back_off) / 2
                too_little, back_off = (too_little, middle) if works(middle) else (middle, back_off)
            return


def _round_up(values: Floats) -> Floats:
    """To three significant digits."""
    grain = 10.0 ** (np.floor(np.log10(np.where(values > 0, values, 1))) - 2)
    rounded = np.ceil(values / grain - 1e-7) * grain
    return np.array([float(f"{value:.3g}") + 0.0 for value in rounded.flat]).reshape(values.shape)


def _even_goal(equivalent: Equivalent, targets: Targets, at_fault: Bools) -> Floats | None:
    """The targets, with those of the stock points at fault capped at the most that the equivalent can serve."""
    faulty = targets.spread_over(np.broadcast_to(at_fault.any(axis=0), at_fault.shape).astype(float)) > 0

    def capped(cap: float) -> Floats:
        return np.where(faulty, np.minimum(targets.goal, cap), targets.goal)

    def possible(cap: float) -> bool:
        scenario = targets.lowered_to(capped(cap))
        return (
            Equivalent(scenario, equivalent.policy, equivalent.review_period, equivalent.deadline).solve(rounds=2)
            is not None
        )

    low, high = 0.001, float(targets.goal.max())
    if not possible(low) or possible(high):
        return None
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (middle, high) if possible(middle) else (low, middle)
    return capped(low)
