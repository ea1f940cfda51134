"""Filling in a template. Every value is escaped, and has its control characters spelled out."""

import shlex
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
from markupsafe import Markup

from simchain._atomic import StrPath, write_text
from simchain._version import __version__
from simchain.model.scenario import Scenario
from simchain.report.text import NAME_COLUMNS, amount, counted, percent, printable

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 300
"""Of a listing on a page."""
_FIT_DEFAULTS = {"absent": "auto", "distribution": "auto", "clean": True, "skip_short": False}


class Listing(NamedTuple):
    """A table, written out. Its first `labels` columns are text and the rest figures."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    labels: int = 1


def frame_listing(title: str, frame: "pd.DataFrame", columns: Mapping[str, Any], of: int = 0) -> Listing:
    """The name columns of `frame`, then `columns`: a function of a row for each heading. `of` is the full length."""
    names = [name for name in NAME_COLUMNS if name in frame]
    rows = [
        [*(row[name] for name in names), *(write(row) for write in columns.values())]
        for row in frame.to_dict("records")
    ]
    cut = f" ({len(frame):,} of {of:,})" if of > len(frame) else ""
    return Listing(title + cut, [*names, *columns], rows, len(names))


def command_line(words: Sequence[str], options: Mapping[str, Any]) -> str:
    """The command that writes this page again. The page's own name is left out, so that it cannot alter the bytes."""
    flags = []
    for key, value in options.items():
        if value is not None:
            text = ",".join(map(str, value)) or "none" if isinstance(value, list) else str(value)
            flags += [f"--{key.replace('_', '-')}", text]
    return shlex.join(["simchain", *words, *flags, "--report", "report.html"])


def forecasting_command(words: Sequence[str], options: Mapping[str, Any]) -> str:
    """Likewise for a command with the options of `fit`, which has switches and options that may be repeated."""
    flags = []
    for key, value in options.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool) and value != _FIT_DEFAULTS.get(key):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None and value != _FIT_DEFAULTS.get(key):
            for each in value if isinstance(value, list | tuple) else [value]:
                flags += [f"--{flag}", str(each)]
    return command_line([*words, *flags], {})


def describe(scenario: Scenario) -> str:
    stores, warehouses = scenario.points.names[scenario.points.tiers[0]], int(scenario.sources.is_warehouse.sum())
    retailers, products = (len(set(names)) for names in zip(*stores, strict=True))
    parts = [counted(len(scenario.sources) - warehouses, "supplier")]
    parts += [counted(warehouses, "warehouse")] * (warehouses > 0) + [counted(retailers, "retailer")]
    parts += [counted(products, "product")] if scenario.points.have_products else []
    unit = f" of a {scenario.period_unit}" if scenario.period_unit else ""
    parts.append(counted(scenario.periods, "period") + unit + (f" from {scenario.start}" if scenario.start else ""))
    sentences = [", ".join(parts), f"Unmet demand is {'backordered' if scenario.backorders else 'lost'}"]
    if scenario.continues:
        sentences.append("Trade goes on afterwards")
    if failing := int((scenario.sources.outage_probability > 0).sum()):
        sentences.append(f"Outages strike {counted(failing, 'source' if warehouses else 'supplier')} at random")
    if (scenario.lanes.shortest_lead < scenario.lanes.longest_lead).any():
        sentences.append("Some lead times are random")
    if (laws := sorted(set(scenario.demand.distribution))) != ["normal"]:
        sentences.append(f"Demand laws: {', '.join(laws)}")
    if scenario.demand.correlation.any() or scenario.demand.autocorrelation.any():
        sentences.append("Demand is correlated")
    return ". ".join(sentences) + "."


def _shown(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simchain.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"amount": amount, "percent": percent, "counted": counted}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(values)


def write_page(template: str, path: StrPath, scenario: Scenario, **values: Any) -> None:
    about = {"name": scenario.name, "network": describe(scenario), "version": __version__}
    write_text(path, render(template, **about | values))
