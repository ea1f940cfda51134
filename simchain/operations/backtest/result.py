"""A backtest's figures, beside those of the rules of thumb."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from simchain._errors import counted, some
from simchain._notebook import Charted
from simchain.forecast.units import RECENT
from simchain.model.arrays import Floats, ratio
from simchain.model.scenario import Scenario
from simchain.operations.backtest.backtesting import Record
from simchain.operations.backtest.playing import COUNTS, Run, Stock
from simchain.operations.backtest.rules import COVER, TEXTBOOK, USUAL_COVER
from simchain.operations.weekly.orders import dated_records, label, plain
from simchain.simulation.simulator import Progress

_DOUBLINGS, _HALVINGS = 7, 8
"""In the search for the safety stock that gives the same service."""


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Charted):
    """The result of `simchain.backtest`.

    `in_stock` is the share of the scored cells, each a stock point in a period, in which all demand was met.
    `fill_rate` is the share of their demand that was met, and `stock` is the stock at the periods' ends, in warehouses
    too, over that demand. They are None if nothing was scored. `cost` is by kind, with the "total".
    `goods` is None without prices.
    """

    periods: int
    period_unit: str
    in_stock: float | None
    fill_rate: float | None
    stock: float | None
    cost: dict[str, float]
    by_period: pd.DataFrame
    """A row per period: period (from 1), date if any, cells, demand, unserved, end_stock, the four figures, and whether
    the targets were within reach (feasible). With prices, the stock_value at its end too."""
    by_retailer: pd.DataFrame
    """The same, but for the cost, per stock point: retailer, and product if any."""
    orders: pd.DataFrame
    """All that was ordered: period, date if any, and the columns of `Orders.orders`."""
    baselines: dict[str, dict[str, Any]]
    """Under "cover" and "textbook": the rule in words, its figures and `by_period`, and under "same_service" its
    figures with just enough `safety` stock to serve as well by that `measure`; None if no amount does."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    currency: str | None
    _scenario: Scenario
    goods: dict[str, float] | None = None
    """The mean `stock_value` at the periods' ends; the `opening` and `closing` worth of goods on hand and on order;
    what lost sales left `unbought`; and the `comparable_cost`, which is total + opening - closing + unbought."""

    @classmethod
    def of(cls, record: Record, cover: float | None, currency: str | None, progress: Progress) -> Self:
        """`cover` is the safety stock of the cover rule, in periods of sales."""
        scenario, unit = record.periods[-1].scenario, record.past.unit
        figures_of = partial(_figures, scenario=scenario, opening=record.opening)
        figures = figures_of(record.own)
        when = pd.DataFrame({"period": np.arange(1, len(record.dates) + 1)})
        when = when.assign(date=record.dates) if scenario.start else when.assign(period=record.dates)
        cover = USUAL_COVER[unit] if cover is None else cover
        by_cell = scenario.points.service_level.any() and not scenario.overall_fill_rate
        measure = "in_stock" if by_cell else "fill_rate"
        baselines = {}
        for rule, safety in ((COVER, cover), (TEXTBOOK, None)):
            progress(f"playing the {rule} rule", 1)
            run = record.replayed(rule, safety)
            same = _same_service(partial(record.replayed, rule), figures_of, measure, figures[measure])
            baselines[rule] = {
                "rule": " ".join([_in_words(rule, cover, unit), *_under_terms(scenario)]),
                **figures_of(run),
                "same_service": same,
                "by_period": _by_period(run, when),
            }

        names = pd.DataFrame(list(record.slots)).dropna(axis="columns")
        placed = (table.assign(**when.iloc[t]) for t, table in enumerate(record.orders))
        orders = pd.concat(list(placed), ignore_index=True)
        return cls(
            periods=len(when),
            period_unit=unit,
            **figures,
            by_period=_by_period(record.own, when).assign(feasible=record.feasible),
            by_retailer=names.assign(**_columns(record.own.by_point)),
            orders=orders[[*when, *orders.columns.drop(when.columns)]],
            baselines=baselines,
            warnings=(*record.warnings, *_warnings(record, figures)),
            notes=tuple(_notes(record)),
            currency=currency,
            _scenario=scenario,
        )

    def __repr__(self) -> str:
        return f"<Backtest: {counted(self.periods, self.period_unit)}>"

    def to_dict(self) -> dict[str, Any]:
        """What `simchain backtest --json` prints."""
        when = self.by_period.get("date", self.by_period["period"]).tolist()
        figures = ("periods", "period_unit", "in_stock", "fill_rate", "stock", "cost", *["goods"] * bool(self.goods))
        return {
            "from": plain(when[0]),
            "to": plain(when[-1]),
            **{key: getattr(self, key) for key in figures},
            "cells": int(self.by_period["cells"].sum()),
            "baselines": {
                rule: own | {"by_period": dated_records(own["by_period"])} for rule, own in self.baselines.items()
            },
            **{key: dated_records(getattr(self, key)) for key in ("by_period", "by_retailer", "orders")},
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }


def _in_words(rule: str, cover: float, unit: str) -> str:
    sales, span = f"sales in the last {RECENT[unit]} {unit}s", "the lead time and the review period"
    if rule == COVER:
        return f"Order up to the average {sales}, for {span} and {cover:g} {unit}{'s' * (cover != 1)} more."
    return f"Order up to mean + z sd of the {sales}, over {span}, with z from the targets or the costs."


