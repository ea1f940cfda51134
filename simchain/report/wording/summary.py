"""What a plan's summary says of how it was made. A summary can be edited, so whatever makes no sense is dropped."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from simchain.model.plan import Plan

_LARGEST = 1e100
"""No real cost comes near it, and much larger numbers cannot be drawn."""


class Stage(NamedTuple):
    name: str
    cost: float
    feasible: bool
    shortfall: float | None


class CapacityValue(NamedTuple):
    supplier: str
    period: int
    value: float


@dataclass(frozen=True)
class Record:
    method: str | None
    seed: int | None
    version: str | None
    expected_cost: float | None
    cost: dict[str, float | None]
    """By kind."""
    infeasible: bool
    infeasibility: list[str]
    floor: float | None
    floor_is_bound: bool
    floor_note: str | None
    stopped: str | None
    stages: list[Stage]
    capacity_values: list[CapacityValue] | None
    """Most valuable first. None if the summary does not say."""

    @classmethod
    def of(cls, plan: Plan) -> "Record":
        summary = plan.summary
        diagnosis, cost_by_kind = summary.get("infeasibility"), summary.get("cost")
        return cls(
            method=_text(summary.get("method")),
            seed=seed if type(seed := summary.get("seed")) is int else None,
            version=_text(summary.get("version")),
            expected_cost=_number(summary.get("expected_cost")),
            cost={kind: _number(own) for kind, own in cost_by_kind.items()} if isinstance(cost_by_kind, dict) else {},
            infeasible=summary.get("feasible") is False,
            infeasibility=_items(diagnosis.get("message"), str) if isinstance(diagnosis, dict) else [],
            floor=_number(summary.get("floor")),
            floor_is_bound=summary.get("floor_is_bound") is True,
            floor_note=_text(summary.get("floor_note")),
            stopped=_text(summary.get("stopped")),
            stages=[
                Stage(name, cost, entry["feasible"], _number(entry.get("shortfall")))
                for entry in _items(summary.get("stages"), dict)
                if (name := _text(entry.get("stage")))
                and (cost := _number(entry.get("cost"))) is not None
                and isinstance(entry.get("feasible"), bool)
            ],
            capacity_values=_capacity_values(plan),
        )


def _text(value: object) -> str | None:
    return value if isinstance(value, str) and value else None


def _number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) < _LARGEST else None


def _items(value: object, kind: type) -> list[Any]:
    return [item for item in value if isinstance(item, kind)] if isinstance(value, list) else []


def _capacity_values(plan: Plan) -> list[CapacityValue] | None:
    given, suppliers = plan.summary.get("capacity_value"), set(plan.scenario.sources.names)
    values = [
        CapacityValue(entry["supplier"], entry["period"], value)
        for entry in _items(given, dict)
        if _text(entry.get("supplier")) in suppliers
        and type(entry.get("period")) is int
        and (value := _number(entry.get("value"))) is not None
    ]
    return sorted(values, key=lambda each: -each.value) if values or given == [] else None
