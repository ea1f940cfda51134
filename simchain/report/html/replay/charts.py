"""The charts of a replay, but for those of stock and flows."""

import numpy as np
from matplotlib.axes import Axes

from simchain.model.arrays import Floats
from simchain.report.html.drawing import (
    BLUE,
    GREY,
    INK,
    RED,
    SKY,
    Chart,
    brief_ticks,
    chart,
    legend_above,
    name_rows,
    set_height,
)
from simchain.report.text import NEGLIGIBLE, amount, as_percent
from simchain.report.wording.summary import Stage
from simchain.validation.result import Replay

_BINS = 40


def cost_kinds(replay: Replay) -> list[str]:
    """Transport and holding, and the other kinds of cost that the plan incurs."""
    return [
        kind
        for kind, cost in replay.cost.items()
        if kind in ("transport", "holding") or (cost.mean and kind != "total")
    ]


def cost_charts(replay: Replay) -> dict[str, Chart | None]:
    """Under "cost" and "spread". There is no spread if every replication costs the same."""
    mean, samples = replay.cost["total"].mean, replay.cost_samples
    varies = np.ptp(samples) > NEGLIGIBLE * abs(mean)
    return {
        "cost": _breakdown_chart({kind: replay.cost[kind].mean for kind in cost_kinds(replay)}),
        "spread": _spread_chart(samples, mean, replay.cost_95th_percentile) if varies else None,
    }


@chart("breakdown", "Cost by kind")
def _breakdown_chart(axes: Axes, costs: dict[str, float]) -> None:
    bars = axes.barh(name_rows(axes, list(costs)), list(costs.values()), 0.6, color=BLUE)
    axes.bar_label(bars, [amount(cost) for cost in costs.values()], padding=4)
    axes.set_xlim(0, max(costs.values()) * 1.3 or 1)
    brief_ticks(axes.xaxis)
    set_height(axes, 0.5 + 0.36 * len(costs))


@chart("spread", "The distribution of total cost, with its mean and 95th percentile")
def _spread_chart(axes: Axes, samples: Floats, mean: float, high: float) -> None:
    counts, edges = np.histogram(samples, _BINS)
    axes.stairs(counts / len(samples), edges, fill=True, color=SKY)
    axes.axvline(mean, color=INK, label=f"mean {amount(mean)}")
    axes.axvline(high, color=RED, linestyle="--", label=f"95th percentile {amount(high)}")
    axes.set(xlabel="total cost of one replication", ylabel="share of replications")
    axes.locator_params(nbins=5)
    brief_ticks(axes.xaxis)
    axes.yaxis.set_major_formatter(as_percent)
    legend_above(axes)


@chart("stages", "Cost after each stage of the optimizer")
def stage_chart(axes: Axes, stages: list[Stage], floor: float | None) -> None:
    rows = name_rows(axes, [stage.name for stage in stages])
    axes.plot([stage.cost for stage in stages], rows, color=GREY, linewidth=1)
    for feasible, marker, colour, text in ((True, "o", BLUE, "on target"), (False, "X", RED, "misses")):
        if own := [(stage.cost, row) for row, stage in enumerate(stages) if stage.feasible == feasible]:
            axes.plot(*zip(*own, strict=True), marker, color=colour, markersize=9, label=text)
    if floor is not None:
        axes.axvline(floor, color=INK, linestyle="--", linewidth=1, label="floor")
    axes.set_xlabel("cost")
    brief_ticks(axes.xaxis)
    legend_above(axes)
