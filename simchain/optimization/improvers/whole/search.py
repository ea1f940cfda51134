"""A pattern search over a formula's few numbers, with the stores kept on target in every trial.

Warehouses and trips hardly affect one another. So each run tries a move for all of them at once, and each keeps its own
if the stock points that it serves are better off.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from simchain.model.arrays import Bools, Ints
from simchain.model.network import NONE, look_up
from simchain.model.plan import Plan
from simchain.optimization.checking import Proposal, Proposals, Standing
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.improvers.whole.overall import kept, priced
from simchain.optimization.improvers.whole.trials import (
    EASE,
    FIT,
    MEND,
    RAISE,
    RESTOCK,
    SETTLE,
    Trial,
    Trials,
    learn_claims,
)
from simchain.optimization.proposers.formula.grounds import ByFormula, steady_state
from simchain.optimization.proposers.formula.rules import Formula, Numbers
from simchain.optimization.proposers.formula.today import plan_for_today
from simchain.optimization.search import Search
from simchain.optimization.splitting.pieces import components
from simchain.simulation.world import STRIDE


@dataclass(frozen=True)
class Tuning:
    """Effort follows from the size, so that a seed repeats on any machine. A pair is a least and a most."""

    cells: float = 2e6
    """Periods times stock points times paths, in one run for each number; the next is for a steady state."""
    steady_cells: float = 6e5
    paths: tuple[int, int] = (512, 4_096)
    steady_paths: tuple[int, int] = (96, 1_024)
    turns: int = 6
    """For each number; in a steady state, the next."""
    steady_turns: int = 4
    measuring: int = 16_000
    """The paths that set the cells on target; a steady state gets so many times those of its search."""
    steady_measuring: int = 3
    few: int = 3
    time_share: float = 0.5


_TUNING = Tuning()
_STAGE = "searching whole rules"
_RHYTHM = ("patience", "early")


class Knob(NamedTuple):
    key: str  # of `Numbers`
    step: float
    turns: Bools  # point: whose number it changes
    scope: Ints  # point: a number that it shares with those that it is judged with; NONE if it is not affected


def knobs_of(formula: Formula, few: int) -> list[Knob]:
    """In a trip of at most so `few` products, each also gets numbers of its own."""
    points, each, found = formula.scenario.points, np.arange(len(formula.rate)), []
    trip_or_own = np.where(formula.trip == NONE, each, len(each) + formula.trip)
    by_trip = np.argsort(formula.trip, kind="stable")
    place = (each - np.searchsorted(formula.trip[by_trip], formula.trip[by_trip]))[np.argsort(by_trip)]
    is_small = (formula.trip != NONE) & np.isin(formula.per_trip(np.ones(len(each))), range(2, few + 1))
    for tier, chosen in product(range(len(points.tiers)), (True, *(is_small & (place == k) for k in range(few)))):
        here = (points.tier == tier) & formula.is_stocked & chosen
        on_trip = here & (formula.trip != NONE)
        for key, step, turns, owner in (
            ("cycle", 0.25, on_trip, trip_or_own),
            ("patience", 0.5, on_trip, trip_or_own),
            ("fill", 0.5, on_trip & formula.fills, trip_or_own),
            ("early", -0.7, on_trip, trip_or_own),
            ("lot", 0.3, here & (formula.lot > 0), trip_or_own),
            ("aim", 0.15, here & formula.weighs, trip_or_own),
            ("margin", 0.6, here & (tier > 0) & (chosen is True), each),
        ):
            scope = np.where(np.isin(owner, owner[turns]), owner, NONE)
            for _ in range(tier):
                scope = np.where(scope == NONE, look_up(scope, formula.parent, NONE), scope)
            found += [Knob(key, step, turns, scope)] * bool(turns.any())
    return found


def pattern_search(trials: Trials, best: Trial, knobs: list[Knob], turns: int) -> Iterator[Trial]:
    """Ever better trials. A move that helps is made again; one that does not is turned round, and then halved."""
    steps = np.array([np.full(len(best.merit), -knob.step) for knob in knobs])
    is_hemmed = np.zeros(steps.shape, dtype=bool)
    for k, knob in [*enumerate(knobs)] * turns:
        start = trials.moved(best, RAISE if trials.has_priorities else FIT)
        trial = trials.tried(replace(start, **{knob.key: getattr(start, knob.key) + steps[k] * knob.turns}))
        better = np.bincount(knob.scope + 1, best.merit - trial.merit)[knob.scope + 1] > 0
        steps[k] = np.where(better, steps[k], -steps[k] / np.where(is_hemmed[k], 2, 1))
        is_hemmed[k] = better | ~is_hemmed[k]
        yield (best := _mixed(better & (knob.scope != NONE), trial, best))


def _mixed(chosen: Bools, one: Any, other: Any) -> Any:
    """A trial, or its numbers, with the `chosen` stock points' from `one` and the rest from the `other`."""
    if isinstance(one, np.ndarray):
        return np.where(chosen, one, other)
    return replace(one, **{f.name: _mixed(chosen, getattr(one, f.name), getattr(other, f.name)) for f in fields(one)})


