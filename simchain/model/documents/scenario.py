"""From a scenario document (the keys of a scenario file) to validated arrays."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from simchain._errors import InputError, KeyPath, Problem, show
from simchain.model.arrays import Floats, by_period, frozen
from simchain.model.calendar import PERIOD_UNITS
from simchain.model.demand import DISTRIBUTIONS, Demand
from simchain.model.documents.checking import CAPACITY, CORRELATION, FRACTION, POSITIVE, SIGNED, TARGET, Checker
from simchain.model.network import AUTO, Lanes, Point, StockPoints, Suppliers, natural

MOST_CELLS = 2_000_000
"""The limit on periods times stock points, and on periods times suppliers."""
MOST_LANE_PERIODS = 20_000_000

SHARED_KEYS = ("service_level", "correlation", "autocorrelation")
"""Retailer keys that the scenario may set for all."""
SETTING_KEYS = ("name", "periods", "shortage", "start", "period_unit", "joint_service_level", *SHARED_KEYS)
SUPPLIER_KEYS = ("capacity", "outage_probability", "outage_duration")
PRODUCT_KEYS = ("capacity_use",)
LANE_KEYS = ("cost", "lead_time")
POINT_KEYS = (
    *("mean", "sd", "distribution", "samples", "holding_cost", "shortage_cost", "order_cost", "fill_rate"),
    *("initial_inventory", "on_order", "review_period", *SHARED_KEYS),
)


class _Entry:
    """Keys looked up through nested tables, innermost first, each with the path where it was found."""

    def __init__(self, *layers: tuple[KeyPath, Mapping[str, Any]]) -> None:
        self._layers = layers
        self.path, self.own = layers[0]

    def __contains__(self, key: str) -> bool:
        return any(key in table for _, table in self._layers)

    def get(self, key: str, default: object = None) -> tuple[Any, KeyPath]:
        found = ((table[key], (*path, key)) for path, table in self._layers if key in table)
        return next(found, (default, (*self.path, key)))

    def inside(self, path: KeyPath, table: Mapping[str, Any]) -> "_Entry":
        return _Entry((path, table), *self._layers)


def plain(value: Any) -> Any:
    """A deep copy in the types that JSON has, from one that may hold tuples, arrays and dates."""
    if type(value) in (float, int, str):
        return value
    if isinstance(value, Mapping):
        return {str(key) if type(key) is int else key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else value


def read_scenario(given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a Scenario. Raises InputError with every problem found."""
    document = plain(given)
    if isinstance(document, dict) and document.get("format") == "simchain-plan":
        raise InputError("this is a plan, where a scenario belongs; give the scenario file that it was made from")
    check = Checker()
    top = check.table(document, (), (*SETTING_KEYS, "products", "suppliers", "retailers", "lanes"))
    check.periods = check.whole(top.get("periods"), ("periods",), 1)
    sections = {key: check.table(top.get(key), (key,)) for key in ("suppliers", "retailers", "lanes")}
    for key in ("suppliers", "retailers"):
        if top.get(key) == {}:
            check.note((key,), f"is empty; add at least one, such as [{key}.NAME]")
    check.finish()

    capacity_use = _read_products(check, top)
    entries = _point_entries(check, top, sections["retailers"], capacity_use)
    _check_size(check.periods, len(entries), "stock points", MOST_CELLS)
    _check_size(check.periods, len(sections["suppliers"]), "suppliers", MOST_CELLS)
    settings = _read_settings(check, top)
    suppliers = _read_suppliers(check, sections["suppliers"])
    points = _read_points(check, entries, capacity_use, settings["backorders"])
    demand = _read_demand(check, list(entries.values()))
    lanes = _read_lanes(check, sections["lanes"], suppliers.names, entries)
    check.finish()
    return settings | {"suppliers": suppliers, "points": points, "demand": demand, "lanes": lanes, "_document": top}


def _check_size(periods: int, count: int, what: str, most: int) -> None:
    if periods * count > most:
        size = f"{periods:,} periods x {count:,} {what} is past the limit of {most:,}"
        raise InputError(Problem(("periods",), f"{size}; plan fewer periods, or split the network"))


