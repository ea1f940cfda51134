"""Three invented businesses, each played for half a year by `backtest` and by a plain rule that knows the same sales.

    python -m benchmarks.trading [shelf] [freight] [depot]

The plain rule orders every T weeks, up to the least level that keeps each product 95% in stock in the long run, in the
worst week of the T. A rehearsal on other demand chooses the cheapest T, and the least weeks of cover at a depot that
keep the stores on target. The rule is played here in NumPy, and shares no code with simchain.
"""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.tables import header, row, span
from benchmarks.weekly import backtest, files

PAST, PLAYED, FIRST = 104, 26, "2032-01-05"
SEEDS = (1, 2, 3)
DEPOT_LEAD, PACKS_PER_PALLET, REHEARSALS = 3, 4, 20
COVERS = (2.4, 2.6, 2.8, 3.0, 3.2, 3.4, 3.6, 3.8, 4.0)


class Business(NamedTuple):
    sales: np.ndarray  # week, store, product
    pack: np.ndarray  # product
    holding: np.ndarray  # product; a depot's is half of that
    stock: np.ndarray  # store, product
    lead: int
    freight: float = 0
    in_depot: np.ndarray | None = None  # product


def business(kind: str, seed: int) -> Business:
    """200 slow movers in one shop; 20 products that share a delivery cost; or 10 products in 20 stores and a depot."""
    stores, products, size, lead = {"shelf": (1, 200, 0.3, 2), "freight": (1, 20, 2.3, 2), "depot": (20, 10, 0.3, 1)}[
        kind
    ]
    rng = np.random.default_rng(seed)
    mean, pack = rng.lognormal(size, 0.9, (stores, products)), rng.choice([1, 6, 12], products)
    holding = (rng.lognormal(2.3, 0.8, products) * 0.005).round(4)
    stock = (stats.poisson.ppf(0.95, (lead + 1) * mean) + rng.integers(pack, size=mean.shape)).astype(int)
    in_depot = np.ceil((DEPOT_LEAD + 1) * mean.sum(axis=0) / pack) * pack if kind == "depot" else None
    return Business(
        rng.poisson(mean, (PAST + PLAYED, *mean.shape)), pack, holding, stock, lead, 80 * (kind == "freight"), in_depot
    )


def least_levels(mean: np.ndarray, pack: np.ndarray, weeks: int) -> np.ndarray:
    """After an order, the position is equally likely to lie anywhere within a pack above the level."""
    levels, above = np.zeros(mean.shape), np.arange(pack.max())[:, None, None]
    while (short := (stats.poisson.cdf(levels + above, weeks * mean) * (above < pack)).sum(axis=0) < 0.95 * pack).any():
        levels += short
    return levels


def play(shop: Business, every: int, cover: float) -> tuple[float, np.ndarray]:
    """The cost, and each stock point's share of weeks in stock. A depot serves the emptiest stores first."""
    due, stock, cost, met = np.zeros((PLAYED + shop.lead, *shop.stock.shape)), shop.stock, 0.0, []
    held, coming = shop.in_depot, np.zeros((PLAYED + DEPOT_LEAD, len(shop.pack)))
    for t in range(PLAYED):
        mean, position = shop.sales[: PAST + t].mean(axis=0), stock + due[t:].sum(axis=0)
        gap = (least_levels(mean, shop.pack, shop.lead + every) - position).clip(0) * (t % every == 0)
        sent = np.ceil(gap / shop.pack) * shop.pack
        if held is not None:
            pallet, lacking = PACKS_PER_PALLET * shop.pack, cover * mean.sum(axis=0) + sent.sum(axis=0) - held
            coming[t + DEPOT_LEAD] = np.ceil((lacking - coming[t:].sum(axis=0)).clip(0) / pallet) * pallet
            held, turn = held + coming[t], np.argsort(position / (mean + 0.01), axis=0)
            asked = np.take_along_axis(sent, turn, axis=0)
            np.put_along_axis(sent, turn, (held - np.cumsum(asked, axis=0) + asked).clip(0, asked), axis=0)
            held = held - sent.sum(axis=0)
            cost += shop.holding @ held / 2 * (t >= DEPOT_LEAD)
        due[t + shop.lead] = sent
        end = stock + due[t] - shop.sales[PAST + t]
        stock, cost = end.clip(0), cost + shop.freight * sent.any()
        if t >= shop.lead:
            cost += shop.holding @ stock.sum(axis=0)
            met.append(end >= 0)
    return cost, np.mean(met, axis=0)


