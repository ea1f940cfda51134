"""What `simchain check` finds in a set-up: what each table comes to, and how well their names agree."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from simchain._atomic import StrPath
from simchain.api.checking import check, supplied_overview
from simchain.api.fitting import fit_options
from simchain.api.inputs import Inputs, collecting
from simchain.api.networks import load_network
from simchain.files.exports.export import TABLES, Export
from simchain.forecast.completion import ANY_RETAILER
from simchain.model.names import folded, site_within
from simchain.model.sales.history import History
from simchain.model.scenario import Scenario
from simchain.tabular.options import ReadOptions

_ROLES = ("retailer", "product")
_MOST_UNMATCHED = 20


def check_setup(path: StrPath | None, options: ReadOptions, items: Sequence[StrPath] = ()) -> dict[str, Any]:
    """Read all that `order` would, and decide nothing."""
    inputs = Inputs.of("order", path, dict.fromkeys(TABLES) | {"items": tuple(items)}, vars(options), is_usual=True)
    inputs.require("sales", "there is nothing to check", "a SCENARIO")
    fit_options(inputs.options)
    source = inputs.options.get("network")
    with collecting() as told:
        (history, flags), master = inputs.sales(), inputs.tables["items"]
        loaded = None if source is None else load_network(source, inputs.reading, 1, master, history)
        network = loaded.scenario if loaded else None
        count, orders = inputs.position(network, history)
    with collecting():  # What there is to say of the network has been said.
        overview = None if source is None or master.files else check(source, inputs.reading)
    read = {"sales": history, "in_stock": flags, "stock": count, "open_orders": orders}
    tables = {name: _table(inputs.tables[name], found) for name, found in read.items() if found is not None}
    if loaded and master.files:
        overview, tables["items"] = supplied_overview(loaded), _table(master, None)
    names = {name: _names(found) for name, found in read.items() if found is not None}
    matches = [row for name in list(names)[1:] for row in _matches(name, names[name], "sales", names["sales"])]
    if "stock" in names:
        matches += _matches("sales", names["sales"], "stock", names["stock"])
    if network is not None:
        matches += _matches("sales", names["sales"], "network", _listed(network))
    lacking = [
        f"The set-up names no {name}, which `order` needs."
        for name in ("network", "stock")
        if {"network": source, "stock": count}[name] is None
    ]
    warnings = [*lacking, *(overview["warnings"] if overview else ()), *told]
    return {
        "setup": str(inputs.setup.path),
        "network": overview,
        "tables": tables,
        "matches": matches,
        "warnings": warnings,
    }


def _table(export: Export, found: History | pd.DataFrame | None) -> dict[str, Any]:
    files = [
        {key: getattr(tally, key) for key in ("source", "rows", "used", "left_out", "subtracted", "columns", "unread")}
        for tally in export.tallies
    ]
    rows, used = (sum(file[key] for file in files) for key in ("rows", "used"))
    totals: dict[str, float] = {}
    when: Iterable[Any] = ()
    if isinstance(found, History):
        given = found.rows.dropna(subset="quantity")
        when = given["date"].dt.date if "date" in given else given["period"]
        totals = {"quantity": float(given["quantity"].sum())} if export.name == "sales" else {}
    elif found is not None:
        kinds = found["kind"].replace("open_order", "quantity") + found["in_cases"].map(
            {True: "_cases", False: ""}
        ).astype(str)
        totals = {str(kind): float(total) for kind, total in found["quantity"].groupby(kinds, sort=False).sum().items()}
        when = found["due" if export.name == "open_orders" else "counted"].dropna()
    days = sorted(set(when), key=lambda day: (isinstance(day, int), day))
    span = {"first": str(days[0]) if days else None, "last": str(days[-1]) if days else None}
    return {"rows": rows, "used": used, "left_out": rows - used, "totals": totals, **span, "files": files}


def _names(found: History | pd.DataFrame) -> pd.DataFrame:
    """The distinct stock points, by those of "retailer" and "product" that the table has."""
    if isinstance(found, History):
        return found.rows.filter(_ROLES[not found.has_retailers :]).drop_duplicates().astype(object)
    return found[[role for role in _ROLES if found[role].astype(bool).any()]].drop_duplicates().astype(object)


def _listed(network: Scenario) -> pd.DataFrame:
    """A network that takes any retailer, or lists no products, has no names of that kind to match."""
    names = pd.DataFrame(list(network.points.names), columns=list(_ROLES))
    return names[[role for role in _ROLES if names[role].notna().all() and ANY_RETAILER not in set(names[role])]]


def _matches(name: str, own: pd.DataFrame, other: str, theirs: pd.DataFrame) -> Iterable[dict[str, Any]]:
    roles = [role for role in _ROLES if role in own and role in theirs]
    keys = [frame[roles].map(folded) for frame in (own, theirs)]
    if "retailer" in roles:
        for key, frame, against in zip(keys, (own, theirs), keys[::-1], strict=True):
            sites = set(against["retailer"])
            key["retailer"] = [
                folded(s) if folded(s) in sites else site_within(s, sites) or folded(s) for s in frame["retailer"]
            ]
    levels = {f"{role}s": [role] for role in roles} | (
        {"stock points": roles} if len(roles) > 1 and other != "network" else {}
    )
    for level, by in levels.items():
        known, distinct = set(keys[1][by].itertuples(index=False)), keys[0][by].drop_duplicates()
        strangers = distinct.index[[key not in known for key in distinct.itertuples(index=False)]]
        unmatched = [" / ".join(row) for row in own.loc[strangers[:_MOST_UNMATCHED], by].to_numpy()]
        yield {
            "table": name,
            "against": other,
            "names": level,
            "count": len(distinct),
            "matched": len(distinct) - len(strangers),
            "unmatched": unmatched,
        }
