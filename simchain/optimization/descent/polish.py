"""Gradient polishing of every level and share, on the simulator.

This is a stochastic augmented-Lagrangian method. Each target has a price that rises while the target is missed and
falls while it is exceeded. Each step simulates a fresh batch and moves the plan against the derivative of cost less
priced service. The result is the average of the later steps, which cancels their noise.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from simchain.model.arrays import Floats, Ints
from simchain.model.plan import Plan
from simchain.model.policies import ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import Deadline
from simchain.optimization.descent.controls import Controls
from simchain.optimization.effort import Effort
from simchain.optimization.relaxation.equivalent import Equivalent
from simchain.optimization.search import Search
from simchain.optimization.textbook import textbook_plan
from simchain.simulation.chance import Purpose, Streams
from simchain.simulation.jit import kernel
from simchain.simulation.sensitivity import Sensitivity
from simchain.simulation.workers import open_workers

_FIRST_STEP, _LAST_STEP = 0.1, 0.008  # in standard deviations of demand
_SHARE_STEP = 0.5  # relative to that
_PRICE_STEP = 3.0  # likewise
_STIFFNESS = 2.5  # the relative rise of a price per standard deviation missed
_MOMENTUM = 0.5
_DAMPING = 0.3  # a gradient this small, relative to the cost of a unit of stock, takes only half a step
_CATCHING_UP = 8  # how much faster a level rises while it is still far below the position
_AVERAGED = 0.3  # the last part of the run


class Polisher:
    """`price` is what a standard deviation's worth of each target costs; `base_price`, that with ample capacity."""

    def __init__(self, search: Search, controls: Controls, plan: Plan, price: Floats, base_price: Floats) -> None:
        self._search, self._controls, self._base_price = search, controls, base_price
        self.plan, self.price = plan, price
        self._steps = 0
        self._missed = np.zeros(len(price))
        self._level_trend, self._level_noise, self._share_noise = np.zeros((3, *plan.levels.shape))
        self._share_trend = np.zeros(plan.shares.shape)
        self.capacity_value = np.zeros(plan.scenario.suppliers.capacity.shape)

    def run(self, effort: float = 1.0, stage: str = "polishing", gently: bool = False) -> Plan:
        """Take ever shorter steps. If time is short, the schedule is compressed to end with it."""
        search = self._search
        steps, first = np.ceil(effort * search.effort.steps), _FIRST_STEP / (3 if gently else 1)
        seconds = search.deadline.seconds_left()
        sums = [np.zeros(array.shape) for array in (self.plan.levels, self.plan.shares, self.capacity_value)]
        step, done, averaged = 0, 0.0, 0
        while done < 1:
            step += 1
            done = step / steps
            if np.isfinite(seconds):
                done = max(done, 1.05 * (1 - search.deadline.seconds_left() / (seconds + 1e-9)) - 0.04)
            search.progress(stage, 0.2 + 0.68 * min(done, 1))
            plan = self.plan
            run = self._step(_LAST_STEP + (first - _LAST_STEP) * max(1 - done / (1 - _AVERAGED / 2), 0) ** 1.5)
            if done > 1 - _AVERAGED:
                averaged += 1
                for total, part in zip(
                    sums, (plan.levels, plan.shares, -run.by_capacity / run.replications), strict=True
                ):
                    total += part
        levels, shares, self.capacity_value = (total / averaged for total in sums)
        return replace(self.plan, levels=levels, shares=shares)

    def _step(self, length: float) -> Sensitivity:
        search, targets = self._search, self._search.targets
        size = self.price + self._base_price
        prices = targets.prices(np.maximum(self.price + _STIFFNESS * size * self._missed, 0))
        streams = Streams(search.seed, Purpose.POLISH, self._steps)
        run = search.simulator.run(self.plan, search.effort.batch, streams, partial(Sensitivity, prices=prices))
        self._steps += 1

        # Linear in the estimate, so that the noise of a small batch averages out.
        self._missed = np.clip((targets.goal - targets.service(run).achieved) / targets.per_sd, -4, 4)
        self.price = np.clip(self.price + _PRICE_STEP * length * size * self._missed, 0, 1e4 * self._base_price)
        memory = min(1 - 1 / self._steps, 0.95)
        ordered = search.scenario.lanes.sum_by_point(run.flow) / (run.replications * search.scenario.demand.typical)
        shares = self._next_shares(run, ordered, length, memory)
        self.plan = replace(self._next_levels(run, ordered, length, memory), shares=shares)
        return run

    def _next_levels(self, run: Sensitivity, ordered: Floats, length: float, memory: float) -> Plan:
        controls, scenario, plan = self._controls, self._search.scenario, self.plan
        # A level too low to cause an order has no gradient, so it rises if the order that it withholds would pay.
        # The derivative knows no order costs; where there are some, only a missed target counts as paying.
        needed = controls.for_reviews(self._search.targets.worst_per_cell(self._missed)) > 0.05
        may_rise = (needed | (scenario.points.order_cost == 0)) & (plan.policy == ORDER_UP_TO)
        withheld = np.minimum(scenario.lanes.sum_by_point(run.by_withheld * plan.shares), 0) * may_rise
        gradient = controls.by_handle((run.by_level + withheld) / run.replications)
        self._level_trend += (1 - _MOMENTUM) * (gradient - self._level_trend)
        self._level_noise += (1 - memory) * (gradient**2 - self._level_noise)
        move = -self._level_trend / (np.sqrt(self._level_noise) + _DAMPING * controls.unit_cost)
        move[(ordered == 0) & (run.by_level == 0) & (withheld < 0)] *= _CATCHING_UP
        return controls.shift(plan, length * controls.unit * move)

    def _next_shares(self, run: Sensitivity, ordered: Floats, length: float, memory: float) -> Floats:
        """Where next to nothing is `ordered` (relative to typical demand), the shares turn to the best lane for it."""
        scenario = self._search.scenario
        lanes, shares = scenario.lanes, self.plan.shares.copy()
        per_unit = run.by_share / (np.maximum(ordered, 0.05) * scenario.demand.typical)[:, lanes.point]
        gradient = (per_unit + run.by_withheld * (ordered < 1e-3)[:, lanes.point]) / run.replications
        self._share_trend += (1 - _MOMENTUM) * (gradient - self._share_trend)
        damping = _DAMPING * self._controls.unit_cost
        _move_shares(shares, self._share_trend, lanes.first, self._share_noise, memory, damping, _SHARE_STEP * length)
        return shares


