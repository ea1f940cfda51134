"""Calibration: move each level until the simulator shows its cells on target."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, ratio
from simchain.model.plan import Plan
from simchain.optimization.improvers.descent.controls import Controls
from simchain.optimization.search import Search
from simchain.simulation.luck.chance import Purpose
from simchain.simulation.observers.scoring import Score


@dataclass(frozen=True)
class Tuning:
    """Margins are in units of a target's slack, and steps in standard deviations of stock."""

    rounds: int = 12
    rounds_beside_shortage: int = 3
    """Where some targets are out of reach, a stuck cell would only take stock from its neighbours."""
    risk: float = 0.02
    """The chance that noise takes any one of all the targets further astray than the aim allows for."""
    left_to_chance: float = 0.5
    """The part of the slack that the noise of a careful measurement may use up."""
    per_caution: float = 0.3
    hasty_margin: float = 0.5
    """Without care, the aim lies this far above the goal."""
    near_enough: float = 0.2
    near_enough_in_haste: float = 0.25
    slow: float = 0.4
    """A cell is stuck if a step leaves more than this share of what it lacked."""
    lengthening: float = 1.5
    """Each time that it is stuck, its steps grow by this factor."""
    flattest: float = 0.25
    """A Newton step takes the slope to be at least this share of the slope at the goal."""
    longest_fall: float = 0.5
    longest_step: float = 1.0
    longest_rise: float = 4.0
    first_jump: float = 0.01
    """Where service moves in jumps, a level creeps up by this much at first, and by twice as much each round."""
    time_share: float = 0.25
    """Of the time left, for the careful measurement."""
    least_glances: int = 4
    margins_may_cost: float = 3e-5
    """As a share of the plan's cost. More replications would narrow them."""
    widest_margin: float = 2.0


_TUNING = Tuning()
_CERTAIN = 1e-9
"""A smaller error is that of a cell without any risk, which needs no margin."""


