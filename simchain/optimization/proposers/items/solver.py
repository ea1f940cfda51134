"""Solving items side by side: which method each one gets, and with how much effort."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from simchain.model.arrays import Floats
from simchain.optimization.proposers.items.direct_search.paths import LATTICES
from simchain.optimization.proposers.items.direct_search.search import DirectSearch, Sampling
from simchain.optimization.proposers.items.item import LEVEL, Item
from simchain.optimization.proposers.items.recursion.passes import COSTS, SERVICE
from simchain.optimization.proposers.items.recursion.rounds import Recursion
from simchain.optimization.search import Search
from simchain.optimization.targets import slack_for

FEWEST_STATES = 150
"""The grid for a guess, or for a plan made in haste."""


@dataclass(frozen=True)
class Tuning:
    """Effort follows from the number of cells, so that a seed repeats on any machine. A pair is a least and a most."""

    grid_work: float = 4e8
    """Cells times the square of the number of states."""
    states: tuple[int, int] = (FEWEST_STATES, 2_000)
    search_work: float = 2e7
    """Cells times paths, like the next two."""
    settling_work: float = 7e7
    fitting_work: float = 1e8
    searching: tuple[int, int] = (1_021, 8_191)
    settling: tuple[int, int] = (1_021, 32_749)
    fitting: tuple[int, int] = (32_749, 131_071)
    fitting_in_haste: int = 4_093
    dearer_with_targets: float = 4
    """Meeting targets within each trial takes about this many times as long."""
    most_draws: float = 8e6
    """Periods times paths of one item, which bounds the memory."""
    seconds_for_all: float = 10
    """With less time than this, the work shrinks in proportion."""
    risk: float = 0.02
    """The chance that noise takes any one of all the targets further astray than the aim allows for."""
    left_to_chance: float = 0.5
    """The part of a target's slack that noise may use up."""
    cells_per_task: int = 500
    """Up to a second's work: worth sending to another machine, and soon over after Ctrl-C."""
    fewest_tasks: int = 16
    """Tasks are smaller where they would otherwise be too few to keep the workers busy."""
    proof: float = 2e-6
    """A plan this near its bound is the optimum."""


_TUNING = Tuning()


class Answer(NamedTuple):
    rules: Floats  # row, period
    service: Floats  # period; only that of the cells with a target is sure to be filled in
    floor: Floats | None = None  # period: costs whose sum no plan can beat
    is_optimum: bool = False


@dataclass(frozen=True)
class ItemSolver:
    """A job for the workers. It holds no scenario, so it is cheap to send to another machine."""

    adds_triggers: bool
    most_states: int
    sampling: Sampling
    may_skip: bool = True

    @classmethod
    def of(cls, items: list[Item], search: Search, adds_triggers: bool) -> "ItemSolver":
        """Each degree of the search's caution leaves less to chance."""
        tuning, longest, caution = _TUNING, max(item.periods for item in items), search.whole.caution
        share = min(search.deadline.seconds_left() / tuning.seconds_for_all, 1) / sum(item.periods for item in items)
        targets = max(sum(item.periods for item in items if item.has_targets), 1)
        dearer = 1 + (tuning.dearer_with_targets - 1) * np.mean([item.terms.service_level.any() for item in items])

        def paths(work: float, limits: tuple[int, int]) -> int:
            most = min(np.clip(work * share, *limits), tuning.most_draws / longest)
            return max((count for count in LATTICES if count <= most), default=min(LATTICES))

        sampling = Sampling(
            seed=search.seed,
            longest=longest,
            searching=paths(tuning.search_work / dearer, tuning.searching),
            settling=paths(tuning.settling_work / dearer**2, tuning.settling),
            fitting=paths(tuning.fitting_work, tuning.fitting),
            errors=-special.ndtri(tuning.risk / targets) * (1 + caution),
            slack=tuning.left_to_chance * (search.whole.slack or slack_for(len(search.targets))) / (1 + caution),
        )
        return cls(adds_triggers, int(np.clip(np.sqrt(tuning.grid_work * share), *tuning.states)), sampling)

    def in_haste(self) -> "ItemSolver":
        """No search, and wide margins: a quick way to a safe plan."""
        sampling = replace(self.sampling, searching=0, fitting=min(self.sampling.fitting, _TUNING.fitting_in_haste))
        return replace(self, most_states=FEWEST_STATES, sampling=sampling)

    def for_guesses(self) -> "ItemSolver":
        """For rules that polishing will finish: no review is skipped, and targets get a rough fit and no margin."""
        sampling = replace(self.sampling, fitting=min(self.sampling.fitting, _TUNING.fitting_in_haste), errors=0)
        return replace(self, sampling=sampling, may_skip=False)

    def answers(self, search: Search, items: list[Item]) -> Iterator[Answer]:
        """One for each item, in order, from the search's workers."""
        size = max(min(len(items) // _TUNING.fewest_tasks, _TUNING.cells_per_task // self.sampling.longest), 1)
        for answers in search.simulator.workers.map(self, [items[k : k + size] for k in range(0, len(items), size)]):
            yield from answers

    def __call__(self, items: list[Item]) -> list[Answer]:
        return [self._solve(item) for item in items]

    def _solve(self, item: Item) -> Answer:
        recursion = Recursion(item, self.most_states, is_hasty=not self.sampling.searching, may_skip=self.may_skip)
        found = recursion.solve(self.adds_triggers)
        rules, service = recursion.rules(found), found.expected[SERVICE]
        if recursion.is_exact and found.is_inside:
            if found.terms.unserved_price.any():
                return Answer(rules, service)  # The bound does not cover a fill rate.
            gap = max(found.merit - recursion.bound(found), 0.0)
            floor = found.expected[COSTS] * max(1 - gap / (found.cost or 1), 0)
            return Answer(rules, service, floor, gap <= _TUNING.proof * found.cost)
        if not item.has_targets and not rules[LEVEL].any() and not item.terms.backorders:
            return Answer(rules, service)  # Not even one unit pays.
        priced = replace(item, terms=item.terms._replace(unserved_price=found.terms.unserved_price))
        return Answer(*DirectSearch(priced, rules, found.roster.active, self.sampling).run(self.adds_triggers))
