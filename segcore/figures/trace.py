"""Figures of one trace and its segmentation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.fit_line import fit_layers, legible
from segcore.figures.layers import FEW_POINTS, Layers
from segcore.figures.layout import Panel, Spec, stack, titled
from segcore.figures.series import bars, dots, line, middles
from segcore.figures.thinning import Window, visible
from segcore.molecules.fret import is_fret
from segcore.result import Segmentation
from segcore.trace import Trace
from segcore.wording import with_unit

PROBABILITY_AXIS: Spec = {
    "range": [0, 1.08],
    "tickvals": [0, 0.5, 1],
    "tickformat": ".0%",
    "fixedrange": True,
}


def along_trace(layers: Layers, panels: Sequence[Panel], height: int = 460) -> go.Figure:
    """`panels` on the trace's own axis, with its chromosome boundaries."""
    return stack(panels, layers.axis.spec(layers.window), height=height, shapes=layers.axis.rules())


def signal_panel(
    layers: Layers, over: Sequence[Spec] = (), under: Sequence[Spec] = (), weight: float = 3.2
) -> Panel:
    """The data between `under` and `over`, with the truth on top if it is known."""
    trace = layers.axis.trace
    drawn = [*under, layers.data(trace.values), *over]
    if trace.truth is not None:
        drawn.append(layers.truth(trace.truth.signal, trace.truth.breaks))
    return Panel(with_unit(trace.quantity, trace.unit), drawn, weight)


def colour_panels(layers: Layers, weight: float = 1.8) -> list[Panel]:
    """Donor and acceptor, if the trace has them."""
    channels, colours = (
        layers.axis.trace.channels,
        {"donor": palette.DONOR, "acceptor": palette.ACCEPTOR},
    )
    if not is_fret(layers.axis.trace):
        return []
    drawn = [layers.data(channels[name], name.capitalize(), colours[name]) for name in colours]
    return [Panel("Intensity", drawn, weight, {"nticks": 4})]


def baseline_panels(fit: Segmentation, layers: Layers, weight: float = 1.0) -> list[Panel]:
    """Drift and hum, if there are any. Over the data, hum would hide the steps."""
    if not fit.baseline.any():
        return []
    drawn = layers.curve(fit.baseline, "Baseline", palette.BASELINE) | {"opacity": 1}
    return [Panel("Baseline", [drawn], weight, {"nticks": 4})]


def without_baseline(fit: Segmentation) -> Segmentation:
    """For drawing: the same steps on the trace less its baseline."""
    trace, baseline = fit.trace, fit.baseline
    # One value a segment, exactly, so that the steps are drawn by their corners.
    levels = np.repeat(fit.segments["level"].to_numpy(), np.diff([0, *fit.breaks, len(trace)]))
    quantity = f"{trace.quantity} − baseline"
    return replace(
        fit,
        trace=replace(trace, values=trace.values - baseline, quantity=quantity, truth=None),
        fitted=levels,
        curve=None if fit.curve is None else fit.curve - baseline,
        baseline=np.zeros(len(trace)),
    )


def trace_figure(trace: Trace, window: Window = None, *, height: int = 300) -> go.Figure:
    """A trace that has not been analysed."""
    layers = Layers.of(trace, window)
    return along_trace(layers, [*colour_panels(layers), signal_panel(layers)], height)


def fit_figure(fit: Segmentation, window: Window = None, *, height: int = 460) -> go.Figure:
    """Data, step function and regression curve, above the break probabilities."""
    layers = Layers.of(fit.trace, window)
    under, over, curve = [], fit_layers(fit, layers), legible(fit, layers).curve
    # Under steps that are too dense to tell apart, the curve would only muddy their colour.
    if curve is not None and fit.curve_sd is not None and "opacity" not in over[0]:
        name, reach = "Curve ± 2 s.d.", 2 * fit.curve_sd
        band = layers.band(curve - reach, curve + reach, name)
        under.append(band | {"legendgroup": "curve", "showlegend": False})
        over.insert(0, layers.curve(curve, name) | {"legendgroup": "curve"})
    panels = [*colour_panels(layers), signal_panel(layers, over, under)]
    panels += baseline_panels(fit, layers)
    if fit.break_probability is not None:
        peaks = layers.probability(fit.break_probability, "Chance per point")
        panels.append(Panel("Probability", [peaks, *_step_dots(fit, layers)], 1, PROBABILITY_AXIS))
    return along_trace(layers, panels, height)


