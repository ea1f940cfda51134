"""The direct search, for an item that the recursion describes only roughly. It starts from the recursion's rules.

All reviews move together first, so that steady demand gets steady rules, and then one at a time. Service levels are
met within every trial, by raising the rules as they are played. Last, many more paths set the rules on target.
"""

from dataclasses import dataclass

import numpy as np

from simchain.model.arrays import Bools, Floats
from simchain.optimization.proposers.items.direct_search.paths import (
    LATTICES,
    UNSERVED,
    Paths,
    draw_demand,
    opening_state,
    play,
)
from simchain.optimization.proposers.items.direct_search.pattern import (
    ALL_MOVES,
    MOVES_WITHOUT_CAPS,
    Trial,
    descend,
    path_costs,
    settle_first_order,
    sweep,
)
from simchain.optimization.proposers.items.item import CAP, LEVEL, REORDER_POINT, Item


@dataclass(frozen=True)
class Tuning:
    """Steps are in standard deviations of the demand that a review provides for."""

    first_step: float = 0.4
    step: float = 0.2
    finest: float = 0.04
    finest_alone: float = 0.09
    """For a single review, where less is lost in noise."""
    finest_first: float = 0.01
    """For the first order, which is the one that is placed."""
    sweeps: int = 2
    clearly: float = 2.5
    """A move of a single review must save this many standard errors, so that noise does not make rules jitter."""
    caps: int = 8
    """How many caps are tried, from one that hardly ever binds down to mean demand."""
    loosest_cap: float = 2.5
    worth_a_cap: float = 5e-4
    """The share of the cost that caps must save."""
    too_tight: float = 5e-3
    """Once a cap costs this share more than the best looser one, no tighter one is tried."""
    reach: int = 5
    """A review is judged by its lead time twice over, its cycles, and so many periods more."""
    cycles: float = 4
    evenness: tuple[float, float] = (0.07, 0.75)
    """The paths' error, as a share of that of independent ones: so much for each period that matters, up to a most."""
    memory: int = 3
    """So many more periods matter where a position depends on older demand."""
    first_order_reach: int = 3
    """The first order is judged over this many times the reach of the others."""
    fill_steps: int = 14
    full_slack: float = 0.01
    """A target that leaves less room than this under 100% gets less slack, in proportion."""
    most_margin: float = 0.75
    """The share of that room by which an aim may lie above its target."""
    held_up: float = 0.25
    """A rule that gives way by less than this share of a step, when its wish is lowered, is held up by a target."""


_TUNING = Tuning()


@dataclass(frozen=True)
class Sampling:
    """How many paths the items of a run get, and how far they aim above their targets."""

    seed: int
    longest: int  # periods
    searching: int  # paths; 0 for no search
    settling: int  # paths, for the first order
    fitting: int  # paths, for the targets
    errors: float  # the standard errors that a measure of service may be off
    slack: float  # how much of that a target can bear


