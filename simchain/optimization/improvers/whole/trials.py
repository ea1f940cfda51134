"""Trying a formula's numbers on the simulator, and moving the stores' margins until they are just on target."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Bools, Floats, ratio, sum_by
from simchain.model.network import NONE, look_up
from simchain.model.plan import Plan
from simchain.optimization.proposers.formula.grounds import mid_trade
from simchain.optimization.proposers.formula.rules import Formula, Numbers
from simchain.optimization.search import Search
from simchain.simulation.luck.chance import Purpose, Streams
from simchain.simulation.luck.opening import Opening
from simchain.simulation.observers.itemised import Claims, Itemised, Riders
from simchain.simulation.simulator import Simulator


@dataclass(frozen=True)
class Tuning:
    """Steps and margins are in standard deviations."""

    longest_step: float = 1.5
    highest_margin: float = 8
    highest_lift: float = 2.5
    """A store that is still short then lacks supply, and would only take it from the others."""
    coarse: float = 0.15
    """Where a unit is this much or more, a level leaves service to spare, and a priority makes the fine adjustment."""
    small_lump: float = 24
    """In units. Up to here a step that is too long errs by a unit or two, and one that is too short wastes a run."""
    priority_pace: float = 2
    least_need: float = 0.05
    most_need: float = 0.3
    priorities: float = 1.5
    markup: float = 1.5
    """A cell that is short is charged this multiple of the stock that it lacks, since its neighbours will lack some."""
    above: float = 0.7
    """A measured cell aims so many standard errors above its target."""
    trusted: float = 1
    distrust: float = 20
    """In a steady state, what a trial lacks past the first is charged this multiple: the rhythm itself is wrong."""
    unserved_sd: float = 3
    """Demand unserved varies by about this multiple of its mean."""


_TUNING = Tuning()
_MEASURABLE = 1e-3, 1 - 1e-5
_AMPLE = 1e6
"""In periods of demand."""


class Move(NamedTuple):
    """How to answer what a trial lacked."""

    falls: bool = False  # whether levels may fall
    hope: float = 0  # a whole level falls if it has a unit less this much to spare
    holds: bool = False  # whether coarse levels stay as they are
    gives: float = 0  # how readily cells with service to spare give up their priority
    restocks: bool = False  # whether warehouses order more for the cells that are short


FIT, SETTLE, RAISE = Move(falls=True), Move(falls=True, hope=0.15), Move()
SHARE, EASE = Move(falls=True, holds=True, gives=0.5), Move(falls=True, holds=True, gives=0.1)
RESTOCK, MEND = Move(holds=True, restocks=True), Move(restocks=True)


@dataclass(frozen=True)
class Trial:
    numbers: Numbers
    merit: Floats  # point: its costs, with what it would cost or save to be just on target
    lacking: Floats  # point: in units, by its service over all periods
    cells: Floats  # period, point: in units, by the cells in each review's care; -inf where there are none
    rounding: Floats  # period, point
    short: Floats  # point: the demand unserved in the periods that count


class Trials:
    """Runs on common random numbers. With `run_in`, the scenario is a steady state, and no single cell has a target."""

    def __init__(self, search: Search, formula: Formula, run_in: int | None, paths: int) -> None:
        scenario, self._search, self.formula, self._run_in = formula.scenario, search, formula, run_in
        self._simulator = search.simulator if run_in is None else Simulator(scenario, search.simulator.workers)
        self.paths, self._streams, self.by_cell = paths, Streams(search.seed, Purpose.SEARCH), run_in is None
        self._bias = np.zeros((2, *scenario.controllable.shape))
        """What a longer run would add to each cell's chance and to its demand unserved, less a margin for noise."""
        t, points, lead = np.arange(scenario.periods)[:, None], scenario.points, np.rint(formula.lead).astype(int)
        self._counted = scenario.controllable & (t >= (run_in or 0))
        self.demand = (scenario.demand.expected * self._counted).sum(axis=0)
        is_last = np.take_along_axis(formula.reviews, np.clip(t + 1 - lead, 0, scenario.periods - 1), axis=0)
        self._last = self._counted & is_last & (t + 1 - lead < scenario.periods)
        self._all_carers = carers = formula.layout.carers(lead)
        self._cared_for = scenario.targeted & (carers >= 0)
        self._carers = carers[self._cared_for], np.nonzero(self._cared_for)[1]
        riders = np.flatnonzero((formula.trip != NONE) & points.is_retail)
        self._riders = Riders(riders, formula.trip[riders], lead[riders]) if len(riders) else None
        self._has_rhythm = (formula.trip != NONE) | (formula.lot > 0) | (run_in is not None)
        self._is_plain: Bools = ~self._has_rhythm & (points.fill_rate == 0) & ~formula.weighs
        """The stock points whose cells alone decide their levels, which may then also lie under the margin."""
        self._may_yield = formula.is_weighed & scenario.counts_whole & points.is_retail & (formula.parent != NONE)
        self.has_priorities = bool((self._is_coarse(formula.unit(formula.first_numbers())) & (formula.goal > 0)).any())
        self._is_free = points.is_retail & formula.is_stocked & ~self._is_plain

    def afresh(self, paths: int) -> None:
        self.paths, self._streams = paths, Streams(self._search.seed, Purpose.CALIBRATE)

    def measure(self, numbers: Numbers, paths: int) -> None:
        """Run these numbers on more paths, so that later trials need only tell what changes."""
        plan, streams = self.formula.plan(numbers)[0], Streams(self._search.seed, Purpose.CALIBRATE)
        (chance, squares, _, short), brief = (
            self._played(numbers, plan, *each).cells.transpose(1, 0, 2) / each[0]
            for each in ((paths, streams), (self.paths, self._streams))
        )
        above = _TUNING.above * (1 + self._search.whole.caution) / np.sqrt(paths)
        error = np.sqrt(np.maximum(squares - chance**2, 0))
        self._bias = np.array([chance - above * error - brief[0], short * (1 + _TUNING.unserved_sd * above) - brief[3]])

    def _played(self, numbers: Numbers, plan: Plan, paths: int, streams: Streams) -> Itemised:
        self._search.deadline.check()
        tally = partial(Itemised, first=self._run_in or 0, riders=self._riders)
        opening = None if self.by_cell else mid_trade(self.formula, numbers, plan)
        return self._simulator.run(plan, paths, streams, tally, opening=opening)

    def run(self, numbers: Numbers) -> Trial:
        """Raises OutOfTime."""
        formula, scenario, (plan, rounding) = self.formula, self.formula.scenario, self.formula.plan(numbers)
        run = self._played(numbers, plan, self.paths, self._streams)
        chance, short = run.cells.transpose(1, 0, 2)[[0, 3]] / self.paths + self._bias
        unit, (for_targets, for_cost) = formula.unit(numbers), self._lacking(numbers, run, chance, short)
        lacking = self._over_reviews(self._in_units(numbers, np.maximum(for_targets, for_cost))) * self._is_free
        cells = np.full(unit.shape, -np.inf)
        if self.by_cell:
            np.maximum.at(cells, self._carers, _in_sd(scenario.points.service_level, chance)[self._cared_for])
            cells = np.where(np.isfinite(cells), self._in_units(numbers, cells), cells)
        lifts = _TUNING.markup * np.maximum(np.where(self._is_coarse(unit), np.ceil(cells), cells), 0)
        is_coarse = self._is_coarse(unit)[0] & (not self.by_cell)
        steps = np.where(is_coarse, np.maximum(np.ceil(lacking), 0), lacking) * (for_targets > for_cost)
        if not self.by_cell:
            steps += _TUNING.distrust * np.maximum(for_targets - _TUNING.trusted, 0) * self._over_reviews(unit)
        repairs = self._counted.sum(axis=0) * steps + (formula.wait * lifts).sum(axis=0)
        unserved = (short * self._counted).sum(axis=0)
        merit = self._costs(run, short) + formula.holding * repairs + numbers.worth * unserved
        return Trial(numbers, merit, lacking, cells, rounding, unserved)

    def _in_units(self, numbers: Numbers, off: Floats) -> Floats:
        """Period, point: the stock that moves service by `off` standard deviations.

        Stock lies anywhere within a lump, so where lumps are large, the chance moves in proportion to the level.
        """
        formula, longest = self.formula, _TUNING.longest_step
        goal = np.clip(np.maximum(formula.for_target, formula.newsvendor(numbers.worth)), 0, None)
        lump, usual = np.maximum(formula.lump, formula.lot), np.clip(off, -longest, longest)
        by_lump = lump * (special.ndtr(goal) - special.ndtr(goal - off))
        size = np.minimum(np.hypot(usual * formula.spread(numbers), by_lump), longest * formula.unit(numbers))
        is_small = formula.scenario.counts_whole & (lump <= _TUNING.small_lump)
        return np.where(is_small, usual * formula.unit(numbers), np.sign(off) * size)

    def _is_coarse(self, unit: Floats) -> Bools:
        return np.asarray(self._may_yield & (unit * _TUNING.coarse <= 1))

    def _over_reviews(self, values: Floats) -> Floats:
        return ratio((values * self.formula.reviews).sum(axis=0), self.formula.reviews.sum(axis=0))

    def _costs(self, run: Itemised, short: Floats) -> Floats:
        """A steady state leaves out purchases, which only tell by their discounts and by the sales that are lost."""
        formula, scenario, lanes = self.formula, self.formula.scenario, self.formula.scenario.lanes
        trips = look_up((run.trips[:, 2] * scenario.routes.delivery_cost).sum(axis=0), lanes.route)
        spent = run.spent + lanes.sum_by_point(trips / np.bincount(lanes.route + 1)[lanes.route + 1])
        flow = run.flow[self._run_in or 0 :]
        listed = (flow * lanes.price[self._run_in or 0 :]).sum(axis=0)
        discount = listed - run.paid.sum(axis=0) if scenario.has_prices else listed
        if self._run_in is None:
            spent = spent + lanes.sum_by_point((flow * lanes.cost).sum(axis=0) - discount)
        elif any(lanes.breaks):
            spent = spent - ratio(discount, flow.sum(axis=0))[formula.main] * formula.rate * len(flow) * self.paths
        price = scenario.points.shortage_cost if self._run_in is None else formula.shortage
        return np.asarray(spent / self.paths + (price * (short + run.backlog / self.paths)).sum(axis=0))

    def _lacking(self, numbers: Numbers, run: Itemised, chance: Floats, short: Floats) -> tuple[Floats, Floats]:
        """In standard deviations: for the targets, and for the balance of holding and shortage costs."""
        points, counted = self.formula.scenario.points, self._counted
        mean, last = (ratio((chance * own).sum(axis=0), own.sum(axis=0), 1) for own in (counted, self._last))
        last = np.where(run.before_trips[1] > 0, ratio(*run.before_trips), np.where(self._last.any(axis=0), last, mean))
        served = 1 - ratio((short * counted).sum(axis=0), self.demand)
        level = np.median(points.service_level, axis=0) * self._has_rhythm
        for_targets = np.maximum(_in_sd(level, np.minimum(last, mean)), _in_sd(points.fill_rate, served))
        return for_targets, self.formula.newsvendor(numbers.worth) + numbers.aim - special.ndtri(
            np.clip(mean, *_MEASURABLE)
        )

    def moved(self, trial: Trial, move: Move) -> Numbers:
        """The numbers with what the trial lacked.

        A whole level leaves its cell some service to spare. So such cells are given more of their source's shortage,
        and those that lack a little are spared it, before their level has to rise.
        """
        formula, numbers, scenario, tuning = self.formula, trial.numbers, self.formula.scenario, _TUNING
        unit, may_fall = formula.unit(numbers), move.falls & scenario.demand.sd.any(axis=0)

        def step(lacking: Floats) -> Floats:
            whole = np.ceil(np.where(lacking > 0, lacking, np.minimum(lacking - move.hope, 0)))
            return np.maximum(np.where(scenario.counts_whole, whole, lacking), np.where(may_fall, -np.inf, 0))

        is_coarse = self._is_coarse(unit)
        steps = step(trial.lacking) * ~(is_coarse[0] & move.holds & (not self.by_cell))
        change = (steps + self._over_reviews(trial.rounding)) * self._is_free
        margin = np.minimum(numbers.margin + ratio(change, self._over_reviews(unit)), tuning.highest_margin)
        cells = np.where(np.isfinite(trial.cells), trial.cells, 0)
        lifts = step(cells) * ~(is_coarse & move.holds)
        lift = numbers.lift + lifts + trial.rounding * self._is_plain
        lift = np.clip(lift, np.where(self._is_plain, -np.inf, 0), tuning.highest_lift * unit + 1)
        lift += self._upstream(np.ceil(np.maximum(cells, 0))) if move.restocks else 0
        need = cells * (lifts == 0) if self.by_cell else trial.lacking * (steps == 0)
        need = np.clip(need / unit, -tuning.most_need, tuning.most_need) * is_coarse
        need = np.where(need > 0, need + tuning.least_need, need * move.gives)
        group, count = formula.parent + 1, len(formula.parent) + 1
        need -= ratio(sum_by(need, group, count), sum_by(is_coarse.astype(float), group, count))[:, group] * is_coarse
        priority = np.clip(numbers.priority + tuning.priority_pace * need, -tuning.priorities, tuning.priorities)
        return replace(numbers, margin=margin, lift=lift, priority=priority)

    def _upstream(self, lifts: Floats) -> Floats:
        """What the warehouses must have ordered for the stores' `lifts`, so that those take nothing from others."""
        formula, more = self.formula, np.zeros(lifts.shape)
        for tier in formula.scenario.points.tiers[1:]:
            needed, carers = sum_by(lifts + more, formula.parent, lifts.shape[1])[:, tier], self._all_carers[:, tier]
            np.maximum.at(more[:, tier], (carers.clip(0), np.indices(carers.shape)[1]), needed * (carers >= 0))
        return more

    def fitted(self, numbers: Numbers, moves: tuple[Move, ...]) -> Trial:
        """The trial after these moves, or after the last that changes anything."""
        trial = self.run(numbers)
        for move in moves:
            numbers = self.moved(trial, move)
            plans = [self.formula.plan(each)[0] for each in (numbers, trial.numbers)]
            if any((getattr(plans[0], key) != getattr(plans[1], key)).any() for key in ("levels", "rationing_weight")):
                trial = self.run(numbers)
        return trial

    def tried(self, numbers: Numbers) -> Trial:
        """A trial in which the stores have had time to answer the numbers."""
        return self.fitted(numbers, (SHARE, EASE, EASE)[: 3 if self.by_cell else 2] if self.has_priorities else (FIT,))


