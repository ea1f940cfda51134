import matplotlib
import pytest
from matplotlib.figure import Figure

import simchain
from simchain.report.notebook import as_figure


def test_a_sweep_plots_its_costs_and_leaves_the_style_alone(results):
    before = matplotlib.rcParams.find_all("^(font|text|axes)")
    figure = results["sweep"].plot()
    assert isinstance(figure, Figure)
    assert figure.axes[0].lines[0].get_xydata().tolist() == results["sweep"].points[["service", "cost"]].values.tolist()
    assert matplotlib.rcParams.find_all("^(font|text|axes)") == before


@pytest.mark.parametrize(
    ("kind", "chart"),
    [("replay", None), ("replay", "cost"), ("replay", "flows"), ("stress", None), ("comparison", "margins")],
)
def test_a_notebook_can_show_the_figure(results, kind, chart):
    assert as_figure(results[kind], chart, {})._repr_png_().startswith(b"\x89PNG")


def test_a_replay_plots_the_retailer_asked_for(results):
    axes = as_figure(results["replay"], None, {"retailer": "<b>$x$"}).axes[0]
    assert axes.get_title() == "<b>$x$"
    assert set(axes.patches[0].get_data().values) == {700}


@pytest.mark.parametrize(
    ("chart", "which", "message"),
    [
        ("costs", {}, "did you mean 'cost'"),
        (None, {"retailer": "x"}, "no retailer 'x'"),
        ("cost", {"product": "x"}, "only"),
    ],
)
def test_an_unknown_choice_is_refused(results, chart, which, message):
    with pytest.raises(simchain.InputError, match=message):
        as_figure(results["replay"], chart, which)
