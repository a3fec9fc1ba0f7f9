"""The online filter at one moment of a replay."""

import numpy as np
import plotly.graph_objects as go

from segcore.figures import palette
from segcore.figures.layers import Layers, within
from segcore.figures.layout import Panel, Spec, stack
from segcore.figures.series import filled, heat_map, line
from segcore.figures.thinning import Window, thin, visible
from segcore.figures.trace import PROBABILITY_AXIS
from segcore.figures.trace_axis import TraceAxis
from segcore.numerics import estimates
from segcore.numerics.arrays import Bools, Floats
from segcore.online.replay import Moment, Replay
from segcore.trace import Trace
from segcore.wording import with_unit

TRANSCRIBED = palette.SERIES[3]
_COLUMNS, _ROWS = 500, 48


def replay_figure(
    replay: Replay, moment: Moment, view: slice, window: Window = None, *, height: int = 520
) -> go.Figure:
    """The points of `view` that have arrived: segments, breaks, run length and particles."""
    trace, whole = replay.trace, TraceAxis.of(replay.trace)
    known = slice(view.start, max(min(view.stop, moment.points), view.start + 1))
    chromosome = None if trace.chromosome is None else trace.chromosome[known]
    part = Trace(trace.values[known], trace.time[known], chromosome=chromosome)
    layers = Layers(TraceAxis(part, whole.x[known], whole.walls), window)
    probability = layers.probability(moment.break_probability[known])
    particles = layers.curve(replay.particles[known].astype(float), "Particles", palette.DATA)
    ends_only, few = {"tickvals": [0, 1]}, {"nticks": 3, "rangemode": "tozero"}
    panels = [
        _signal_panel(layers, trace, moment, known, _signal_range(trace, view)),
        Panel("Break", [probability | {"showlegend": False}], 0.9, PROBABILITY_AXIS | ends_only),
        Panel("Run length", [_run_length_map(replay, whole.x, known, window)], 1.7, few),
        Panel("Particles", [particles | {"showlegend": False}], 1, few),
    ]
    low, high = whole.x[view.start], whole.x[view.stop - 1]
    margin = (high - low) / 200 or 0.5
    ends = {"autorangeoptions": {"minallowed": low - margin, "maxallowed": high + margin}}
    x_axis = whole.spec(window or (low, high)) | ends
    return stack(panels, x_axis, height=height, shapes=whole.rules())


def _signal_range(trace: Trace, view: slice) -> tuple[float, float]:
    """The y range: fixed in advance, so that the picture stays still while points arrive."""
    usual = np.quantile(estimates.observed(trace.values), [0.001, 0.999])
    values = np.concatenate([usual, trace.values[view]])
    return float(np.nanmin(values)), float(np.nanmax(values))


def _signal_panel(
    layers: Layers, trace: Trace, moment: Moment, known: slice, extent: tuple[float, float]
) -> Panel:
    segments = moment.segments
    starts, lengths = segments["start"].to_numpy(), segments["stop"] - segments["start"]
    low, high = extent
    margin = (high - low) / 20 or 0.5
    low, high = low - 2 * margin, high + margin
    levels = np.repeat(segments["level"].to_numpy(), lengths)[known]
    drawn = [layers.data(trace.values[known]), layers.steps(levels, within(starts, known))]
    if "label" in segments:
        is_high = np.repeat((segments["label"] == "transcribed").to_numpy(), lengths)[known]
        drawn.insert(0, _shading(layers, is_high, (low, high), "Transcribed", TRANSCRIBED, 0.22))
    if trace.truth is not None and trace.truth.transcribed is not None:
        truly, bar = trace.truth.transcribed[known], (low, low + margin)
        drawn.append(_shading(layers, truly, bar, "Truly transcribed", palette.TRUTH, 0.9))
    elif trace.truth is not None:
        drawn.append(layers.truth(trace.truth.signal[known], within(trace.truth.breaks, known)))
    ends = {"autorangeoptions": {"minallowed": low, "maxallowed": high}}
    return Panel(with_unit(trace.quantity, trace.unit), drawn, 3, ends)


def _shading(
    layers: Layers, where: Bools, span: tuple[float, float], name: str, colour: str, opacity: float
) -> Spec:
    """A box over each stretch in which `where` holds."""
    x = layers.axis.x
    kept = thin(x, where.astype(float), layers.window, layers.budget)
    if np.count_nonzero(np.diff(where)) < layers.budget:
        kept = np.arange(x.size)
    edges = np.flatnonzero(np.diff(where[kept], prepend=False, append=False)).reshape(-1, 2)
    left, right = np.append(x[kept], x[-1])[edges].T
    xs = np.column_stack([left, left, right, right, np.full(left.size, np.nan)]).ravel()
    ys = np.tile([span[0], span[1], span[1], span[0], np.nan], left.size)
    return line(xs, ys, name, colour, 0, hoverinfo="skip") | filled(colour, opacity, "toself")


def _run_length_map(replay: Replay, x: Floats, known: slice, window: Window) -> Spec:
    """P(the current segment has lasted this long | the points so far), for each point shown."""
    shown = visible(x[known], window)
    first, last = known.start + shown.start, known.start + shown.stop
    rows = replay.run_lengths.iloc[slice(*replay.run_lengths["index"].searchsorted([first, last]))]
    if rows.empty:
        return {"type": "heatmap", "z": [[]], "showscale": False}
    index, length, probability = (rows[name].to_numpy() for name in rows)
    frames, frame = np.unique(index, return_inverse=True)
    width = -(-frames.size // _COLUMNS)
    longest = int(1.1 * length[probability >= min(0.05, probability.max())].max() + 1)
    # Rows as tall as columns are wide keep a growing run one unbroken line.
    step = max(-(-longest // _ROWS), min(width * int(replay.frames[0]), longest // 8))
    columns = np.append(np.arange(0, frames.size, width), frames.size)
    edges = np.arange(0, longest + step, step) + 0.5
    mass = np.histogram2d(length, frame, (edges, columns - 0.5), weights=probability)[0]
    shades = ((0, 0.0), (0.03, 0.15), (0.2, 0.55), (1, 1.0))
    scale = [[at, palette.translucent(palette.CURVE, alpha)] for at, alpha in shades]
    times, z = x[np.append(frames[columns[:-1]], frames[-1])], mass / np.diff(columns)
    hover = "About %{y:,.0f} points since the last break: %{z:.1%}"
    return heat_map(times, edges, z.astype(np.float32), "Run length", scale, hover, zmin=0, zmax=1)
