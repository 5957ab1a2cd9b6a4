"""A Plotly figure, described with the calls of `plotly.graph_objects` but without its checks.

Those take 50 ms a figure, and a report has hundreds. The tests run them on every figure of the examples.
"""

import math
import re
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    import plotly.graph_objects as go

# An underscore stands for a level, as in margin_r, except inside these names.
_LEVELS = re.compile(r"error_[xy]|(?:paper|plot)_bgcolor|[^_]+")
_AS_IT_IS = (str, int, type(None))


class Plot:
    def __init__(self, **layout: Any) -> None:
        self.spec: dict[str, Any] = {"data": [], "layout": _merged({}, layout)}  # What plotly.js takes.

    @property
    def height(self) -> int:
        return int(self.spec["layout"]["height"])

    def add_trace(self, trace: dict[str, Any]) -> Self:
        self.spec["data"].append(_merged({}, trace))
        return self

    def add_scatter(self, **trace: Any) -> Self:
        return self.add_trace({"type": "scatter", **trace})

    def add_bar(self, **trace: Any) -> Self:
        return self.add_trace({"type": "bar", **trace})

    def add_heatmap(self, **trace: Any) -> Self:
        return self.add_trace({"type": "heatmap", **trace})

    def add_shape(self, **shape: Any) -> Self:
        self.spec["layout"].setdefault("shapes", []).append(_merged({}, shape))
        return self

    def add_hline(self, y: Any, **style: Any) -> Self:
        return self.add_shape(type="line", xref="x domain", x0=0, x1=1, yref="y", y0=y, y1=y, **style)

    def add_vline(self, x: Any, **style: Any) -> Self:
        return self.add_vrect(x, x, type="line", **style)

    def add_vrect(self, x0: Any, x1: Any, type: str = "rect", **style: Any) -> Self:
        return self.add_shape(type=type, xref="x", x0=x0, x1=x1, yref="y domain", y0=0, y1=1, **style)

    def add_annotation(self, **annotation: Any) -> Self:
        self.spec["layout"].setdefault("annotations", []).append(_merged({}, annotation))
        return self

    def update_layout(self, **layout: Any) -> Self:
        _merged(self.spec["layout"], layout)
        return self

    def update_xaxes(self, **axis: Any) -> Self:
        return self.update_layout(**{key: axis for key in self.spec["layout"] if key.startswith("xaxis")})

    def update_yaxes(self, **axis: Any) -> Self:
        return self.update_layout(**{key: axis for key in self.spec["layout"] if key.startswith("yaxis")})

    @cached_property
    def checked(self) -> "go.Figure":
        """The finished figure as Plotly's own object, which refuses a wrong property."""
        import plotly.graph_objects as go

        return go.Figure(self.spec)

    @property
    def data(self) -> Any:
        return self.checked.data

    @property
    def layout(self) -> Any:
        return self.checked.layout


def _merged(table: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    for name, value in changes.items():
        *outer, key = _LEVELS.findall(name)
        inner = table
        for level in outer:
            inner = inner.setdefault(level, {})
        value = {"text": value} if key == "title" and isinstance(value, str) else value
        if isinstance(value, dict):
            _merged(inner.setdefault(key, {}), value)
        elif value is None:
            inner.pop(key, None)
        else:
            inner[key] = _plain(value)
    return table


def _plain(value: Any) -> Any:
    """As JSON can hold it. A number that is not finite is a gap."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, _AS_IT_IS):
        return value
    if isinstance(value, dict):
        return _merged({}, value)
    if isinstance(value, date):
        return value.isoformat() if value == value else None
    if hasattr(value, "tolist"):
        nanoseconds = value.dtype == "datetime64[ns]"  # numpy would list these as whole numbers.
        return _plain((value.astype("datetime64[us]") if nanoseconds else value).tolist())
    return [item if type(item) is str else _plain(item) for item in value]