def _read_settings(check: Checker, top: dict[str, Any]) -> dict[str, Any]:
    name = top.get("name", "")
    if not isinstance(name, str):
        check.note(("name",), f"{show(name)} is not text; put it in quotes")
    start = unit = None
    if "start" in top:
        try:
            start = datetime.date.fromisoformat(top["start"])
        except (TypeError, ValueError):
            check.note(("start",), f"{show(top['start'])} is not a date; write it as year-month-day, like 2030-01-31")
    if "start" in top or "period_unit" in top:
        unit = check.choice(top.get("period_unit"), ("period_unit",), PERIOD_UNITS)
    joint = np.zeros(check.periods)
    if "joint_service_level" in top:
        joint = check.series(top["joint_service_level"], ("joint_service_level",), TARGET)
    # A default is checked even if every retailer overrides it.
    check.series(top.get("service_level", 0.95), ("service_level",), TARGET)
    check.number(top.get("correlation", 0), ("correlation",), FRACTION)
    check.number(top.get("autocorrelation", 0), ("autocorrelation",), CORRELATION)
    return {
        "name": name,
        "periods": check.periods,
        "backorders": check.choice(top.get("shortage", "lost"), ("shortage",), ("lost", "backorder")) == "backorder",
        "start": start,
        "period_unit": unit,
        "joint_service_level": frozen(joint),
    }


def _read_products(check: Checker, top: dict[str, Any]) -> dict[str | None, float]:
    use: dict[str | None, float] = {}
    for name, table in check.table(top.get("products", {}), ("products",)).items():
        entry = _Entry((("products", name), check.table(table, ("products", name), PRODUCT_KEYS)))
        use[name] = check.number(*entry.get("capacity_use", 1), POSITIVE)
    return use


def _point_entries(
    check: Checker, top: dict[str, Any], retailers: dict[str, Any], declared: Mapping[str | None, float]
) -> dict[Point, _Entry]:
    shared = _Entry(((), {key: top[key] for key in SHARED_KEYS if key in top}))
    known = [name for name in declared if name is not None] or None
    with_products = bool(known) or any(isinstance(t, dict) and "products" in t for t in retailers.values())
    entries = {}
    for name in sorted(retailers, key=natural):
        path = ("retailers", name)
        entry = shared.inside(path, check.table(retailers[name], path, (*POINT_KEYS, "products")))
        if not with_products:
            entries[Point(name)] = entry
            continue
        if not entry.own.get("products"):
            check.note(path, f"has no products, but the scenario does; add [retailers.{name}.products.NAME]")
            continue
        products = check.table(*entry.get("products"), known, "product")
        for product in sorted(products, key=natural):
            inner = (*path, "products", product)
            entries[Point(name, product)] = entry.inside(inner, check.table(products[product], inner, POINT_KEYS))
    if not entries:
        check.finish()
    return entries


def _read_suppliers(check: Checker, tables: dict[str, Any]) -> Suppliers:
    names = tuple(sorted(tables, key=natural))
    entries = [_Entry((("suppliers", n), check.table(tables[n], ("suppliers", n), SUPPLIER_KEYS))) for n in names]
    unlimited = np.full(check.periods, np.inf)
    return Suppliers(
        names,
        by_period([check.series(*e.get("capacity"), CAPACITY) if "capacity" in e else unlimited for e in entries]),
        frozen(np.array([check.number(*e.get("outage_probability", 0), FRACTION) for e in entries])),
        tuple(check.odds(*e.get("outage_duration", 1), least=1) for e in entries),
    )


def _read_points(
    check: Checker, entries: dict[Point, _Entry], capacity_use: Mapping[str | None, float], backorders: bool
) -> StockPoints:
    def initial(entry: _Entry) -> float:
        value, path = entry.get("initial_inventory", 0)
        stock = check.number(value, path, SIGNED)
        if stock < 0 and not backorders:
            check.note(path, f'{show(value)} is a backlog; set shortage = "backorder", or use 0 or more')
        return stock

    def on_order(entry: _Entry) -> Floats:
        arrivals = check.numbers(*entry.get("on_order", []))
        due = np.minimum(np.arange(len(arrivals)), check.periods)
        return np.bincount(due, arrivals, check.periods + 1).astype(float)

    def review_period(entry: _Entry) -> int:
        value, path = entry.get("review_period", 1)
        return AUTO if value == "auto" else check.whole(value, path, 1, ', or "auto"')

    each = list(entries.values())
    return StockPoints(
        names=tuple(entries),
        holding_cost=by_period([check.series(*e.get("holding_cost")) for e in each]),
        shortage_cost=by_period([check.series(*e.get("shortage_cost", 0)) for e in each]),
        order_cost=by_period([check.series(*e.get("order_cost", 0)) for e in each]),
        service_level=by_period([check.series(*e.get("service_level", 0.95), TARGET) for e in each]),
        fill_rate=frozen(
            np.array([check.number(*e.get("fill_rate"), TARGET) if "fill_rate" in e else 0.0 for e in each])
        ),
        initial_inventory=frozen(np.array([initial(e) for e in each])),
        on_order=by_period([on_order(e) for e in each]),
        review_period=frozen(np.array([review_period(e) for e in each])),
        capacity_use=frozen(np.array([capacity_use.get(point.product, 1.0) for point in entries])),
    )


