"""The layers from which figures of a trace are stacked, each thinned for the visible window."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening

from segcore.figures import palette
from segcore.figures.layout import Spec, literal
from segcore.figures.series import dots, filled, line
from segcore.figures.thinning import BUDGET, Window, corners, thin, visible
from segcore.figures.trace_axis import TraceAxis
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import Trace

FEW_POINTS = 400
"""Up to this many visible points, each gets a dot."""
FEW_STEPS = 150
"""With more visible steps than this, a bold line would hide the data."""
_SOLID = 0.1
"""A line that crosses the data's range this often for each point of the budget fills an area."""
_SEE_THROUGH = 0.35
_WIDE_GAP = 3
"""A gap of more than this many time steps is drawn level, not as a slope."""
_BRIDGED_PROBES = 10
"""Arrays lack probes here and there, which would cut a fit into specks."""


@dataclass(frozen=True)
class Layers:
    """Draws arrays that have one value for each point of a trace.

    Nothing but a probability is drawn where the trace is missing, except that a fit bridges a few
    missing probes of a genome. Lower `budget` for small panels.
    """

    axis: TraceAxis
    window: Window = None
    budget: int = BUDGET

    @classmethod
    def of(cls, trace: Trace, window: Window = None, budget: int = BUDGET) -> "Layers":
        return cls(TraceAxis.of(trace), window, budget)

    def data(self, y: Floats, name: str = "Data", colour: str = palette.DATA) -> Spec:
        """Measurements: a thin line against time, dots along a genome."""
        trace, x = self.axis.trace, self.axis.x
        shown = visible(x, self.window)
        count = shown.stop - shown.start
        if trace.chromosome is not None:
            return self._probes(y, shown, name, colour)
        kept = thin(x, y, self.window, self.budget)
        # A point between two gaps has no line to show it.
        dotted = count <= FEW_POINTS or (count <= self.budget and np.isnan(y[shown]).any())
        return line(x[kept], y[kept], literal(name), colour, 0.8) | {
            "mode": "lines+markers" if dotted else "lines",
            "marker": {"color": colour, "size": 4 if count <= FEW_POINTS else 2.5},
            "hovertemplate": "%{y:.5~g} at %{x:,.10~g}",
        }

    def steps(
        self,
        y: Floats,
        breaks: Ints,
        name: str = "Steps",
        colour: str = palette.STEPS,
        width: float = 2,
    ) -> Spec:
        """A step function that jumps at `breaks`."""
        walls = [piece.start for piece in self.axis.trace.pieces]
        jumps = np.setdiff1d(breaks, walls).astype(np.int64)
        x, level = self.axis.x, self._observed(y)
        shown = visible(x[jumps], self.window)
        # Thinned corners would lose the ends of long plateaus, and join them by a diagonal.
        if 3 * (shown.stop - shown.start) < self.budget:
            trace = self.axis.trace
            widths = None if trace.end is None else trace.end - trace.time + 1
            parts = [
                corners(
                    x[piece],
                    level[piece],
                    within(jumps, piece),
                    None if widths is None else widths[piece],
                )
                for piece in trace.pieces
            ]
            x, level = (np.concatenate(column) for column in zip(*parts, strict=True))
        width = min(width, 1.2) if shown.stop - shown.start > FEW_STEPS else width
        kept = thin(x, level, self.window, self.budget)
        return self._over_data(x[kept], level[kept], name, colour, width)

    def truth(self, signal: Floats, breaks: Ints) -> Spec:
        drawn = self.steps(signal, breaks, "Truth", palette.TRUTH)
        return drawn | {"line": {"color": palette.TRUTH, "width": 1.5, "dash": "dot"}}

    def curve(self, y: Floats, name: str = "Curve", colour: str = palette.CURVE) -> Spec:
        y = self._observed(y)
        x, kept = self._held(thin(self.axis.x, y, self.window, self.budget))
        return self._over_data(x, y[kept], name, colour, 1.2)

    def band(self, low: Floats, high: Floats, name: str, colour: str = palette.CURVE) -> Spec:
        """The area from `low` to `high`, as one closed outline for each unbroken stretch."""
        x, low, high = self.axis.x, self._observed(low), self._observed(high)
        kept = np.union1d(*(thin(x, y, self.window, self.budget // 2) for y in (low, high)))
        x, kept = self._held(kept)
        x, low, high = self.axis.cut(x, low[kept], high[kept])
        edges = np.flatnonzero(np.diff(np.isfinite(low + high), prepend=False, append=False))
        xs, ys, gap = [np.empty(0)], [np.empty(0)], np.array([np.nan])
        for start, stop in edges.reshape(-1, 2):
            xs += [x[start:stop], x[start:stop][::-1], gap]
            ys += [high[start:stop], low[start:stop][::-1], gap]
        outline = line(np.concatenate(xs), np.concatenate(ys), literal(name), colour, 0)
        return outline | filled(colour, 0.22, "toself") | {"hoverinfo": "skip"}

    def probability(
        self, y: Floats, name: str = "Break probability", colour: str = palette.PROBABILITY
    ) -> Spec:
        """Filled peaks, none of which is lost to thinning."""
        if self.axis.walls.size:
            y = y.copy()  # That a chromosome starts a segment is no finding.
            y[[piece.start for piece in self.axis.trace.pieces]] = 0
        kept = thin(self.axis.x, y, self.window, self.budget)
        peaks = self._line(self.axis.x[kept], y[kept], name, colour, 1, shape="hvh")
        return peaks | filled(colour, 0.3) | {"hovertemplate": "%{y:.1%}"}

    def _observed(self, y: Floats) -> Floats:
        missing = np.isnan(self.axis.trace.values)
        if self.axis.trace.chromosome is not None and missing.any():
            missing = binary_opening(missing, np.ones(_BRIDGED_PROBES + 1, bool))
        return np.where(missing, np.nan, y) if missing.any() else y

    def _over_data(self, x: Floats, y: Floats, name: str, colour: str, width: float) -> Spec:
        """A line so dense that it would hide the data lets them show through."""
        drawn, travel = self._line(x, y, name, colour, width), np.diff(y[visible(x, self.window)])
        values = self.axis.trace.values
        span = np.fmax.reduce(values) - np.fmin.reduce(values)
        is_solid = np.nansum(np.abs(travel)) > _SOLID * self.budget * span > 0
        return drawn | {"opacity": _SEE_THROUGH} if is_solid else drawn

    def _line(
        self, x: Floats, y: Floats, name: str, colour: str, width: float, shape: str | None = None
    ) -> Spec:
        x, y = self.axis.cut(x, y)
        return line(x, y, literal(name), colour, width, shape=shape, hovertemplate="%{y:.5~g}")

    def _held(self, kept: Ints) -> tuple[Floats, Ints]:
        """The x and index of each corner, so that a level lasts across a wide gap, as steps do."""
        x, before = self.axis.x, kept[:-1]
        is_wide = x[before + 1] - x[before] > _WIDE_GAP * self.axis.trace.time_step
        places = np.flatnonzero(is_wide) + 1
        ends = x[before[is_wide] + 1]
        return np.insert(x[kept], places, ends), np.insert(kept, places, before[is_wide])

    def _probes(self, y: Floats, shown: slice, name: str, colour: str) -> Spec:
        trace, x = self.axis.trace, self.axis.x
        # Extremes alone would draw a hollow cloud, so most dots are an even sample.
        stride = -(-(shown.stop - shown.start) // self.budget)
        sample = np.arange(shown.start, shown.stop, stride)
        kept = np.union1d(sample, thin(x, y, self.window, self.budget // 4))
        size = 5 if shown.stop - shown.start < FEW_POINTS else 3
        hover = "%{y:.5~g} at %{customdata:,.12~g}"
        drawn = dots(x[kept], y[kept], literal(name), colour, size, hovertemplate=hover)
        return drawn | {"customdata": trace.time[kept]}


def within(breaks: Ints, part: slice) -> Ints:
    """The breaks inside `part`, counted from its start."""
    return breaks[(breaks > part.start) & (breaks < part.stop)] - part.start
