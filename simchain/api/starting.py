"""`init --from`: a first set-up file and network, from a look at the user's own exports."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from simchain._atomic import check_writable, write_text
from simchain._errors import InputError, show, some
from simchain.api.inputs import collecting, known_names
from simchain.api.networks import load_network, sold_in
from simchain.files.exports.doubts import SETUP_NAME, DoubtError
from simchain.files.exports.export import TABLES, Export, parse_export
from simchain.files.history import read_history, read_in_stock
from simchain.files.items import read_items
from simchain.files.setup.sorting import Sorted, sort_file
from simchain.files.setup.writing import Draft, buying_text, network_text, setup_text
from simchain.files.stock import read_open_orders, read_stock
from simchain.model.names import folded
from simchain.model.sales.history import History
from simchain.tabular.options import ReadOptions

_MOST_ROUNDS = 8
"""Of settling doubts, each of which may bring up the next."""
_SHORTEST_DAYS = {"quarter": 85, "month": 21}
_NETWORK_NAME = "network.toml"

_Read = TypeVar("_Read")


class Started(NamedTuple):
    setup: Path
    network: Path | None  # None if there was one already
    drafts: dict[str, Draft]
    remarks: list[str]


def start_from(files: Sequence[Path], folder: Path, options: ReadOptions, force: bool) -> Started:
    """Write the set-up into `folder`, and a network unless there is one there or among the `files`."""
    setup, given = folder / SETUP_NAME, [file for file in files if file.suffix.lower() == ".toml"]
    network = given[0] if given else folder / _NETWORK_NAME
    if os.path.lexists(setup) and not force:
        raise InputError("already exists; write into another folder, or give --force to replace it", source=setup)
    is_new = not given and not os.path.lexists(network)
    for path in (setup, network) if is_new else (setup,):
        check_writable(path, files)
    drafts, remarks = _drafts(
        [e for f in dict.fromkeys(files) if f not in given for e in sort_file(f, options)], folder
    )

    def tried(name: str, read: Callable[[Export], _Read]) -> tuple[_Read | None, Export]:
        return _tried(name, drafts[name], options, read) if name in drafts else (None, Export(name))

    history, sales = tried("sales", read_history)
    tried("in_stock", lambda export: read_in_stock(export, sales=sales))
    unit, sold = _unit_of(history), set(map(folded, sold_in(history).products))
    tried("items", lambda export: read_items(export, unit, sold))
    scenario = None if is_new or "items" in drafts else load_network(network, options).scenario
    known = known_names(scenario, history).after(sales)
    stock = tried("stock", lambda export: read_stock(export, None, known, "open_orders" in drafts))[1]
    tried("open_orders", lambda export: read_open_orders(export, None, known.after(stock)))

    top = {"network": _relative(network, folder), "output": "orders.xlsx", "report": "orders.html"}
    if any(_relative(file, folder) == top["output"] for file in files):
        top["output"] = "new_orders.xlsx"
    top |= {key: value for key, value in options.keywords().items() if value is not None}
    if is_new:
        write_text(network, (buying_text if "items" in drafts else network_text)(unit, _about(history)))
    write_text(setup, setup_text(top, drafts, remarks))
    return Started(setup, network if is_new else None, drafts, remarks)


def _relative(path: Path, folder: Path) -> str:
    """From `folder`, unless the two have no folder in common."""
    whole, start = Path(os.path.realpath(path.parent), path.name), Path(os.path.realpath(folder))
    return (Path(os.path.relpath(whole, start)) if whole.parts[:2] == start.parts[:2] else whole).as_posix()


def _drafts(entries: Sequence[Sorted], folder: Path) -> tuple[dict[str, Draft], list[str]]:
    def label(entry: Sorted) -> str:
        return show(entry.path.name) + f", sheet {show(entry.sheet)}" * bool(entry.sheet)

    drafts, used = {}, []
    for name in TABLES:
        own = list({entry.path: entry for entry in reversed(entries) if entry.table == name}.values())[::-1]
        own = [entry for entry in own if entry.is_sure] or own
        if own:
            used += own
            paths = [_relative(entry.path, folder) for entry in own]
            drafts[name] = draft = Draft(
                tuple(entry.path for entry in own), {"file": paths if len(paths) > 1 else paths[0]}
            )
            sheets = {entry.path.name: {"sheet": entry.sheet} for entry in own if entry.sheet}
            if len(own) > 1:
                draft.by_file = sheets
            else:
                draft.keys |= next(iter(sheets.values()), {})
            draft.remarks += [
                f"Check that {label(e)} holds the {name.replace('_', ' ')}." for e in own if not e.is_sure
            ]
    if not drafts:
        raise InputError("none of the files looks like sales, stock or open orders; give the exports that hold those")
    remarks = [
        f"Not used: {label(entry)}. If it is needed, name it under its table." for entry in entries if entry not in used
    ]
    remarks += [
        f'No file looks like the {name}. Add [{name}] with file = "...".'
        for name in ("sales", "stock")
        if name not in drafts
    ]
    return drafts, remarks


def _tried(
    name: str, draft: Draft, options: ReadOptions, read: Callable[[Export], _Read]
) -> tuple[_Read | None, Export]:
    """Read a table, and note in its `draft` what came up. A doubt takes its first reading only to get to the next."""
    export = replace(parse_export(name, draft.keys | draft.by_file), files=draft.files).read_by(options)
    for _ in range(_MOST_ROUNDS):
        export.tallies.clear()
        try:
            with collecting(quietly=True) as told:
                found = read(export)
        except DoubtError as error:
            for doubt in error.doubts:
                draft.doubts.append((error.section, doubt))
                export = _with(export, error.section, doubt.readings[0].keys)
        except InputError as error:
            draft.fault = str(error)
            break
        else:
            draft.remarks += told
            if len(export.tallies) == 1 and not draft.doubts:
                own = {role: t for role, t in export.tallies[0].columns.items() if role in TABLES[name].headings and t}
                draft.columns = {role: titles[0] for role, titles in own.items() if len(titles) == 1}
            return found, export
    return None, export


def _with(export: Export, section: Sequence[str], keys: Mapping[str, Any]) -> Export:
    said = parse_export(export.name, keys)
    if len(section) > 1:
        said = Export(export.name, by_file={section[1]: export.by_file.get(section[1], said).under(said)})
    return export.under(said)


def _unit_of(history: History | None) -> str:
    """Sales by the day are summed into weeks, which is how most businesses order."""
    if history is None or "date" not in history.rows or len(days := np.unique(history.rows["date"])) < 2:
        return "week"
    step = np.median(np.diff(days) / np.timedelta64(1, "D"))
    return next((unit for unit, least in _SHORTEST_DAYS.items() if step >= least), "week")


def _about(history: History | None) -> list[str]:
    roles = (
        []
        if history is None
        else [r for r in ("retailer", "product")[not history.has_retailers :] if r in history.rows]
    )
    return [f"The {role}s in the sales: {some(map(show, history.rows[role].unique()))}." for role in roles if history]
