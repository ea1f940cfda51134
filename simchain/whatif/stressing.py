"""Keeping the plan and changing the world: more demand, more spread, a supplier or a warehouse out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from simchain._errors import InputError, show, some
from simchain._notebook import Charted
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.simulation.simulator import Progress
from simchain.simulation.workers import Workers
from simchain.validation.replaying import replay_plan
from simchain.validation.result import Replay
from simchain.validation.verdict import MISSED, NONE
from simchain.whatif.changes import with_mean_factor, with_outage, with_sd_factor
from simchain.whatif.outcomes import Outcome, Row, part_of, priced, shared_replications
from simchain.whatif.survival import MOST_RISE, survival

_CELLS_PER_CASE = 20_000_000
"""Over all its replications, so that a case takes about as long on any network."""
_FEWEST_REPLICATIONS, _MOST_REPLICATIONS = 2_000, 40_000


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Charted):
    """The result of `simchain.stress`."""

    plan: Plan
    seed: int
    replications: int
    baseline: Row
    """The figures of a row of `cases`, with nothing changed."""
    notes: list[str]
    _rows: list[Row]
    _survival: list[Row]

    def __repr__(self) -> str:
        return f"<Stress: {len(self._rows)} cases>"

    @property
    def cases(self) -> pd.DataFrame:
        """A row per case, most harmful first: by the share of demand served, then by cost."""
        return pd.DataFrame(self._rows, columns=list(self.baseline))

    @property
    def survival(self) -> pd.DataFrame:
        """The `demand_rise`, or `sd_rise`, at which the worst target is `margin` under its goal.

        A rise is missing where the plan outlasts the largest tried. A plan that misses as it is has no rows.
        """
        return pd.DataFrame(self._survival, columns=["margin", "demand_rise", "sd_rise"], dtype=float)

    def to_dict(self) -> dict[str, Any]:
        """What `simchain stress --json` prints."""
        return {
            "seed": self.seed,
            "replications": self.replications,
            "baseline": dict(self.baseline),
            "cases": [dict(row) for row in self._rows],
            "survival": [dict(row) for row in self._survival],
            "largest_rise_tried": MOST_RISE,
            "notes": list(self.notes),
        }


class _Case(NamedTuple):
    label: Row
    scenario: Callable[[], Scenario]


def _label(name: str, kind: str, **details: object) -> Row:
    return {"name": name, "kind": kind} | dict.fromkeys(("factor", "supplier", "first_period", "last_period")) | details


def _check_outage(periods: int, length: int, start: int | None) -> None:
    if type(length) is not int or length < 0:
        raise InputError(f"the outage is {show(length)}; use a whole number of periods, or 0 to try no outages")
    if start is not None and (type(start) is not int or not 1 <= start <= periods):
        raise InputError(f"the outage starts in period {show(start)}; use a period of the plan, from 1 to {periods}")


def _forecast_cases(scenario: Scenario, demand: list[float], sd: list[float]) -> list[_Case]:
    return [
        _Case(_label(f"{kind} {(factor - 1) * 100:+.6g}%", kind, factor=factor), partial(change, scenario, factor))
        for kind, factors, change in (("demand", demand, with_mean_factor), ("sd", sd, with_sd_factor))
        for factor in factors
    ]


def _outage_cases(baseline: Replay, length: int, start: int | None) -> tuple[list[_Case], list[str]]:
    """Each source out from `start`, or else in the run of periods in which it ships most; and the idle ones."""
    scenario, cases, idle = baseline.plan.scenario, [], []
    loads = baseline._columns.utilisation["used"].reshape(-1, scenario.periods)
    for supplier, (name, load) in enumerate(zip(scenario.sources.names, loads, strict=True)):
        busiest = int(sliding_window_view(load, min(length, len(load))).sum(axis=1).argmax())
        first = busiest + 1 if start is None else start
        last = min(first + length - 1, scenario.periods)
        if not load[first - 1 : last].any():
            idle.append(name)
            continue
        when = f"period {first}" if first == last else f"periods {first} to {last}"
        label = _label(f"{name} out in {when}", "outage", supplier=name, first_period=first, last_period=last)
        cases.append(_Case(label, partial(with_outage, scenario, supplier, slice(first - 1, last))))
    return cases, idle


def run_stress(
    plan: Plan,
    factors: tuple[list[float], list[float]],
    outage: tuple[int, int | None],
    workers: Workers,
    replications: int | None,
    seed: int,
    progress: Progress,
) -> Stress:
    """Replay under the `factors` on demand and on sd, and with an `outage` (length, first period) of each source."""
    _check_outage(plan.scenario.periods, *outage)
    cases = _forecast_cases(plan.scenario, *factors)
    if replications is None:
        affordable = round(_CELLS_PER_CASE / plan.levels.size, -3)
        replications = int(np.clip(affordable, _FEWEST_REPLICATIONS, _MOST_REPLICATIONS))
    baseline = replay_plan(plan, workers, replications, seed)
    outages, idle = _outage_cases(baseline, *outage) if outage[0] else ([], [])
    cases += outages
    notes = list(baseline.warnings)
    if idle:
        notes.append(f"No outage was tried for {some(idle)}: nothing to ship then.")
    if plan.summary.get("feasible") is False:
        notes.append("The optimizer marked this plan as not feasible, so its cost is not that of meeting the targets.")

    before, rows = Outcome.of(baseline), []
    count = shared_replications([before])
    for step, case in enumerate(cases):
        replaying = part_of(progress, case.label["name"], step, len(cases) + 1)
        moved = replace(plan, scenario=case.scenario())
        after = Outcome.of(replay_plan(moved, workers, replications, seed, progress=replaying))
        rows.append(case.label | priced(after, before, count) | after.figures)
    rows.sort(key=lambda row: (round(row["fill_rate"] or 0, 9), -row["cost"]))

    limits = []
    if baseline.verdict not in (MISSED, NONE):
        searching = part_of(progress, "searching", len(cases), len(cases) + 1)
        limits = survival(plan, workers, math.ceil(replications / 2), seed, searching)
    unchanged = _label("as planned", "baseline") | priced(before, before, count) | before.figures
    return Stress(plan, seed, replications, unchanged, notes, rows, limits)
