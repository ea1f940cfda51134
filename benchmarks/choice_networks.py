"""Networks with review days, sole sources, deliveries and sites to choose. All are generated."""

from typing import Any

import numpy as np

from benchmarks.networks import network
from simchain import Scenario


def with_choices(scenario: Scenario, *, sole: bool = True, trip: float = 60, vehicle: float | None = None) -> Scenario:
    """A network of suppliers and stores with open review periods, and deliveries that cost more the longer the lane."""
    document = scenario.to_dict()
    for store in document["retailers"].values():
        store |= {"review_period": "auto", "single_source": sole}
    for lanes in document["lanes"].values():
        for store, lane in lanes.items():
            lanes[store] = entry = lane if isinstance(lane, dict) else {"cost": lane}
            entry["delivery_cost"] = round(trip * (2 + entry["cost"] / 2))
            entry |= {"vehicle_capacity": vehicle} if vehicle else {}
    return Scenario.from_dict(document)


def direct(suppliers: int, stores: int, periods: int, *, headroom: float, stock: float = 0, **keys: Any) -> Scenario:
    """Suppliers that deliver to stores, which open with so many periods of `stock`."""
    document = network(suppliers, stores, periods, headroom=headroom, lanes=keys.pop("lanes", None)).to_dict()
    for store in document["retailers"].values():
        store["initial_inventory"] = round(stock * store["mean"][0])
    return with_choices(Scenario.from_dict(document), **keys)


def depots(sites: int, stores: int, periods: int, *, fixed_cost: float = 900, seed: int = 0) -> Scenario:
    """A plant, some depots that may be closed, and stores that each take one of their three nearest."""
    rng = np.random.default_rng([seed, sites, stores])
    places = rng.random((sites, 2))
    distance = np.linalg.norm(places[:, None] - rng.random((stores, 2)), axis=2)
    mean = rng.uniform(30, 120, stores).round()
    own = {"review_period": "auto", "single_source": True}
    document: dict[str, Any] = {"periods": periods, "shortage": "backorder", "suppliers": {"Plant": {}}}
    document |= {"warehouses": {}, "retailers": {}, "lanes": {"Plant": {}}}
    for i, place in enumerate(places):
        far = float(np.linalg.norm(place - 0.5))
        document["warehouses"][f"D{i + 1}"] = {
            "holding_cost": 0.35,
            "fixed_cost": fixed_cost,
            "review_period": "auto",
        }
        lane = {"cost": round(0.5 + far, 2), "lead_time": 2, "delivery_cost": round(250 + 300 * far)}
        document["lanes"]["Plant"][f"D{i + 1}"] = lane | {"vehicle_capacity": 1500}
        document["lanes"][f"D{i + 1}"] = {}
    for j in range(stores):
        sd = round(mean[j] * rng.uniform(0.25, 0.45), 1)
        stock = {
            "holding_cost": round(rng.uniform(0.5, 0.9), 2),
            "initial_inventory": round(2 * mean[j] + 3 * sd),
        }
        document["retailers"][f"R{j + 1}"] = {"mean": mean[j], "sd": sd} | stock | own
        for i in np.argsort(distance[:, j])[:3]:
            lane = {"cost": round(0.3 + distance[i, j], 2), "delivery_cost": round(30 + 120 * distance[i, j])}
            document["lanes"][f"D{i + 1}"][f"R{j + 1}"] = lane
    return Scenario.from_dict(document)


def products(stores: int, periods: int, seed: int = 0) -> Scenario:
    """Two plants that can fail, and stores whose three products share vehicles and each have an order cost."""
    rng = np.random.default_rng([seed, stores])
    distance, size = rng.random(stores), rng.uniform(0.6, 1.6, stores)
    lines = {"bread": (90, 0.9), "rice": (40, 0.4), "spice": (8, 0.3)}
    capacity = round(0.85 * size.sum() * sum(mean for mean, _ in lines.values()))
    document: dict[str, Any] = {"periods": periods, "shortage": "backorder", "retailers": {}}
    document["suppliers"] = {"East": {"capacity": capacity, "outage_probability": 0.02}, "West": {"capacity": capacity}}
    document["lanes"] = {"East": {}, "West": {}}
    for j in range(stores):
        document["retailers"][f"R{j + 1}"] = store = {"review_period": "auto", "single_source": True, "order_cost": 8}
        store["products"] = {
            name: {"mean": round(mean * size[j], 1), "sd": round(0.25 * mean * size[j], 1), "holding_cost": holding}
            | {"initial_inventory": round(2.6 * mean * size[j])}
            for name, (mean, holding) in lines.items()
        }
        for plant, far in (("East", distance[j]), ("West", 1 - distance[j])):
            lane = {"cost": round(0.4 + far, 2), "lead_time": 1, "delivery_cost": round(120 + 160 * far)}
            document["lanes"][plant][f"R{j + 1}"] = lane | {"vehicle_capacity": 500}
    return Scenario.from_dict(document)


