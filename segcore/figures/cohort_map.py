"""A cohort along the genome: frequency of gains and losses, data, fit and one sample."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from segcore.cohort import CohortSegmentation
from segcore.cohort.wording import gains_and_losses
from segcore.figures import palette
from segcore.figures.layers import Layers
from segcore.figures.layout import Panel, Spec, literal, stack, titled
from segcore.figures.series import colour_bar, dots, filled, heat_map, line
from segcore.figures.thinning import Window, thin, visible
from segcore.figures.trace_axis import TraceAxis, rule
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import FRAMES, Trace
from segcore.wording import with_unit

GAIN = "#d93a2b"
LOSS = palette.CURVE
# It fades towards the baseline, so that it diverges from a light and from a dark page alike.
DIVERGING = [
    [0, LOSS],
    [0.48, palette.translucent(LOSS, 0.08)],
    [0.5, palette.translucent(palette.DATA, 0.08)],
    [0.52, palette.translucent(GAIN, 0.08)],
    [1, GAIN],
]
CELLS = 100_000
"""The most cells of one heat map, roughly; probes are binned to stay within it."""
BREAK_LAYER = 2
"""Where the breaks' markers are in the figure's data."""


def is_numbered(trace: Trace) -> bool:
    """Whether the points have numbers only, and may be probes as well as frames."""
    return trace.time_unit == FRAMES and trace.chromosome is None


def cohort_figure(
    fit: CohortSegmentation,
    window: Window = None,
    *,
    sample: int | None = None,
    chosen: int | None = None,
) -> go.Figure:
    """All panels on one axis. `sample` adds that row's profile; `chosen` marks that break."""
    axis = TraceAxis.of(fit.data[0])
    rows = float(np.clip(22 * len(fit.data), 70, 165))
    panels = [_frequency(fit, Layers(axis, window), chosen), *_heat_maps(fit, axis, window, rows)]
    if sample is not None:
        panels.append(_profile(fit, sample, window))
    height = round(sum(panel.weight + 20 for panel in panels)) + 54
    x_axis = axis.spec(window) | (titled("Probe or frame") if is_numbered(axis.trace) else {})
    shapes = [wall | {"layer": "above"} for wall in axis.rules()]
    if chosen is not None:
        x = _edges(axis.x, fit.breaks[[chosen]])[0]
        shapes.append(rule(x, color=palette.PROBABILITY, width=1, dash="dot"))
    figure = stack(panels, x_axis, height=height, shapes=shapes)
    low, high = figure.layout.yaxis3.domain[0], figure.layout.yaxis2.domain[1]
    figure.data[BREAK_LAYER + 1].colorbar.update(y=(low + high) / 2, len=high - low)
    return figure


def break_at(fit: CohortSegmentation, x: float) -> int:
    """The number of the break that is drawn nearest to `x`."""
    return int(np.abs(_edges(TraceAxis.of(fit.data[0]).x, fit.breaks) - x).argmin())


def row_labels(fit: CohortSegmentation) -> list[str]:
    """The samples' names, which are the y values of the heat maps."""
    return [literal(name) for name in fit.samples["sample"]]


def _frequency(fit: CohortSegmentation, layers: Layers, chosen: int | None) -> Panel:
    gain, loss = fit.frequency["gain"].to_numpy(), fit.frequency["loss"].to_numpy()
    areas = [_area(layers, gain, 1, "Gain", GAIN), _area(layers, loss, -1, "Loss", LOSS)]
    reach = min(np.ceil(10 * max(gain.max(), loss.max(), 0.1)) / 10, 1)
    counts, is_chosen = fit.carriers.sum(axis=1), np.arange(fit.breaks.size) == chosen
    x, y = _edges(layers.axis.x, fit.breaks), np.full(counts.size, 1.3 * reach)
    colours = np.where(is_chosen, palette.PROBABILITY, palette.DATA)
    sizes = 4 + 8 * np.sqrt(counts / counts.max(initial=1))
    markers = dots(x, y, "Break (larger with more carriers)", colours, sizes, "triangle-down")
    markers |= {"customdata": counts, "hovertemplate": "Carried by %{customdata}<extra></extra>"}
    markers["marker"] |= {"line": {"width": 0}, "opacity": 1}
    y_axis = {
        "range": [-1.1 * reach, 1.55 * reach],
        "tickvals": [-reach, 0, reach],
        "ticktext": [f"{reach:.0%}", "0", f"{reach:.0%}"],
        "fixedrange": True,
    }
    return Panel("Samples", [*areas, markers], 105, y_axis)


