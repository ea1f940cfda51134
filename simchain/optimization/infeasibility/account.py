"""What a planner is told when no plan meets the targets."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simchain._errors import some
from simchain.model.arrays import Bools, Floats
from simchain.model.parts import Part
from simchain.model.scenario import Scenario


@dataclass
class Account:
    """Filled in step by step, so that a time limit leaves what was found by then."""

    scenario: Scenario
    binding: Bools  # period, source: the capacity that binds
    cells: Bools  # period, point: the targets that cannot be served
    extra_capacity: Floats  # period, source: verified to be enough
    extra_stock: Floats  # point: opening stock, likewise
    proven: bool = False
    supply_fails: bool = False
    """Whether outages or late deliveries are the cause, so that neither capacity nor a warehouse's stock would help."""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def blank(cls, scenario: Scenario) -> "Account":
        sources, cells = scenario.sources.capacity.shape, scenario.controllable.shape
        return cls(scenario, np.zeros(sources, bool), np.zeros(cells, bool), np.zeros(sources), np.zeros(cells[1]))

    @classmethod
    def joined(cls, whole: Scenario, parts: Sequence[Part], accounts: Sequence["Account"]) -> "Account":
        """One account from those of some parts. Periods past the whole's are dropped."""
        total, stated = cls.blank(whole), slice(whole.periods)
        for part, own in zip(parts, accounts, strict=True):
            total.binding[:, part.sources] |= own.binding[stated]
            total.cells[:, part.points] = own.cells[stated]
            total.extra_capacity[:, part.sources] += own.extra_capacity[stated]
            total.extra_stock[part.points] = own.extra_stock
            total.proven, total.supply_fails = total.proven or own.proven, total.supply_fails or own.supply_fails
            total.notes += [note for note in own.notes if note not in total.notes]
        return total

    def to_dict(self, worst: dict[str, Any] | None, missed: Bools) -> dict[str, Any]:
        """The summary's entry. `worst` and `missed` (period, point) describe the best-effort plan."""
        sources, points = self.scenario.sources.names, self.scenario.points.names
        cells = self.cells if self.cells.any() else missed
        found: dict[str, Any] = {
            "proven": self.proven,
            "suppliers": [sources[i] for i in np.flatnonzero(self.binding.any(axis=0))],
            "retailers": list(dict.fromkeys(points[j].retailer for j in np.flatnonzero(cells.any(axis=0)))),
            "stock_points": [str(points[j]) for j in np.flatnonzero(missed.any(axis=0))],
            "periods": (np.flatnonzero(cells.any(axis=1)) + 1).tolist(),
            "extra_capacity": [
                {"supplier": sources[i], "period": t + 1, "extra": float(self.extra_capacity[t, i])}
                for i, t in np.argwhere(self.extra_capacity.T > 0).tolist()
            ],
            "extra_opening_stock": [
                {"warehouse": points[j].retailer}
                | ({"product": points[j].product} if points[j].product else {})
                | {"extra": float(self.extra_stock[j])}
                for j in np.flatnonzero(self.extra_stock)
            ],
            "reachable_service": None if worst is None else worst["service"],
        }
        return found | {"message": self._sentences(found, _spans(self.binding), _spans(cells))}

    def _sentences(self, found: dict[str, Any], source_periods: str, retailer_periods: str) -> list[str]:
        means = "capacity and opening stock" if self.scenario.has_warehouses else "capacity"
        means = "budget and supply" if self.scenario.has_budget else means
        sentences = [
            f"It cannot be done: no plan under this policy meets the targets with this {means}."
            if self.proven
            else "No plan that meets the targets was found, though it is not proven that none exists.",
            *self.notes,
        ]
        if self.scenario.has_budget:
            sentences.append("The budget does not pay for all that the plan would buy without it.")
        if found["suppliers"]:
            sentences.append(f"Capacity runs out at {some(found['suppliers'])} in {source_periods}.")
        if found["retailers"]:
            sentences.append(f"The targets at stake are those of {some(found['retailers'])} in {retailer_periods}.")
        if self.extra_stock.any():
            items = (
                f"{self.extra_stock[j]:,.10g} at {self.scenario.points.names[j]}"
                for j in np.flatnonzero(self.extra_stock)
            )
            sentences.append(
                "Opening stock runs out before any order can arrive, which no capacity would mend. More of it "
                f"(initial_inventory) would, as a trial run confirmed: {some(items)}."
            )
        if extra := found["extra_capacity"]:
            items = (f"{e['extra']:,.10g} at {e['supplier']} in period {e['period']}" for e in extra)
            total, besides = sum(e["extra"] for e in extra), " besides" * bool(self.extra_stock.any())
            sentences.append(
                f"Extra capacity of {total:,.10g} in all{besides} would do, as a trial run confirmed: {some(items)}."
            )
        if self.supply_fails:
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
