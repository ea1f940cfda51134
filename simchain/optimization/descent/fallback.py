"""A safe plan to fall back on, group by group, for a search that is allowed to give targets up.

Where orders come in lumps, polishing can leave a target short although there is plenty: no reason to give it up.
"""

from dataclasses import replace

import numpy as np

from simchain.model.arrays import Bools
from simchain.model.parts import BY_POINT
from simchain.model.plan import Plan
from simchain.optimization.search import Candidate, Search
from simchain.optimization.splitting.pieces import components


class Fallback:
    """A group is a set of stock points that share nothing with the others, so it can take its numbers from any plan."""

    def __init__(self, search: Search, safe: Candidate) -> None:
        self._search, self._plan, self._group = search, safe.plan, components(search.scenario)
        self._serves = ~self._groups_with(safe.service.achieved < search.targets.goal - search.targets.slack)
        cells = np.broadcast_to(~self._serves, safe.plan.levels.shape)
        self.reaches: Bools = search.targets.spread_over(cells.astype(float)) == 0
        """The targets of the groups that the safe plan serves in full."""

    def mended(self, check: Candidate) -> Plan | None:
        """The checked plan, with the safe one's numbers wherever only those do. None if there is no such group."""
        plan, taken = check.plan, self._serves & self._groups_with(self._search.shown_missed(check.service))
        if not taken.any():
            return None
        own = {key: np.where(taken, getattr(self._plan, key), getattr(plan, key)) for key in BY_POINT}
        shares = np.where(taken[plan.scenario.lanes.point], self._plan.shares, plan.shares)
        return replace(plan, shares=shares, **own)

    def _groups_with(self, targets: Bools) -> Bools:
        """The stock points of each group that has one of these targets."""
        has_one = (self._search.targets.worst_per_cell(targets.astype(float)) > 0).any(axis=0)
        return np.isin(self._group, self._group[has_one])
