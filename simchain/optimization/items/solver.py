"""Solving many items, each for itself."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Floats
from simchain.model.plan import Plan
from simchain.model.policies import ORDER_UP_TO
from simchain.model.scenario import Scenario
from simchain.optimization.deadline import OutOfTime
from simchain.optimization.infeasibility.account import Account
from simchain.optimization.items.direct import DirectSearch, Sampling
from simchain.optimization.items.extraction import items_of, main_lanes
from simchain.optimization.items.item import LEVEL, Item
from simchain.optimization.items.paths import LATTICES
from simchain.optimization.items.recursion import Recursion
from simchain.optimization.layout import Layout
from simchain.optimization.piece import Outcome
from simchain.optimization.relaxation.floor import PROVEN, Floor, find_floor
from simchain.optimization.relaxation.policies import equivalent_of
from simchain.optimization.search import Search
from simchain.optimization.settings import Settings
from simchain.optimization.targets import slack_for


@dataclass(frozen=True)
class Tuning:
    """Effort follows from the number of cells, so that a seed repeats on any machine. A pair is a least and a most."""

    grid_work: float = 4e8
    """Cells times the square of the number of states."""
    states: tuple[int, int] = (150, 2_000)
    search_work: float = 2e7
    """Cells times paths, like the next."""
    fitting_work: float = 1e8
    searching: tuple[int, int] = (1_021, 16_381)
    fitting: tuple[int, int] = (32_749, 131_071)
    dearer_with_targets: float = 8
    """Meeting targets within each trial takes about this many times as long."""
    most_draws: float = 8e6
    """Periods times paths of one item, which bounds the memory."""
    seconds_for_all: float = 10
    """With less time than this, the work shrinks in proportion."""
    risk: float = 0.02
    """The chance that noise takes any one of all the targets further astray than the aim allows for."""
    left_to_chance: float = 0.3
    """The part of a target's slack that noise may use up."""
    items_per_task: int = 16
    proof: float = 2e-6
    """A plan this near its bound is the optimum."""
    cells_for_a_floor: int = 1_000
    """The linear program's floor for more cells would take longer than the plan."""


_TUNING = Tuning()
_DIGITS = 12
"""Rounding to so many digits takes the dust of arithmetic off a rule."""
_BOUND = "The floor is a lower bound, by recursion: no way of ordering meets the targets for less."


class Answer(NamedTuple):
    rules: Floats  # row, period
    floor: Floats | None = None  # period: costs whose sum no plan can beat
    is_optimum: bool = False


@dataclass(frozen=True)
class Job:
    """What is done for each item. It holds no scenario, so it is cheap to send to another machine."""

    adds_triggers: bool
    most_states: int
    sampling: Sampling

    @classmethod
    def of(cls, items: list[Item], search: Search, adds_triggers: bool, caution: int = 0) -> "Job":
        tuning, longest = _TUNING, max(item.periods for item in items)
        cells = sum(item.periods for item in items) / min(
            search.deadline.seconds_left() / tuning.seconds_for_all + 1e-3, 1
        )
        targets = max(sum(item.periods for item in items if item.has_targets), 1)
        dearer = 1 + tuning.dearer_with_targets * np.mean([item.terms.service_level.any() for item in items])

        def paths(work: float, limits: tuple[int, int]) -> int:
            most = min(np.clip(work / cells, *limits), tuning.most_draws / longest)
            return max((count for count in LATTICES if count <= most), default=min(LATTICES))

        searching, fitting = (
            paths(tuning.search_work / dearer, tuning.searching),
            paths(tuning.fitting_work, tuning.fitting),
        )
        errors = -special.ndtri(tuning.risk / targets) * (1 + caution)
        slack = tuning.left_to_chance * slack_for(len(search.targets))
        states = int(np.clip(np.sqrt(tuning.grid_work / cells), *tuning.states))
        return cls(adds_triggers, states, Sampling(search.seed, longest, searching, fitting, errors, slack))

    def in_haste(self) -> "Job":
        """No search, and wide margins: a quick way to a safe plan."""
        sampling = replace(self.sampling, searching=0, fitting=min(self.sampling.fitting, sorted(LATTICES)[2]))
        return replace(self, most_states=_TUNING.states[0], sampling=sampling)

    def __call__(self, items: list[Item]) -> list[Answer]:
        return [self._solve(item) for item in items]

    def _solve(self, item: Item) -> Answer:
        recursion = Recursion(_for_recursion(item), self.most_states, is_hasty=not self.sampling.searching)
        found = recursion.solve(self.adds_triggers)
        rules = recursion.rules(found)
        if recursion.is_exact and found.is_inside:
            if found.terms.unserved_price.any():
                return Answer(rules)
            gap = max(found.merit - recursion.bound(found), 0.0)
            floor = found.costs * max(1 - gap / (found.costs.sum() or 1), 0)
            return Answer(rules, floor, gap <= _TUNING.proof * found.costs.sum())
        if not item.has_targets and not rules[LEVEL].any() and not item.terms.backorders:
            return Answer(rules)  # Not even one unit pays.
        priced = replace(item, terms=item.terms._replace(unserved_price=found.terms.unserved_price))
        return Answer(DirectSearch(priced, found.stage.active, self.sampling).run(rules, self.adds_triggers))


