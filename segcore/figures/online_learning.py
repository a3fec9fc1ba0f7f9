"""How the online filter's parameters moved, and whether its model fits."""

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layout import AXIS, X_AXIS, Panel, Spec, stack, titled
from segcore.online.check import ModelCheck
from segcore.online.methods import ONLINE, TRANSCRIPTS
from segcore.online.replay import Replay

_ACROSS = 4
_ROW_HEIGHT = 170


def parameter_figure(replay: Replay) -> go.Figure:
    """A small panel for each learned parameter, with its true value if that is known."""
    is_mixture, truth = "lam" in replay.settings, replay.trace.truth
    labels = {each.name: each.label for each in (TRANSCRIPTS if is_mixture else ONLINE).settings}
    true = truth.parameters if is_mixture and truth and truth.transcribed is not None else {}
    read, names = replay.paths["points_read"].to_numpy(), replay.paths.columns[1:]
    across = 3 if len(names) in (5, 6, 9) else max(min(len(names), _ACROSS), 1)
    rows = max(-(-len(names) // across), 1)
    layers: list[Spec] = []
    layout: Spec = {"annotations": []}
    for number, name in enumerate(names):
        suffix, (row, column) = str(number + 1) if number else "", divmod(number, across)
        place = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "showlegend": number == 0}
        layers.append(_line(read, replay.paths[name].to_numpy(), "Learned", palette.CURVE) | place)
        if name in true:
            level = np.full(2, true[name])
            layers.append(_line(read[[0, -1]], level, "Truth", palette.TRUTH, "dot") | place)
        left, top = (column + 0.1) / across, 1 - (row + 0.22) / rows
        x_axis = {"domain": [left, (column + 0.92) / across], "anchor": f"y{suffix}", "nticks": 4}
        if number:
            x_axis["matches"] = "x"
        if number + across >= len(names):
            x_axis |= titled("Points read")
        y_axis = {"domain": [1 - (row + 0.88) / rows, top], "anchor": f"x{suffix}", "nticks": 5}
        layout |= {f"xaxis{suffix}": X_AXIS | x_axis, f"yaxis{suffix}": AXIS | y_axis}
        layout["annotations"].append(_heading(labels[name], left, top))
    figure = stack([Panel("", [])], {}, height=rows * _ROW_HEIGHT + 74, **layout)
    return figure.add_traces(layers).update_layout(margin={"l": 16})


def check_histogram(check: ModelCheck, *, height: int = 300) -> go.Figure:
    """The predictive distribution function at each point, which is flat if the model fits."""
    bins = check.histogram
    bars = {
        "type": "bar",
        "name": "Points",
        "x": ((bins["low"] + bins["high"]) / 2).to_numpy(),
        "y": bins["density"].to_numpy(),
        "marker": {"color": palette.DATA, "line": {"width": 0}},
    }
    flat = _line(np.array([0.0, 1.0]), np.ones(2), "If the model fits", palette.CURVE)
    x_axis = titled("Forecast chance of a value this low") | {"tickformat": ".0%"}
    return stack([Panel("Density", [bars, flat])], x_axis, height=height, bargap=0.05)


def check_quantiles(check: ModelCheck, *, height: int = 300) -> go.Figure:
    """The same on the normal scale, as a Q-Q plot, which shows the tails."""
    expected, observed = check.quantiles.to_numpy().T
    dots = {
        "type": "scatter",
        "name": "Points",
        "x": expected,
        "y": observed,
        "mode": "markers",
        "marker": {"color": palette.DATA, "size": 5},
    }
    diagonal = _line(expected[[0, -1]], expected[[0, -1]], "If the model fits", palette.CURVE)
    panel = Panel("Observed quantile", [dots, diagonal])
    return stack([panel], titled("Normal quantile"), height=height)


def _line(x: np.ndarray, y: np.ndarray, name: str, colour: str, dash: str = "solid") -> Spec:
    return {
        "type": "scatter",
        "name": name,
        "legendgroup": name,
        "x": x,
        "y": y,
        "mode": "lines",
        "line": {"color": colour, "width": 1.5, "dash": dash},
        "hovertemplate": "%{y:.4~g}",
    }


def _heading(text: str, left: float, top: float) -> Spec:
    place = {"x": left, "y": top, "xref": "paper", "yref": "paper"}
    return place | {"text": text, "showarrow": False, "xanchor": "left", "yanchor": "bottom"}
