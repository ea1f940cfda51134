"""stockpyl and SupplyNetPy with an unlimited supplier, base-stock levels and backorders.

`peers.py` runs this in an environment of their own. It reads the case as JSON, and prints its findings as JSON.
"""

import json
import random
import sys
import time
from importlib.metadata import version
from typing import Any

import simpy
import SupplyNetPy.Components as snp
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import network_from_edges


def stockpyl_network(stages: list[dict[str, Any]], retailers: int, **demand: Any) -> Any:
    """`stages` start at the stores. A node without a predecessor has an unlimited supplier.

    Its stores order after demand, so our lead time L to a store is its L + 1.
    """
    nodes = dict.fromkeys(range(retailers), stages[0]) | dict(enumerate(stages[1:], retailers))
    edges = [(max(node + 1, retailers), node) for node in nodes if max(node + 1, retailers) in nodes]
    levels = {node: stage["level"] for node, stage in nodes.items()}
    keys = {"base_stock_level": levels, "initial_inventory_level": levels, "policy_type": "BS", "local_holding_cost": 1}
    keys["shipment_lead_time"] = {node: stage["lead_time"] + (node < retailers) for node, stage in nodes.items()}
    keys |= {key: dict.fromkeys(range(retailers), value) for key, value in demand.items()}
    if edges:
        return network_from_edges(edges, **keys)
    network, *others = (network_from_edges([], node_order_in_lists=[node], **keys) for node in nodes)
    for other in others:
        network.add_node(other.nodes[0])
    return network


def stockpyl_end_stock(line: dict[str, Any]) -> list[list[float]]:
    """Per stage. A warehouse's backlog is left out, since ours keep none."""
    network, periods = (
        stockpyl_network(line["stages"], 1, demand_type="D", demand_list=line["demand"]),
        len(line["demand"]),
    )
    simulation(network, periods, progress_bar=False)
    stock = [
        [node.state_vars[t].get_inventory_level() for t in range(periods)]
        for node in sorted(network.nodes, key=lambda node: node.index)
    ]
    return [stock[0], *([max(units, 0) for units in stage] for stage in stock[1:])]


def stockpyl_seconds(case: dict[str, Any]) -> float:
    stages, demand = (
        [case, *filter(None, [case.get("depot")])],
        {"mean": case["mean"], "standard_deviation": case["sd"]},
    )
    network = stockpyl_network(stages, case["retailers"], demand_type="N", **demand)
    began = time.perf_counter()
    simulation(network, case["periods"], rand_seed=1, progress_bar=False, consistency_checks="N")
    return time.perf_counter() - began


def supplynetpy_seconds(case: dict[str, Any]) -> float:
    env, draws = simpy.Environment(), random.Random(1)
    plant = snp.Supplier(env, "plant", "plant", node_type="infinite_supplier")
    nodes, links, demands = [plant], [], []

    def quantity() -> float:
        return max(draws.gauss(case["mean"], case["sd"]), 1e-9)

    def add(name: str, kind: str, source: Any, stage: dict[str, Any]) -> Any:
        level = stage["level"]
        policy = snp.SSReplenishment, {"s": level - 1e-6, "S": level, "period": 1}
        nodes.append(snp.InventoryNode(env, name, name, kind, 10 * level, level, 1, *policy, 2, 1))
        links.append(snp.Link(env, f"To {name}", source, nodes[-1], 1, lambda: stage["lead_time"]))
        return nodes[-1]

    source = add("depot", "distributor", plant, case["depot"]) if "depot" in case else plant
    for j in range(case["retailers"]):
        add(f"R{j}", "retailer", source, case)
        demands.append(snp.Demand(env, f"D{j}", f"D{j}", lambda: 1, quantity, nodes[-1], tolerance=float("inf")))
    network = snp.create_sc_net(nodes, links, demands, env)
    began = time.perf_counter()
    snp.simulate_sc_net(network, case["periods"], logging=False)
    return time.perf_counter() - began


if __name__ == "__main__":
    given = json.load(sys.stdin)
    timers = {"stockpyl": stockpyl_seconds, "SupplyNetPy": supplynetpy_seconds}
    seconds = {
        title: {f"{name} {version(name)}": timer(case) for name, timer in timers.items()}
        for title, case in given["timed"].items()
    }
    print(json.dumps({"seconds": seconds, "end_stock": [stockpyl_end_stock(case) for case in given["lines"]]}))
