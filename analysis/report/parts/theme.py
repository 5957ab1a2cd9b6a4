"""One look for every figure."""

import html
import textwrap
from typing import Any

from analysis.report.parts.plot import Plot

INK, MUTED, GRID, ACCENT, WARM = "#1c2733", "#566573", "#e6ebef", "#0b6e6e", "#b4500a"
FONT = "Inter, 'Segoe UI', 'Helvetica Neue', Arial, sans-serif"

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
CLASS_COLOURS = {
    "sedentary": "#0072B2",
    "light": "#009E73",
    "moderate": "#E69F00",
    "vigorous": "#D55E00",
    "mvpa": "#CC79A7",
    "below_moderate": "#56B4E9",
    "non_sedentary": "#8A7A1E",
    "light_to_moderate": "#8A7A1E",
    "below_vigorous": "#56B4E9",
}
# For sets, measures and groups, from Paul Tol's muted scheme.
SERIES_COLOURS = (
    ACCENT,
    "#882255",
    "#332288",
    "#999933",
    "#AA4499",
    "#44AA99",
    "#CC6677",
    "#117733",
    "#88CCEE",
)

_AXIS = {
    "gridcolor": GRID,
    "linecolor": "#b9c3cc",
    "zeroline": False,
    "ticklabelstandoff": 4,
    "automargin": True,
    "title": {"standoff": 10, "font": {"size": 13, "color": MUTED}},
}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 13, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": SERIES_COLOURS,
        "xaxis": {**_AXIS, "showline": True},
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "margin": {"l": 60, "r": 24, "t": 36, "b": 52},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"family": FONT, "color": INK}},
    }
}


def figure(x_title: str = "", y_title: str = "", height: int = 380, **layout: Any) -> Plot:
    """An empty figure in the house style. The titles are plain text."""
    base = {"xaxis": {"title": {"text": plain(x_title)}}, "yaxis": {"title": {"text": plain(y_title)}}}
    return Plot(template=TEMPLATE, height=height, **base).update_layout(**layout)


def plain(text: object, wrap: int = 0) -> str:
    """Text that Plotly shows as it is. Every name from a user or a file must pass through here."""
    if wrap:
        return "<br>".join(map(plain, textwrap.wrap(str(text), wrap)))
    return html.escape(str(text), quote=False).replace("%{", "%\u200b{")


def listed_down(labels: list[str], wrap: int = 38) -> dict[str, Any]:
    """A y axis with these labels at positions 0, 1, … from the top, as in a forest plot."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [plain(label, wrap) for label in labels],
        "range": [len(labels) - 0.4, -0.6],
        "showgrid": False,
        "ticklabelstandoff": 8,
    }


def add_estimates(plot: Plot, points: list[Any], colour: str, first: int = 0, **trace: Any) -> Plot:
    """Draw each (estimate, low, high) on a forest plot, from its line `first` down."""
    middle, low, high = map(list, zip(*points, strict=True))
    trace = {
        "marker": {"size": 11, "color": colour},
        "error_x": error_bars(middle, low, high, colour),
    } | trace
    return plot.add_scatter(x=middle, y=list(range(first, first + len(points))), mode="markers", **trace)


def error_bars(middle: list[Any], low: list[Any], high: list[Any], colour: str) -> dict[str, Any]:
    """Bars from `low` to `high`. An end that is None is not drawn."""

    def reach(starts: list[Any], ends: list[Any]) -> list[float | None]:
        return [None if None in pair else pair[1] - pair[0] for pair in zip(starts, ends, strict=True)]

    lengths = {"array": reach(middle, high), "arrayminus": reach(low, middle)}
    return {"type": "data", "symmetric": False, **lengths, "color": colour, "thickness": 2, "width": 4}
