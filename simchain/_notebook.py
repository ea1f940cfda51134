"""Base classes that let a scenario, plan or result show itself in a notebook.

A notebook asks the object, but drawing is the job of `report`, which lies above every such object. These calls are the
one place where an import points upward, and they run only when something is shown.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shown:
    """Has a card in report/notebook/cards.py."""

    def _repr_html_(self) -> str:
        from simchain.report import notebook

        return notebook.as_html(self)


class Charted(Shown):
    """Also has charts in report/notebook/figures.py."""

    def plot(self, chart: str | None = None, **which: str) -> "Figure":
        """The main chart, or the one named, as a Matplotlib figure that pyplot does not hold.

        A replay has "stock", "cost", "spread" and "flows"; "stock" shows the worst stock point, unless `retailer`
        and perhaps `product` name another. A comparison has "differences" and "margins". A backtest has "in_stock",
        "fill_rate", "end_stock" and "cost".
        """
        from simchain.report import notebook

        return notebook.as_figure(self, chart, which)
