"""What a notebook shows of each object: a title, a few sentences and the top of one table."""

from collections.abc import Sequence
from functools import singledispatch
from typing import NamedTuple

import pandas as pd

from simchain._errors import counted, some
from simchain.forecast.result import FitTables
from simchain.model.plan import Plan
from simchain.model.policies import RULE_SERIES
from simchain.model.scenario import Scenario
from simchain.model.tables import point_table
from simchain.operations.backtest.result import Backtest
from simchain.operations.dispatching import Dispatch
from simchain.operations.weekly.orders import OrderTables
from simchain.report.listing import Formats, Listing, first_of
from simchain.report.text import amount, percent
from simchain.report.wording import backtest as backtest_words
from simchain.report.wording import orders as order_words
from simchain.report.wording.dispatch import dispatch_title, shipment_columns
from simchain.report.wording.fit import SERIES_FORMATS, spans
from simchain.report.wording.plan import NO_ORDER, horizon_notice, ordering, standing
from simchain.report.wording.replay import (
    POOLED_FORMATS,
    cost_sentence,
    money_sentences,
    overall_sentences,
    verdict_sentence,
)
from simchain.report.wording.scenario import describe
from simchain.report.wording.whatif import Findings, comparison_findings, stress_findings, sweep_findings
from simchain.validation.result import Replay
from simchain.whatif.comparing import Comparison
from simchain.whatif.stressing import Stress
from simchain.whatif.sweeping import Sweep

_MOST_ROWS = 8
_MOST_WARNINGS = 3


class Card(NamedTuple):
    title: str
    sentences: Sequence[str]
    table: Listing | None = None


def _top(title: str, frame: pd.DataFrame, formats: Formats) -> Listing:
    return Listing.of_first(_MOST_ROWS, title, frame, formats)


def _warnings(warnings: Sequence[str]) -> list[str]:
    shown, rest = [f"Warning: {text}" for text in warnings[:_MOST_WARNINGS]], len(warnings) - _MOST_WARNINGS
    return [*shown, f"And {rest} more in .warnings."] if rest > 0 else shown


def _named(kind: str, scenario: Scenario) -> str:
    return f"{kind}: {scenario.name}" if scenario.name else kind


def _closed(plan: Plan) -> list[str]:
    return [f"Closed: {some(plan.closed)}."] if plan.closed else []


def _network(replay: Replay) -> list[str]:
    """A sentence each on warehouses, deliveries and sites, where there are any."""
    sentences, periods = [], replay.plan.scenario.periods
    if len(cells := replay.warehouses[~replay.warehouses["warehouse"].isin(replay.plan.closed)]):
        stock, short = amount(cells["mean_end_stock"].sum() / periods), percent(cells["runs_short"].mean(), 0)
        sentences.append(f"Warehouses hold {stock} on average, and run short in {short} of periods; see .warehouses.")
    if len(trips := replay.deliveries):
        made, vehicles = amount(trips["deliveries"].sum()), amount(trips["vehicles"].sum())
        sentences.append(f"A run has {made} deliveries, in {vehicles} vehicles; see .deliveries.")
    return sentences + _closed(replay.plan)


@singledispatch
def card(shown: object) -> Card:
    raise NotImplementedError(f"no card is registered for {type(shown).__name__}")


@card.register
def _scenario(scenario: Scenario) -> Card:
    demand = point_table(scenario, scenario.points.tiers[0], mean_demand=scenario.demand.expected.mean(axis=0))
    return Card(_named("Scenario", scenario), [describe(scenario)], _top("Per period", demand, {"mean_demand": amount}))


@card.register
def _plan(plan: Plan) -> Card:
    cost, feasible = plan.estimate("expected_cost"), plan.summary.get("feasible")
    if feasible is False:
        words = "Infeasible: this is a best effort that misses its targets."
    elif feasible is True and cost is not None:
        words = standing(plan, cost)
    else:
        words = "Replay it to learn its cost and service."
    if len(levels := plan.order_up_to):
        levels = levels.assign(order_up_to=levels["order_up_to"].where(ordering(plan).T.ravel()))
        formats: Formats = {"period": str, "order_up_to": lambda s: NO_ORDER if pd.isna(s) else amount(s)}
        formats |= {key: amount for key in ("reorder_point", "order_cap", *RULE_SERIES) if key in levels}
        table = _top(plan.rule.title, levels, formats)
    else:
        table = _top(plan.rule.title, plan.shipments, {"period": str, "quantity": amount})
    sentences = [words, describe(plan.scenario), *_closed(plan), *_warnings(horizon_notice(plan))]
    return Card(_named("Plan", plan.scenario), sentences, table)


@card.register
def _replay(replay: Replay) -> Card:
    if replay.is_backtest:
        least = replay.retailers.sort_values("in_stock", kind="stable")
        table = _top("Least in stock", least, POOLED_FORMATS)
    else:
        formats: Formats = {"period": str, "target": percent, "achieved": percent, "verdict": str}
        table = _top("The worst cells", replay.worst_cells(_MOST_ROWS), formats)
    sentences = [verdict_sentence(replay), *overall_sentences(replay), cost_sentence(replay), *money_sentences(replay)]
    sentences += [*_network(replay), *_warnings(replay.warnings)]
    return Card(f"Verdict: {replay.verdict}", sentences, table)


@card.register
def _fit(fit: FitTables) -> Card:
    table = _top(f"Average demand per {fit.history['unit']}", fit.series, SERIES_FORMATS)
    return Card(_named("Fit", fit.scenario), [fit.summary, *spans(fit), *_warnings(fit.warnings)], table)


@card.register
def _dispatch(dispatch: Dispatch) -> Card:
    total = f"{counted(len(dispatch.shipments), 'shipment')}, costing {amount(sum(dispatch.cost.values()))}."
    table = _top("Ship", *shipment_columns(dispatch.shipments))
    return Card(f"Dispatch for period {dispatch_title(dispatch)}", [total, *_warnings(dispatch.warnings)], table)


@card.register
def _orders(result: OrderTables) -> Card:
    doubts = [reason for _, reason in order_words.run_matters(result)]
    sentences = [
        order_words.standing(result),
        *doubts,
        *_warnings([text for text in result.warnings if text not in doubts]),
    ]
    table = _top("Orders", result.orders, order_words.order_formats(result.orders))
    return Card(order_words.headline(result), sentences, table)


@card.register
def _backtest(result: Backtest) -> Card:
    sentences = [backtest_words.headline(result), *backtest_words.findings(result), *_warnings(result.warnings)]
    return Card(_named("Backtest", result._scenario), sentences, backtest_words.comparison(result))


def _study(title: str, findings: Findings) -> Card:
    table = findings.listings[0]
    top = table._replace(title=table.title + first_of(_MOST_ROWS, len(table.rows)), rows=table.rows[:_MOST_ROWS])
    return Card(title, [findings.headline, *findings.notes], top)


@card.register
def _sweep(sweep: Sweep) -> Card:
    return _study(_named("Sweep", sweep.scenario), sweep_findings(sweep))


@card.register
def _stress(stress: Stress) -> Card:
    return _study(_named("Stress test", stress.plan.scenario), stress_findings(stress))


@card.register
def _comparison(comparison: Comparison) -> Card:
    return _study(_named("Comparison", comparison.scenario), comparison_findings(comparison))
