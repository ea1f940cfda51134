"""A plan and its results as tables, which `load_plan` opens again."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from simchain._atomic import StrPath
from simchain._errors import InputError
from simchain.files.loading import open_book
from simchain.files.model_tables.frames import scenario_frames
from simchain.files.scenarios import overwrites
from simchain.files.vocabulary import ALL_TABLES
from simchain.model.plan import Plan
from simchain.model.tables import cell_table
from simchain.tabular.decoding import read_bytes
from simchain.tabular.options import ReadOptions
from simchain.tabular.writing import check_tables_writable, write_tables


def check_export(path: StrPath, inputs: Iterable[object]) -> None:
    """Raise InputError now if an export to `path` would fail, or would replace one of the paths among `inputs`."""
    for source in inputs:
        if isinstance(source, str | os.PathLike) and overwrites(path, source):
            raise InputError(f"the export would replace the input {source}; choose another output path", source=path)
    check_tables_writable(path)
    if _is_someones_scenario(Path(path)):
        raise InputError("holds a scenario, which the export would replace; choose another output path", source=path)


def _is_someones_scenario(path: Path) -> bool:
    """Whether it has a scenario's tables, and is not an earlier export."""
    try:
        book = open_book(path, None if path.is_dir() else read_bytes(path), ReadOptions())
    except InputError:
        return False
    has_sources = "suppliers" in book or "warehouses" in book
    return "lanes" in book and has_sources and "levels" not in book and "shipments" not in book


def export_plan(plan: Plan, results: Mapping[str, pd.DataFrame], path: StrPath) -> None:
    """Write the decisions, the `results` and the scenario to a folder of CSV files, or to an .xlsx workbook."""
    if clashes := ALL_TABLES.roles.keys() & results.keys():
        raise ValueError(f"a result cannot be named like a table of the plan: {sorted(clashes)}")
    write_tables({**_decisions(plan), **results, **scenario_frames(plan.scenario)}, path, replaces=ALL_TABLES)


def _decisions(plan: Plan) -> dict[str, pd.DataFrame]:
    sources, document = plan.scenario.sources, plan.to_dict()
    if not plan.rule.reacts:
        tables = {"shipments": plan.shipments}
        if "rationing_weight" in document:
            tables["rationing_weights"] = cell_table(plan.scenario, rationing_weight=plan.rationing_weight)
    else:
        levels = plan.order_up_to
        if "review_start" in document:
            levels["review_start"] = np.repeat(plan.schedule.start + 1, plan.scenario.periods)
        # What the scenario settles stands there alone: a second copy would override an edit of the first.
        settled = [key for key in ("review_period", "review_start") if key in levels and key not in document]
        tables = {"levels": levels.drop(columns=settled), "sourcing": plan.sourcing}
    if plan.closed or sources.fixed_cost.any():
        tables["closed"] = pd.DataFrame({"supplier": sources.names, "closed": np.where(plan.is_closed, "yes", "no")})
    return tables
