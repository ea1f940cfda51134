"""What today's budget leaves out, and what a tenth more would buy."""

from typing import NamedTuple

import numpy as np

from simchain._errors import counted, some
from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.operations.dispatching import Dispatch
from simchain.optimization.budget.account import MORE
from simchain.optimization.budget.today import Wishes
from simchain.simulation.steps.shapes import ROUNDING

_LEAST = 0.05
"""Fewer units than this would be written as 0."""


class BudgetUse(NamedTuple):
    """Shortages are the mean units lacking between the arrivals of today's orders and of the next, on today's lines."""

    budget: float
    spent: float
    left_out: float  # in money
    short: float
    short_without_budget: float
    tenth_more_spent: float
    tenth_more_short: float
    cut: tuple[str, ...]  # the stock points that get less, those with the most left out first
    tenth_more_for: tuple[str, ...]  # likewise, those that a tenth more would go to

    @classmethod
    def of(cls, plan: Plan, today: Dispatch, left_out: Floats) -> "BudgetUse | None":
        """None without a budget today. `left_out` (point) is in units."""
        if np.isinf(budget := float(plan.scenario.budget[0])):
            return None
        wishes = Wishes.of(plan)
        share = wishes.asked / np.bincount(wishes.point, wishes.asked, len(left_out))[wishes.point]
        bought = np.maximum(wishes.asked - share * left_out[wishes.point], 0)
        more = wishes.granted(MORE * budget) if left_out.any() else bought

        def names(high: Floats, low: Floats) -> tuple[str, ...]:
            gap = (wishes.value(high) - wishes.value(low)) * (high > low * (1 + ROUNDING))
            order = wishes.point[np.argsort(-gap, kind="stable")[: (gap > 0).sum()]]
            return tuple(dict.fromkeys(str(plan.scenario.points.names[j]) for j in order))

        value, wanted, with_more = (float(wishes.value(own).sum()) for own in (bought, wishes.asked, more))
        short, at_best, still = (float(wishes.short(own).sum()) for own in (bought, wishes.asked, more))
        cut, gainers = names(wishes.asked, bought), names(more, bought)
        return cls(budget, today.cost["purchase"], wanted - value, short, at_best, with_more, still, cut, gainers)

    def sentences(self) -> list[str]:
        """None unless something is left out."""
        if not self.cut:
            return []
        added, spared = self.short - self.short_without_budget, self.short - self.tenth_more_short
        more = f"would go to {some(self.tenth_more_for, 3)}" if self.tenth_more_for else "would buy nothing further"
        more += f", and spare {spared:,.1f} of them" * (spared >= _LEAST)
        harm = (
            f"about {added:,.1f} more units will be short" if added >= _LEAST else "that should cost next to no sales"
        )
        return [
            f"The budget of {self.budget:,.2f} leaves out goods worth {self.left_out:,.2f} in "
            f"{counted(len(self.cut), 'line')}: {some(self.cut, 5)}. Until the next orders can arrive, {harm}. "
            f"A tenth more {more}."
        ]
