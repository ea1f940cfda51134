"""Scenarios, plans and results in a notebook: a short card of each, and their charts as figures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from simchain.report.html.pages import render
from simchain.report.notebook.cards import card

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_html(shown: object) -> str:
    return render("card.html", card=card(shown))


def as_figure(result: object, chart: str | None, which: Mapping[str, str]) -> "Figure":
    from simchain.report.notebook.figures import figure

    return figure(result, chart, **which)
