"""A replay's verdict and cost in words, and its sources and deliveries summed over the horizon."""

import numpy as np

from simchain._errors import counted
from simchain.model.tables import Columns, length, take
from simchain.report.listing import NAME_COLUMNS, Formats, Listing
from simchain.report.text import amount, as_percent, money, percent, points, rough_percent, whole_percent
from simchain.report.wording.scenario import why_nothing_to_judge
from simchain.validation.result import Replay
from simchain.validation.verdict import INCONCLUSIVE, MET, MISSED, NONE

POOLED_FORMATS: Formats = {"in_stock": percent, "fill_rate": percent, "mean_end_stock": amount}
USE_FORMATS: Formats = {
    "used": amount,
    "capacity": lambda limit: "no limit" if np.isnan(limit) else amount(limit),
    "mean": rough_percent,
    "peak": rough_percent,
}


def verdict_sentence(replay: Replay) -> str:
    """What the verdict means for this run, in plain words."""
    if replay.is_backtest:
        return "One demand path proves no probability."
    judgement = replay._columns.judgement
    found, targets = judgement.counts, counted(judgement.targets, "service target")
    runs = counted(replay.replications, "replication")
    return {
        MET: f"{targets} held, to within {points(replay.tolerance)}, in {runs}.",
        MISSED: f"The plan falls short of {found[MISSED]:,} of {targets} in {runs}.",
        INCONCLUSIVE: f"{runs} could not decide {found[INCONCLUSIVE]:,} of {targets}; run more.",
        NONE: why_nothing_to_judge(replay.plan.scenario),
    }[replay.verdict]


def cost_sentence(replay: Replay, currency: str | None = None) -> str:
    total = replay.cost["total"]
    spread = f"95% interval {amount(total.low)} to {amount(total.high)}" if replay.replications > 1 else "one path"
    return f"Cost: {money(total.mean, currency)} ({spread})."


def money_sentences(replay: Replay, currency: str | None = None) -> list[str]:
    """Where goods have prices, what is bought and what lies in stock."""
    if replay.stock_value is None:
        return []
    bought, held = money(replay.cost["purchase"].mean, currency), money(replay.stock_value, currency)
    return [f"Purchases come to {bought}, and the stock at a period's end is worth {held} on average."]


def overall_sentences(replay: Replay) -> list[str]:
    if (row := replay.overall_fill_rate) is None or row["achieved"] is None:
        return []
    verdict = "" if row["verdict"] == NONE else f": {row['verdict']}"
    achieved, target = percent(row["achieved"]), as_percent(row["target"])
    return [f"The overall fill rate is {achieved}, against a target of {target}{verdict}."]


def purchase_totals(replay: Replay, most: int) -> Listing:
    """A row per source that is paid for goods; none without prices."""
    table = replay._columns.shipments
    value = table.get("value", np.zeros(length(table)))
    names, source = np.unique(table["supplier"][value > 0], return_inverse=True)
    units, paid = (np.bincount(source, each[value > 0], len(names)) for each in (table["quantity"], value))
    totals = {"supplier": names, "units": units, "value": paid}
    return _top("Purchases over the horizon", totals, {"units": amount, "value": amount}, "value", most)


def least_in_stock(replay: Replay, most: int) -> Columns:
    retailers = replay._columns.retailers
    return take(retailers, np.argsort(retailers["in_stock"], kind="stable")[:most])


def largest(table: Columns, by: str, most: int) -> Columns:
    return take(table, np.argsort(-table[by], kind="stable")[:most])


def unfolded(replay: Replay, table: Columns) -> tuple[Columns, Columns]:
    """A table with periods as its names, once each, and its figures as arrays (name, period)."""
    blocks = {name: values.reshape(-1, replay.plan.scenario.periods) for name, values in table.items()}
    names = {name: blocks.pop(name)[:, 0] for name in NAME_COLUMNS if name in table}
    return names, blocks


def source_totals(replay: Replay) -> Columns:
    """A row per source, with the columns of USE_FORMATS."""
    names, figures = unfolded(replay, replay._columns.utilisation)
    used, capacity = figures["used"].sum(axis=1), figures["capacity"].sum(axis=1)
    mean = used / np.where(capacity > 0, capacity, np.nan)
    return names | {"used": used, "capacity": capacity, "mean": mean, "peak": np.fmax.reduce(figures["utilisation"], 1)}


def _top(title: str, table: Columns, formats: Formats, by: str, most: int) -> Listing:
    if length(table) <= most:
        return Listing.of(title, table, formats)
    cut = f"the {most} with the most {by.replace('_', ' ')}, of {length(table):,}"
    return Listing.of(f"{title}: {cut}", largest(table, by, most), formats)


def warehouse_totals(replay: Replay, most: int) -> Listing:
    names, figures = unfolded(replay, replay._columns.warehouses)
    stock, short = figures["mean_end_stock"], figures["runs_short"]
    stocks = {"mean_stock": stock.mean(axis=1), "peak_stock": stock.max(axis=1)}
    stocks |= {"stock_value": figures["stock_value"].mean(axis=1)} if "stock_value" in figures else {}
    shares = {"runs_short": short.mean(axis=1), "in_its_worst_period": short.max(axis=1)}
    table = take(names | stocks | shares, ~np.isin(names["warehouse"], replay.plan.closed))
    formats: Formats = {**dict.fromkeys(stocks, amount), **dict.fromkeys(shares, rough_percent)}
    return _top("Warehouses", table, formats, "mean_stock", most)


def delivery_totals(replay: Replay, most: int) -> Listing:
    names, figures = unfolded(replay, replay._columns.deliveries)
    table = names | {name: figures[name].sum(axis=1) for name in ("deliveries", "vehicles", "load", "cost")}
    table["how_full"] = np.nansum(figures["fullness"] * figures["vehicles"], axis=1) / table["vehicles"]
    table["how_full"][np.isnan(figures["fullness"]).all(axis=1)] = np.nan
    formats: Formats = dict.fromkeys(("deliveries", "vehicles", "load"), amount)
    formats |= {"how_full": whole_percent, "cost": amount}
    return _top("Deliveries over the horizon", table, formats, "cost", most)


def site_totals(replay: Replay, most: int) -> Listing:
    formats: Formats = {"open": lambda is_open: "yes" if is_open else "closed", "fixed_cost": amount, "shipped": amount}
    return _top("Sites", replay._columns.sites, formats, "shipped", most)
