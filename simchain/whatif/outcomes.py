"""A replay boiled down to one row, and costs set against each other on common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.tables import records, take
from simchain.simulation.simulator import Progress
from simchain.validation.columns import furthest_under
from simchain.validation.result import Estimate, Replay
from simchain.validation.verdict import MET, MISSED, NONE, UNCONTROLLABLE

Row = dict[str, Any]
"""Flat, and in plain JSON types."""

SERVICE, FILL_RATE, JOINT, OVERALL = "service level", "fill rate", "joint service level", "overall fill rate"
_WORST_KEYS = ("kind", "retailer", "product", "period", "target", "achieved")


def _worst_target(replay: Replay) -> Row:
    """Of all kinds of target that the plan can affect, the one furthest under its goal. Empty if there is none."""
    columns = replay._columns
    candidates: list[Row] = []
    tables = columns.service, columns.fill_rates, columns.joint_service, columns.overall_fill_rate
    for kind, table in zip((SERVICE, FILL_RATE, JOINT, OVERALL), tables, strict=True):
        applies = (table["verdict"] != UNCONTROLLABLE) & (table["target"] > 0) & ~np.isnan(table["achieved"])
        first = take(furthest_under(take(table, applies)), slice(1))
        candidates += [row | {"kind": kind} for row in records(first)]
    return min(candidates, key=lambda row: row["achieved"] - row["target"], default={})


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is kept of a replay."""

    figures: Row
    costs: Floats  # replication
    holding_cost: float

    @classmethod
    def of(cls, replay: Replay) -> "Outcome":
        worst, judgement = _worst_target(replay), replay._columns.judgement
        figures = {
            "verdict": replay.verdict,
            "feasible": replay.verdict != MISSED and replay.plan.summary.get("feasible") is not False,
            "replications": replay.replications,
            "in_stock": replay.pooled["in_stock"],
            "fill_rate": replay.pooled["fill_rate"],
            "targets": judgement.targets,
            "targets_missed": judgement.counts[MISSED],
        }
        if replay.stock_value is not None:
            figures |= {"purchase": replay.cost["purchase"].mean, "stock_value": replay.stock_value}
        figures |= {f"worst_{key}": worst.get(key) for key in _WORST_KEYS}
        return cls(figures, replay.cost_samples, replay.cost["holding"].mean)


def holds(row: Row) -> bool:
    """Whether a row's plan is shown to meet its targets, or has none to meet."""
    return row["verdict"] in (MET, NONE) and bool(row["feasible"])


def shared_replications(outcomes: Sequence[Outcome]) -> int:
    """How many replications all have run. Under one seed, those had the same luck."""
    return min((len(outcome.costs) for outcome in outcomes), default=0)


def priced(outcome: Outcome, reference: Outcome, replications: int) -> Row:
    """The cost, and its paired difference from the reference's, each with a 95% interval."""
    own = outcome.costs[:replications]
    row: Row = {}
    for name, samples in (("cost", own), ("difference", own - reference.costs[:replications])):
        error = samples.std(ddof=1) / np.sqrt(replications) if replications > 1 else 0.0
        row[name], row[f"{name}_low"], row[f"{name}_high"] = Estimate.of(samples.mean(), error, replications)
    return row


def part_of(progress: Progress, label: str, step: int, steps: int) -> Progress:
    """The Progress of one of several equal steps."""
    return lambda stage, done: progress(f"{label}: {stage}", (step + done) / steps)
