"""Goods on their way from suppliers, through any warehouses, to retailers."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from simchain.model.network import natural
from simchain.model.scenario import Scenario
from simchain.report.html.drawing import COLOURS, INK, chart, label, set_height
from simchain.report.html.pages import MOST_ROWS
from simchain.report.listing import Listing, some_of
from simchain.report.text import amount, rough_percent
from simchain.validation.result import Replay

_MOST_NODES = 16
"""In one column of the chart."""
_LEAST_SHARE = 0.002
"""In a partial picture, a source that ships less than this would be a name with no ribbon."""
_LABEL_INCHES = 0.19
_RIBBON = [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO, *[Path.CURVE4] * 3, Path.CLOSEPOLY]


class _Node(NamedTuple):
    column: int
    name: str
    is_site: bool = True
    """If not, it is the room for goods from the source `name` that pass this column by."""


_Links = dict[tuple[_Node, _Node], float]


def flows(replay: Replay) -> dict[str, Any]:
    shipments, scenario = replay.shipments, replay.plan.scenario
    if shipments.empty:
        return {"flow_chart": None}
    names = [name for name in ("supplier", "retailer", "product") if name in shipments]
    lanes = shipments.groupby(names, sort=False)["quantity"].sum().reset_index()
    lanes["share"] = lanes["quantity"] / lanes.groupby(names[1:])["quantity"].transform("sum")
    share = "of its supply" if scenario.has_warehouses else "of retailer's supply"
    busiest = lanes.sort_values("quantity", ascending=False, kind="stable")[:MOST_ROWS]
    table = Listing.of(
        "The busiest lanes" + some_of(MOST_ROWS, len(lanes)),
        busiest.rename(columns={"quantity": "units", "share": share}),
        {"units": amount, share: rough_percent},
    )

    routes = _routes(scenario, lanes)
    last = routes["to"].max()
    is_grouped = scenario.has_warehouses and routes[routes["to"] == last]["retailer"].nunique() > _MOST_NODES
    routes = _grouped(routes) if is_grouped else routes
    drawn = _largest(routes)
    sold, all_sold = (part[part["to"] == last] for part in (drawn, routes))
    return {
        "flow_chart": flow_chart(_links(drawn)),
        "flow_retailers": sold["retailer"].nunique(),
        "flow_is_grouped": is_grouped,
        "flow_share": None if len(drawn) == len(routes) else sold["quantity"].sum() / all_sold["quantity"].sum(),
        "lane_table": table._replace(headers=["from", "to", *table.headers[2:]]) if scenario.has_warehouses else table,
    }


def _routes(scenario: Scenario, lanes: pd.DataFrame) -> pd.DataFrame:
    """All products together, with the columns of the chart that each route runs `from` and `to`."""
    points = scenario.points
    site = {
        name.retailer: int(points.tier[-1] + 1 - tier) for name, tier in zip(points.names, points.tier, strict=True)
    }
    is_warehouse = dict(zip(scenario.sources.names, scenario.sources.is_warehouse, strict=True))
    routes = lanes.groupby(["supplier", "retailer"], sort=False)["quantity"].sum().reset_index()
    starts = [site[name] if is_warehouse[name] else 0 for name in routes["supplier"]]
    ends = np.array([starts, [site[name] for name in routes["retailer"]]])
    routes["from"], routes["to"] = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    return routes


def _grouped(routes: pd.DataFrame) -> pd.DataFrame:
    """With the retailers that have the same main source as one. A few of many would leave the warehouses half empty."""
    is_last = routes["to"] == routes["to"].max()
    main = routes[is_last].sort_values("quantity", kind="stable").groupby("retailer")["supplier"].last()
    group = main.map({source: f"{count:,} via {source}" for source, count in main.value_counts().items()})
    named = routes.assign(retailer=routes["retailer"].map(group).where(is_last, routes["retailer"]))
    return named.groupby(["supplier", "retailer", "from", "to"], as_index=False).sum()[list(routes.columns)]


def _largest(routes: pd.DataFrame) -> pd.DataFrame:
    """The routes to the largest retailers, and upstream those of their main sources."""
    last = routes["to"].max()
    chosen = routes[routes["to"] == last].groupby("retailer")["quantity"].sum().nlargest(_MOST_NODES).index
    kept = (routes["to"] == last) & routes["retailer"].isin(chosen)
    is_partial = kept.sum() < (routes["to"] == last).sum()
    for column in range(last - 1, -1, -1):
        leaving = kept & (routes["from"] == column)
        sizes = routes[leaving].groupby("supplier")["quantity"].sum()
        chosen = sizes[sizes >= is_partial * _LEAST_SHARE * sizes.sum()].nlargest(_MOST_NODES).index
        kept &= ~leaving | routes["supplier"].isin(chosen)
        kept |= (routes["to"] == column) & (routes["retailer"].isin(chosen) | (not is_partial))
    return pd.DataFrame(routes[kept])


def _links(routes: pd.DataFrame) -> _Links:
    """Each route as steps from one column to the next."""
    links: _Links = {}
    for source, site, quantity, first, last in routes.itertuples(index=False, name=None):
        between = (_Node(column, source, False) for column in range(first + 1, last))
        for step in pairwise([_Node(first, source), *between, _Node(last, site)]):
            links[step] = links.get(step, 0.0) + quantity
    return links


def _columns(links: _Links) -> list[dict[_Node, float]]:
    """The size of each node. They go in the order of their sources, so that few ribbons cross."""
    columns: list[dict[_Node, float]] = []
    for column in sorted({node.column for step in links for node in step}):
        rank = {node: place for place, node in enumerate(columns[-1])} if columns else {}
        sums: dict[_Node, Any] = {}
        for (one, other), quantity in links.items():
            for node, added in ((one, (0, quantity, 0)), (other, (quantity, 0, quantity * rank.get(one, 0)))):
                if node.column == column:
                    sums[node] = sums.get(node, 0) + np.array(added)
        order = sorted(sums, key=lambda node: (round(sums[node][2] / (sums[node][0] or 1), 9), natural(node.name)))
        columns.append({node: float(sums[node][:2].max()) for node in order})
    return columns


@chart("flows", "Mean shipments from suppliers, on the left, to retailers, on the right")
def flow_chart(axes: Axes, links: _Links) -> None:
    columns = _columns(links)
    count, last = max(map(len, columns)), len(columns) - 1
    height = max(0.3 * count + 0.8, 3)
    set_height(axes, height)
    least = _LABEL_INCHES / height
    scale = (1 - least * count) / max(sum(column.values()) for column in columns)
    sources = dict.fromkeys(node.name for column in columns[:-1] for node in column)
    colour = {name: COLOURS[number % len(COLOURS)] for number, name in enumerate(sources)}

    x, leaves = {}, {}
    for place, column in enumerate(columns):
        sizes = np.array(list(column.values())) * scale
        room = np.maximum(sizes, least)
        room += (1 - room.sum()) / len(sizes)
        for node, size, middle in zip(column, sizes, np.cumsum(room) - room / 2, strict=True):
            x[node], leaves[node] = place / last, middle - size / 2
            if node.is_site:
                axes.bar(x[node], size, 0.03, leaves[node], color=INK if place == last else colour[node.name])
                _name(axes, node.name, x[node], middle, last)
    enters, top = dict(leaves), dict(leaves)
    for one, other in sorted(links, key=lambda step: (top[step[0]], top[step[1]])):
        size, a, b, bend = links[one, other] * scale, leaves[one], enters[other], (x[one] + x[other]) / 2
        edge = [(x[one], a), (bend, a), (bend, b), (x[other], b)]
        outline = Path([*edge, *((left, y + size) for left, y in reversed(edge)), edge[0]], _RIBBON)
        axes.add_patch(PathPatch(outline, color=colour[one.name], alpha=0.5, linewidth=0, zorder=0))
        leaves[one], enters[other] = a + size, b + size
    axes.set(xlim=(-0.02, 1.02), ylim=(1, 0))
    axes.set_axis_off()


def _name(axes: Axes, name: str, x: float, y: float, steps: int) -> None:
    if 0 < x < 1:
        plate = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}
        axes.text(x, y, label(name, max(28 // steps, 6)), ha="center", va="center", bbox=plate, fontsize=10)
    else:
        axes.text(1.04 if x else -0.04, y, label(name, 16), ha="left" if x else "right", va="center")
