"""What a program can observe of simchain, and the script that recorded it for the first release, in saved/.

To record again, run this file with PYTHONPATH set to a checkout of commit 378c9f3. Never record from later code: the
point of saved/ is that today's code did not write it.
"""

import contextlib
import dataclasses
import datetime
import inspect
import json
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import simchain
from simchain.cli import main

SAVED = Path(__file__).with_name("saved")
FORMS = [".toml", ".json", ".xlsx", ""]

LAWS = {
    "name": "Every law",
    "periods": 4,
    "start": "2030-01-07",
    "period_unit": "week",
    "service_level": [0.9, 0.9, 0.95, 0.9],
    "correlation": 0.3,
    "autocorrelation": 0.2,
    "suppliers": {"01": {"capacity": [260, 260, 220, 260]}, "NA": {"capacity": 120}},
    "retailers": {
        "São Paulo": {"mean": [60, 80, 110, 70], "sd": 15, "holding_cost": [1, 1, 1.5, 1], "fill_rate": 0.98},
        "東京": {"distribution": "gamma", "mean": 50, "sd": 20, "holding_cost": 0.5, "correlation": 0.6},
        "=log": {"distribution": "lognormal", "mean": 40, "sd": 12, "holding_cost": 0.7, "shortage_cost": 3},
        "1": {"distribution": "negative-binomial", "mean": 9, "sd": 5, "holding_cost": 1, "autocorrelation": -0.3},
        "Kiosk": {"distribution": "poisson", "mean": 4, "holding_cost": 2, "service_level": 0.8},
        "Stall": {"distribution": "empirical", "samples": [0, 3, 8, 8, 21], "holding_cost": 1},
    },
    "lanes": {
        "01": {"São Paulo": {"cost": [2, 2, 2.5, 2]}, "東京": 3, "=log": 2, "1": 1, "Kiosk": 1},
        "NA": {"São Paulo": 4, "東京": 3.5, "Stall": 2},
    },
}
DELAYS = {
    "periods": 6,
    "shortage": "backorder",
    "service_level": 0.9,
    "suppliers": {"Far": {"capacity": 260}, "Near": {"capacity": 150}},
    "retailers": {
        "North": {"mean": 100, "sd": 20, "holding_cost": 0.5, "initial_inventory": 160, "on_order": [0, 100]},
        "South": {"mean": 50, "sd": 12, "holding_cost": 0.6, "initial_inventory": -10, "review_period": 2},
        "West": {"mean": 20, "sd": 6, "holding_cost": 0.2, "order_cost": 30, "review_period": "auto"},
    },
    "lanes": {
        "Far": {"North": {"cost": 2, "lead_time": {"1": 0.7, "3": 0.3}}, "South": {"cost": 2.4, "lead_time": 1}},
        "Near": {"North": {"cost": 4, "lead_time": 1}, "South": 3.5, "West": 3},
    },
}
PRODUCTS = {
    "periods": 3,
    "service_level": 0.85,
    "joint_service_level": 0.7,
    "products": {"tea": {}, "jam": {"capacity_use": 2.5}},
    "suppliers": {
        "Plant": {"capacity": 240, "outage_probability": 0.1, "outage_duration": {"1": 0.75, "2": 0.25}},
        "Import": {"capacity": 200},
    },
    "retailers": {
        "Harbour": {"holding_cost": 1, "products": {"tea": {"mean": 100, "sd": 20}, "jam": {"mean": 20, "sd": 5}}},
        "Hill": {"holding_cost": 2, "products": {"tea": {"mean": 40, "sd": 10, "initial_inventory": 30}}},
    },
    "lanes": {
        "Plant": {"Harbour": 2, "Hill": 2.5},
        "Import": {"Harbour": {"products": {"tea": 3.5, "jam": 5}}, "Hill": {"cost": 3, "lead_time": 1}},
    },
}
SCENARIOS = {"laws": LAWS, "delays": DELAYS, "products": PRODUCTS}
PLANS = [(name, policy) for name in SCENARIOS for policy in ("order-up-to", "fixed")]
EXPORTS = [
    ("laws", "order-up-to", ".xlsx"),
    ("laws", "fixed", ""),
    ("delays", "order-up-to", ""),
    ("products", "order-up-to", ""),
    ("products", "fixed", ".xlsx"),
]