def _for_recursion(item: Item) -> Item:
    """The recursion takes sales lost on the way out of the position, so it must not be charged for replacing them."""
    if not item.loses_on_the_way:
        return item
    terms, least = item.terms, float(item.terms.unit_cost.min())
    margin, salvage = np.maximum(terms.shortage_cost - least, 0), max(terms.salvage - least, 0.0)
    return replace(item, terms=terms._replace(unit_cost=terms.unit_cost - least, shortage_cost=margin, salvage=salvage))


def solve_items(whole: Search, scenario: Scenario, settings: Settings, caution: int) -> Outcome:
    """A plan for a `scenario` of items, which is a part of the `whole`. The simulator has yet to check it.

    Each degree of `caution` leaves less to chance.
    """
    items = items_of(scenario, whole.scenario.periods, whole.scenario.continues)
    job, stopped = Job.of(items, whole, settings.adds_triggers, caution), None
    answers: list[Answer] = []
    try:
        _work(whole, job, items, answers, whole.deadline.check)
    except (OutOfTime, KeyboardInterrupt) as reason:
        stopped = "time limit" if isinstance(reason, OutOfTime) else "interrupted"
        _work(whole, job.in_haste(), items, answers, lambda: None)
    rules = np.stack([answer.rules[:, : scenario.periods] for answer in answers], axis=2)
    shares = np.zeros(scenario.lanes.cost.shape)
    shares[:, main_lanes(scenario)] = 1
    plan = with_rules(
        Plan.plain(scenario, ORDER_UP_TO, rules[LEVEL], shares, scenario.points.schedule.settled()), rules
    )
    floor = _floor(whole, scenario, settings, answers)
    return Outcome(plan, floor, Account.blank(scenario), stopped=stopped)


def _work(whole: Search, job: Job, items: list[Item], answers: list[Answer], check: Callable[[], None]) -> None:
    """Add the answers that are still missing. `check` may raise while any are."""
    size = int(np.clip(len(items) // _TUNING.items_per_task, 1, _TUNING.items_per_task))
    tasks = [items[first : first + size] for first in range(len(answers), len(items), size)]
    check()
    for done in whole.simulator.workers.map(job, tasks):
        answers += done
        if len(answers) < len(items):
            whole.report("solving item by item", len(answers) / len(items))
            check()


def with_rules(plan: Plan, rules: Floats) -> Plan:
    """The plan with these `rules` (row, period, point), less the reorder points and caps that can have no effect."""
    scenario = plan.scenario
    size = np.where(np.isfinite(rules), abs(rules), 0).max(axis=(0, 1), initial=1e-9)
    grain = 10.0 ** (_DIGITS - np.ceil(np.log10(size)))
    levels, points, caps = np.round(rules * grain) / grain + 0.0
    never_short = scenario.points.is_retail & (not scenario.backorders)
    is_idle = (points >= levels) | (caps == 0) | (never_short & (levels == 0))
    caps = np.where(never_short & (caps >= levels), np.inf, caps)
    return replace(plan, levels=levels, reorder_point=np.where(is_idle, np.inf, points), order_cap=caps)


def _floor(whole: Search, scenario: Scenario, settings: Settings, answers: list[Answer]) -> Floor:
    floors = [answer.floor[: scenario.periods] for answer in answers if answer.floor is not None]
    if len(floors) == len(answers) and len(scenario.lanes) == len(answers):
        if all(answer.is_optimum for answer in answers):
            return Floor(np.sum(floors, axis=0), True, PROVEN)
        if not whole.scenario.continues:
            return Floor(np.sum(floors, axis=0), False, _BOUND)
    is_priced = scenario.points.order_cost.any() or scenario.routes.delivery_cost.any()
    if not is_priced and scenario.controllable.size <= _TUNING.cells_for_a_floor:
        with suppress(OutOfTime):
            equivalent = equivalent_of(Layout.plain(scenario), settings.rule, whole.deadline)
            return find_floor(equivalent, equivalent.solve())
    return Floor(
        None, False, "There is no floor: the stock points were solved one by one, and not all by an exact recursion."
    )


def compile_item_kernels() -> None:
    """Solve a toy that takes both the recursion and the direct search."""
    shop = {"mean": 1, "sd": 1, "holding_cost": 1, "order_cost": 1}
    toy = Scenario.from_dict({"periods": 2, "suppliers": {"A": {}}, "retailers": {"R": shop}, "lanes": {"A": {"R": 1}}})
    fewest = min(LATTICES)
    Job(False, _TUNING.states[0], Sampling(0, toy.periods, fewest, fewest, 0.0, 0.0))(items_of(toy, toy.periods, False))
