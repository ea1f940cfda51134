"""Seeded random networks and plans, with any mix of features, as the keywords of `plan_for`."""

from collections import defaultdict

import numpy as np

FEATURES = ("warehouses", "throughput", "products", "balanced", "packs", "rules", "deliveries", "sole", "closed")
ALL_FEATURES = (*FEATURES, "joint", "terms")
"""With the rules that have no derivative. There is also "budget", which needs "terms"."""


def random_plan(seed, *features, periods=5):
    """Supply is tight, so that rationing and overflow are common. No two numbers that are compared are equal."""
    rng = np.random.default_rng(seed)

    def series(low, high):
        return rng.uniform(low, high, periods).tolist()

    def sometimes(feature, chance=0.5):
        return feature in features and rng.random() < chance

    products = ["jam", "tea"] if "products" in features else [None]
    warehouses = ["W0", "W1", "W2"][: rng.integers(1, 4) * ("warehouses" in features)]
    retailers, suppliers = [f"R{j}" for j in range(rng.integers(2, 5))], ["S0", "S1", "S2"]
    size = 20 * len(retailers) * len(products)
    scenario = {"periods": periods, "shortage": str(rng.choice(["lost", "backorder"]))}
    if products[0]:
        scenario["products"] = {"jam": {"capacity_use": 1.7}, "tea": {"capacity_use": 0.6}}
    scenario |= {"suppliers": {name: {"capacity": series(0.1 * size, 0.6 * size)} for name in suppliers}}
    scenario |= {"warehouses": {name: {} for name in warehouses}, "retailers": {name: {} for name in retailers}}
    for name in warehouses:
        if sometimes("throughput", 0.7):
            scenario["warehouses"][name]["capacity"] = series(0.1 * size, 0.5 * size)
    for section in ("suppliers", "warehouses"):
        for entry in scenario[section].values():
            entry["rationing"] = "balanced" if sometimes("balanced", 0.7) else "proportional"
            if sometimes("closed"):
                entry["fixed_cost"] = rng.uniform(10, 50)

    lanes = scenario["lanes"] = {name: {} for name in suppliers + warehouses}
    plan = defaultdict(dict)
    for site in retailers + warehouses:
        is_retail = site in retailers
        above = warehouses if is_retail else warehouses[warehouses.index(site) + 1 :]
        sources = ["S0"] * bool(rng.random() < 0.6) + [name for name in ["S1", "S2", *above] if rng.random() < 0.5]
        sources = sorted({*sources, *(warehouses if site == "R0" else []), str(rng.choice(["S1", *above]))})
        for source in sources:
            lanes[source][site] = {"cost": series(0.5, 3), "lead_time": int(rng.integers(0, 3))}
            if sometimes("deliveries"):
                lanes[source][site] |= {"delivery_cost": series(5, 20)}
                lanes[source][site] |= {"vehicle_capacity": rng.uniform(5, 30)} if rng.random() < 0.6 else {}
            if sometimes("terms", 0.8):
                lanes[source][site] |= {"price": series(4, 5)}
                lanes[source][site] |= {"price_breaks": {"12.3": 3.9, "31.7": 3.1}} if rng.random() < 0.5 else {}
                lanes[source][site] |= {"minimum_value": rng.uniform(20, 200)} if rng.random() < 0.6 else {}
                lanes[source][site] |= {"free_delivery_from": rng.uniform(50, 300)} if rng.random() < 0.6 else {}
        entry = scenario["retailers" if is_retail else "warehouses"][site]
        usable = [name for name in sources if not ("closed" in features and name == "S0")]
        if sometimes("sole", 0.4):
            entry["single_source"], usable = True, usable[-1:]
        for product in products:
            own = {"holding_cost": series(0.2, 2), "order_cost": series(0, 5), "initial_inventory": rng.uniform(0, 40)}
            own |= {"on_order": series(0, 15)[:2], "review_period": int(rng.choice([1, 1, 2]))}
            own |= {"mean": series(10, 30), "sd": 8, "shortage_cost": series(0, 4)} if is_retail else {}
            own |= {"pack_size": float(rng.choice([1, 2.5, 6]))} if sometimes("packs", 0.7) else {}
            own |= {"minimum_order": rng.uniform(5, 25), "review_start": 2} if sometimes("rules", 0.3) else {}
            levels = series(20, 90) if is_retail else series(-20, 70)
            shares = rng.random((len(usable), periods)) * (rng.random((len(usable), 1)) < 0.7)
            shares[-1] += 0.1
            decided = {
                "order_up_to": levels,
                "sourcing": dict(zip(usable, (shares / shares.sum(axis=0)).tolist(), strict=True)),
                "rationing_weight": series(0.3, 3),
                "reorder_point": [level - 15 for level in levels] if sometimes("rules") else None,
                "order_cap": [*series(10, 40)[2:], None, 0] if sometimes("rules") else None,
            }
            waits = sometimes("joint", 0.8)
            decided |= {
                "trip_point": [level - 35 for level in levels] if waits else None,
                "call_point": [level - 5 for level in levels] if waits and sometimes("joint", 0.7) else None,
                "fill_up_to": [level + 20 for level in levels] if sometimes("joint", 0.7) else None,
            }
            decided["least_order"] = series(10, 35) if sometimes("terms", 0.3) else None
            (entry.setdefault("products", {}).setdefault(product, {}) if product else entry).update(own)
            for key, value in decided.items():
                plan[key][site] = plan[key].get(site, {}) | {product: value} if product else value
    if "budget" in features and any("price" in lane for row in lanes.values() for lane in row.values()):
        scenario["budget"] = series(0, 3 * size)
    return {"scenario": scenario, **plan, "closed": ["S0"] * ("closed" in features)}