def _read_demand(check: Checker, entries: list[_Entry]) -> Demand:
    laws = tuple(check.choice(*entry.get("distribution", "normal"), DISTRIBUTIONS) for entry in entries)
    means, sds, samples = zip(*(_read_law(check, e, law) for e, law in zip(entries, laws, strict=True)), strict=True)
    return Demand(
        distribution=laws,
        mean=by_period(list(means)),
        sd=by_period(list(sds)),
        samples=samples,
        correlation=frozen(np.array([check.number(*e.get("correlation", 0), FRACTION) for e in entries])),
        autocorrelation=frozen(np.array([check.number(*e.get("autocorrelation", 0), CORRELATION) for e in entries])),
    )


def _read_law(check: Checker, entry: _Entry, law: str) -> tuple[Floats, Floats, Floats]:
    """One stock point's mean, sd and samples."""
    samples = np.empty(0)
    if law == "empirical":
        samples = check.numbers(*entry.get("samples"))
        if not samples.any():
            check.note(entry.get("samples")[1], "has no demand above 0; list the demands that were observed")
            samples = np.ones(1)
        mean = check.series(*entry.get("mean", float(samples.mean())))
    else:
        mean = check.series(*entry.get("mean"))
        if "samples" in entry.own:
            check.note(entry.get("samples")[1], f'has no use in a {law} law; set distribution = "empirical"')

    value, path = entry.get("sd")
    if law in ("poisson", "empirical"):
        sd = np.sqrt(mean) if law == "poisson" else mean * samples.std() / samples.mean()
        if "sd" in entry.own and not np.allclose(check.series(value, path), sd, rtol=0.01):
            check.note(path, f"{show(value)} is not the sd that this {law} law implies; leave sd out")
        return mean, sd, samples
    sd = check.series(value, path)
    if law != "normal" and sd[mean == 0].any():
        check.note(path, f"{show(value)} is above 0 where the mean is 0, which a {law} law cannot be; use 0 there")
    if law == "negative-binomial" and (sd**2 < mean * (1 - 1e-3)).any():
        check.note(path, f'{show(value)} is below the square root of the mean; raise it, or use "poisson"')
    return mean, sd, frozen(samples)


def _lane_entries(check: Checker, value: Any, path: KeyPath, stocked: list[str | None]) -> dict[str | None, _Entry]:
    """The lane of each product that one supplier ships to one retailer."""

    def as_table(value: Any, path: KeyPath, known: tuple[str, ...]) -> dict[str, Any]:
        return check.table(value, path, known) if isinstance(value, dict) else {"cost": value}

    entry = _Entry((path, as_table(value, path, (*LANE_KEYS, "products"))))
    if "products" not in entry:
        return dict.fromkeys(stocked, entry)
    listed = check.table(*entry.get("products"), [name for name in stocked if name is not None], "product")
    paths = {name: (*path, "products", name) for name in listed}
    return {name: entry.inside(paths[name], as_table(listed[name], paths[name], LANE_KEYS)) for name in listed}


def _read_lanes(
    check: Checker, tables: dict[str, Any], suppliers: tuple[str, ...], points: dict[Point, _Entry]
) -> Lanes:
    supplier_index = {name: index for index, name in enumerate(suppliers)}
    point_index = {point: index for index, point in enumerate(points)}
    stocked: dict[str, list[str | None]] = {}
    for retailer, product in points:
        stocked.setdefault(retailer, []).append(product)

    found: dict[tuple[int, str], _Entry] = {}
    for supplier, table in check.table(tables, ("lanes",), supplier_index, "supplier").items():
        for retailer, value in check.table(table, ("lanes", supplier), stocked, "retailer").items():
            for product, lane in _lane_entries(check, value, ("lanes", supplier, retailer), stocked[retailer]).items():
                found[point_index[Point(retailer, product)], supplier] = lane
        _check_size(check.periods, len(found), "lanes", MOST_LANE_PERIODS)
    served = {index for index, _ in found}
    for index, (point, entry) in enumerate(points.items()):
        if index not in served:
            check.note(entry.path, f"no lane leads to {show(str(point))}; add one from a supplier under lanes")

    keys = sorted(found)
    return Lanes(
        supplier=frozen(np.array([supplier_index[supplier] for _, supplier in keys])),
        point=frozen(np.array([index for index, _ in keys])),
        cost=by_period([check.series(*found[key].get("cost")) for key in keys]),
        lead_time=tuple(check.odds(*found[key].get("lead_time", 0), least=0) for key in keys),
    )