class DirectSearch:
    def __init__(self, item: Item, start: Floats, active: Bools, sampling: Sampling) -> None:
        self._item, self._start, self._active, self._sampling = item, start, active, sampling
        self._unit, self._grain, self._lasts = item.unit, item.grain, item.lasts(active)
        terms, tuning = item.terms, _TUNING
        self._reach = 2 * terms.lead_time + item.longest_wait + int(tuning.cycles * item.cycle) + tuning.reach
        waits = np.isfinite(start[REORDER_POINT]).any()
        remembers = waits or item.loses_on_the_way or item.autocorrelation or terms.pack or terms.minimum
        periods = terms.lead_time + self._lasts.max() + tuning.memory * bool(remembers) + item.cycle * waits
        self._evenness = min(tuning.evenness[0] * periods, tuning.evenness[1])

    def run(self, adds_triggers: bool) -> tuple[Floats, Floats]:
        """The best rules found near those at the start, and the service that they give the cells with a target."""
        item, sampling, wishes, tuning = self._item, self._sampling, self._start.copy(), _TUNING
        if sampling.searching:
            paths = self._paths(sampling.searching)
            wishes = self._search(paths, wishes, adds_triggers)
            if self._active[0]:
                horizon = min(tuning.first_order_reach * self._reach, item.periods)
                more = self._paths(sampling.settling) if sampling.settling > sampling.searching else paths
                settle_first_order(more, wishes, horizon, tuning.finest_alone, tuning.finest_first)
            wishes = self._let_go(paths, wishes) if item.terms.service_level.any() else wishes
        if not item.has_targets:
            return wishes, np.zeros(item.periods)
        paths = self._paths(sampling.fitting)
        if item.fill_rate:
            wishes = self._fill(paths, wishes)
        rules, _ = self._played(paths, wishes)
        return rules, paths.service

    def _paths(self, count: int) -> Paths:
        item, sampling, goal = self._item, self._sampling, self._item.terms.service_level
        margin = self._margin(goal, np.sqrt(goal * (1 - goal) / sampling.fitting))
        demand = draw_demand(item, min(LATTICES) if item.is_certain else count, sampling.longest, sampling.seed)
        orders, fills = np.zeros(demand.shape), item.fills.astype(float)
        aim, service = goal + margin, np.zeros(item.periods)
        return Paths(item.terms, demand, orders, self._active, aim, service, fills, self._unit, self._grain)

    def _margin(self, goal: Floats | float, error: Floats | float) -> Floats:
        """How far above a goal to aim, for a measure that would have this `error` on independent paths."""
        sampling, room = self._sampling, 1 - goal
        noise = sampling.errors * self._evenness * error
        slack = sampling.slack * np.minimum(1, room / _TUNING.full_slack)
        return np.asarray(np.clip(noise - slack, 0, _TUNING.most_margin * room))

    def _search(self, paths: Paths, wishes: Floats, adds_triggers: bool) -> Floats:
        item, tuning, lead = self._item, _TUNING, self._item.terms.lead_time
        whole = Trial(0, item.periods, 0, item.periods, opening_state(paths), 0.0)
        cost = descend(paths, wishes, whole, tuning.first_step, tuning.finest, ALL_MOVES).mean()
        if adds_triggers and item.loses_on_the_way:
            wishes, cost = self._with_caps(paths, wishes, whole, cost)
        end = min(item.stated + lead + item.longest_wait, item.periods)
        middle = whole._replace(begin=lead + 1, end=item.periods - 2 * lead - item.longest_wait)
        for _ in range(tuning.sweeps):
            swept = wishes.copy()
            sweep(paths, swept, end, self._reach, tuning.clearly * self._evenness, tuning.step, tuning.finest_alone)
            if path_costs(paths, swept, whole).mean() >= cost:
                break
            wishes, span = swept, middle if middle.end > middle.begin + 1 else whole
            cost = descend(paths, wishes, span, tuning.finest_alone, tuning.finest, ALL_MOVES).mean()
        return wishes

    def _with_caps(self, paths: Paths, wishes: Floats, whole: Trial, cost: float) -> tuple[Floats, float]:
        """Try ever tighter caps, each with the levels that suit it, until they no longer help."""
        item, tuning, grain = self._item, _TUNING, self._grain
        served = np.minimum(np.arange(item.periods) + item.terms.lead_time, item.periods - 1)
        mean, sd = item.mean[served] * self._lasts, item.sd[served] * np.sqrt(self._lasts)
        lot = np.where(np.isfinite(wishes[REORDER_POINT]), wishes[LEVEL] - wishes[REORDER_POINT], 0)
        is_capped = self._active & (wishes[CAP] > 0) & (np.arange(item.periods) > 0)
        best, least, other, last = wishes, cost - tuning.worth_a_cap * abs(cost), wishes.copy(), cost
        for share in np.linspace(1, 0, tuning.caps + 1):
            caps = np.maximum(np.round((mean + share * (lot + tuning.loosest_cap * sd)) / grain), 1) * grain
            caps = np.where(is_capped, caps, other[CAP])
            if (np.minimum(caps, other[LEVEL]) == np.minimum(other[CAP], other[LEVEL])).all():
                continue
            other[CAP] = caps
            capped = descend(paths, other, whole, tuning.finest_alone, tuning.finest_alone, MOVES_WITHOUT_CAPS).mean()
            if capped < least:
                best, least = other.copy(), capped
            if capped > last + tuning.too_tight * abs(last):
                break
            last = min(last, capped)
        if best is wishes:
            return wishes, cost
        return best, descend(paths, best, whole, tuning.finest_alone, tuning.finest, ALL_MOVES).mean()

    def _played(self, paths: Paths, wishes: Floats) -> tuple[Floats, Floats]:
        """The rules as played, and each path's demand that was not served."""
        state, rules = opening_state(paths), np.empty_like(wishes)
        play(paths, wishes, 0, self._item.periods, state, rules)
        return rules, state[UNSERVED]

    def _let_go(self, paths: Paths, wishes: Floats) -> Floats:
        """Lower the wishes that a target holds up, so that other paths can find the least rule for themselves."""
        step = np.ceil(_TUNING.step * self._unit / self._grain) * self._grain * self._active
        waits, lower = np.isfinite(wishes[REORDER_POINT]), wishes.copy()
        lower[REORDER_POINT] -= step
        lower[LEVEL] = np.maximum(lower[LEVEL] - step * ~waits, 0)
        now, then = (self._played(paths, each)[0] for each in (wishes, lower))
        leeway = np.floor(_TUNING.held_up * step / self._grain) * self._grain
        return np.where((then >= now - leeway).all(axis=0), lower, wishes)

    def _fill(self, paths: Paths, wishes: Floats) -> Floats:
        """Shift all the rules until the fill rate is just met. Whole levels rise one period at a time."""
        item, grain = self._item, self._grain
        asked, dither = item.mean[item.fills].sum(), 1 - (np.arange(item.periods) + 1) / item.periods

        def shifted(size: float) -> tuple[Floats, bool]:
            change = np.floor(size * self._unit / grain + dither) * grain * self._active
            moved = np.array([np.maximum(wishes[LEVEL] + change, 0), wishes[REORDER_POINT] + change, wishes[CAP]])
            moved[CAP] = np.where(moved[CAP] > 0, moved[CAP] + np.maximum(change, 0), np.inf if size > 1 else 0)
            rules, missed = self._played(paths, moved)
            margin = self._margin(item.fill_rate, missed.std() / asked / np.sqrt(len(missed)))
            return rules, bool(1 - missed.mean() / asked >= item.fill_rate + margin)

        rules, is_met = shifted(0)
        if is_met and not item.terms.unserved_price.any():
            return rules
        low, high = (-1.0, 0.0) if is_met else (0.0, np.inf)
        for _ in range(_TUNING.fill_steps):
            size = (low + high) / 2 if high < np.inf else 2 * low + _TUNING.step
            other, is_met = shifted(size)
            low, high, rules = (low, size, other) if is_met else (size, high, rules)
        return rules