class Calibration:
    """Measures a plan once with care, then follows small changes on a short run of common random numbers."""

    def __init__(self, search: Search, controls: Controls) -> None:
        self._search, self._controls = search, controls
        self._serial = 0

    def run(self, plan: Plan, price: Floats, careful: bool, caution: int = 0, given_up: Bools | bool = False) -> Plan:
        """Raise the levels of short cells, and lower those that only targets with a `price` hold up.

        Without care the measurement is short and the margins are wide: a quick way to a safe plan. Each degree
        of `caution` leaves less of the slack to chance. Targets that are `given_up` are left as they are.
        """
        search, controls, targets, tuning = self._search, self._controls, self._search.targets, _TUNING
        self._serial += 2
        plan, price = controls.tidy(plan), np.where(given_up, 0, price)
        if not len(targets):
            return plan
        short_run = search.score(plan, search.effort.glance, Purpose.CALIBRATE, self._serial)
        score = self._measure(plan, short_run, price, caution, given_up) if careful else short_run
        service = targets.service(score)
        bias = service.achieved - targets.service(short_run).achieved
        noise = service.error + (0 if careful else 1 / score.replications)
        allowed = tuning.left_to_chance - tuning.per_caution * caution if careful else -tuning.hasty_margin
        aim = targets.goal + self._margin(noise, allowed) * (service.error > _CERTAIN)
        aim = np.where(given_up, 0, np.minimum(aim, (1 + targets.goal) / 2))
        near_enough = (
            targets.slack * (tuning.near_enough if careful else tuning.near_enough_in_haste) + service.error / 4
        )

        missed, stuck = aim - service.achieved, np.zeros(plan.levels.shape)
        best, least_missed = plan, np.inf
        for turn in range(tuning.rounds_beside_shortage if np.any(given_up) else tuning.rounds):
            lower = (price > 0) & (missed < -near_enough) & (turn < controls.falls)
            if (missed - near_enough).max(initial=0) <= least_missed:
                best, least_missed = plan, (missed - near_enough).max(initial=0) if not lower.any() else np.inf
            if not (missed > near_enough).any() and not lower.any():
                break
            short = targets.worst_per_cell(np.where(missed > near_enough, missed, -np.inf)) > 0
            plan = controls.supply(plan, self._steps(short_run, missed, near_enough, lower, stuck), stuck * short)
            short_run = search.score(plan, search.effort.glance, Purpose.CALIBRATE, self._serial)
            before, missed = missed, aim - targets.service(short_run).achieved - bias
            slow = (missed > near_enough) & (missed > tuning.slow * before) & (before > near_enough)
            stuck += targets.worst_per_cell(slow.astype(float)) > 0
        else:
            return plan if (missed - near_enough).max(initial=0) <= least_missed else best
        return plan

    def _margin(self, noise: Floats, allowed: float) -> Floats:
        """How far to aim above each goal: by as much as this `noise` could exceed the `allowed` part of the slack."""
        targets = self._search.targets
        return np.asarray(np.maximum(-special.ndtri(_TUNING.risk / len(targets)) * noise - allowed * targets.slack, 0))

    def _measure(self, plan: Plan, first: Score, price: Floats, caution: int, given_up: Bools | bool) -> Score:
        """Enough replications that the margins cost next to nothing, if the cap and the time allow."""
        search, targets, tuning = self._search, self._search.targets, _TUNING
        most = min(
            search.effort.most, search.effort.measure, max(search.affordable(tuning.time_share), first.replications)
        )
        error, replications = (
            targets.service(first).error * ~np.asarray(given_up),
            tuning.least_glances * first.replications,
        )
        while replications < most:
            margin = self._margin(error * np.sqrt(first.replications / replications), tuning.left_to_chance)
            is_cheap = price @ (margin / targets.per_sd) <= tuning.margins_may_cost * first.costs.mean[-1]
            # A wide margin may ask for stock that tight capacity cannot give.
            if is_cheap and (margin <= tuning.widest_margin * targets.slack / (1 + caution)).all():
                break
            replications += replications // 4
        return search.score(plan, int(min(replications, most)), Purpose.CALIBRATE, self._serial + 1)

    def _steps(self, score: Score, missed: Floats, near_enough: Floats, lower: Bools, stuck: Floats) -> Floats:
        """The change in stock that each cell asks for: a Newton step, lengthened where the last ones fell short."""
        controls, targets, scenario, tuning = self._controls, self._search.targets, self._controls.scenario, _TUNING
        in_sd, cells = missed / targets.per_sd, slice(int(scenario.targeted.sum()))
        slope = (score.cells[:, 2] / score.replications * controls.cell_unit)[scenario.targeted]
        in_sd[cells] = ratio(missed[cells], np.maximum(slope, tuning.flattest * targets.per_sd[cells]))
        in_sd = np.clip(in_sd, -tuning.longest_fall, tuning.longest_step)

        rise = np.maximum(targets.worst_per_cell(np.where(missed > near_enough, in_sd, 0)), 0)
        by_units = 2.0 ** np.maximum(stuck - 2, 0) / controls.cell_unit
        jump = np.where(scenario.counts_whole, by_units, tuning.first_jump * 2**stuck)
        rise = np.where(controls.stepped, jump * (rise > 0), rise * tuning.lengthening**stuck)
        # A level may fall only as far as every target in its care allows, and only if one of them held it up.
        room = np.minimum(targets.worst_per_cell(in_sd), 0)
        wanted = controls.for_reviews(targets.worst_per_cell(lower.astype(float))) > 0
        fall = np.where(wanted & ~controls.stepped, controls.for_reviews(room * controls.cell_unit), 0)
        rise = controls.for_reviews(np.minimum(rise, tuning.longest_rise) * controls.cell_unit, 0)
        change = np.where(rise > 0, rise, fall)
        return np.where(scenario.counts_whole & controls.keeps_whole, np.ceil(change - _CERTAIN), change)
