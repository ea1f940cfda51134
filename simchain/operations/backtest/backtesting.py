"""Going through the past period by period: order as the routine would have, and see what came of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from simchain._errors import InputError, counted
from simchain.forecast.scenario import check_stock_by_product
from simchain.model.arrays import Bools, Floats
from simchain.model.network import Point
from simchain.model.plan import Plan
from simchain.model.policies import FIXED
from simchain.model.sales.periods import Sales
from simchain.operations.arrays import by_name
from simchain.operations.backtest.playing import Period, Run, Stock
from simchain.operations.backtest.rules import Rules
from simchain.operations.dispatching import Dispatch
from simchain.operations.weekly.attention import missed_targets
from simchain.operations.weekly.lines import Lines
from simchain.operations.weekly.orders import shipments_of
from simchain.operations.weekly.outlook import Outlook, When
from simchain.operations.weekly.routine import Routine
from simchain.operations.weekly.stock import counted_position
from simchain.simulation.luck.chance import Chance, Purpose, Streams
from simchain.simulation.simulator import Progress
from simchain.simulation.workers import Workers
from simchain.simulation.world import World


@dataclass
class Record:
    """What a backtest has gone through so far. Lists have an entry per period."""

    routine: Routine
    past: Sales  # what sold from the first period on
    ran_out: Bools  # period, series
    opening: Stock
    own: Run
    warnings: list[str]
    notes: list[str]
    dates: list[When] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    rules: list[Rules] = field(default_factory=list)
    orders: list[pd.DataFrame] = field(default_factory=list)
    feasible: list[bool] = field(default_factory=list)
    missed: list[Point] = field(default_factory=list)  # each time that a target was out of reach
    slots: dict[Point, int] = field(default_factory=dict)
    reached_from: dict[Point, int] = field(default_factory=dict)  # the first period that an order could affect
    unknown_cells: int = 0
    cut_short: int = 0  # the periods whose search met the time limit

    def replayed(self, rule: str, safety: float | None) -> Run:
        """The same periods under a rule of thumb."""
        run = Run(self.opening)
        for rules, period in zip(self.rules, self.periods, strict=True):
            run.play(rules.plan(rule, safety), period)
        return run

    def advance(self, outlook: Outlook, unavailable: list[str], workers: Workers, progress: Progress) -> None:
        routine, t = self.routine, len(self.periods)
        position = self.own.stock.position(outlook.scenario.points.names)
        plan, today = routine.decide(
            outlook, position, workers, unavailable, progress, 1 / (len(self.past.quantity) - t)
        )
        self.cut_short += bool(plan.summary["stopped"])
        rules, scenario = Rules.of(outlook, plan.scenario), plan.scenario
        names, is_shelf = scenario.points.names, scenario.points.is_retail

        sold, ran_out = by_name(np.array([self.past.quantity[t], self.ran_out[t]]), self.past.names, names, np.nan)
        guess = np.where(outlook.sells_whole, scenario.demand.expected[0].round(), scenario.demand.expected[0])
        is_unknown = is_shelf & (np.isnan(sold) | (ran_out == 1))
        for name, first in zip(names, scenario.first_arrival.tolist(), strict=True):
            self.reached_from.setdefault(name, t + first)
        is_reached = np.array([self.reached_from[name] <= t for name in names])
        period = Period(
            rules.bare.scenario,
            np.where(np.isnan(sold), guess, np.maximum(sold, 0)),
            is_reached & ~is_unknown,
            Streams(routine.settings.seed, Purpose.REPLAY, t + 1),
            np.array([self.slots.setdefault(name, len(self.slots)) for name in names]),
        )
        self.own.play(_as_sent(plan, today), period)
        self.unknown_cells += int((is_reached & is_unknown).sum())
        self.dates.append(outlook.when(0))
        self.periods.append(period)
        self.rules.append(rules)
        self.orders.append(shipments_of(outlook, today))
        self.feasible.append(bool(plan.summary["feasible"]))
        if not self.feasible[-1]:
            lines = Lines.of(outlook, plan, position, today, workers, routine.settings.seed)
            self.missed += [names[j] for j in np.flatnonzero(missed_targets(lines).any(axis=0))]


def play_through(
    routine: Routine,
    first: When,
    last: When | None,
    files: tuple[pd.DataFrame | None, pd.DataFrame | None],
    workers: Workers,
    progress: Progress,
) -> Record:
    """Play the periods that hold `first` up to `last`. `files` are the opening count and open orders, as read."""
    progress("forecasting", 0)
    outlook = routine.outlook(first)
    past, ran_out = _sold_from(routine, outlook, first, last)
    opening, warnings, notes = _opening(routine, outlook, *files)
    record, count = Record(routine, past, ran_out, opening, Run(opening), warnings, notes), len(past.quantity)
    draw_outages = _outages(outlook, routine.settings.seed)
    for t in range(count):

        def report(stage: str, done: float, t: int = t) -> None:
            progress(f"{past.label(t)} ({t + 1} of {count})", (t + done) / count)

        if t:
            report("forecasting", 0)
            outlook = routine.outlook(past.calendar.first_day(t) if past.calendar else past.first_number + t)
        record.advance(outlook, draw_outages(outlook), workers, report)
    record.warnings += routine.standing.doubts(outlook.scenario)
    if record.cut_short:
        cut = f"The time limit cut the search short in {record.cut_short} of {counted(count, past.unit)}"
        record.warnings.append(f"{cut}. With more time, those orders may differ.")
    return record


def _sold_from(routine: Routine, outlook: Outlook, first: When, last: When | None) -> tuple[Sales, Bools]:
    """The sales of the periods to play, and the cells among them that were out of stock."""
    own, whole, calendar = routine.whole.own, routine.whole.sales, outlook.scenario.calendar
    if calendar and own.calendar:
        count = calendar.period_of(own.calendar.first_day(len(own.quantity)))
        wanted = count if last is None or isinstance(last, int) else calendar.period_of(last) + 1
    else:
        count = whole.first_number + len(whole.quantity) - outlook.first_number
        wanted = last - outlook.first_number + 1 if isinstance(last, int) else count
    if count < 1:
        problem = f"has no whole {whole.unit} from {first} on; its last is {whole.label(len(whole.quantity) - 1)}"
        raise InputError(f"{problem}, so choose an earlier --from", source=routine.history.source)
    count, before = min(count, wanted), len(outlook.forecast.cleaned.demand)
    if calendar:
        sales = own.on_calendar(calendar.from_period(-before), before + count)
    else:
        sales = whole.window(outlook.first_number - whole.first_number - before, before + count)
    return sales.window(before, count), routine.whole.in_stock(sales)[before:] < 1


def _opening(
    routine: Routine, outlook: Outlook, count: pd.DataFrame | None, orders: pd.DataFrame | None
) -> tuple[Stock, list[str], list[str]]:
    """The stock to start from, with warnings and notes."""
    scenario, names, stated = outlook.scenario, outlook.scenario.points.names, routine.standing.stated
    if count is not None:
        position = counted_position(scenario, outlook.first_number, count, orders)[0]
        return Stock(names, position.on_hand, position.due), list(position.warnings), []
    if stated.scenario.points.initial_inventory.any() or stated.scenario.points.on_order.any():
        points = stated.serving(outlook.forecast.names).scenario.points
        check_stock_by_product(points, names, routine.history.source)
        own = [name if points.have_products else Point(name.retailer) for name in names]
        stock = Stock(
            names, by_name(points.initial_inventory, points.names, own), by_name(points.on_order, points.names, own)
        )
        return stock, [], ["It starts from the network's initial_inventory and on_order."]
    rules = Rules.of(outlook, scenario)
    first = rules.bare.reviews.argmax(axis=0)
    on_hand = rules.rate * (first + scenario.lead_time) + rules.sd * (first + scenario.lead_time > 0)
    on_hand = np.where(outlook.sells_whole, np.ceil(on_hand), on_hand)
    note = "Without --stock, each stock point starts with its recent sales, plus one sd, until its first order arrives."
    return Stock(names, np.maximum(on_hand, 0), np.zeros((2, len(names)))), [], [note]


def _outages(first: Outlook, seed: int) -> Callable[[Outlook], list[str]]:
    """A history does not say when sources failed, so that is drawn. Each call names those that are out next."""
    sources = first.scenario.sources
    if not sources.outage_probability.any():
        return lambda outlook: []
    always_open = replace(first.scenario, sources=replace(sources, capacity=np.ones(sources.capacity.shape)))
    chance = Chance(World(always_open), Streams(seed, Purpose.REPLAY), 0, 1)

    def draw(outlook: Outlook) -> list[str]:
        out = [sources.names[source] for source in np.flatnonzero(chance.draw_capacity(0)[:, 0] == 0)]
        return [name for name in out if name in outlook.scenario.sources.names]

    return draw


def _as_sent(plan: Plan, today: Dispatch) -> Plan:
    """A plan that ships exactly today's shipments."""
    scenario, lanes, table = plan.scenario, plan.scenario.lanes, today.shipments
    ends = zip(lanes.source.tolist(), lanes.point.tolist(), strict=True)
    lane_of = {(scenario.sources.names[i], *scenario.points.names[j]): lane for lane, (i, j) in enumerate(ends)}
    sent = zip(table["supplier"], table["retailer"], table.get("product", [None] * len(table)), strict=True)
    flows: Floats = np.zeros(lanes.cost.shape)
    flows[0, [lane_of[name] for name in sent]] = table["quantity"]
    none = np.zeros(len(scenario.points))
    as_they_are = replace(scenario, points=replace(scenario.points, pack_size=none, minimum_order=none))
    return Plan.plain(as_they_are, FIXED, lanes.sum_by_point(flows), lanes.shares_of(flows), plan.schedule)