def imports(stores: int, periods: int, seed: int = 0) -> Scenario:
    """Stores choose between a cheap importer, who is slow, erratic and sometimes out, and two dearer local plants."""
    rng = np.random.default_rng([seed, stores, periods])
    mean, distance = rng.uniform(40, 160, stores).round(), rng.random(stores)
    local = {"capacity": round(0.7 * mean.sum())}
    importer = {"outage_probability": 0.04, "outage_duration": 2}
    document: dict[str, Any] = {"periods": periods, "shortage": "backorder", "retailers": {}}
    document["suppliers"] = {"Importer": importer, "North": local, "South": local}
    document["lanes"] = {name: {} for name in document["suppliers"]}
    for j in range(stores):
        name, sd = f"R{j + 1}", round(mean[j] * rng.uniform(0.2, 0.4), 1)
        stock = {"holding_cost": round(rng.uniform(0.4, 1.2), 2), "initial_inventory": round(5 * mean[j])}
        own = {"service_level": float(rng.choice([0.9, 0.95, 0.98])), "review_period": "auto", "single_source": True}
        document["retailers"][name] = {"mean": mean[j], "sd": sd} | stock | own
        document["lanes"]["Importer"][name] = {"cost": 2, "lead_time": {"1": 0.8, "2": 0.2}, "delivery_cost": 90}
        for plant, far in (("North", distance[j]), ("South", 1 - distance[j])):
            document["lanes"][plant][name] = {"cost": round(2.4 + far / 2, 2), "delivery_cost": round(60 + 60 * far)}
    return Scenario.from_dict(document)


REALISTIC = {
    "sole sources": lambda: direct(4, 24, 12, headroom=1.2, stock=1.2),
    "vehicles and overflow": lambda: direct(4, 20, 12, headroom=1.25, stock=1.2, sole=False, vehicle=300, lanes=3),
    "depots": lambda: depots(5, 24, 14),
    "imports": lambda: imports(20, 16),
    "products": lambda: products(20, 12),
}


def _tiny(periods: int, suppliers: Any, stores: Any, lanes: Any, **top: Any) -> Scenario:
    return Scenario.from_dict({"periods": periods, "suppliers": suppliers, "retailers": stores, "lanes": lanes} | top)


def turns() -> Scenario:
    """Three stores would each like a delivery every other period, from a plant that cannot serve them all at once."""
    own = {"holding_cost": 0.6, "review_period": 2, "review_start": "auto"}
    stores = {
        name: {"mean": mean, "sd": mean / 4, "initial_inventory": 1.5 * mean} | own
        for name, mean in (("A", 100), ("B", 70), ("C", 50))
    }
    stores["C"]["review_period"] = "auto"
    lanes = {"Plant": {name: {"cost": 0.5, "delivery_cost": 45} for name in stores}}
    return _tiny(6, {"Plant": {"capacity": 290}}, stores, lanes)


def sole_sources() -> Scenario:
    """Three stores, a cheap plant that is too small for all, and two that cost something to keep."""
    stores = {
        name: {"mean": mean, "sd": sd, "holding_cost": 1, "single_source": True, "initial_inventory": 1.6 * mean}
        for name, mean, sd in (("A", 100, 30), ("B", 80, 12), ("C", 60, 20))
    }
    suppliers = {"Near": {"capacity": 185}, "Far": {"fixed_cost": 150}, "Slow": {"fixed_cost": 100}}
    lanes = {
        "Near": {"A": 1.0, "B": 1.1, "C": 1.0},
        "Far": {"A": 1.6, "B": 1.7, "C": 1.8},
        "Slow": {name: {"cost": 1.5, "lead_time": 1} for name in ("A", "B")},
    }
    return _tiny(5, suppliers, stores, lanes, shortage="backorder")


def two_depots() -> Scenario:
    """Three stores choose between two depots, one of which has a review period to choose."""
    stores = {
        name: {"mean": 60, "sd": 20, "holding_cost": 1, "single_source": True, "initial_inventory": 100}
        for name in "ABC"
    }
    warehouses = {name: {"holding_cost": 0.4, "fixed_cost": 60} for name in ("East", "West")}
    warehouses["East"] |= {"review_period": "auto"}
    lanes = {
        "Plant": {"East": {"cost": 0.5, "lead_time": 1, "delivery_cost": 70}, "West": {"cost": 0.9, "lead_time": 1}},
        "East": {"A": 0.2, "B": 0.5, "C": 0.9},
        "West": {"A": 0.9, "B": 0.5, "C": 0.2},
    }
    return _tiny(6, {"Plant": {}}, stores, lanes, warehouses=warehouses, shortage="backorder")


TINY = {"turns": turns, "sole sources": sole_sources, "two depots": two_depots}