def _step_dots(fit: Segmentation, layers: Layers) -> list[Spec]:
    """How sure each step is. A step whose place is uncertain has a low peak but a high dot."""
    x = layers.axis.x[fit.steps["index"].to_numpy(dtype=int)]
    shown = visible(x, layers.window)
    if not 0 < shown.stop - shown.start <= FEW_POINTS:
        return []
    chances, sizes = (fit.steps[name].to_numpy()[shown] for name in ("probability", "size"))
    drawn = dots(x[shown], chances, "Chance per step", palette.STEPS, 6, customdata=sizes)
    drawn["hovertemplate"] = "A step of %{customdata:+.4~g}, %{y:.1%} probable<extra></extra>"
    return [drawn]


def count_figure(fit: Segmentation, *, height: int = 260) -> go.Figure:
    """The posterior of the number of segments, P(k | y). The fit's own count stands out."""
    if fit.count_probability is None:
        raise ValueError(f"{fit.method} gives no probability for the number of segments.")
    chance = fit.count_probability
    likely = chance.index[chance >= 1e-3 * chance.max()]
    chance = chance.loc[likely.min() - 2 : likely.max() + 2]
    counts = chance.index.to_numpy()
    colours = np.where(counts == len(fit.segments), palette.STEPS, palette.CURVE)
    drawn = bars(counts, chance.to_numpy(), None, colours)
    drawn["hovertemplate"] = "%{x} segments: %{y:.1%}<extra></extra>"
    x_axis = titled("Number of segments (k)") | {"tickformat": ",d"}
    if counts.size <= 15:
        x_axis["dtick"] = 1
    panel = Panel("Probability, P(k | y)", [drawn], y_axis={"tickformat": ".1~%"})
    return stack([panel], x_axis, height=height)


def residual_figure(fit: Segmentation, window: Window = None, *, height: int = 260) -> go.Figure:
    """What the step function leaves unexplained, along the trace."""
    layers = Layers.of(fit.trace, window)
    residuals = layers.data(fit.trace.values - fit.fitted, "Residual")
    zero = {"zeroline": True, "zerolinecolor": palette.STEPS}
    panel = Panel(with_unit("Residual", fit.trace.unit), [residuals], y_axis=zero)
    return along_trace(layers, [panel], height)


def residual_histogram(
    fit: Segmentation, bins: int | None = None, *, height: int = 260
) -> go.Figure:
    """The residuals beside a normal distribution of the same spread."""
    residuals = fit.trace.values - fit.fitted
    residuals = residuals[np.isfinite(residuals)]
    spread = float(residuals.std()) or 1.0
    reach = float(np.abs(residuals).max()) or 1.0
    bins = bins or int(np.clip(np.sqrt(residuals.size), 5, 61))
    counts, edges = np.histogram(residuals, bins, (-reach, reach))
    x = np.linspace(-reach, reach, 201)
    density = np.exp(-0.5 * (x / spread) ** 2) / (spread * np.sqrt(2 * np.pi))
    normal = line(x, density * residuals.size * (edges[1] - edges[0]), "Normal", palette.CURVE)
    drawn = [bars(middles(edges), counts, "Residuals", palette.DATA), normal]
    x_axis = titled(with_unit("Residual", fit.trace.unit)) | {"nticks": 4, "tickangle": 0}
    return stack([Panel("Points", drawn)], x_axis, height=height, bargap=0.05)
