"""The charts of the HTML pages, by name, as Matplotlib figures."""

from collections.abc import Mapping
from functools import singledispatch

import numpy as np
from matplotlib.figure import Figure

from simchain._errors import InputError, show, suggest
from simchain.operations.backtest.result import Backtest
from simchain.report.html import whatif
from simchain.report.html.backtest import CHARTS, period_chart
from simchain.report.html.choosing import first_named
from simchain.report.html.drawing import Chart, name_above
from simchain.report.html.replay.cells import worst_points
from simchain.report.html.replay.charts import cost_charts
from simchain.report.html.replay.flows import flows
from simchain.report.html.replay.stock_chart import stock_chart, stock_views
from simchain.validation.result import Replay
from simchain.whatif.comparing import Comparison
from simchain.whatif.stressing import Stress
from simchain.whatif.sweeping import Sweep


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
        names = replay.plan.scenario.points.names
        order = [*worst_points(replay).tolist(), *range(len(names))]
        (view,) = stock_views(replay, np.array([first_named(names, order, retailer, product)]))
        drawn = stock_chart(view, replay).figure()
        name_above(drawn.axes[0], view["name"])
        return drawn
    if retailer is not None or product is not None:
        raise InputError("only the chart 'stock' is drawn for one retailer or product; leave those out")
    return _chosen({"stock": None, **cost_charts(replay), "flows": flows(replay)["flow_chart"]}, chart)


@figure.register
def _backtest(result: Backtest, chart: str | None) -> Figure:
    return _chosen({column: period_chart(result, column) for column in CHARTS}, chart)


@figure.register
def _sweep(sweep: Sweep, chart: str | None) -> Figure:
    charts = {"stock": stock} if (stock := whatif.stock_curves(sweep)) else {}
    return _chosen(charts | {"frontier": whatif.frontier_chart(sweep)}, chart)


@figure.register
def _stress(stress: Stress, chart: str | None) -> Figure:
    return _chosen({"harm": whatif.harm_chart(stress)}, chart)


@figure.register
def _comparison(comparison: Comparison, chart: str | None) -> Figure:
    return _chosen(whatif.comparison_charts(comparison), chart)
