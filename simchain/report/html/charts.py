"""The charts of a replay, but for the stock chart."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from simchain.model.arrays import Floats
from simchain.report.html.drawing import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    RED,
    SKY,
    as_percent,
    brief_ticks,
    chart,
    label,
    legend_above,
    name_rows,
    set_height,
)
from simchain.report.html.provenance import Stage
from simchain.report.text import amount

_BINS = 40
_RIBBON = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3, Path.CLOSEPOLY]


@chart("breakdown", "Cost by kind")
def breakdown_chart(axes: Axes, costs: dict[str, float]) -> None:
    bars = axes.barh(name_rows(axes, list(costs)), list(costs.values()), 0.6, color=BLUE)
    axes.bar_label(bars, [amount(cost) for cost in costs.values()], padding=4)
    axes.set_xlim(0, max(costs.values()) * 1.3 or 1)
    brief_ticks(axes.xaxis)
    set_height(axes, 0.5 + 0.36 * len(costs))


@chart("spread", "The distribution of total cost, with its mean and 95th percentile")
def spread_chart(axes: Axes, samples: Floats, mean: float, high: float) -> None:
    counts, edges = np.histogram(samples, _BINS)
    axes.stairs(counts / len(samples), edges, fill=True, color=SKY)
    axes.axvline(mean, color=INK, label=f"mean {amount(mean)}")
    axes.axvline(high, color=RED, linestyle="--", label=f"95th percentile {amount(high)}")
    axes.set(xlabel="total cost of one replication", ylabel="share of replications")
    axes.locator_params(nbins=5)
    brief_ticks(axes.xaxis)
    axes.yaxis.set_major_formatter(as_percent)
    legend_above(axes)


def _stack(sizes: Floats, least: float) -> tuple[Floats, Floats]:
    """The top and the middle of each node on a side of height 1. Each has `least` of room for its label."""
    room = np.maximum(sizes, least)
    gap = (1 - room.sum()) / len(sizes)
    middle = np.cumsum(room + gap) - (room + gap) / 2
    return middle - sizes / 2, middle


@chart("flows", "Mean shipments from suppliers, on the left, to retailers, on the right")
def flow_chart(axes: Axes, flows: pd.DataFrame) -> None:
    """`flows` has suppliers down and retailers across."""
    count = max(flows.shape)
    height = max(0.3 * count + 0.8, 3)
    set_height(axes, height)
    least = 0.19 / height
    matrix = flows.to_numpy() / flows.to_numpy().sum() * (1 - least * count)
    tops = []
    for x, names, sizes in ((0, flows.index, matrix.sum(axis=1)), (1, flows.columns, matrix.sum(axis=0))):
        top, middle = _stack(sizes, least)
        axes.bar(x, sizes, 0.03, top, color=INK if x else [COLOURS[k % len(COLOURS)] for k in range(len(sizes))])
        for name, y in zip(names, middle, strict=True):
            axes.text(1.04 if x else -0.04, y, label(name, 16), ha="left" if x else "right", va="center")
        tops.append(top)
    for supplier, retailer in zip(*np.nonzero(matrix), strict=True):
        size, a, b = matrix[supplier, retailer], tops[0][supplier], tops[1][retailer]
        edge = [(0, a), (0.5, a), (0.5, b), (1, b)]
        outline = Path([*edge, *((x, y + size) for x, y in reversed(edge)), edge[0]], _RIBBON)
        axes.add_patch(PathPatch(outline, color=COLOURS[supplier % len(COLOURS)], alpha=0.5, linewidth=0, zorder=0))
        tops[0][supplier] += size
        tops[1][retailer] += size
    axes.set(xlim=(-0.02, 1.02), ylim=(1, 0))
    axes.set_axis_off()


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