def learn_claims(search: Search, formula: Formula, numbers: Numbers, paths: int, is_steady: bool) -> None:
    """Note what customers would order of each warehouse if it never ran short, lowest tier first."""
    scenario, points, retail = formula.scenario, formula.scenario.points, formula.scenario.points.tiers[0].stop
    simulator, streams = Simulator(scenario, search.simulator.workers), Streams(search.seed, Purpose.CALIBRATE)
    for tier in points.tiers[1:]:
        plan, none = formula.plan(numbers)[0], np.zeros(len(points))
        opening = mid_trade(formula, numbers, plan) if is_steady else Opening(points.initial_inventory, *[none] * 3)
        ample = np.where(points.tier >= points.tier[tier.start], _AMPLE * scenario.typical, opening.least)
        run = simulator.run(plan, paths, streams, Claims, opening=opening._replace(least=ample))
        so_far = np.cumsum(np.concatenate(run.blocks, axis=2)[:, tier.start - retail : tier.stop - retail], axis=0)
        end = np.arange(scenario.periods)[:, None] + np.rint(formula.cover(numbers)[:, tier]).astype(int) - 1
        coming = np.take_along_axis(so_far, np.minimum(end, scenario.periods - 1)[..., None], axis=0) - so_far
        claims, surprise = formula.claims.copy(), formula.surprise.copy()
        claims[:, tier] = np.diff(so_far.mean(axis=2), axis=0, prepend=0)
        surprise[:, tier] = np.where(
            end < scenario.periods, ratio(coming.var(axis=2), formula.risk(numbers)[:, tier]), 1
        )
        formula.claims, formula.surprise = claims, surprise


def _in_sd(goal: Floats, achieved: Floats) -> Floats:
    """How many standard deviations a measure lies under its goal; -inf where there is none."""
    return np.asarray(special.ndtri(goal) - special.ndtri(np.clip(achieved, *_MEASURABLE)))
