"""Several files as one history."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from simchain._errors import InputError
from simchain.files.exports.export import Export
from simchain.files.exports.several import without_overlap
from simchain.model.names import folded
from simchain.model.sales.history import History


def joined(export: Export, parts: Sequence[History]) -> History:
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts[1:]:
        for what, differs in (
            ("retailers", part.has_retailers != first.has_retailers),
            ("products", ("product" in part.rows) != ("product" in first.rows)),
            ("dates", ("date" in part.rows) != ("date" in first.rows)),
        ):
            if differs:
                problem = f"cannot be joined with {first.source}, since only one of them has {what}"
                raise InputError(f"{problem}; add that column, or name it in the set-up file", source=part.source)
    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    names = [role for role in ("retailer", "product") if role in rows]
    origin = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts])
    for role in names:
        rows[role] = _as_first_spelled(rows[role], origin)
    keys = rows.loc[rows["quantity"].notna(), [*names, "date" if "date" in rows else "period"]]
    dropped = without_overlap(export, keys, origin[keys.index], [part.source for part in parts])
    kept = ~rows.index.isin(keys.index[dropped])
    drivers = pd.concat([part.drivers for part in parts], ignore_index=True)
    return replace(
        first,
        rows=rows[kept].reset_index(drop=True),
        drivers=drivers[kept].reset_index(drop=True) if len(drivers) else drivers,
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        summary=" ".join(f"{Path(part.source).name}: {part.summary}" for part in parts),
        listing=all(part.listing for part in parts),
    )


def _as_first_spelled(names: "pd.Series[str]", origin: np.ndarray) -> "pd.Series[str]":
    """A name that an earlier file has in another letter case, or with other zeros before it, is that name."""
    earlier: dict[str, str] = {}
    seen: set[str] = set()
    spelled = []
    for _, own in names.groupby(origin):
        distinct = own.unique().tolist()
        meant = {name: name if name in seen else earlier.get(folded(name), name) for name in distinct}
        spelled.append(own.map(meant))
        seen |= set(meant.values())
        earlier = {folded(name): name for name in meant.values()} | earlier
    return pd.concat(spelled)
