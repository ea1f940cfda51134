"""The methods, the features that each supports, and what is refused. None supports a new one until listed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simchain._errors import InputError, some
from simchain.model.arrays import Bools
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Proposal, Proposals
from simchain.optimization.deadline import Deadline
from simchain.optimization.effort import Effort
from simchain.optimization.features import Feature as F
from simchain.optimization.features import features_of
from simchain.optimization.improvers.descent.hia import Relaxed, descend
from simchain.optimization.improvers.triggers.trials import add_triggers, has_jumps
from simchain.optimization.improvers.whole.search import search_whole
from simchain.optimization.objective import COMPARISON
from simchain.optimization.proposers.choices.exact import is_straight, why_orders_vary
from simchain.optimization.proposers.formula.grounds import ByFormula, propose_formula
from simchain.optimization.proposers.items.lone import compile_item_kernels, propose_items
from simchain.optimization.proposers.layouts import propose_layouts
from simchain.optimization.proposers.relaxation.floor import why_inexact
from simchain.optimization.proposers.terms.solving import propose_program
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.simulation.workers import Workers


class Method(NamedTuple):
    propose: Callable[[Search], Proposals]
    supports: F
    needs: tuple[F, ...] = ()
    """It is asked only for a piece that has something of each."""
    doubts: F = F(0)
    """With any of these, the next method is asked too, and the better plan is kept."""
    is_last: bool = False
    """Whether, doubts aside, no later method is asked even if the targets are missed."""
    splits_itself: bool = False
    """Whether it takes all its stock points at once, and shares them out among the workers."""


class Turn(NamedTuple):
    method: Method
    settles: bool  # whether a plan that meets the targets ends the search


_USUAL = F.RANDOM_DEMAND | F.FILL_RATE | F.LUMPS | F.COARSE | F.COARSE_TARGETS | F.LOSES_ON_THE_WAY | F.ORDER_COST
_USUAL |= F.PAST_A_PROGRAM
_CHAINS = F.COMPANY | F.WAREHOUSE | F.CAPACITY | F.UNRELIABLE_SUPPLY | F.SHARED_TRIP | F.VEHICLES | F.LATE_START
_CHAINS |= F.PRICED_TRIP
_SUPPLY = F.TIGHT_CAPACITY | F.RIVAL_LANES | F.CHANGING_PRICES
_CHOICES = F.SKIPPED_REVIEWS | F.OPEN_CALENDAR | F.FIXED_COST
_TERMS = F.BREAKS | F.VALUE_TO_REACH | F.BUDGET | F.OVERALL_FILL
_WITH_TERMS = (_USUAL | _CHAINS | _SUPPLY | _CHOICES | _TERMS | F.NEAR_CERTAINTY) & ~F.FIXED_COST

PROGRAM = Method(
    propose_program,
    supports=_WITH_TERMS & ~(F.PAST_A_PROGRAM | F.UNRELIABLE_SUPPLY) | F.FIXED_SHIPMENTS | F.OVER_THE_WEEKS,
    needs=(_TERMS,),
    is_last=True,
)
STEADY_ON_TERMS = Method(propose_formula, _WITH_TERMS | F.OVER_THE_WEEKS, (F.OVER_THE_WEEKS, _TERMS), is_last=True)
STEADY_TRIPS = Method(
    propose_formula,
    supports=_USUAL | _CHAINS | F.RIVAL_LANES | F.OVER_THE_WEEKS,
    needs=(F.OVER_THE_WEEKS, F.RANDOM_DEMAND, F.PRICED_TRIP),
)
WHOLE_ON_TERMS = Method(propose_formula, _WITH_TERMS, (_TERMS,), doubts=_SUPPLY, is_last=True)
STEADY = Method(
    propose_formula,
    supports=_USUAL | _CHAINS | F.OVER_THE_WEEKS,
    needs=(F.OVER_THE_WEEKS, F.RANDOM_DEMAND, F.COARSE_TARGETS | F.WAREHOUSE | F.SHARED_TRIP | F.VEHICLES),
)
WHOLE = Method(
    propose_formula,
    supports=_USUAL | _CHAINS | _SUPPLY,
    needs=(F.RANDOM_DEMAND, F.COMPANY | F.VEHICLES, F.COARSE | F.SHARED_TRIP | F.VEHICLES),
    doubts=_SUPPLY | F.ORDER_COST | F.SHARED_TRIP | F.VEHICLES | F.UNRELIABLE_SUPPLY,
)
ITEMS = Method(
    propose_items,
    supports=_USUAL | F.SKIPPED_REVIEWS | F.CHANGING_PRICES | F.OVER_THE_WEEKS,
    needs=(F.LUMPS | F.ORDER_COST | F.LOSES_ON_THE_WAY,),
    splits_itself=True,
)
LAYOUTS = Method(
    propose_layouts,
    supports=_USUAL
    | _CHAINS
    | _SUPPLY
    | _CHOICES
    | (_TERMS & ~F.OVERALL_FILL)
    | (F.JOINT_TARGET | F.NEAR_CERTAINTY | F.FIXED_SHIPMENTS | F.OVER_THE_WEEKS),
)
_METHODS = {
    "hia": (PROGRAM, STEADY_ON_TERMS, WHOLE_ON_TERMS, STEADY_TRIPS, STEADY, ITEMS, WHOLE, LAYOUTS),
    "hia-classic": (LAYOUTS,),
    "exact": (PROGRAM, LAYOUTS),
}
"""In the order in which they are asked."""
_IMPROVERS: dict[type[Proposal], tuple[Callable[[Search, Any], Proposals], ...]] = {
    Relaxed: (descend, add_triggers),
    ByFormula: (search_whole,),
}


def improvers_of(proposal: Proposal) -> tuple[Callable[[Search, Any], Proposals], ...]:
    return _IMPROVERS.get(type(proposal), ())


def turns_by_point(scenario: Scenario, settings: Settings) -> dict[tuple[Turn, ...], Bools]:
    """The stock points of each series of methods. Raises InputError if none supports some of them."""
    features, found = features_of(scenario, settings), dict[tuple[Turn, ...], Bools]()
    for own in np.unique(features).tolist():
        turns = tuple(
            Turn(method, not own & method.doubts)
            for method in _METHODS[settings.method]
            if own & method.supports == own and all(own & need for need in method.needs)
        )
        if not turns:
            raise _refusal(scenario, settings, features == own, F(own))
        last = next((k for k, turn in enumerate(turns) if turn.method.is_last and turn.settles), len(turns))
        turns = turns[: last + 1]
        found[turns] = found.get(turns, False) | (features == own)
    general, first = (Turn(LAYOUTS, True),), next((turns for turns in found if turns[0].method is ITEMS), None)
    if first and general in found:  # Those that sell nothing do not by themselves call for the general method.
        idle = ~scenario.demand.expected.any(axis=0) & (features & ITEMS.supports == features) & found[general]
        found[first], found[general] = found[first] | idle, found[general] & ~idle
    return {turns: found[turns] for turns in sorted(found, key=lambda t: not t[0].method.splits_itself)}


def _refusal(scenario: Scenario, settings: Settings, chosen: Bools, own: F) -> InputError:
    names = some(scenario.points.names[j] for j in np.flatnonzero(chosen))
    if F.OVERALL_FILL not in own:
        return InputError(f"the {settings.method} method cannot plan {names}, which have {own.name}; use hia")
    clashes = {
        F.JOINT_TARGET: "a joint_service_level",
        F.FIXED_COST: "a fixed_cost",
        F.FIXED_SHIPMENTS: "--policy fixed",
    }
    other = next((words for feature, words in clashes.items() if feature in own), f"--method {settings.method}")
    return InputError(f"overall_fill_rate cannot be planned for together with {other}; drop one of the two")


def compile_kernels(scenario: Scenario, settings: Settings, turns: set[Turn], workers: Workers) -> None:
    """Solve a toy scenario, so that compiling, once after installation, does not eat into a time limit."""
    retailers = {"R": {"mean": 1, "sd": 1, "holding_cost": 1, "fill_rate": 0.5}}
    lanes = {"A": {"R": 1}, "B": {"R": 2}}
    toy = Scenario.from_dict(
        {"periods": 2, "suppliers": {"A": {"capacity": 2}, "B": {}}, "retailers": retailers, "lanes": lanes}
    )
    search = Search(toy, workers, Settings(objective=COMPARISON), Deadline(), effort=Effort(16, 16, 16, 0, 16, 1))
    for proposal in propose_layouts(search):
        search.checker.take([proposal])
        search.checker.take(descend(search, proposal) if isinstance(proposal, Relaxed) else ())
    if any(turn.method is ITEMS for turn in turns) or has_jumps(scenario, settings):
        compile_item_kernels(workers)


class Reason(NamedTuple):
    what: str
    cause: str
    remedy: str


def check_applies(scenario: Scenario, settings: Settings) -> None:
    """Raise InputError if the scenario gives nothing to aim at, or the method or policy cannot handle it."""
    points = scenario.points
    has_aim = points.service_level.any(axis=0) | points.shortage_cost.any(axis=0) | (points.fill_rate > 0)
    has_aim |= bool(scenario.joint_service_level.any() or scenario.overall_fill_rate)
    aimless = ~has_aim & scenario.demand.expected.any(axis=0)
    if aimless.any():
        names = some(points.names[j] for j in np.flatnonzero(aimless))
        raise InputError(
            f"service_level is 0 and there is no shortage_cost at {names}, so the cheapest plan would never order; "
            "set a service_level above 0, or a shortage_cost"
        )
    if reason := why_not(scenario, settings):
        raise InputError(f"{reason.what} does not apply, because {reason.cause}. {reason.remedy}")


def why_not(scenario: Scenario, settings: Settings) -> Reason | None:
    """Why the method or the policy does not apply; None if they do."""
    points, method, other_policy = scenario.points, f"the {settings.method} method", "Use --policy order-up-to or best"
    if not settings.rule.reacts and scenario.has_warehouses:
        return Reason("the fixed policy", "a warehouse's stock is there to react to demand", other_policy)
    if not settings.rule.reacts and points.is_lumpy.any():
        return Reason("the fixed policy", "its shipments are not planned in packs or minimum orders", other_policy)
    if settings.adds_triggers and settings.method != "hia":
        return Reason(method, "it chooses no reorder points or caps", "Use --method hia, or another --policy")
    if settings.method == "hia-classic" and scenario.has_warehouses:
        return Reason(method, "the paper's chromosome has no warehouses", "Use --method hia")
    if settings.method == "exact" and not (scenario.has_terms and _is_for_the_program(scenario, settings)):
        # Yes-or-no decisions are exact too, where all else is a straight line.
        why = why_orders_vary if is_straight(scenario) else why_inexact
        cause = "trade goes on after the horizon" if scenario.continues else why(scenario, settings.rule)
        scope = "It solves one period, demand without variance, and the fixed policy with backorders; use --method hia"
        return Reason(method, cause, scope) if cause else None
    return None


def _is_for_the_program(scenario: Scenario, settings: Settings) -> bool:
    return not (scenario.continues or (features_of(scenario, settings) & ~int(PROGRAM.supports)).any())
