"""Figures as SVG, PDF and PNG files. Matplotlib draws them, since Plotly would need a browser."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import plotly.graph_objects as go
from matplotlib.figure import Figure

from segcore.figures.static.drawing import Drawing
from segcore.figures.static.text import PIXEL

FULL_WIDTH = 850
"""In Plotly's pixels."""
MILLIMETRE = 72 / 25.4 / PIXEL
DOTS_PER_INCH = 300
_SIGNATURES = {
    "svg": ["Creator", "Date", "Format", "Type"],
    "pdf": ["Creator", "Producer", "CreationDate"],
    "png": ["Software"],
}

_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "pdf.fonttype": 42,
    "text.hinting": "no_hinting",  # So that text is as wide at every resolution as it was measured.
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


def image_bytes(
    figure: go.Figure,
    kind: str,
    width: float = FULL_WIDTH,
    height: float | None = None,
    dots_per_inch: int = DOTS_PER_INCH,
) -> bytes:
    """As "svg", "pdf" or "png". In the first two, text stays text that a program can edit."""
    buffer = io.BytesIO()
    with drawn(figure, width, height) as drawing:
        unsigned = dict.fromkeys(_SIGNATURES[kind])
        drawing.savefig(buffer, format=kind, dpi=dots_per_inch, metadata=unsigned)
    return buffer.getvalue()
