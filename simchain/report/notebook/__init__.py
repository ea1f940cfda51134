"""Scenarios, plans and results in a notebook: a short card of each, and their charts as figures.

The package imports this to have its views registered, so all that is slow to load waits until something is shown.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from simchain._notebook import Views, register

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_html(shown: object) -> str:
    from simchain.report.html.pages import render
    from simchain.report.notebook.cards import card

    return render("card.html", card=card(shown))


def as_figure(result: object, chart: str | None, which: Mapping[str, str]) -> "Figure":
    from simchain.report.notebook.figures import figure

    return figure(result, chart, **which)


register(Views(as_html, as_figure))
