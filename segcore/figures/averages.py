"""The posterior averaged over priors, beside the weight of each."""

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layers import Layers
from segcore.figures.layout import AXIS, X_AXIS, Panel, Spec, titled
from segcore.figures.priors import map_axes
from segcore.figures.series import heat_map, line
from segcore.figures.thinning import Window
from segcore.figures.trace import PROBABILITY_AXIS, along_trace, signal_panel
from segcore.sensitivity import PriorMap, Sweep
from segcore.sensitivity.averaging import PriorAverage
from segcore.wording import number

_AXES_ROOM = 0.1


def average_figure(sweep: Sweep, window: Window = None) -> go.Figure:
    """With a bar for each value."""
    priors = sweep.average.priors
    rows = np.arange(len(priors))
    ends = np.column_stack(np.broadcast_arrays(0, priors["weight"], np.nan)).ravel()
    weights = line(ends, rows.repeat(3), "Weight", palette.BEST, 12, showlegend=False)
    weights["hovertemplate"] = "%{x:.1%}<extra></extra>"
    labels = [number(value, sweep.span) for value in priors["value"]]
    y_axis = titled(sweep.setting.label) | {"tickvals": rows, "ticktext": labels}
    y_axis |= {"range": [rows.size - 0.5, -0.5], "fixedrange": True}
    x_axis = PROBABILITY_AXIS | {"tickvals": [0, 1]}
    return _beside(sweep.average, window, weights, x_axis, y_axis, 0.88)


def map_average_figure(grid: PriorMap, window: Window = None) -> go.Figure:
    """With a cell for each pair."""
    shares = grid.average.priors["weight"].to_numpy().reshape(grid.steps.shape)
    rows, columns = map(np.arange, shares.shape)
    scale = [[0, palette.translucent(palette.BEST, 0.06)], [1, palette.BEST]]
    weights = heat_map(columns, rows, shares, "Weight", scale, "%{z:.1%}", xgap=1, ygap=1, zmin=0)
    x_axis, y_axis = map_axes(grid)
    x_axis |= {name: x_axis[name][1::2] for name in ("tickvals", "ticktext")} | {"tickangle": 0}
    return _beside(grid.average, window, weights, x_axis, y_axis, 0.76)


def _beside(
    average: PriorAverage, window: Window, weights: Spec, x_axis: Spec, y_axis: Spec, left: float
) -> go.Figure:
    """The `weights` begin at `left`, as a share of the width."""
    layers = Layers.of(average.trace, window)
    name, reach = "Averaged curve ± 2 s.d.", 2 * average.curve_sd
    band = layers.band(average.curve - reach, average.curve + reach, name)
    under = [band | {"legendgroup": "curve", "showlegend": False}]
    over = [layers.curve(average.curve, name) | {"legendgroup": "curve"}]
    peaks = layers.probability(average.break_probability, "Averaged break probability")
    panels = signal_panel(layers, over, under), Panel("Probability", [peaks], 1, PROBABILITY_AXIS)
    figure = along_trace(layers, panels).add_trace(weights | {"xaxis": "x2", "yaxis": "y3"})
    corner = {"xref": "paper", "yref": "paper", "x": left, "y": 1, "yanchor": "bottom"}
    figure.add_annotation(corner, text="Weight", xanchor="left", showarrow=False)
    return figure.update_layout(
        xaxis_domain=[0, left - _AXES_ROOM],
        xaxis2=X_AXIS | x_axis | {"domain": [left, 1], "anchor": "y3"},
        yaxis3=AXIS | y_axis | {"anchor": "x2"},
    )
