"""The charts of the HTML pages, by name, as Matplotlib figures."""

from collections.abc import Mapping
from functools import singledispatch

import numpy as np
from matplotlib.figure import Figure

from simchain._errors import InputError, show, suggest
from simchain.operations.backtest.result import Backtest
from simchain.report.html import replay as replay_page
from simchain.report.html import whatif
from simchain.report.html.backtest import CHARTS, period_chart
from simchain.report.html.drawing import Chart, label
from simchain.report.html.flows import flows
from simchain.report.html.heat_maps import worst_points
from simchain.report.html.stock_chart import stock_chart, stock_views
from simchain.validation.result import Replay
from simchain.whatif.comparing import Comparison
from simchain.whatif.stressing import Stress
from simchain.whatif.sweeping import Sweep

_TITLE_CHARACTERS = 50


def _chosen(charts: Mapping[str, Chart | None], name: str | None) -> Figure:
    """The chart of that name, or the first. None stands for one that this result has no figures for."""
    name = next(iter(charts)) if name is None else name
    if name not in charts:
        raise InputError(f"there is no chart {show(name)}; {suggest(str(name), charts)}")
    if (chart := charts[name]) is None:
        raise InputError(f"this result has nothing to draw in the chart {show(name)}; see its tables")
    return chart.figure()


@singledispatch
def figure(result: object, chart: str | None, **which: str) -> Figure:
    raise NotImplementedError(f"no charts are registered for {type(result).__name__}")


@figure.register
def _replay(replay: Replay, chart: str | None, retailer: str | None = None, product: str | None = None) -> Figure:
    if chart in (None, "stock"):
        (view,) = stock_views(replay, np.array([_point(replay, retailer, product)]))
        drawn = stock_chart(view, replay).figure()
        drawn.axes[0].set_title(label(view["name"], _TITLE_CHARACTERS), parse_math=False)
        return drawn
    if retailer is not None or product is not None:
        raise InputError("only the chart 'stock' is drawn for one retailer or product; leave those out")
    parts = replay_page.costs(replay) | flows(replay)
    charts = {"cost": parts["breakdown_chart"], "spread": parts["spread_chart"], "flows": parts["flow_chart"]}
    return _chosen({"stock": None, **charts}, chart)


def _point(replay: Replay, retailer: str | None, product: str | None) -> int:
    """The worst stock point among those with the names given."""
    names = replay.plan.scenario.points.names
    points = list(range(len(names)))
    for kind, wanted in (("retailer", retailer), ("product", product)):
        if wanted is not None:
            known = {getattr(names[point], kind) for point in points} - {None}
            if str(wanted) not in known:
                remedy = suggest(str(wanted), sorted(known)) if known else "leave it out"
                raise InputError(f"there is no {kind} {show(wanted)} to draw; {remedy}")
            points = [point for point in points if getattr(names[point], kind) == str(wanted)]
    worst = worst_points(replay)
    return int(next(iter(worst[np.isin(worst, points)]), points[0]))


@figure.register
def _backtest(result: Backtest, chart: str | None) -> Figure:
    return _chosen({column: period_chart(result, column) for column in CHARTS}, chart)


@figure.register
def _sweep(sweep: Sweep, chart: str | None) -> Figure:
    return _chosen({"frontier": whatif.frontier_chart(sweep)}, chart)


@figure.register
def _stress(stress: Stress, chart: str | None) -> Figure:
    return _chosen({"harm": whatif.harm_chart(stress)}, chart)


@figure.register
def _comparison(comparison: Comparison, chart: str | None) -> Figure:
    return _chosen(whatif.comparison_charts(comparison), chart)
