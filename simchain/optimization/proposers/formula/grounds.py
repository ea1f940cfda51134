"""Where a formula's numbers are tried: in the scenario itself, or in the steady state of its first periods."""

from dataclasses import dataclass, replace

import numpy as np

from simchain.model.arrays import Floats, frozen, ratio
from simchain.model.network import NONE
from simchain.model.parts import extended
from simchain.model.plan import Plan
from simchain.model.scenario import Scenario
from simchain.optimization.checking import Proposal, Proposals, Standing
from simchain.optimization.objective import Promise
from simchain.optimization.proposers.formula.rules import Formula, Numbers
from simchain.optimization.proposers.formula.today import plan_for_today
from simchain.optimization.proposers.relaxation.floor import Floor
from simchain.optimization.search import Search
from simchain.simulation.luck.opening import Opening

_MEASURED, _CYCLES_MEASURED = 8, 2
"""A steady state is measured over at least so many periods, and so many of the longest cycle."""
_NO_FLOOR = "There is no floor: the rules were searched for on the simulator."


@dataclass(frozen=True, kw_only=True)
class ByFormula(Proposal):
    formula: Formula
    numbers: Numbers


def propose_formula(search: Search) -> Proposals:
    is_steady = search.objective.promise is Promise.OVER_THE_WEEKS
    formula = Formula(search.scenario, search.settings.adds_triggers, is_steady, search.whole.continues)
    numbers, standing = formula.first_numbers(), Standing.STEADY if is_steady else Standing.DRAFT
    search.floor = search.floor if search.checker.checks else Floor(None, False, _NO_FLOOR)
    plan = plan_for_today(formula, numbers) if is_steady else formula.plan(numbers)[0]
    yield ByFormula("rules by formula", plan, None, standing, formula=formula, numbers=numbers)


def steady_state(formula: Formula, numbers: Numbers) -> tuple[Scenario, int]:
    """A scenario in which every review is like the next one to come, and the periods that it takes to run in.

    Each stock point's demand is the average over the periods that this review provides for.
    """
    scenario, points, demand = formula.scenario, formula.scenario.points, formula.scenario.demand
    first, each, cover = formula.reviews.argmax(axis=0), np.arange(len(points)), formula.cover(numbers)
    wait, cycle = formula.wait[first, each], np.ceil(cover - formula.lead)[first, each].astype(int)
    cycle = np.where(formula.fills & (numbers.fill > 0), cycle * 3 // 2, cycle)
    run_in = int(scenario.down_to_shelf(scenario.lanes.longest_lead[formula.main] + (cycle + 1) // 2).max())
    periods = run_in + max(_MEASURED, _CYCLES_MEASURED * int(cycle.max()))
    base = extended(scenario, max(periods - scenario.periods, 0))

    def held(values: Floats) -> Floats:
        return frozen(np.tile(values, (periods, 1)))

    def average(values: Floats) -> Floats:
        return held((formula.ahead(values, cover) / cover)[first, each])

    def today(group: object, *keys: str) -> dict[str, Floats]:
        return {key: held(getattr(group, key)[0]) for key in keys}

    schedule = replace(points.schedule, periods=periods, days=np.ones_like(points.schedule.days)).settled(wait, first)
    due = np.minimum(first + np.ceil(cover[first, each]).astype(int), scenario.periods) - 1
    stock = replace(
        points,
        **today(points, "holding_cost", "shortage_cost", "order_cost"),  # type: ignore[arg-type]
        service_level=held(np.maximum(points.service_level[due, each], points.service_level[-1] * (due < first))),
        initial_inventory=scenario.typical,
        on_order=np.zeros((periods + 1, len(points))),
        schedule=schedule,
    )
    mean, sd = average(demand.mean), np.sqrt(average(demand.sd**2))
    return replace(
        base,
        periods=periods,
        joint_service_level=np.zeros(periods),
        budget=np.full(periods, np.inf),
        points=stock,
        demand=replace(demand, mean=mean, sd=np.where(mean > 0, sd, 0)),
        sources=replace(scenario.sources, capacity=held(scenario.sources.capacity[-1])),
        lanes=replace(scenario.lanes, **today(scenario.lanes, "transport", "price")),  # type: ignore[arg-type]
        routes=replace(scenario.routes, **today(scenario.routes, "delivery_cost")),  # type: ignore[arg-type]
    ), run_in


def mid_trade(formula: Formula, numbers: Numbers, plan: Plan) -> Opening:
    """Stock as it lies on any day: anywhere within a pack or a lot, and at any point of its trip's cycle."""
    scenario, points, first = plan.scenario, plan.scenario.points, formula.reviews.argmax(axis=0)
    each = np.arange(len(points))
    level, lowest = plan.levels[first, each], np.minimum(plan.levels, plan.reorder_point)[first, each]
    grain = np.where(scenario.counts_whole, 1.0, 0.0)
    # What a warehouse cannot ship in its customers' packs would lie there for good.
    packs = np.full(len(points) + 1, np.inf)
    np.minimum.at(packs, formula.parent, points.pack_size)
    grain = np.where(points.is_retail | np.isinf(packs[:-1]), grain, np.maximum(packs[:-1], grain))
    lump = np.maximum(formula.lump, grain) * ((level > 0) | ~points.is_retail)
    used = formula.rate * np.where(formula.trip == NONE, 0, np.exp(numbers.cycle))
    least = np.where(grain > 0, np.ceil(ratio(lowest, grain)) * grain, lowest) - used
    return Opening(least, level - lowest + lump, used, grain)