def first_trial(search: Search, proposal: ByFormula) -> tuple[Trials, Trial, list[Knob]]:
    """The ground on which the proposal's numbers are to be tried, and what they come to there."""
    tuning, formula, numbers, run_in = _TUNING, proposal.formula, proposal.numbers, None
    cells, limits = tuning.cells, tuning.paths
    if proposal.standing is Standing.STEADY:
        scenario, run_in = steady_state(formula, numbers)
        formula, cells, limits = (
            Formula(scenario, formula.adds_triggers, True),
            tuning.steady_cells,
            tuning.steady_paths,
        )
        numbers = replace(numbers, lift=0 * formula.mean, priority=0 * formula.mean)
    knobs = knobs_of(formula, tuning.few * (run_in is None))
    paths = int(np.clip(cells / formula.mean.size / max(len(knobs), 1), *limits)) // (2 * STRIDE) * 2 * STRIDE
    trials = Trials(search, formula, run_in, paths)
    learn_claims(search, formula, numbers, paths, run_in is not None)
    numbers = trials.fitted(numbers, (FIT, FIT)).numbers
    if run_in is None:
        learn_claims(search, formula, numbers, paths, False)
        trials.measure(numbers, tuning.measuring)
        numbers = trials.fitted(numbers, (SETTLE, RAISE, RAISE)).numbers
    return trials, trials.tried(priced(trials, numbers)), knobs


def improvements(trials: Trials, first: Trial, knobs: list[Knob]) -> Iterator[Trial]:
    """Ever better trials. Each whole number of periods between trips has a valley of its own, so two are tried."""
    formula, best, turns = trials.formula, first, _TUNING.turns if trials.by_cell else _TUNING.steady_turns
    if (formula.trip != NONE).any():
        group, shorter = components(formula.scenario), np.floor(np.exp(first.numbers.cycle))
        for cycle in (shorter, shorter + 1):
            start = trials.tried(replace(first.numbers, cycle=np.log(cycle) * (formula.trip != NONE)))
            *_, other = start, *pattern_search(trials, start, [knob for knob in knobs if knob.key in _RHYTHM][:2], 2)
            yield (best := _mixed(np.bincount(group, best.merit - other.merit)[group] > 0, other, best))
    yield from pattern_search(trials, best, knobs, turns)


def search_whole(search: Search, proposal: ByFormula) -> Proposals:
    """The best numbers found, set on target. If time runs out, those found so far. Raises OutOfTime."""
    trials, best, knobs = first_trial(search, proposal)
    if np.isfinite(search.deadline.seconds_left()):
        yield replace(proposal, plan=_plan(search, proposal, trials, trials.moved(best, RAISE)))
    is_hurried = True
    with suppress(OutOfTime), search.deadline.share(_TUNING.time_share):
        for count, trial in enumerate(improvements(trials, best, knobs)):
            search.report(_STAGE, min(count / (_TUNING.turns * max(len(knobs), 1)), 1))
            best = trial
        is_hurried = False
    yield finished(search, proposal, trials, best.numbers)
    if is_hurried:
        raise OutOfTime


def finished(search: Search, proposal: ByFormula, trials: Trials, numbers: Numbers) -> Proposal:
    """On more paths, and others than those that chose the numbers."""
    search.report("final calibration")
    if not trials.by_cell:
        trials.afresh(_TUNING.steady_measuring * trials.paths)
        moves = (EASE, EASE) if trials.has_priorities else (SETTLE, RAISE)
        numbers = kept(trials, trials.moved(trials.fitted(priced(trials, numbers), moves), RAISE))
        return Proposal(_STAGE, _plan(search, proposal, trials, numbers), standing=Standing.STEADY)
    paths = int(min(_TUNING.measuring * (1 + search.whole.caution), max(search.affordable(0.25), trials.paths)))
    trials.measure(numbers, paths)
    numbers = kept(trials, trials.fitted(priced(trials, numbers), (EASE, EASE, *[RESTOCK] * 4, *[MEND] * 6)).numbers)
    search.effort = replace(search.effort, enough=min(search.effort.enough, paths))
    return Proposal(_STAGE, trials.formula.plan(numbers)[0])


def _plan(search: Search, proposal: ByFormula, trials: Trials, numbers: Numbers) -> Plan:
    """For the search's own scenario."""
    if trials.by_cell:
        return trials.formula.plan(numbers)[0]
    numbers = replace(numbers, lift=proposal.numbers.lift, priority=proposal.numbers.priority)
    learn_claims(search, proposal.formula, numbers, trials.paths, False)
    return plan_for_today(proposal.formula, numbers)
