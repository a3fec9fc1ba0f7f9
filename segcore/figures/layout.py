"""The look that all figures share."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import plotly.graph_objects as go

from segcore.figures import palette

Spec = dict[str, Any]
"""A Plotly trace, axis or layout as a plain dictionary."""

CLEAR = "rgba(0,0,0,0)"
AXIS: Spec = {
    "automargin": True,
    "exponentformat": "SI",
    "minexponent": 4,
    "gridcolor": palette.GRID,
    "linecolor": palette.RULE,
    "tickcolor": palette.RULE,
    "zeroline": False,
}
X_AXIS: Spec = AXIS | {"showgrid": False, "showline": True, "ticks": "outside"}


@dataclass(frozen=True)
class Panel:
    """One row of a figure."""

    title: str
    layers: Sequence[Spec]
    weight: float = 1.0
    """Its share of the height, relative to the other panels."""
    y_axis: Spec = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Picture:
    """A figure with the words that pages and reports put beside it."""

    title: str
    figure: go.Figure
    caption: str = ""
    half: bool = False
    """Whether it may share its row with another."""
    rebinned: Callable[[int], go.Figure] | None = None
    """For a histogram: the same figure with so many bins."""


def literal(text: str) -> str:
    """Users' text, safe from being read as Plotly's HTML."""
    return html.escape(text, quote=False)


def titled(text: str) -> Spec:
    """The part of an axis that gives it a title."""
    return {"title": {"text": literal(text), "standoff": 10, "font": {"size": 13}}}


def stack(panels: Sequence[Panel], x_axis: Spec, *, height: int = 460, **layout: Any) -> go.Figure:
    """Panels from top to bottom on one x axis. `layout` adds to Plotly's layout.

    The background is clear and the text has no set colour, so the figure suits any theme.
    """
    gap = 20 / height
    unit = (1 - gap * (len(panels) - 1)) / sum(panel.weight for panel in panels)
    layers: list[Spec] = []
    axes: Spec = {}
    top, suffix = 1.0, ""
    for number, panel in enumerate(panels, start=1):
        suffix = str(number) if number > 1 else ""
        bottom = max(top - panel.weight * unit, 0.0)
        axes[f"yaxis{suffix}"] = (
            AXIS | titled(panel.title) | {"domain": [bottom, top]} | panel.y_axis
        )
        layers += [layer | {"yaxis": f"y{suffix}"} for layer in panel.layers]
        top = bottom - gap
    common = {
        "template": {"layout": {"colorway": palette.SERIES}},
        "height": height,
        "margin": {"l": 64, "r": 12, "t": 30, "b": 44},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "font": {"size": 13},
        "hovermode": "closest",
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "xaxis": X_AXIS | {"anchor": f"y{suffix}"} | x_axis,
    }
    return go.Figure(layers, common | axes | layout)
