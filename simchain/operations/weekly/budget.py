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


class BudgetUse(NamedTuple):
    """Shortages are the mean units lacking, before the next order can arrive, of all that was to be ordered today."""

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
        more = (
            f"A tenth more would go to {some(self.tenth_more_for, 3)}, and make that {self.tenth_more_short:,.1f}."
            if self.tenth_more_for
            else "A tenth more would buy nothing further."
        )
        return [
            f"The budget of {self.budget:,.2f} leaves out goods worth {self.left_out:,.2f} in "
            f"{counted(len(self.cut), 'line')}: {some(self.cut, 5)}. Until the next orders can arrive, about "
            f"{self.short:,.1f} units will be short, against {self.short_without_budget:,.1f} without a budget. {more}"
        ]