def _under_terms(scenario: Scenario) -> list[str]:
    """How a rule of thumb fares under the terms that the scenario has."""
    routes, sentences = scenario.routes, []
    if routes.minimum_value.any():
        sentences.append("An order under a minimum value waits until it is large enough.")
    if np.isfinite(scenario.budget).any():
        sentences.append("Orders are cut to the budget.")
    if any(scenario.lanes.breaks) or np.isfinite(routes.free_delivery_from).any():
        sentences.append("It gets a price break or free delivery only where it happens to reach one.")
    return sentences


def _columns(counts: Floats) -> dict[str, Any]:
    """From counts (any, count). A share of nothing is NaN."""
    own = dict(zip(COUNTS, counts.T, strict=True))
    return {
        "cells": own["cells"].astype(int),
        **{key: own[key] for key in ("demand", "unserved", "end_stock")},
        "in_stock": ratio(own["cells_in_stock"], own["cells"], np.nan),
        "fill_rate": 1 - ratio(own["unserved"], own["demand"], np.nan),
        "stock": ratio(own["end_stock"], own["demand"], np.nan),
    }


def _by_period(run: Run, when: pd.DataFrame) -> pd.DataFrame:
    table = when.assign(**_columns(np.array(run.counts)), cost=np.sum(run.costs, axis=1))
    return table.assign(stock_value=run.goods.stock_values) if run.goods.is_priced else table


def _figures(run: Run, scenario: Scenario, opening: Stock) -> dict[str, Any]:
    total, cost = _columns(np.sum(run.counts, axis=0)[None]), scenario.named_costs(np.sum(run.costs, axis=0))
    shares = {
        key: None if np.isnan(total[key][0]) else float(total[key][0]) for key in ("in_stock", "fill_rate", "stock")
    }
    figures = shares | {"cost": cost | {"total": sum(cost.values())}}
    return figures | {"goods": _goods(run, opening, sum(cost.values()))} if run.goods.is_priced else figures


def _goods(run: Run, opening: Stock, spent: float) -> dict[str, float]:
    first = run.goods.worth(opening.names, opening.units, at_the_end=False)
    last = run.goods.worth(run.stock.names, run.stock.units, at_the_end=True)
    figures = {"stock_value": float(np.mean(run.goods.stock_values)), "opening": first, "closing": last}
    return figures | {"unbought": run.goods.unbought, "comparable_cost": spent + first - last + run.goods.unbought}


def _same_service(
    play: Callable[[float], Run], figures_of: Callable[[Run], dict[str, Any]], measure: str, goal: float | None
) -> dict[str, Any] | None:
    """The figures of a rule with the least safety stock, which may be negative, at which it reaches the `goal`."""
    if goal is None:
        return None
    tried: dict[float, dict[str, Any]] = {}

    def reaches(safety: float) -> bool:
        tried[safety] = tried.get(safety) or figures_of(play(safety))
        return bool(tried[safety][measure] >= goal - 1e-12)

    is_ample = reaches(0.0)
    steps = (-1 if is_ample else 1) * 2.0 ** np.arange(-2, _DOUBLINGS)
    far = next((step for step in steps.tolist() if reaches(step) != is_ample), None)
    if far is None and not is_ample:
        return None
    near = list(tried)[-2]
    low, high = (0.0, 0.0) if far is None else sorted([near, far])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return {"measure": measure, "safety": high} | tried[high]


def _warnings(record: Record, figures: dict[str, Any]) -> list[str]:
    whole, unit = record.routine.whole, record.past.unit
    warnings = [*whole.warnings, *whole.sales.warnings]
    if figures["in_stock"] is None:
        warnings.append(f"Nothing was scored, since no order arrived in a {unit} with known sales; play more {unit}s.")
    if missed := [label(when) for when, feasible in zip(record.dates, record.feasible, strict=True) if not feasible]:
        where = some(name for name, _ in Counter(record.missed).most_common())
        warnings.append(f"Targets were out of reach in {counted(len(missed), unit)} ({some(missed, 4)}), at {where}.")
    met = {*record.slots, *(name._replace(product=None) for name in record.slots)}
    sold = np.nansum(record.past.quantity, axis=0) > 0
    if unmet := [name for name, has_sold in zip(record.past.names, sold, strict=True) if has_sold and name not in met]:
        warnings.append(f"Never planned, for lack of earlier sales: {some(unmet)}.")
    return warnings


def _notes(record: Record) -> list[str]:
    routine, scenario, unit = record.routine, record.periods[-1].scenario, record.past.unit
    notes = [routine.history.summary, *routine.history.notes, *routine.whole.sales.notes]
    notes += [*record.notes, *routine.standing.notes]
    if any(record.reached_from.values()):
        notes.append(f"A stock point is scored from the first {unit} that an order could reach.")
    if record.unknown_cells:
        cells = counted(record.unknown_cells, "cell")
        notes.append(f"Not scored, as demand is unknown where goods were out of stock or sales are missing: {cells}.")
    if record.own.goods.is_priced:
        notes.append(
            "The comparable cost adds the goods on hand and on order at the start, and takes off those at the end at "
            "what was last paid for them. A lost sale costs in it at least what its goods would have."
        )
    if not scenario.reliable_supply:
        notes.append(
            "Outages and lead times were drawn at random, alike for all rules, and known on the day of ordering."
        )
    return notes
