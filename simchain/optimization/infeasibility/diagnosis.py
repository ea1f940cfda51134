"""When no plan meets the targets: who is at fault, what would do, and what can be had without it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from simchain.model.arrays import Floats, significant
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Checker, Proposal
from simchain.optimization.improvers.descent.hia import Stages, hia
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.objective import SHARING, TRIAL, Objective
from simchain.optimization.proposers.relaxation.equivalent import Equivalent
from simchain.optimization.proposers.relaxation.floor import why_inexact
from simchain.optimization.proposers.relaxation.policies import LevelEquivalent
from simchain.optimization.search import Search


@dataclass(frozen=True)
class Tuning:
    back_offs: tuple[float, ...] = (0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.6)
    """The shares of capacity that are held back as a buffer, in one trial after another."""
    safety: tuple[float, ...] = (0, 1, 2, 4)
    """Likewise, the warehouses' safety stock in standard deviations."""
    trial_effort: float = 0.3
    steps_to_share_out: int = 200
    """A best effort gets at least so many, if a whole search would. With fewer, a deep shortage starves some cells."""
    extra_price: float = 100
    """Dear enough that the program takes no more extra capacity or stock than it must."""
    narrowings: tuple[int, ...] = (300, 300, 1_500)
    """A buffer that does is narrowed down by a further trial for each of these numbers of cells that is not passed."""
    margin: float = 1.1
    """What only just did in one trial might not with another seed."""
    scarce: float = 3
    """Capacity whose price is this many times the dearest use of it is what the targets lack."""


_TUNING = Tuning()
_DUST = 1e-9


def _trial(search: Search, equivalent: Equivalent, changed: Scenario, objective: Objective = TRIAL) -> Checker:
    """A short optimization of a like scenario: to see whether it can be done, or to share out a shortage."""
    least = min(_TUNING.steps_to_share_out / search.effort.steps, 1) * objective.wants_cheapest
    other = search.beside(changed, objective, max(_TUNING.trial_effort, least))
    layout = equivalent.layout.with_idle_sources(changed)
    model = equivalent.like(
        replace(layout, allowed=layout.allowed & (changed.sources.capacity[:, changed.lanes.source] > 0))
    )
    other.checker.take(hia(other, model, model.solve(), Stages(explore=False, other_lanes=False, attempts=1)))
    return other.checker


def shared_shortage(search: Search, equivalent: Equivalent) -> Proposal:
    """A plan that strains after nothing, and spreads what is lacking. Raises OutOfTime."""
    search.report("finding the service within reach")
    return Proposal("service spread evenly", _trial(search, equivalent, search.scenario, SHARING).best.plan)


def find_what_would_do(search: Search, equivalent: Equivalent) -> None:
    """Fill in the search's account with the opening stock and the capacity that are lacking. Raises OutOfTime."""
    scenario, account = search.scenario, search.account
    search.report("finding what is short")
    unlimited = scenario.with_capacity(np.full(scenario.sources.capacity.shape, np.inf))
    may_not_help = scenario.has_warehouses or not scenario.reliable_supply
    if may_not_help and not _trial(search, equivalent, unlimited).succeeded:
        if not _find_extra_stock(search, equivalent, unlimited, account):
            account.supply_fails = not scenario.reliable_supply
            return
        scenario = _stocked(scenario, account.extra_stock)
        if np.isinf(scenario.sources.capacity).all() or _trial(search, equivalent, scenario).succeeded:
            return
    _find_extra_capacity(search, equivalent.like(equivalent.layout.with_idle_sources(scenario)), account)


def _stocked(scenario: Scenario, extra: Floats) -> Scenario:
    return replace(
        scenario, points=replace(scenario.points, initial_inventory=scenario.points.initial_inventory + extra)
    )


def _find_extra_stock(search: Search, equivalent: Equivalent, unlimited: Scenario, account: Account) -> bool:
    """Ask the equivalent for the least opening stock, with a growing buffer, until a trial succeeds."""
    is_stored = ~unlimited.points.is_retail
    if not is_stored.any():
        return False
    # With a trace of stock everywhere, the program may draw on any warehouse from the first period on.
    stocked = _stocked(unlimited, _DUST * unlimited.typical * is_stored)
    model = LevelEquivalent(equivalent.layout.with_idle_sources(stocked), search.deadline)
    supply = replace(model.supply, opening_price=_TUNING.extra_price, phantom_price=_TUNING.extra_price**2)
    risk = model.warehouse_risk(search.checker.best.plan.shares).max(axis=0)
    for safety in _TUNING.safety:
        solution = model.solve(supply, model.least + safety * risk)
        if solution is None or not (lacking := solution.flows.phantom[0] * is_stored).any():
            continue
        if _trial(search, equivalent, _stocked(unlimited, _round_up(lacking))).succeeded:
            account.extra_stock = _round_up(lacking * (_TUNING.margin if stocked.demand.sd.any() else 1))
            return True
    return False


def _find_extra_capacity(search: Search, equivalent: Equivalent, account: Account) -> None:
    """Ask the equivalent for the least extra capacity, with a growing buffer, until a trial run succeeds with it."""
    scenario, tuning = equivalent.scenario, _TUNING

    def works(back_off: float) -> bool:
        solution = equivalent.solve(replace(equivalent.holding_back(back_off), extra_price=tuning.extra_price))
        if solution is None or solution.flows.extra.max() <= _DUST * scenario.typical.min():
            return False
        flows = solution.flows
        if not account.binding.any():
            scarce = tuning.scarce * flows.dearest
            account.binding = (flows.capacity_price > scarce) & (scenario.source_load(flows.shipped) > 0)
            at_stake = flows.safety_price > scarce * scenario.points.capacity_use
            account.cells = (at_stake | (equivalent.best_effort().flows.phantom > 0)) & scenario.controllable
        extra = np.where(flows.extra > _DUST * flows.extra.max(), flows.extra / (1 - back_off), 0)
        larger = scenario.with_capacity(scenario.sources.capacity + _round_up(extra))
        if enough := _trial(search, equivalent, larger).succeeded:
            account.extra_capacity = _round_up(extra * (tuning.margin if back_off else 1))
        return enough

    if why_inexact(scenario, equivalent.policy) is None and works(0.0):
        return
    for too_little, back_off in pairwise((0.0, *tuning.back_offs)):
        if works(back_off):
            for _ in range(sum(scenario.controllable.size <= cells for cells in tuning.narrowings)):
                middle = (too_little + back_off) / 2
                too_little, back_off = (too_little, middle) if works(middle) else (middle, back_off)
            return


def _round_up(values: Floats) -> Floats:
    """To three significant digits."""
    grain = 10.0 ** (np.floor(np.log10(np.where(values > 0, values, 1))) - 2)
    rounded = np.ceil(values / grain * (1 - _DUST)) * grain
    return significant(rounded, 3) + 0.0
