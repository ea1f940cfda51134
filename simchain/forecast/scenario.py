"""Putting fitted demand into a scenario: the planner's network, or the simplest one."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from simchain._errors import InputError, some
from simchain.forecast.completion import EPOCH, LAW_KEYS, Document, changing_keys, date_reviews, series_in
from simchain.forecast.forecasting import DemandForecast
from simchain.forecast.network import Network
from simchain.model.arrays import compact
from simchain.model.calendar import Calendar
from simchain.model.documents.keys import PERIOD_UNITS
from simchain.model.network import Point, StockPoints
from simchain.model.scenario import Scenario

DEFAULT_NOTE = (
    "Without --network, the scenario has a single unlimited supplier, lane cost 0, lead time 0 and holding cost 1."
)


def to_scenario(
    forecast: DemandForecast, network: Network | None, name: str, part: slice = slice(None), keep_dates: bool = False
) -> tuple[Scenario, list[str]]:
    """The scenario for a `part` of the forecast's periods, and warnings. Raises InputError.

    With `keep_dates`, a network whose own horizon lies in the past holds its last values; otherwise it starts anew.
    """
    fitted, future, remarks = forecast.estimate, forecast.future, []
    used = range(len(fitted.mean))[part]
    calendar = future.calendar and future.calendar.from_period(used.start)
    if network is None:
        document = _default_network(future.names, len(used))
    else:
        network = network.serving(future.names)
        remarks = _left_unfitted(network, future.names)
        document = _stocking(network.scenario, future.names)
        remarks += _over_horizon(document, network.scenario, calendar, len(used), keep_dates)
        remarks += network.overruled(future.names)
    settings: Document = {"name": document.get("name", name), "periods": len(used)}
    if calendar:
        settings["start"] = calendar.start
    else:
        document.pop("start", None)
    if future.unit in PERIOD_UNITS:
        settings["period_unit"] = future.unit
    settings |= {key: value for key in ("correlation", "autocorrelation") if (value := getattr(fitted, key))}

    demand: dict[Point, Document] = {}
    laws = zip(future.names, fitted.distribution.tolist(), fitted.mean[part].T, fitted.sd[part].T, strict=True)
    for point, law, mean, sd in laws:
        demand[point] = {} if law == "normal" else {"distribution": law}
        demand[point] |= {"mean": compact(mean)} | ({} if law == "poisson" else {"sd": compact(sd)})
    return _with_demand(document, demand, settings), remarks


def _left_unfitted(network: Network, fitted: Sequence[Point]) -> list[str]:
    """A warning of the stock points that keep the network's own demand. Raises InputError if one has none."""
    known = set(fitted) | {(retailer, None) for retailer, _ in fitted}
    points = network.scenario.points
    unfitted = [point for point in points.names[points.tiers[0]] if point not in known]
    if lost := [point for point in unfitted if point in network.without_demand]:
        raise InputError(f"has no usable sales for the network's {some(lost)}; add them, or a mean and sd there")
    return [f"No history was fitted for {some(unfitted)}, so the network's own demand was kept."] if unfitted else []


def _default_network(points: Sequence[Point], periods: int) -> Document:
    retailers: Document = {point.retailer: {"holding_cost": 1} for point in points}
    for retailer, product in points:
        if product is not None:
            retailers[retailer].setdefault("products", {})[product] = {}
    lanes = {"supplier": dict.fromkeys(retailers, 0)}
    return {"periods": periods, "suppliers": {"supplier": {}}, "retailers": retailers, "lanes": lanes}


def _with_demand(network: Document, demand: Mapping[Point, Document], settings: Document) -> Scenario:
    """`network` with the given stock points' demand replaced, under the fit's `settings`."""
    inherited = {key: network.pop(key) for key in LAW_KEYS if key in network}
    for name, retailer in network["retailers"].items():
        entries = retailer.get("products", {None: retailer})
        above = inherited | {key: retailer.pop(key) for key in LAW_KEYS if key in retailer}
        for product, entry in entries.items():
            own = {key: entry.pop(key) for key in LAW_KEYS if key in entry}
            kept = above | own
            law = kept.get("distribution", "").strip().casefold()
            if law in ("poisson", "empirical"):
                kept.pop("sd", None)
            if law != "empirical":
                kept.pop("samples", None)
            independent = {key: 0 for key in ("correlation", "autocorrelation") if key in settings}
            entry.update(demand.get(Point(name, product), independent | kept))
    return Scenario.from_dict(settings | {key: value for key, value in network.items() if key not in settings})


def _stocking(network: Scenario, points: Sequence[Point]) -> Document:
    """The network's document. If only the history has products, each retailer stocks those that it has sold."""
    document = network.to_dict()
    if network.points.have_products or points[0].product is None:
        return document
    retailers = document["retailers"]
    if unsold := sorted(set(retailers) - {point.retailer for point in points}):
        raise InputError(
            f"has products, but none for the network's {some(unsold)}; "
            "add their sales, or give the network its own products"
        )
    check_stock_by_product(network.points, points)
    for retailer, product in points:
        retailers[retailer].setdefault("products", {})[product] = {}
    return document


def check_stock_by_product(stated: StockPoints, stocked: Sequence[Point], history: str = "") -> None:
    """Raise InputError if a network without products states stock at a site that has several of those `stocked`."""
    if stated.have_products:
        return
    products = Counter(point.retailer for point in stocked)
    in_all = len({point.product for point in stocked})
    has_stock = (stated.initial_inventory != 0) | stated.on_order.any(axis=0)
    sites = (stated.names[j].retailer for j in np.flatnonzero(has_stock))
    if shared := [site for site in sites if products.get(site, in_all) > 1]:
        raise InputError(
            f"has products, but the network does not say of which the stock at {some(shared)} is; "
            "give the network's initial_inventory and on_order by product, or remove them",
            source=history,
        )


def _over_horizon(
    document: Document, network: Scenario, calendar: Calendar | None, periods: int, keep_dates: bool
) -> list[str]:
    """Cut or stretch the values that `document` gives per period to the fitted horizon. Returns the warnings.

    They keep their dates if both horizons are dated and overlap. A period past either end takes the nearest value.
    """
    shift, remarks = 0, []
    if calendar and network.start and network.start not in (calendar.start, EPOCH):
        shift = Calendar(network.start, calendar.unit).period_of(calendar.start)
        date_reviews(document, Calendar(network.start, calendar.unit))
        if network.points.initial_inventory.any() or network.points.on_order.any():
            remarks.append(f"The network's stock is that of {network.start}, and was kept for {calendar.start}.")
    wanted = np.arange(periods) + (shift if keep_dates or -periods < shift < network.periods else 0)
    source = np.clip(wanted, 0, network.periods - 1).tolist()
    varying = changing_keys(document)
    for table, key in series_in(document):
        table[key] = [table[key][period] for period in source]
    if varying and (shift or periods != network.periods):
        used = f"periods {source[0] + 1} to {source[-1] + 1} of its {network.periods}"
        held = len(source) - len(set(source))
        rest = f", and the nearest of them for the other {held}" if held else ""
        remarks.append(f"Of the network's values that change by period, the fitted horizon takes {used}{rest}.")
    return remarks