def compile_kernels() -> None:
    """Take one step in a toy scenario, so that compiling, once after installation, does not eat into a time limit."""
    retailers = {"R": {"mean": 1, "sd": 1, "holding_cost": 1, "fill_rate": 0.5}}
    toy = Scenario.from_dict({"periods": 1, "suppliers": {"S": {}}, "retailers": retailers, "lanes": {"S": {"R": 1}}})
    controls = Controls(Equivalent(toy, ORDER_UP_TO, toy.points.review_period, Deadline()))
    with open_workers(1) as workers:
        search = Search(toy, workers, 0, Deadline(), effort=replace(Effort.of(toy), steps=1))
        Polisher(search, controls, textbook_plan(toy), np.ones(2), np.ones(2)).run()


@kernel
def _move_shares(
    shares: Floats, gradient: Floats, first: Ints, noise: Floats, memory: float, damping: Floats, length: float
) -> None:
    """Step each cell's shares against the gradient, and project them back to a sum of 1."""
    for t in range(noise.shape[0]):
        for j in range(noise.shape[1]):
            share, slope = shares[t, first[j] : first[j + 1]], gradient[t, first[j] : first[j + 1]]
            mean = square = 0.0
            for k in range(len(share)):
                mean += share[k] * slope[k]
            for k in range(len(share)):
                square += (slope[k] - mean) ** 2 if share[k] > 0 or slope[k] < mean else 0.0
            noise[t, j] += (1 - memory) * (square - noise[t, j])
            for k in range(len(share)):
                share[k] -= length * (slope[k] - mean) / (np.sqrt(noise[t, j]) + damping[t, j])

            # Michelot's projection: drop the shares that would go negative until none is left to drop.
            cut, kept = -np.inf, 0
            while True:
                total, count = 0.0, 0
                for k in range(len(share)):
                    if share[k] > cut:
                        total, count = total + share[k], count + 1
                if count == kept:
                    break
                cut, kept = max(cut, (total - 1) / count), count
            for k in range(len(share)):
                share[k] = max(share[k] - cut, 0.0)
