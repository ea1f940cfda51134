"""An invented wholesaler with terms of purchase at every supplier: half a year against a plain rule, and speed.

    python -m benchmarks.terms [saving] [speed]

The plain rule orders each product by itself, up to a level that keeps it in stock, and only every T weeks from each
supplier. It then adds packs of whatever has the fewest weeks of cover, until the order reaches its minimum value, or
fills its container, or is delivered free. A rehearsal on other demand chooses each supplier's T, and whether to top up
for free delivery and containers. It is shown at its 95% target, and with the safety that gives simchain's service.
Costs are holding and deliveries, less discounts: the goods at list price cost both the same. The rule is played here in
NumPy, and shares no code with simchain.
"""

import itertools
import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.tables import header, row
from benchmarks.timing import timed
from benchmarks.weekly import arguments, backtest, files, took

PAST, PLAYED, FIRST, RATE, SEEDS = 104, 26, "2032-01-05", 0.25, (1, 2, 3)
PER_SUPPLIER, DISCOUNT = 25, 0.04
SAFETIES = (0.8, 0.85, 0.9, 0.925, 0.95, 0.97, 0.98, 0.99, 0.995, 0.999)
"""The rule's chances of being in stock in its worst week."""
TARGET = 0.95


class Supplier(NamedTuple):
    """Arrays are (product), and `sales` is (week, product)."""

    sales: np.ndarray
    price: np.ndarray
    pack: np.ndarray
    volume: np.ndarray
    break_from: np.ndarray  # inf where there is none
    stock: np.ndarray
    lead: int
    terms: dict[str, float]

    def worth(self, units: np.ndarray) -> np.ndarray:
        return units * self.price * np.where(units >= self.break_from, 1 - DISCOUNT, 1)


def wholesaler(suppliers: int, seed: int) -> list[Supplier]:
    """In turn a minimum value, free delivery, breaks or containers, each at some weeks of the supplier's sales."""
    rng, found = np.random.default_rng(seed), []
    for k in range(suppliers):
        mean, price = rng.lognormal(2, 1, PER_SUPPLIER), rng.lognormal(2, 0.8, PER_SUPPLIER).round(2)
        pack, volume = rng.choice([1, 6, 12, 24], PER_SUPPLIER), rng.uniform(0.002, 0.03, PER_SUPPLIER).round(4)
        lead, weeks = int(rng.integers(1, 5)), rng.uniform(2, 5)
        value, room = round(weeks * mean @ price, -2), round(weeks * mean @ volume, 1)
        terms = (
            {"minimum_value": value},
            {"delivery_cost": 80, "free_delivery_from": value},
            {"delivery_cost": 40},
            {"delivery_cost": 400, "vehicle_capacity": room},
        )[k % 4]
        breaks = np.ceil(mean * rng.uniform(4, 40, PER_SUPPLIER) / pack) * pack if k % 4 == 2 else mean + np.inf
        stock = stats.poisson.ppf(0.95, (lead + weeks) * mean) + rng.integers(pack)
        found.append(
            Supplier(rng.poisson(mean, (PAST + PLAYED, len(mean))), price, pack, volume, breaks, stock, lead, terms)
        )
    return found


def topped_up(own: Supplier, sent: np.ndarray, cover: np.ndarray, mean: np.ndarray, is_eager: bool) -> np.ndarray:
    goal = max(own.terms.get("minimum_value", 0), own.terms.get("free_delivery_from", 0) * is_eager)
    vehicle = own.terms.get("vehicle_capacity", np.inf)
    room = np.ceil(sent @ own.volume / vehicle) * vehicle if is_eager and vehicle < np.inf else 0
    while sent.any():
        fits = (own.worth(sent).sum() < goal) | (sent @ own.volume + own.pack * own.volume <= room)
        if not fits.any():
            break
        j = np.where(fits, (cover + sent) / (mean + 0.01), np.inf).argmin()
        sent[j] += own.pack[j]
    return sent


def play(own: Supplier, every: int, is_eager: bool, safety: float) -> tuple[float, float]:
    """The cost of holding and deliveries less the discounts on what was sold, and the share of cells in stock."""
    due, stock, cost, met = np.zeros((PLAYED + own.lead, PER_SUPPLIER)), own.stock, 0.0, []
    above, bought, saved = np.arange(own.pack.max())[:, None], np.zeros(PER_SUPPLIER), np.zeros(PER_SUPPLIER)
    for t in range(PLAYED):
        if t % every == 0:
            mean, position = own.sales[: PAST + t].mean(axis=0), stock + due[t:].sum(axis=0)
            covered = (own.lead + every) * mean
            levels = (stats.poisson.ppf(safety, covered) - own.pack).clip(0)
            while (
                short := (stats.poisson.cdf(levels + above, covered) * (above < own.pack)).sum(0) < safety * own.pack
            ).any():
                levels += short
            sent = topped_up(own, np.ceil((levels - position).clip(0) / own.pack) * own.pack, position, mean, is_eager)
            vehicles = max(np.ceil(sent @ own.volume / own.terms.get("vehicle_capacity", np.inf)), sent.any())
            is_free = own.worth(sent).sum() >= own.terms.get("free_delivery_from", np.inf)
            due[t + own.lead], cost = sent, cost + own.terms.get("delivery_cost", 0) * vehicles * (not is_free)
            bought, saved = bought + sent, saved + sent * own.price - own.worth(sent)
        end = stock + due[t] - own.sales[PAST + t]
        stock = end.clip(0)
        if t >= own.lead:
            cost += RATE * 7 / 365 * own.price @ stock
            met.append(end >= 0)
    used = 1 - np.minimum((stock + due[PLAYED:].sum(axis=0)) / np.maximum(bought, 1), 1)
    return cost - saved @ used, float(np.mean(met))


