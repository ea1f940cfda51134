"""A backtest as a self-contained page, and its charts."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from simchain._atomic import StrPath
from simchain._errors import counted
from simchain.operations.backtest.result import Backtest
from simchain.report.html.drawing import BLUE, GREEN, ORANGE, Chart, brief_ticks, legend_above
from simchain.report.html.pages import command_line, write_page
from simchain.report.listing import Formats, Listing, point_names
from simchain.report.text import amount, as_percent, percent
from simchain.report.wording.backtest import OWN, by_period, comparison, findings, headline, rule_names, share
from simchain.report.wording.scenario import unmet_demand

_MOST_POINTS = 2000
_MOST_MARKED = 30
"""With more periods than this, a line needs no dots."""
CHARTS = {"in_stock": "In stock", "fill_rate": "Demand met", "end_stock": "End stock", "cost": "Cost"}


def period_chart(result: Backtest, column: str) -> Chart:
    """One of the CHARTS, for the routine and both rules."""
    tables = {OWN: result.by_period} | {
        name: result.baselines[rule]["by_period"] for rule, name in rule_names(result).items()
    }

    def draw(axes: Axes) -> None:
        for (name, table), colour, style in zip(tables.items(), (BLUE, ORANGE, GREEN), ("-", "--", ":"), strict=True):
            values, marker = table[column].where(table["cells"] > 0), "." if len(table) <= _MOST_MARKED else ""
            axes.plot(table.get("date", table["period"]), values, style, color=colour, marker=marker, label=name)
        if column in ("in_stock", "fill_rate"):
            axes.yaxis.set_major_formatter(as_percent)
        else:
            brief_ticks(axes.yaxis)
            axes.set_ylim(bottom=0)
        axes.tick_params(axis="x", labelrotation=30, labelsize=9)
        axes.grid(axis="y")
        legend_above(axes)

    return Chart(column.replace("_", "-"), f"{CHARTS[column]} in each {result.period_unit}, under each rule", draw)


def _points(result: Backtest) -> Listing:
    table = result.by_retailer.sort_values("unserved", ascending=False, kind="stable")[:_MOST_POINTS]
    formats: Formats = {"demand": amount, "unserved": amount, "in_stock": percent, "fill_rate": percent, "stock": share}
    columns = (map(write, table[key]) for key, write in formats.items())
    rows = [list(row) for row in zip(point_names(table), *columns, strict=True)]
    return Listing("", ["stock point", "demand", "unmet", "in stock", "demand met", "stock / demand"], rows)


def write_backtest_report(result: Backtest, path: StrPath, network: str, given: Mapping[str, Any]) -> None:
    scenario = result._scenario
    size = f"{counted(len(result.by_retailer), 'stock point')}, {counted(result.periods, result.period_unit)}"
    write_page(
        "backtest.html",
        path,
        scenario,
        network=f"{size}. {unmet_demand(scenario.backorders)}.",
        command=command_line(["backtest", network], given),
        result=result,
        headline=headline(result),
        findings=findings(result),
        comparison=comparison(result)._replace(title=""),
        rules={name: result.baselines[rule]["rule"] for rule, name in rule_names(result).items()},
        charts={title: period_chart(result, column) for column, title in CHARTS.items()},
        by_period=by_period(result)._replace(title=""),
        points=_points(result),
    )
