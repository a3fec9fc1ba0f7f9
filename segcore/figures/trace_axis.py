"""The x axis of a trace: time, or chromosomes laid end to end."""

from dataclasses import dataclass

import numpy as np

from segcore.figures import palette
from segcore.figures.layout import Spec, literal, titled
from segcore.figures.thinning import Window
from segcore.numerics.arrays import Floats
from segcore.trace import FRAMES, Trace
from segcore.wording import with_unit

LENGTH_UNITS = ("bp", "kb", "Mb")
MOST_LABELS = 30


@dataclass(frozen=True, eq=False)
class TraceAxis:
    """Where each point of a trace is drawn."""

    trace: Trace
    x: Floats
    """Ascending over the whole trace."""
    walls: Floats
    """The x between each chromosome and the next."""

    @classmethod
    def of(cls, trace: Trace) -> "TraceAxis":
        if len(trace.pieces) == 1:
            return cls(trace, trace.time, np.empty(0))
        x, margin = trace.time.copy(), trace.time_step
        walls = []
        for piece in trace.pieces[1:]:
            walls.append(x[piece.start - 1] + margin)
            x[piece] += walls[-1] + margin - x[piece.start]
        return cls(trace, x, np.array(walls))

    @property
    def title(self) -> str:
        trace = self.trace
        if trace.chromosome is not None:
            return "Chromosome" if self.walls.size else self._position_title(0)
        return with_unit("Position" if trace.time_unit in LENGTH_UNITS else "Time", trace.time_unit)

    def cut(self, x: Floats, *columns: Floats) -> tuple[Floats, ...]:
        """`x` and `columns` with a gap at each wall, so that no line joins two chromosomes."""
        places = np.searchsorted(x, self.walls)
        return np.insert(x, places, self.walls), *(np.insert(y, places, np.nan) for y in columns)

    def spec(self, window: Window = None) -> Spec:
        """Plotly's x axis. Zoomed in on one chromosome, it shows positions on it."""
        margin = (self.x[-1] - self.x[0]) / 200 or 0.5
        ends = {"minallowed": self.x[0] - margin, "maxallowed": self.x[-1] + margin}
        spec = titled(self.title) | {"autorangeoptions": ends}
        if not self.walls.size:
            return spec
        low, high = sorted(window or (self.x[0], self.x[-1]))
        edges = np.clip(np.concatenate([self.x[:1], self.walls, self.x[-1:]]), low, high)
        widths = np.diff(edges)
        widest = int(widths.argmax())
        if widths[widest] > 0.7 * (high - low):
            return spec | self._position_ticks(widest, edges[widest], edges[widest + 1])
        named = np.flatnonzero(widths > (high - low) / (3 * MOST_LABELS))
        return spec | {
            "tickvals": (edges[named] + widths[named] / 2).tolist(),
            "ticktext": [literal(self._name(piece)) for piece in named.tolist()],
            "tickangle": 0,
            "ticks": "",
        }

    def rules(self) -> list[Spec]:
        """Plotly's shapes for a line through all panels at each wall."""
        # Hundreds of small contigs would only paint a grey block.
        apart = np.diff(self.walls, prepend=self.x[0]) > (self.x[-1] - self.x[0]) / 300
        style = {"color": palette.RULE, "width": 0.5}
        return [rule(wall, **style) | {"layer": "below"} for wall in self.walls[apart]]

    def _name(self, piece: int) -> str:
        assert self.trace.chromosome is not None
        return str(self.trace.chromosome[self.trace.pieces[piece].start]).removeprefix("chr")

    def _position_title(self, piece: int) -> str:
        unit = "" if self.trace.time_unit == FRAMES else self.trace.time_unit
        return with_unit(f"Position on chromosome {self._name(piece)}", unit)

    def _position_ticks(self, piece: int, low: float, high: float) -> Spec:
        first = self.trace.pieces[piece].start
        shift = self.x[first] - self.trace.time[first]
        spacing = round_step((high - low) / 6)
        positions = np.arange(np.ceil((low - shift) / spacing) * spacing, high - shift, spacing)
        return titled(self._position_title(piece)) | {
            "tickvals": (positions + shift).tolist(),
            "ticktext": [f"{position + 0:,.12g}" for position in positions],
        }


def rule(x: float, **style: object) -> Spec:
    """Plotly's shape for a vertical line through all panels."""
    return {"type": "line", "yref": "paper", "x0": x, "x1": x, "y0": 0, "y1": 1, "line": style}


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** np.floor(np.log10(least))
    return float(next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least))