def plain_rule(business: list[Supplier]) -> dict[float, tuple[float, float]]:
    """Its cost and its share of cells in stock, for each safety."""
    choices = []
    for own in business:
        sales = np.vstack(
            [own.sales[:PAST], np.random.default_rng(0).poisson(own.sales[:PAST].mean(0), own.sales[PAST:].shape)]
        )
        rehearsal = own._replace(sales=sales)
        options = itertools.product(range(1, 7), (False, True))
        choices.append(min(options, key=lambda option, on=rehearsal: play(on, *option, TARGET)[0]))
    weeks, found = [PLAYED - own.lead for own in business], {}
    for safety in SAFETIES:
        costs, shares = np.transpose([play(own, *how, safety) for own, how in zip(business, choices, strict=True)])
        found[safety] = float(costs.sum()), float(np.average(shares, weights=weeks))
    return found


def written(folder: Path, business: list[Supplier], weeks: int = PAST + PLAYED) -> dict[str, Path]:
    network, items = f'period_unit = "week"\nholding_rate = {RATE}\n', []
    for k, own in enumerate(business):
        network += f'[lanes.S{k}."*"]\n' + "".join(f"{key} = {value}\n" for key, value in own.terms.items())
        breaks = [
            f"{n:.0f}: {p * (1 - DISCOUNT)}" if n < np.inf else ""
            for n, p in zip(own.break_from, own.price, strict=True)
        ]
        columns = {"price": own.price, "price_breaks": breaks, "pack_size": own.pack, "capacity_use": own.volume}
        names = [f"P{k}-{j}" for j in range(PER_SUPPLIER)]
        items.append(pd.DataFrame({"product": names, "supplier": f"S{k}", "lead_time": own.lead, **columns}))
    master = pd.concat(items, ignore_index=True)
    dates = pd.date_range(pd.Timestamp(FIRST) - pd.Timedelta(weeks=PAST), periods=weeks, freq="7D").astype(str)
    sales = master[["product"]].join(pd.DataFrame(np.hstack([own.sales[:weeks] for own in business]).T, columns=dates))
    stock = master[["product"]].assign(on_hand=np.concatenate([own.stock for own in business]))
    return files(folder, network, items=master, sales=sales, stock=stock)


def saving() -> None:
    columns = "simchain", "in stock", "plain rule", "in stock", "saving", "rule at simchain's service", "saving"
    header("100 products, half a year", "seed", *columns)
    for seed in SEEDS:
        business = wholesaler(4, seed)
        with tempfile.TemporaryDirectory() as folder:
            result = json.loads(backtest(FIRST, written(Path(folder), business)).output)
        goods = sum(float(own.price @ own.sales[PAST:].sum(axis=0)) for own in business)
        cost, service = result["goods"]["comparable_cost"] - goods, result["in_stock"]
        curve = plain_rule(business)
        costs, shares = np.transpose(list(curve.values()))
        (plain, share), alike = curve[TARGET], np.interp(service, np.maximum.accumulate(shares), costs)
        against = f"{plain:,.0f}", f"{share:.1%}", f"{1 - cost / plain:.1%}", f"{alike:,.0f}", f"{1 - cost / alike:.1%}"
        row(str(seed), f"{cost:,.0f}", f"{service:.1%}", *against)


def speed() -> None:
    header("One order, with a budget of a week's sales", "products", "time")
    for suppliers in (12, 120):
        business = [own._replace(stock=np.floor(0.6 * own.stock)) for own in wholesaler(suppliers, 1)]
        budget = round(sum(own.price @ own.sales.mean(axis=0) for own in business))
        with tempfile.TemporaryDirectory() as folder:
            given = arguments(written(Path(folder), business, PAST))
            row(
                f"{suppliers * PER_SUPPLIER:,}",
                took(timed("order", *given, "--budget", budget, "-o", Path(folder) / "o.csv")),
            )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["saving", "speed"]:
        {"saving": saving, "speed": speed}[part]()