def _area(layers: Layers, share: Floats, sign: int, name: str, colour: str) -> Spec:
    kept = thin(layers.axis.x, share, layers.window)
    outline = line(layers.axis.x[kept], sign * share[kept], name, colour, 1, shape="hvh")
    hover = {"customdata": share[kept], "hovertemplate": "%{customdata:.0%} of the samples"}
    return outline | filled(colour, 0.45) | hover


def _heat_maps(
    fit: CohortSegmentation, axis: TraceAxis, window: Window, weight: float
) -> list[Panel]:
    starts = _columns(axis, window, int(np.clip(CELLS / len(fit.data), 200, 2500)))
    units, title = _units(fit)
    data, fitted = np.empty((2, len(fit.data), starts.size), dtype=np.float32)
    for row, (trace, baseline) in enumerate(zip(fit.data, fit.samples["baseline"], strict=True)):
        values, levels = (
            (each - baseline) / units[row] for each in (trace.values, fit.fitted[row])
        )
        seen = np.add.reduceat(~np.isnan(values), starts, dtype=float)
        data[row] = np.add.reduceat(np.nan_to_num(values), starts) / np.where(seen, seen, np.nan)
        # A narrow change would vanish in a mean, so the fit shows each column's extreme.
        low, high = np.fmin.reduceat(levels, starts), np.fmax.reduceat(levels, starts)
        fitted[row] = np.where(high > -low, high, low)
    changed = gains_and_losses(fit.segments)
    in_units = changed["sample"].map(dict(zip(fit.samples["sample"], units, strict=True)))
    usual = np.quantile(np.abs(changed["change"] / in_units), 0.8) if len(changed) else 0
    limit = max(usual, 3 * (fit.samples["noise_sd"] / units).fillna(0).median()) or 1
    x, y = _edges(axis.x, np.append(starts, axis.x.size)), row_labels(fit)
    y_axis: Spec = {"type": "category", "range": [len(y) - 0.5, -0.5], "fixedrange": True}
    y_axis |= {"showgrid": False, "tickfont": {"size": 10}}

    def panel(name: str, z: np.ndarray, **more: Any) -> Panel:
        heat = heat_map(x, y, z, name, DIVERGING, "%{y}: %{z:+.3~g}", hoverongaps=False, **more)
        return Panel(name, [heat | {"zmin": -limit, "zmax": limit}], weight, y_axis)

    bar = colour_bar(literal(title))
    bar["colorbar"]["title"]["font"] = {"size": 12}
    return [panel("Data", data, **bar), panel("Fit", fitted)]


def _units(fit: CohortSegmentation) -> tuple[Floats, str]:
    """Samples on very different scales can share a colour scale only in units of their noise."""
    noise = fit.samples["noise_sd"]
    if noise.max() > 10 * noise.min():
        return noise.fillna(1).to_numpy(), "Change from baseline (noise s.d.)"
    return np.ones(noise.size), with_unit("Change from baseline", fit.data[0].unit)


def _columns(axis: TraceAxis, window: Window, most: int) -> Ints:
    """The first probe of each column: fine in the window, coarse outside, none across a wall."""
    shown, probes = visible(axis.x, window), axis.x.size
    fine = np.arange(shown.start, shown.stop, max(-(-(shown.stop - shown.start) // most), 1))
    coarse = np.arange(0, probes, -(-probes // 100))
    coarse = coarse[(coarse < shown.start) | (coarse >= shown.stop)]
    walls = [piece.start for piece in axis.trace.pieces]
    starts = np.unique(np.concatenate([fine, coarse, walls, [shown.stop % probes]]))
    # Probes at one position share a column, since a column needs a width.
    return starts[np.diff(_edges(axis.x, np.append(starts, probes))) > 0] if probes > 1 else starts


def _edges(x: Floats, probes: Ints) -> Floats:
    """Half way between each of these probes and the one before."""
    margin = (x[-1] - x[0]) / x.size or 1
    padded = np.concatenate([[x[0] - margin], x, [x[-1] + margin]])
    return (padded[probes] + padded[probes + 1]) / 2


def _profile(fit: CohortSegmentation, sample: int, window: Window) -> Panel:
    trace = fit.data[sample]
    layers = Layers.of(trace, window)
    data = layers.data(trace.values, fit.samples["sample"].iloc[sample]) | {"mode": "markers"}
    breaks = fit.breaks[fit.carriers[:, sample]]
    steps = layers.steps(fit.fitted[sample], breaks, "Its fit", width=1.3)
    drawn = [data, steps]
    if fit.waves[sample].any():
        wavy = fit.fitted[sample] + fit.waves[sample]
        drawn.append(layers.curve(wavy, "With its waves", palette.BASELINE))
    return Panel(with_unit(trace.quantity, trace.unit), drawn, 120)
