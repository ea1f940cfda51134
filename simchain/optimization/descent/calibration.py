"""Calibration: move each level until the simulator shows its cells on target."""

from dataclasses import replace

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, ratio
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.optimization.descent.controls import Controls
from simchain.optimization.relaxation.flow_program import FlowProgram, Stock, Supply
from simchain.optimization.search import Search
from simchain.simulation.chance import Purpose
from simchain.simulation.scoring import Score

_ROUNDS = 12
_FIRST_JUMP = 0.01
"""Where service moves in jumps, a level creeps up by this many units at first, and by twice as much each round."""


class Calibration:
    """Measures a plan once with care, then follows small changes on a short run of common random numbers."""

    def __init__(self, search: Search, controls: Controls) -> None:
        self._search, self._controls = search, controls
        self._serial = 0
        self._program: FlowProgram | None = None

    def run(self, plan: Plan, binding: Bools, careful: bool, caution: int = 0) -> Plan:
        """Raise the levels of short cells, and lower those that only `binding` targets hold up.

        Without care the measurement is short and the margins are wide: a quick way to a safe plan. Each degree
        of `caution` leaves less of the slack to chance.
        """
        search, controls, targets = self._search, self._controls, self._search.targets
        self._serial += 2
        plan = controls.tidy(plan)
        short_run = search.score(plan, search.effort.glance, Purpose.CALIBRATE, self._serial)
        score = self._measure(plan, short_run) if careful else short_run
        service = targets.service(score)
        bias = service.achieved - targets.service(short_run).achieved
        # Aim above the goal only by as much as the noise of this measurement could exceed the slack.
        worst_noise = -special.ndtri(0.02 / max(len(targets), 1))
        noise = service.error + (0 if careful else 1 / score.replications)
        allowed = targets.slack * (0.7 - 0.4 * caution if careful else -0.5)
        aim = targets.goal + np.maximum(worst_noise * noise - allowed, 0) * (service.error > 1e-9)
        aim = np.minimum(aim, (1 + targets.goal) / 2)
        near_enough = targets.slack * (0.2 if careful else 0.25) + service.error / 4

        missed, stuck = aim - service.achieved, np.zeros(plan.levels.shape)
        best, least_missed = plan, np.inf
        for turn in range(_ROUNDS):
            lower = binding & (missed < -near_enough) & (turn < (6 if plan.policy == FIXED else 2))
            if (missed - near_enough).max(initial=0) <= least_missed:
                best, least_missed = plan, (missed - near_enough).max(initial=0) if not lower.any() else np.inf
            if not (missed > near_enough).any() and not lower.any():
                break
            short = targets.worst_per_cell(np.where(missed > near_enough, missed, -np.inf)) > 0
            plan = self._adjust(plan, self._steps(short_run, missed, near_enough, lower, stuck), stuck * short)
            short_run = search.score(plan, search.effort.glance, Purpose.CALIBRATE, self._serial)
            before, missed = missed, aim - targets.service(short_run).achieved - bias
            slow = (missed > near_enough) & (missed > 0.4 * before) & (before > near_enough)
            stuck += targets.worst_per_cell(slow.astype(float)) > 0
        else:
            return plan if (missed - near_enough).max(initial=0) <= least_missed else best
        return plan

    def _measure(self, plan: Plan, first: Score) -> Score:
        """Enough replications that noise stays within the slack, if the cap and the time allow."""
        search, targets = self._search, self._search.targets
        excess = (search.chance_bound * targets.service(first).error / (0.7 * targets.slack)).max(initial=0) ** 2
        most = min(search.effort.most, max(search.affordable(0.25), first.replications))
        replications = int(np.clip(first.replications * excess, 4 * first.replications, most))
        return search.score(plan, replications, Purpose.CALIBRATE, self._serial + 1)

    def _steps(self, score: Score, missed: Floats, near_enough: Floats, lower: Bools, stuck: Floats) -> Floats:
        """The change in stock that each cell asks for: a Newton step, lengthened where the last ones fell short."""
        controls, targets = self._controls, self._search.targets
        in_sd = missed / targets.per_sd
        cell_part = targets.pack(np.ones(stuck.shape), np.zeros(stuck.shape[1]), np.zeros(len(stuck))) > 0
        slope = (score.cells[:, 2] / score.replications * controls.cell_unit)[controls.scenario.controllable]
        in_sd[cell_part] = ratio(missed[cell_part], np.maximum(slope, 0.25 * targets.per_sd[cell_part]))
        in_sd = np.clip(in_sd, -0.5, 1.0)

        rise = np.maximum(targets.worst_per_cell(np.where(missed > near_enough, in_sd, 0)), 0)
        jump = np.where(
            controls.scenario.demand.is_counted,
            2.0 ** np.maximum(stuck - 2, 0) / controls.cell_unit,
            _FIRST_JUMP * 2**stuck,
        )
        rise = np.where(controls.stepped, jump * (rise > 0), rise * 1.5**stuck)
        # A level may fall only as far as every target in its care allows, and only if one of them held it up.
        room = np.minimum(targets.worst_per_cell(in_sd), 0)
        wanted = controls.for_reviews(targets.worst_per_cell(lower.astype(float))) > 0
        fall = np.where(wanted & ~controls.stepped, controls.for_reviews(room * controls.cell_unit), 0)
        rise = controls.for_reviews(np.minimum(rise, 4) * controls.cell_unit, 0)
        return np.where(rise > 0, rise, fall)

    def _adjust(self, plan: Plan, change: Floats, stuck: Floats) -> Plan:
        controls = self._controls
        if plan.policy == FIXED:
            return self._reship(plan, change)
        # A cell that a higher level did not help is short of supply, so its stock must come earlier.
        passed, depth = np.maximum(change, 0), controls.for_reviews(stuck, 0) ** 2
        while (depth > 0).any():
            passed = controls.one_review_earlier(passed * (depth > 0))
            depth = controls.one_review_earlier(depth - 1)
            change = np.where(passed > 0, np.maximum(change, passed), change)
        return controls.tidy(controls.shift(plan, change))

    def _reship(self, plan: Plan, change: Floats) -> Plan:
        """The cheapest fixed shipments, within capacity, whose running totals reach the plan's plus `change`."""
        controls, scenario = self._controls, self._controls.scenario
        points, lanes = scenario.points, scenario.lanes
        self._program = self._program or FlowProgram(scenario, controls.in_use, self._search.deadline)
        shipped = plan.shares * plan.levels[:, lanes.point]
        shipped *= np.minimum(ratio(scenario.suppliers.capacity, scenario.supplier_load(shipped), 1), 1)[
            :, lanes.supplier
        ]
        arrivals = self._program.arrivals(shipped) + points.on_order[:-1]
        total = points.initial_inventory + np.cumsum(arrivals, axis=0)
        total += np.take_along_axis(change, controls.carer, axis=0) * scenario.controllable
        stock = Stock.linear(total, points.holding_cost, drain=np.zeros(total.shape))
        flows = self._program.solve(stock, Supply(scenario.suppliers.capacity, lanes.cost, phantom_price=10))
        if flows is None:
            return plan
        return replace(plan, levels=lanes.sum_by_point(flows.shipped), shares=lanes.shares_of(flows.shipped))
