"""How the online filter's parameters moved, and whether its model fits."""

import plotly.graph_objects as go
from numpy.typing import ArrayLike

from segcore.figures import palette
from segcore.figures.grids import Cell, tiled
from segcore.figures.layout import Panel, Spec, stack, titled
from segcore.figures.series import bars, dots, line
from segcore.online.check import ModelCheck
from segcore.online.methods import ONLINE, TRANSCRIPTS
from segcore.online.replay import Replay

_ACROSS = 3
_ROW_HEIGHT = 150


def parameter_figure(replay: Replay) -> go.Figure:
    """A small panel for each learned parameter, with its true value if that is known."""
    is_mixture, truth = "lam" in replay.settings, replay.trace.truth
    labels = {each.name: each.label for each in (TRANSCRIPTS if is_mixture else ONLINE).settings}
    true = truth.parameters if is_mixture and truth and truth.transcribed is not None else {}
    read, names = replay.paths["points_read"].to_numpy(), replay.paths.columns[1:]
    across = max(min(len(names), _ACROSS), 1)
    cells = []
    for number, name in enumerate(names):
        drawn = [_line(read, replay.paths[name].to_numpy(), "Learned", palette.CURVE)]
        if name in true:
            drawn.append(_line(read[[0, -1]], [true[name]] * 2, "Truth", palette.TRUTH, "dot"))
        drawn = [each | {"showlegend": number == 0} for each in drawn]
        is_lowest = number + across >= len(names)
        x_axis = titled("Points read") if is_lowest else {"showticklabels": False, "ticks": ""}
        x_axis |= {
            "nticks": 3,
            "tickformat": "~s",
            "tickangle": 0,
            "matches": "x" if number else None,
        }
        cells.append(Cell(labels[name], drawn, x_axis, {"nticks": 4}))
    height = -(-len(cells) // across) * _ROW_HEIGHT + 74
    return tiled(cells, across, height=height, gap=0.08, shared=False)


def check_histogram(check: ModelCheck, *, height: int = 300) -> go.Figure:
    """A histogram of the probability integral transform, which is flat if the model fits."""
    bins = check.histogram
    x = ((bins["low"] + bins["high"]) / 2).to_numpy()
    found = bars(x, bins["density"].to_numpy(), "Points", palette.DATA)
    flat = _line([0, 1], [1, 1], "If the model fits", palette.CURVE)
    x_axis = titled("Forecast chance of a value this low") | {"tickformat": ".0%"}
    return stack([Panel("Density", [found, flat])], x_axis, height=height, bargap=0.05)


def check_quantiles(check: ModelCheck, *, height: int = 300) -> go.Figure:
    """A normal Q-Q plot of the one-step forecast errors, which shows the tails."""
    expected, observed = check.quantiles.to_numpy().T
    diagonal = _line(expected[[0, -1]], expected[[0, -1]], "If the model fits", palette.CURVE)
    panel = Panel("Observed quantile", [dots(expected, observed, "Points", palette.DATA), diagonal])
    return stack([panel], titled("Normal quantile"), height=height)


def _line(x: ArrayLike, y: ArrayLike, name: str, colour: str, dash: str = "solid") -> Spec:
    return line(x, y, name, colour, 1.5, dash=dash, legendgroup=name, hovertemplate="%{y:.4~g}")
