"""Matplotlib charts as inline SVG: sharp in print, readable without scripts, and the same bytes every time."""

import functools
import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec
from xml.etree import ElementTree

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from simchain.report.text import printable

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness.
BLUE, RED, GREEN, ORANGE, PINK, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
INK, GREY = "#1c2733", "#8794a1"

_WIDTH, _HEIGHT = 5.3, 3.5
"""Inches. One size reads both in a column of the desktop page and across a phone."""
_LINE = 20
"""Characters in a line of a row's name."""
_TITLE = 50
"""Characters in a chart's title."""
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "simchain",
    "text.parse_math": False,
    "font.size": 11.5,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e8ec",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 10.5,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
}

_Arguments = ParamSpec("_Arguments")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show it although pyplot was never started."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


@dataclass(frozen=True)
class Chart:
    """A chart that is yet to be drawn: as SVG when a template prints it, or as a figure."""

    name: str
    description: str
    draw: Callable[[Axes], None]

    @contextmanager
    def _drawn(self) -> Iterator[Figure]:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not")  # the browser sets the text
            figure = _Figure((_WIDTH, _HEIGHT), layout="constrained")
            FigureCanvasSVG(figure)
            self.draw(figure.add_subplot())
            yield figure

    def __html__(self) -> Markup:
        text = io.StringIO()
        with self._drawn() as figure:
            figure.savefig(text, format="svg")
        return _inline(text.getvalue(), self.name, self.description)

    def figure(self) -> Figure:
        with self._drawn() as figure:
            FigureCanvasAgg(figure)
            figure.draw_without_rendering()  # ticks are made late, and take the style that holds then
        return figure


def chart(
    name: str, description: str
) -> Callable[[Callable[Concatenate[Axes, _Arguments], None]], Callable[_Arguments, Chart]]:
    """Turn a function that draws on Axes into one that returns a Chart. Its SVG keeps ids that start with `name`."""

    def decorate(draw: Callable[Concatenate[Axes, _Arguments], None]) -> Callable[_Arguments, Chart]:
        @functools.wraps(draw)
        def prepare(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> Chart:
            return Chart(name, description, lambda axes: draw(axes, *args, **keywords))

        return prepare

    return decorate


def _inline(document: str, name: str, description: str) -> Markup:
    """An SVG file as an element that can share a page with others: no namespaces, global styles or clashing ids."""
    root = ElementTree.fromstring(document)
    for element in list(root.iter()):
        element[:] = [child for child in element if not child.tag.endswith(("}metadata", "}style"))]
        element.tag, element.tail = element.tag.rpartition("}")[2], None
        element.text = element.text if element.tag == "text" else None
        attributes = {key.rpartition("}")[2]: " ".join(value.split()) for key, value in element.attrib.items()}
        if element.tag == "g" and not attributes.get("id", "").startswith(f"{name}-"):
            attributes.pop("id", None)
        for key, mark in (("id", ""), ("href", "#"), ("clip-path", "url(#")):
            if not attributes.get(key, name).startswith(name):
                attributes[key] = f"{mark}{name}-{attributes[key].removeprefix(mark)}"
        if element.tag == "text":
            rules = attributes["style"].split("; ")
            attributes["style"] = "; ".join(rule for rule in rules if not rule.startswith("font-family"))
        element.attrib = attributes
    root.attrib = {"id": name, "viewBox": root.attrib["viewBox"], "role": "img", "aria-label": description}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def brief(value: float, largest: float) -> str:
    """A tick label, in the unit that suits the `largest` on its axis: 1,250 or 125k or 1.25M."""
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if value and largest >= max(size, 1e5):
            return f"{value / size:.6g}{suffix}"
    return f"{round(value, 12) + 0.0:,.6g}"


def brief_ticks(axis: Axis) -> None:
    axis.set_major_formatter(lambda value, _: brief(value, max(map(abs, axis.get_view_interval()))))


def label(name: str, most: int) -> str:
    """A user's name for an axis. A long one loses its middle, since names tend to differ at their ends."""
    text = printable(name).replace("\ufffe", "?").replace("\uffff", "?")
    return text if len(text) <= most else f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[1 - most // 2 :]}"


def name_above(axes: Axes, name: str) -> None:
    axes.set_title(label(name, _TITLE), parse_math=False)


def set_height(axes: Axes, inches: float) -> None:
    assert isinstance(axes.figure, Figure)
    axes.figure.set_figheight(inches)


def name_rows(axes: Axes, names: Sequence[str]) -> range:
    """Lay the chart out as one row per name, first on top, and return the rows' positions."""
    lines = [textwrap.wrap(label(name, 2 * _LINE), _LINE) for name in names]
    set_height(axes, 1.1 + len(names) * (0.14 + 0.18 * max(map(len, lines))))
    axes.set_yticks(range(len(names)), ["\n".join(own) for own in lines])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.locator_params(axis="x", nbins=4)
    return range(len(names))


def legend_above(axes: Axes, columns: int = 3) -> None:
    axes.figure.legend(loc="outside upper center", ncols=columns)