# Of these classes, the release promised only the members that its manual named.
_PROMISED = {
    "Scenario": "from_dict to_dict name periods",
    "Plan": "from_dict to_dict save on scenario policy summary order_up_to sourcing shipments",
}
_READING = dict.fromkeys(["encoding", "separator", "decimal", "date_order", "duplicates"])
_HISTORY = dict.fromkeys(["sheet", "retailer_column", "product_column", "date_column", "quantity_column"])
_CLASSIC = {"population": 6, "crossover": 0.3, "mutation": 0.2, "rank_parameter": 0.05, "generations": 2, "samples": 50}
_SMALL = {
    "periods": 2,
    "shortage": "backorder",
    "suppliers": {"plant": {"capacity": 110}, "depot": {"capacity": 200}},
    "retailers": {"shop": {"mean": 100, "sd": 20, "holding_cost": 1}},
    "lanes": {"plant": {"shop": 2}, "depot": {"shop": 5}},
}


def figures(plan, name, folder=SAVED):
    """What a plan replays to, on a seed and on the demand path of the scenario `name`."""
    found = {}
    for case, options in {"seed": {"replications": 700}, "path": {"demand": folder / f"{name}.path.csv"}}.items():
        result = simchain.replay(plan, seed=7, workers=1, **options)
        document = result.to_dict() | {"trace": result.trace().to_dict("records")}
        for key in ("warnings", "expected_cost", "floor"):  # wording, and the summary, which an export leaves out
            del document[key]
        for path, value in _leaves(document, case):
            found.setdefault(path, []).append(float(f"{value:.11g}") if isinstance(value, float) else value)
    return found


def _leaves(value, path):
    if isinstance(value, dict) and value:
        for key, item in value.items():
            yield from _leaves(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(item, path)
    else:
        yield path, value


def members(kind, promised=_PROMISED):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = promised[kind.__name__].split() if kind.__name__ in promised else [*dir(kind), *fields]
    return [name for name in names if name[0] != "_" and (name in fields or hasattr(kind, name))]


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is not parameter.VAR_KEYWORD:
            yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name}) is number {place}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) is optional"


def names(promised=_PROMISED):
    """The public names, with their members and parameters."""
    for name in simchain.__all__:
        yield name
        value = getattr(simchain, name)
        if inspect.isfunction(value):
            yield from _parameters(name, value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:])
        elif inspect.isclass(value):
            for member in members(value, promised):
                yield f"{name}.{member}"
                if inspect.isroutine(method := getattr(value, member, None)) and callable(method):
                    yield from _parameters(f"{name}.{member}", method)


def options():
    """The commands, with their arguments, flags and choices."""
    for name, command in main.commands.items():
        for place, parameter in enumerate(command.params):
            for flag in parameter.opts if parameter.param_type_name == "option" else [f"argument {place}"]:
                yield f"{name} {flag}"
                yield from (f"{name} {flag} {choice}" for choice in getattr(parameter.type, "choices", ()))
                if not parameter.required:
                    yield f"{name} {flag} is optional"


def columns():
    """The columns of the results' tables. The calls also use every keyword that no signature shows."""
    scenario, stock = simchain.Scenario.from_dict(_SMALL), SAVED / "stock.csv"
    plan = simchain.load_plan(SAVED / "products.order-up-to.json", **_READING)
    simchain.load_scenario(SAVED / "laws", **_READING)
    simchain.optimize(scenario, method="hia-classic", workers=1, hidden=3, **_CLASSIC)
    quick = {"replications": 200, "workers": 1, **_READING}
    replay = simchain.replay(plan, **quick, **_HISTORY)
    tables = {"trace": replay.trace(), "worst_cells": replay.worst_cells()} | replay.tables()
    tables["stock_percentiles"] = replay.stock_percentiles([50])
    for result in (
        plan,
        replay,
        simchain.sweep(scenario, service=[0.9], method="exact", policy="fixed", **quick),
        simchain.stress(plan, demand=[1.1], sd=[], **quick),
        simchain.compare(scenario, method="textbook", **quick),
        simchain.dispatch(plan, period=1, stock=stock, sheet=None, **_READING),
        simchain.fit(SAVED / "sales.csv", 3, **_READING, **_HISTORY),
    ):
        tables |= {f"{type(result).__name__}.{name}": getattr(result, name) for name in members(type(result))}
    for name, table in tables.items():
        if isinstance(table, pd.DataFrame):
            yield from (f"{name}: {column}" for column in table)


