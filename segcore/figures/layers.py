"""The layers from which figures of a trace are stacked, each thinned for the visible window."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening

from segcore.figures import palette
from segcore.figures.layout import Spec, literal
from segcore.figures.thinning import BUDGET, Window, corners, thin, visible
from segcore.figures.trace_axis import TraceAxis
from segcore.numerics.arrays import Floats, Ints

FEW_POINTS = 400
"""Up to this many visible points, each gets a dot."""
FEW_STEPS = 150
"""With more visible steps than this, a bold line would hide the data."""
_WIDE_GAP = 3
"""In usual distances between points."""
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

    def data(self, y: Floats, name: str = "Data", colour: str = palette.DATA) -> Spec:
        """Measurements: a thin line against time, dots along a genome."""
        trace, x = self.axis.trace, self.axis.x
        shown = visible(x, self.window)
        count = shown.stop - shown.start
        if trace.chromosome is not None:
            return self._probes(y, shown) | _style(name, colour, 1, 5 if count < FEW_POINTS else 3)
        kept = thin(x, y, self.window, self.budget)
        # A point between two gaps has no line to show it.
        dotted = count <= FEW_POINTS or (count <= self.budget and np.isnan(y[shown]).any())
        return _style(name, colour, 0.8, 4 if count <= FEW_POINTS else 2.5) | {
            "x": x[kept],
            "y": y[kept],
            "mode": "lines+markers" if dotted else "lines",
            "hovertemplate": "%{y:.5~g} at %{x:,.10~g}",
        }

    def steps(
        self, y: Floats, breaks: Ints, name: str = "Steps", colour: str = palette.STEPS
    ) -> Spec:
        """A step function that jumps at `breaks`."""
        walls = [piece.start for piece in self.axis.trace.pieces]
        jumps = np.setdiff1d(breaks, walls).astype(np.int64)
        x, level = self.axis.x, self._observed(y)
        shown = visible(x[jumps], self.window)
        # Thinned corners would lose the ends of long plateaus, and join them by a diagonal.
        if 3 * (shown.stop - shown.start) < self.budget:
            parts = [
                corners(x[piece], level[piece], _within(jumps, piece))
                for piece in self.axis.trace.pieces
            ]
            x, level = (np.concatenate(column) for column in zip(*parts, strict=True))
        is_crowded = shown.stop - shown.start > FEW_STEPS
        return self._line(x, level) | _style(name, colour, 1.2 if is_crowded else 2)

    def curve(self, y: Floats, name: str = "Curve", colour: str = palette.CURVE) -> Spec:
        y = self._observed(y)
        x, kept = self._held(thin(self.axis.x, y, self.window, self.budget))
        return self._joined(x, y[kept]) | _style(name, colour, 1.2)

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
        return _style(name, colour, 0) | {
            "x": np.concatenate(xs),
            "y": np.concatenate(ys),
            "mode": "lines",
            "fill": "toself",
            "fillcolor": palette.translucent(colour, 0.22),
            "hoverinfo": "skip",
        }

    def probability(
        self, y: Floats, name: str = "Break probability", colour: str = palette.PROBABILITY
    ) -> Spec:
        """Filled peaks, none of which is lost to thinning."""
        if self.axis.walls.size:
            y = y.copy()  # That a chromosome starts a segment is no finding.
            y[[piece.start for piece in self.axis.trace.pieces]] = 0
        return (
            self._line(self.axis.x, y)
            | _style(name, colour, 1)
            | {
                "line": {"color": colour, "width": 1, "shape": "hvh"},
                "fill": "tozeroy",
                "fillcolor": palette.translucent(colour, 0.3),
                "hovertemplate": "%{y:.1%}",
            }
        )

    def _observed(self, y: Floats) -> Floats:
        missing = np.isnan(self.axis.trace.values)
        if self.axis.trace.chromosome is not None and missing.any():
            missing = binary_opening(missing, np.ones(_BRIDGED_PROBES + 1, bool))
        return np.where(missing, np.nan, y) if missing.any() else y

    def _line(self, x: Floats, y: Floats) -> Spec:
        kept = thin(x, y, self.window, self.budget)
        return self._joined(x[kept], y[kept])

    def _joined(self, x: Floats, y: Floats) -> Spec:
        x, y = self.axis.cut(x, y)
        return {"x": x, "y": y, "mode": "lines", "hovertemplate": "%{y:.5~g}"}

    def _held(self, kept: Ints) -> tuple[Floats, Ints]:
        """The x and index of each corner, so that a level lasts across a wide gap, as steps do."""
        x, before = self.axis.x, kept[:-1]
        is_wide = x[before + 1] - x[before] > _WIDE_GAP * self.axis.trace.time_step
        places = np.flatnonzero(is_wide) + 1
        ends = x[before[is_wide] + 1]
        return np.insert(x[kept], places, ends), np.insert(kept, places, before[is_wide])

    def _probes(self, y: Floats, shown: slice) -> Spec:
        trace, x = self.axis.trace, self.axis.x
        # Extremes alone would draw a hollow cloud, so most dots are an even sample.
        stride = -(-(shown.stop - shown.start) // self.budget)
        sample = np.arange(shown.start, shown.stop, stride)
        kept = np.union1d(sample, thin(x, y, self.window, self.budget // 4))
        return {
            "x": x[kept],
            "y": y[kept],
            "customdata": trace.time[kept],
            "mode": "markers",
            "hovertemplate": "%{y:.5~g} at %{customdata:,.12~g}",
        }


def _within(breaks: Ints, piece: slice) -> Ints:
    start, stop = np.searchsorted(breaks, [piece.start, piece.stop])
    return breaks[start:stop] - piece.start


def _style(name: str, colour: str, width: float, size: float = 4) -> Spec:
    return {
        "type": "scatter",
        "name": literal(name),
        "line": {"color": colour, "width": width},
        "marker": {"color": colour, "size": size},
    }
