"""Sweeps, stress tests and comparisons as self-contained pages."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simchain._atomic import StrPath
from simchain.report.html.drawing import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    ORANGE,
    RED,
    Chart,
    brief_ticks,
    chart,
    legend_above,
    name_rows,
)
from simchain.report.html.pages import command_line, write_page
from simchain.report.text import as_percent, percent
from simchain.report.wording.overall import stock_name
from simchain.report.wording.whatif import comparison_findings, stress_findings, sweep_findings
from simchain.whatif.comparing import Comparison
from simchain.whatif.one_for_all import OVERALL, stock_key
from simchain.whatif.outcomes import Row, holds
from simchain.whatif.stressing import Stress
from simchain.whatif.sweeping import AXES, Sweep, point_label

_MOST_BARS = 15
_MOST_CURVES_NAMED = 12


def _along(sweep: Sweep) -> str:
    return next((name for name in sweep.varied if sweep.points[name].nunique() > 1), sweep.varied[0])


def frontier_chart(sweep: Sweep) -> Chart | None:
    rows = sweep.to_dict()["points"]
    return _frontier(rows, _along(sweep), sweep.varied) if any(row["feasible"] for row in rows) else None


def stock_curves(sweep: Sweep) -> Chart | None:
    """Only a sweep over the overall fill rate has them."""
    own, theirs = (
        [row for row in rows if row["feasible"] and row["fill_rate"] is not None]
        for rows in (sweep._rows, sweep._for_all)
    )
    return _stock(own, theirs, sweep.varied) if OVERALL in sweep.varied and own else None


def harm_chart(stress: Stress) -> Chart | None:
    rows = [row for row in (stress.baseline, *stress.to_dict()["cases"][:_MOST_BARS]) if row["fill_rate"] is not None]
    return _harm(rows) if rows else None


def comparison_charts(comparison: Comparison) -> dict[str, Chart | None]:
    rows = comparison.to_dict()["plans"]
    judged = [row for row in rows if row["worst_kind"] is not None]
    return {"differences": _differences(rows), "margins": _margins(judged) if judged else None}


def write_sweep_report(sweep: Sweep, path: StrPath, scenario: str, options: Mapping[str, Any]) -> None:
    stock = f"{stock_name(sweep._rows[0]).capitalize()} against overall fill rate"
    charts = [(stock, stock_curves(sweep)), (f"Cost against {AXES[_along(sweep)].title}", frontier_chart(sweep))]
    page = {"kind": "Sweep", "findings": sweep_findings(sweep), "charts": charts, "seed": sweep.seed}
    write_page("study.html", path, sweep.scenario, command=_command(["sweep", scenario], options), **page)


def write_stress_report(stress: Stress, path: StrPath, plan: str, options: Mapping[str, Any]) -> None:
    charts = [("Demand not served", harm_chart(stress))]
    page = {"kind": "Stress test", "findings": stress_findings(stress), "charts": charts, "seed": stress.seed}
    write_page("study.html", path, stress.plan.scenario, command=_command(["stress", plan], options), **page)


def write_comparison_report(result: Comparison, path: StrPath, files: list[str], options: Mapping[str, Any]) -> None:
    drawn, findings = comparison_charts(result), comparison_findings(result, timed=False)
    charts = [(f"Cost over {result.reference}", drawn["differences"]), ("The worst target", drawn["margins"])]
    page = {"kind": "Comparison", "findings": findings, "charts": charts, "seed": result.seed}
    write_page("study.html", path, result.scenario, command=_command(["compare", *files], options), **page)


def _command(words: list[str], options: Mapping[str, Any]) -> str:
    """These commands take a list as one word."""
    lists = {key: ",".join(map(str, value)) or "none" for key, value in options.items() if isinstance(value, list)}
    return command_line(words, {**options, **lists})


@chart("frontier", "The cost of the best plan at each point of the sweep")
def _frontier(axes: Axes, rows: list[Row], along: str, varied: tuple[str, ...]) -> None:
    curves: dict[str, list[Row]] = {}
    for row in rows:
        curves.setdefault(point_label({name: row[name] for name in varied if name != along}), []).append(row)
    for number, (name, own) in enumerate(curves.items()):
        colour, dashes = COLOURS[number % len(COLOURS)], ("-", "--", ":")[number // len(COLOURS) % 3]
        costs = np.array([row["cost"] for row in own], dtype=float)
        text = name if number < _MOST_CURVES_NAMED else ""
        axes.plot([row[along] for row in own], costs, "os^Dv"[number % 5] + dashes, color=colour, label=text)
        if failed := [row[along] for row in own if not row["feasible"]]:
            above = [1.08 + 0.04 * (number % 3)] * len(failed)  # off the cost scale: these have no cost
            axes.plot(failed, above, "x", color=colour, mew=2, transform=axes.get_xaxis_transform(), clip_on=False)
    if not all(row["feasible"] for row in rows):
        axes.text(-0.02, 1.08, "no plan", ha="right", va="center", transform=axes.transAxes)
    values = sorted({row[along] for row in rows})
    reach = (values[-1] - values[0]) * 0.06 or 0.01
    axes.set(xlabel=AXES[along].title, ylabel="cost", xlim=(values[0] - reach, values[-1] + reach))
    axes.locator_params(nbins=6)
    axes.xaxis.set_major_formatter(as_percent if AXES[along].is_share else "{x:,.10g}")
    brief_ticks(axes.yaxis)
    axes.grid()
    if axes.get_legend_handles_labels()[0]:
        legend_above(axes, 2)


@chart("stock", "The stock that each overall fill rate needs, and that of one target for all")
def _stock(axes: Axes, own: list[Row], for_all: list[Row], varied: tuple[str, ...]) -> None:
    kinds = ("one overall target", own, BLUE, "o-"), ("one target for all", for_all, ORANGE, "s--")
    for name, rows, colour, style in kinds:
        curves: dict[str, list[tuple[float, float]]] = {}
        for row in rows:
            others = point_label({key: row[key] for key in varied if key != OVERALL})
            curves.setdefault(others, []).append((row["fill_rate"], row[stock_key(row)]))
        for number, (others, curve) in enumerate(curves.items()):
            axes.plot(*zip(*sorted(curve), strict=True), style, color=colour, label="" if number else name)
            axes.annotate(others, max(curve), (-6, 4), textcoords="offset points", ha="right", fontsize=9)
    axes.set(xlabel="overall fill rate achieved", ylabel=stock_name(own[0]))
    axes.set_ylim(bottom=0)
    axes.locator_params(nbins=6)
    axes.xaxis.set_major_formatter(as_percent)
    brief_ticks(axes.yaxis)
    axes.grid()
    legend_above(axes, 2)


@chart("harm", "The share of demand not served in each case")
def _harm(axes: Axes, rows: list[Row]) -> None:
    lost = [1 - row["fill_rate"] for row in rows]
    colours = [GREY if row["kind"] == "baseline" else RED for row in rows]
    bars = axes.barh(name_rows(axes, [row["name"] for row in rows]), lost, 0.65, color=colours)
    axes.bar_label(bars, [percent(share) for share in lost], padding=4)
    axes.set_xlim(0, max(lost) * 1.35 or 1)
    axes.xaxis.set_major_formatter(as_percent)


def _by_verdict(axes: Axes, rows: list[Row], values: list[float], reach: list[float]) -> None:
    name_rows(axes, [row["name"] for row in rows])
    for sound, marker, colour, text in (
        (True, "o", BLUE, "meets its targets"),
        (False, "X", RED, "misses, or undecided"),
    ):
        if own := [k for k, row in enumerate(rows) if holds(row) == sound]:
            x, error = np.take(values, own), np.take(reach, own)
            axes.errorbar(x, own, xerr=error, fmt=marker, color=colour, markersize=8, label=text)
    axes.axvline(0, color=INK, linewidth=1, zorder=1)
    legend_above(axes)


@chart("differences", "Each plan's cost less the reference's, with its 95% interval")
def _differences(axes: Axes, rows: list[Row]) -> None:
    reach = [row["difference_high"] - row["difference"] for row in rows]
    _by_verdict(axes, rows, [row["difference"] for row in rows], reach)
    axes.set_xlabel("paired difference in cost")
    brief_ticks(axes.xaxis)


@chart("margins", "How far each plan's worst target is from its goal")
def _margins(axes: Axes, rows: list[Row]) -> None:
    _by_verdict(axes, rows, [100 * (row["worst_achieved"] - row["worst_target"]) for row in rows], [0.0] * len(rows))
    axes.set_xlabel("points over (+) or under (-) target")
    brief_ticks(axes.xaxis)