def outputs():
    """The keys that --json prints, and the headings of the CSV files that commands write, in the current folder."""
    Path("small.json").write_text(json.dumps(_SMALL))
    Path("short.json").write_text(json.dumps(_SMALL | {"lanes": {"plant": {"shop": 2}}}))
    plan, quick = SAVED / "products.order-up-to.json", ["--replications", 200, "--workers", 1]
    exact = ["--method", "exact", "--policy", "fixed"]
    for case, words in {
        "check": ["check", "small.json"],
        "optimize": ["optimize", "small.json", "--workers", 1],
        "infeasible": ["optimize", "short.json", *exact],
        "replay": ["replay", plan, *quick, "--trace", "trace.csv", "--export", "export"],
        "fixed": ["replay", SAVED / "laws.fixed.json", *quick, "--export", "fixed"],
        "sweep": ["sweep", "small.json", "--service", 0.9, *exact, *quick],
        "stress": ["stress", "reports/small.plan.json", "--demand", 1.1, "--sd", "none", "--replications", 4000],
        "compare": ["compare", "small.json", "--method", "textbook", *quick],
        "dispatch": ["dispatch", plan, "--period", 1, "--stock", SAVED / "stock.csv", "-o", "shipments.csv"],
        "fit": ["fit", SAVED / "sales.csv", "--periods", 3, "-o", "demand.csv"],
    }.items():
        yield from printed_keys(case, words)
    yield from written_headings()


def printed_keys(case, words):
    printed = CliRunner().invoke(main, [*map(str, words), "--json"], catch_exceptions=False)
    assert printed.exit_code in (0, 3), printed.output
    for path, _ in _leaves(json.loads(printed.stdout), case):
        parts = path.split(".")
        yield from (".".join(parts[: count + 1]) for count in range(len(parts)))


def written_headings():
    for path in Path().rglob("*.csv"):
        yield from (f"{path.as_posix()}: {column}" for column in pd.read_csv(path, nrows=0))


INTERFACES = [names, options, columns, outputs]


def assert_alike(found, recorded):
    for key, values in recorded.items():
        close = [pytest.approx(value, rel=1e-8, abs=1e-8) if isinstance(value, float) else value for value in values]
        assert found[key] == close, f"{key} is {found[key]}, and was {values}"


def assert_none_is_lost(interface, saved):
    recorded = (saved / f"{interface.__name__}.txt").read_text().splitlines()
    assert recorded
    lost = sorted(set(recorded) - set(interface()))
    assert not lost, f"no longer offered: {lost}"


def write_json(path, document):
    lines = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in document.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def write_demand_path(plan, path):
    trace = simchain.replay(plan, replications=1, seed=3).trace()
    trace = trace[trace["retailer"].isin(plan.scenario.to_dict()["retailers"])]
    trace = trace.assign(demand=(trace["demand"] * 1.25).round())  # enough to fill capacities and run short
    trace.filter(["retailer", "product", "period", "demand"]).to_csv(path, index=False)


def write_interfaces(interfaces, saved):
    for interface in interfaces:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            (saved / f"{interface.__name__}.txt").write_text("\n".join(sorted(set(interface()))) + "\n")


def _record():
    shutil.rmtree(SAVED, ignore_errors=True)
    SAVED.mkdir()
    for name, document in SCENARIOS.items():
        for form in FORMS:
            simchain.save_scenario(simchain.Scenario.from_dict(document), SAVED / f"{name}{form}")
    for name, policy in PLANS:
        plan = simchain.optimize(SAVED / f"{name}.toml", policy=policy, workers=1, time_limit=60)
        plan.save(SAVED / f"{name}.{policy}.json")
        if not (path := SAVED / f"{name}.path.csv").exists():
            write_demand_path(plan, path)
        write_json(SAVED / f"{name}.{policy}.figures.json", figures(plan, name))
    for name, policy, form in EXPORTS:
        simchain.replay(SAVED / f"{name}.{policy}.json", replications=50, export=SAVED / f"{name}-{policy}{form}")

    rows = ["retailer,date,quantity"]
    for week in range(30):
        day = datetime.date(2029, 6, 4) + datetime.timedelta(weeks=week)
        rows += [f"Harbour,{day},{80 + week * 37 % 41}", f"Hill,{day},{week * week % 7}"]
    (SAVED / "sales.csv").write_text("\n".join(rows) + "\n")
    (SAVED / "stock.csv").write_text("retailer,product,on_hand\nHarbour,tea,20\nHarbour,jam,5\nHill,tea,30\n")
    fit = simchain.fit(SAVED / "sales.csv", 3)
    for form in (".toml", ".xlsx"):
        fit.save(SAVED / f"fitted{form}")
    write_json(SAVED / "fitted.json", fit.scenario.to_dict())
    write_interfaces(INTERFACES, SAVED)


if __name__ == "__main__":
    _record()
