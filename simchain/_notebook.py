"""Base classes that let a scenario, plan or result show itself in a notebook.

A notebook asks the object, but drawing is the job of `report`, which lies above every such object. So `report.notebook`
registers its views here, when the package is imported.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Views(NamedTuple):
    html: Callable[[object], str]
    figure: Callable[[object, str | None, Mapping[str, str]], "Figure"]


def register(views: Views) -> None:
    Shown._views = views


class Shown:
    """Has a card in report/notebook/cards.py."""

    _views: ClassVar[Views]

    def _repr_html_(self) -> str:
        return self._views.html(self)


class Charted(Shown):
    """Also has charts in report/notebook/figures.py."""

    def plot(self, chart: str | None = None, **which: str) -> "Figure":
        """The main chart, or the one named, as a Matplotlib figure that pyplot does not hold.

        A replay has "stock", "cost", "spread" and "flows"; "stock" shows the worst stock point, unless `retailer`
        and perhaps `product` name another. A comparison has "differences" and "margins". A backtest has "in_stock",
        "fill_rate", "end_stock" and "cost".
        """
        return self._views.figure(self, chart, which)