def plain_rule(shop: Business, keeps: Callable[[np.ndarray], bool]) -> tuple[float, float]:
    """The cheapest in a rehearsal that `keeps` the promise. Behind a depot, that plays each product many times over."""
    times, mean = 1 if shop.in_depot is None else REHEARSALS, shop.sales[:PAST].mean(axis=0)
    many = Business._make(np.tile(part, times) if isinstance(part, np.ndarray) else part for part in shop)
    many.sales[PAST:] = np.random.default_rng(0).poisson(np.tile(mean, times), many.sales[PAST:].shape)
    if shop.in_depot is None:
        every, cover = min(range(1, 7), key=lambda every: play(many, every, 0)[0]), 0.0
    else:
        shares = ((cover, play(many, 1, cover)[1].reshape(len(mean), times, -1).mean(axis=1)) for cover in COVERS)
        every, cover = 1, next((cover for cover, share in shares if keeps(share)), COVERS[-1])
    cost, in_stock = play(shop, every, cover)
    return cost, float(in_stock.mean())


def each_store(shares: np.ndarray) -> bool:
    """Nine stock points in ten, to within a point, since a rehearsal has its noise."""
    return bool(np.quantile(shares, 0.1) >= 0.94)


def on_average(shares: np.ndarray) -> bool:
    return bool(shares.mean() >= 0.95)


def written(folder: Path, shop: Business) -> dict[str, Path]:
    stores, products = ([f"{letter}{k:03}" for k in range(n)] for letter, n in zip("SP", shop.stock.shape, strict=True))
    points = pd.MultiIndex.from_product([stores, products], names=["store", "product"]).to_frame(index=False)
    weeks = pd.date_range(end=pd.Timestamp(FIRST) + pd.Timedelta(weeks=PLAYED - 1), periods=PAST + PLAYED, freq="7D")
    sales = points.join(pd.DataFrame(shop.sales.reshape(len(weeks), -1).T, columns=weeks.astype(str)))

    def terms(site: str, packs: int, share: float) -> str:
        own = zip(products, packs * shop.pack, share * shop.holding, strict=True)
        return f"[{site}.products]\n" + "".join(f"{n} = {{ pack_size = {p}, holding_cost = {h} }}\n" for n, p, h in own)

    stock, source = points.assign(on_hand=shop.stock.ravel()), "Mill" if shop.in_depot is None else "Depot"
    network = 'period_unit = "week"\nsuppliers.Mill = {}\n'
    network += f'lanes.{source}."*" = {{ cost = 0, lead_time = {shop.lead}, delivery_cost = {shop.freight} }}\n'
    if shop.in_depot is not None:
        network += f"lanes.Mill.Depot = {{ cost = 0, lead_time = {DEPOT_LEAD} }}\n"
        network += terms("warehouses.Depot", PACKS_PER_PALLET, 0.5)
        stock = pd.concat([stock, pd.DataFrame({"store": "Depot", "product": products, "on_hand": shop.in_depot})])
    return files(folder, network + terms('retailers."*"', 1, 1), sales=sales, stock=stock)


def main() -> None:
    header("Three seeds each", "business", "plain rule", "in stock", "simchain's cost over that", "in stock", "U")
    for kind in sys.argv[1:] or ["shelf", "freight", "depot"]:
        runs = []
        for seed in SEEDS:
            with tempfile.TemporaryDirectory() as folder:
                runs.append(backtest(FIRST, written(Path(folder), business(kind, seed))))
        results, units = [json.loads(run.output) for run in runs], span([run.units for run in runs], ".0f")
        for keeps in (each_store, on_average)[: 2 if kind == "depot" else 1]:
            costs, shares = np.transpose([plain_rule(business(kind, seed), keeps) for seed in SEEDS]).tolist()
            over = [result["cost"]["total"] / cost - 1 for result, cost in zip(results, costs, strict=True)]
            name = kind + ", rule on target only on average" * (keeps is on_average)
            own = span(over, "+.1%"), span([result["in_stock"] for result in results], ".1%")
            row(name, span(costs, ",.0f"), span(shares, ".1%"), *own, units)


if __name__ == "__main__":
    main()
