"""Gradient polishing of every level, share, cap and rationing weight, on the simulator.

This is a stochastic augmented-Lagrangian method. Each target has a price that rises while the target is missed and
falls while it is exceeded. Each step simulates a fresh batch and moves the plan against the derivative of cost less
priced service. The result is the average of the later steps, which cancels their noise.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.optimization.improvers.descent.controls import Controls
from simchain.optimization.improvers.descent.shares import move_shares
from simchain.optimization.objective import FAIRNESS, Shortage
from simchain.optimization.search import Search
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.observers.sensitivity import Sensitivity


@dataclass(frozen=True)
class Tuning:
    first_step: float = 0.1
    """In standard deviations of demand. A gentle run, which follows an earlier one, starts at a `gentle` share."""
    gentle: float = 1 / 3
    last_step: float = 0.008
    decay: float = 1.5
    """Steps shrink with this power of the part of the run that is left."""
    averaged: float = 0.3
    """The last part of the run, whose plans are averaged."""
    share_step: float = 0.5
    """Relative to the levels' step, as are the next two."""
    weight_step: float = 1.0
    price_step: float = 3.0
    shortest_for_prices: float = 0.02
    """Prices keep the pace of this step to the end. One that is still rising leaves its target short on average."""
    stiffness: float = 2.5
    """The relative rise of a price per standard deviation missed, on top of what it has learnt."""
    most_missed: float = 4.0
    """A target that is further off, in standard deviations, counts as this far: its measure is not linear there."""
    dearest: float = 1e4
    """No price passes this multiple of the price with ample capacity."""
    momentum: float = 0.5
    memory: float = 0.95
    """How much of its estimate of each gradient's noise a step keeps."""
    damping: float = 0.3
    """A gradient this small, relative to the cost of a unit of stock, takes only half a step."""
    weight_damping: float = 0.02
    """Likewise for weights, which act only on the paths with a shortage."""
    weight_reach: float = 20.0
    """A weight stays within this factor of its first guess."""
    catching_up: float = 8.0
    """How much faster a level rises while it is still far below the position."""
    clearly_missed: float = 0.05
    """In standard deviations: reason enough to start an order that has a price."""
    seldom: float = 0.05
    """A review that orders less than this share of typical demand, or this seldom, is about idle."""
    idle: float = 1e-3
    survey: int = 6
    """Most lanes are far from getting a share, so all are priced only every so many steps."""
    within_reach: float = 1.0
    """Between surveys, a lane is watched if it is dearer than those in use by less than this many units' cost."""


_TUNING = Tuning()
_AVERAGED = ("levels", "shares", "reorder_point", "order_cap", "rationing_weight")
_HURRY, _HEAD_START = 1.05, 0.04
"""Under a time limit the schedule runs this much ahead of the clock, after a start in which it may fall behind."""


