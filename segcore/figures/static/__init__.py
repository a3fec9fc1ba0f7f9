"""Figures as SVG and PNG files. Plotly's own export needs a browser, so Matplotlib draws them."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib as mpl
import plotly.graph_objects as go
from matplotlib.figure import Figure

from segcore.figures.static.drawing import Drawing

FULL_WIDTH = 850
"""In Plotly's pixels."""
DOTS_PER_INCH = 300

_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "segcore",
    "text.parse_math": False,
}
_drawing = threading.RLock()


@contextmanager
def drawn(
    figure: go.Figure, width: float = FULL_WIDTH, height: float | None = None
) -> Iterator[Figure]:
    """`figure` in Matplotlib. Save it inside the block, where the user's own style is set aside."""
    usual = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    # Matplotlib's settings and fonts belong to the process, and each tab of the app is a thread.
    with _drawing, mpl.rc_context(usual | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Drawing(figure, width, height).finish()


def image_bytes(figure: go.Figure, kind: Literal["svg", "png"], width: float = FULL_WIDTH) -> bytes:
    """The text of an SVG stays text, which a drawing program can edit."""
    buffer = io.BytesIO()
    unsigned = dict.fromkeys(
        ["Creator", "Date", "Format", "Type"] if kind == "svg" else ["Software"]
    )
    with drawn(figure, width) as drawing:
        drawing.savefig(buffer, format=kind, dpi=DOTS_PER_INCH, metadata=unsigned)
    return buffer.getvalue()