class _Trend:
    """A gradient's recent mean over its recent size: a step of about 1 while it points one way."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._mean, self._square = np.zeros((2, *shape))

    def step(self, gradient: Floats, memory: float, damping: Floats) -> Floats:
        self._mean += (1 - _TUNING.momentum) * (gradient - self._mean)
        self._square += (1 - memory) * (gradient**2 - self._square)
        return np.asarray(-self._mean / (np.sqrt(self._square) + damping))


class Polisher:
    """`price` is what a standard deviation's worth of each target costs; `base_price`, that with ample capacity."""

    def __init__(self, search: Search, controls: Controls, plan: Plan, price: Floats, base_price: Floats) -> None:
        self._search, self._controls, self._base_price = search, controls, base_price
        self.plan, self.price = plan, price
        self.capacity_value = np.zeros(plan.scenario.sources.capacity.shape)
        self.dearest = _TUNING.dearest * base_price
        """No target's price passes this."""
        self.missed = np.zeros(len(price))
        """By how much each target was missed over the averaged part of the last run."""
        self._steps = 0
        self._missed, self._unserved = np.zeros(len(price)), np.zeros(plan.levels.shape)
        self._levels, self._caps, self._weights = (_Trend(plan.levels.shape) for _ in range(3))
        self._share_trend, self._share_noise = np.zeros(plan.shares.shape), np.zeros(plan.levels.shape)
        self._weighed, self._first_weight = controls.weighed() & controls.in_use, controls.weigh(plan).rationing_weight
        points, lanes = plan.scenario.points, plan.scenario.lanes
        self._watched = controls.layout.ships
        self._has_choice = (lanes.count_by_point(controls.layout.ships) > 1).any()
        has_trips = lanes.count_by_point(lanes.route >= 0) > 0
        self._is_priced = (points.order_cost > 0) | has_trips

    def run(self, effort: float = 1.0, stage: str = "polishing", gently: bool = False) -> Plan:
        """Take ever shorter steps. If time is short, the schedule is compressed to end with it."""
        search, tuning = self._search, _TUNING
        steps, first = np.ceil(effort * search.effort.steps), tuning.first_step * (tuning.gentle if gently else 1)
        seconds = search.deadline.seconds_left()
        sums = {key: np.zeros(getattr(self.plan, key).shape) for key in _AVERAGED}
        step, done, averaged, by_capacity = 0, 0.0, 0, np.zeros(self.capacity_value.shape)
        missed = np.zeros(len(self.price))
        while done < 1:
            step += 1
            done = step / steps
            if np.isfinite(seconds):
                spent = 1 - search.deadline.seconds_left() / seconds if seconds else 1.0
                done = max(done, _HURRY * spent - _HEAD_START)
            search.report(stage, min(done, 1))
            plan, left = self.plan, max(1 - done / (1 - tuning.averaged / 2), 0)
            run = self._step(tuning.last_step + (first - tuning.last_step) * left**tuning.decay)
            if done > 1 - tuning.averaged:
                averaged += 1
                missed += self._missed * search.targets.per_sd
                by_capacity += run.by_capacity / run.replications
                for key, total in sums.items():
                    total += getattr(plan, key)
        self.capacity_value, self.missed = -by_capacity / averaged, missed / averaged
        return replace(self.plan, **{key: total / averaged for key, total in sums.items()})  # type: ignore[arg-type]

    def _step(self, length: float) -> Sensitivity:
        search, targets, tuning = self._search, self._search.targets, _TUNING
        size = self.price + self._base_price
        per_sd = np.clip(self.price + tuning.stiffness * size * self._missed, 0, self.dearest)
        prices = targets.prices(per_sd, self._price_of_going_without(per_sd))
        streams = Streams(search.seed, Purpose.POLISH, self._steps)
        tally = partial(Sensitivity, prices=prices, watched=self._watched)
        run = search.simulator.run(self.plan, search.effort.batch, streams, tally, is_step=True)
        self._steps += 1

        # Linear in the estimate, so that the noise of a small batch averages out.
        service = targets.service(run)
        missed, self._unserved = (targets.goal - service.achieved) / targets.per_sd, service.unserved
        self._missed = np.clip(missed, -tuning.most_missed, tuning.most_missed)
        raised = self.price + tuning.price_step * max(length, tuning.shortest_for_prices) * size * self._missed
        self.price = np.clip(raised, 0, self.dearest)
        memory = min(1 - 1 / self._steps, tuning.memory)
        ordered = search.scenario.lanes.sum_by_point(run.flow) / (run.replications * search.scenario.typical)
        self.plan = replace(
            self._next_levels(run, length, memory),
            shares=self._next_shares(run, ordered, length, memory),
            order_cap=self._next_caps(run, length, memory),
            rationing_weight=self._next_weights(run, length, memory),
        )
        return run

    def _price_of_going_without(self, per_sd: Floats) -> Floats | float:
        """Per unit short, where a shortage is to be shared. It sets in as a target nears its highest price."""
        targets = self._search.targets
        if self._search.objective.shortage is not Shortage.SHARED:
            return 0.0
        per_unit = targets.worst_per_cell(per_sd**2 / self.dearest / targets.spread_over(self._controls.cell_unit))
        return np.asarray(FAIRNESS * np.maximum(per_unit, 0) * self._unserved)

    def _next_levels(self, run: Sensitivity, length: float, memory: float) -> Plan:
        controls, search, plan, tuning = self._controls, self._search, self.plan, _TUNING
        ordering = run.orders / run.replications
        # A level too low to cause an order has no gradient, so it rises if the order that it withholds would pay.
        # The derivative knows no price per order; where there is one, only a missed target counts as paying.
        may_rise = ~self._is_priced & plan.rule.reacts
        if self._is_priced.any():
            may_rise |= (
                controls.for_reviews(search.targets.worst_per_cell(self._missed)) > tuning.clearly_missed
            ) & plan.rule.reacts
        # Orders in lumps are withheld on many paths as a matter of course.
        may_rise &= ~(search.scenario.points.is_lumpy | np.isfinite(plan.reorder_point)) | (ordering < tuning.seldom)
        withheld = np.minimum(search.scenario.lanes.sum_by_point(run.by_withheld * plan.shares), 0) * may_rise
        is_idle = (run.orders == 0) & (run.by_level == 0) & (withheld < 0)
        gradient = controls.by_handle(plan, (run.by_level + withheld) / run.replications, ordering)
        move = self._levels.step(gradient, memory, tuning.damping * controls.unit_cost)
        move[is_idle] *= tuning.catching_up
        return controls.shift(plan, length * controls.unit * move, ordering)

    def _next_shares(self, run: Sensitivity, ordered: Floats, length: float, memory: float) -> Floats:
        """Where next to nothing is `ordered` (relative to typical demand), the shares turn to the best lane for it."""
        if not self._has_choice:
            return self.plan.shares
        scenario, controls, tuning = self._search.scenario, self._controls, _TUNING
        lanes, shares = scenario.lanes, self.plan.shares.copy()
        per_unit = run.by_share / (np.maximum(ordered, tuning.seldom) * scenario.typical)[:, lanes.point]
        gradient = (per_unit + run.by_withheld * (ordered < tuning.idle)[:, lanes.point]) / run.replications
        self._share_trend += (1 - tuning.momentum) * (gradient - self._share_trend) * (self._watched | (shares > 0))
        pace = memory, tuning.damping * controls.unit_cost, tuning.share_step * length
        move_shares(shares, self._share_trend, self._watched | (shares > 0), lanes.first, self._share_noise, *pace)
        if self._steps % tuning.survey == 0:
            self._watched = controls.layout.ships
        elif self._watched is controls.layout.ships:
            paid = lanes.sum_by_point(shares * self._share_trend) + tuning.within_reach * controls.unit_cost
            self._watched = controls.layout.ships & ((self._share_trend < paid[:, lanes.point]) | (shares > 0))
        return shares

    def _next_caps(self, run: Sensitivity, length: float, memory: float) -> Floats:
        controls, caps = self._controls, self.plan.order_cap
        if not run.by_cap.any():
            return caps
        move = self._caps.step(run.by_cap / run.replications, memory, _TUNING.damping * controls.unit_cost)
        return np.where(caps > 0, np.maximum(caps + length * controls.unit * move, caps / 2), caps)

    def _next_weights(self, run: Sensitivity, length: float, memory: float) -> Floats:
        """Weights move by factors, since only their ratios count."""
        controls, weights, tuning = self._controls, self.plan.rationing_weight, _TUNING
        if not self._weighed.any():
            return weights
        gradient = run.by_weight * weights * self._weighed / (run.replications * controls.cell_unit)
        move = self._weights.step(gradient, memory, tuning.weight_damping * controls.unit_cost)
        moved = weights * np.exp(tuning.weight_step * length * move)
        return np.clip(moved, self._first_weight / tuning.weight_reach, self._first_weight * tuning.weight_reach)
