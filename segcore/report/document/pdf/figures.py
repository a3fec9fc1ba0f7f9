"""Figures in the PDF. Matplotlib draws straight on the page, so lines and text stay sharp."""

from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.path import Path
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable

from segcore.figures.static import DOTS_PER_INCH, drawn
from segcore.figures.static.text import PIXEL
from segcore.report.document.content import Picture
from segcore.report.document.pdf.style import REGULAR, text_width, write
from segcore.report.document.spreadsheets import width_of

_TALLEST = 1080
"""In Plotly's pixels: a page, less a heading and a caption."""


class Drawing(Flowable):
    def __init__(self, picture: Picture) -> None:
        super().__init__()
        self._figure = picture.figure
        self._pixels = width_of(picture), min(picture.figure.layout.height or 400, _TALLEST)
        self.width, self.height = (PIXEL * side for side in self._pixels)

    def draw(self) -> None:
        with drawn(self._figure, *self._pixels) as figure:
            inches, page = figure.get_size_inches(), _Page(self.canv, self.width, self.height)
            renderer: Any = MixedModeRenderer(figure, inches[0], inches[1], DOTS_PER_INCH, page)
            figure.draw(renderer)


class _Page(RendererBase):
    """Matplotlib's three drawing calls, on ReportLab's canvas."""

    def __init__(self, canvas: Any, width: float, height: float) -> None:
        super().__init__()
        self._canvas, self._size = canvas, (width, height)

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def _begin(self, gc: Any) -> Any:
        self._canvas.saveState()
        if (box := gc.get_clip_rectangle()) is not None:
            outline = self._canvas.beginPath()
            outline.rect(*box.bounds)
            self._canvas.clipPath(outline, stroke=0)
        return self._canvas

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:  # noqa: N803
        outline = self._canvas.beginPath()
        draw = {Path.MOVETO: outline.moveTo, Path.LINETO: outline.lineTo}
        draw |= {Path.CURVE4: outline.curveTo, Path.CLOSEPOLY: lambda *_: outline.close()}
        # The only quadratic curves are the shafts of arrows, which are straight.
        draw[Path.CURVE3] = lambda *points: outline.lineTo(*points[-2:])
        for points, code in path.iter_segments(
            transform, simplify=None if rgbFace is None else False
        ):
            draw[code](*points.round(2).tolist())
        if not outline.getCode():
            return
        canvas, (offset, dashes) = self._begin(gc), gc.get_dashes()
        canvas.setStrokeColorRGB(*gc.get_rgb())
        canvas.setLineWidth(gc.get_linewidth())
        canvas.setLineJoin(1)
        if dashes is not None:
            canvas.setDash(list(dashes), offset)
        if rgbFace is not None:
            canvas.setFillColorRGB(*map(float, rgbFace))
        canvas.drawPath(outline, gc.get_linewidth() > 0, rgbFace is not None, fillMode=1)
        canvas.restoreState()

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        height, width = (side * 72 / DOTS_PER_INCH for side in im.shape[:2])
        canvas = self._begin(gc)
        canvas.drawImage(ImageReader(Image.fromarray(im[::-1])), x, y, width, height, mask="auto")
        canvas.restoreState()

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, *_: Any, **__: Any
    ) -> None:
        canvas = self._begin(gc)
        canvas.translate(x, y)
        canvas.rotate(angle)
        canvas.setFillColorRGB(*gc.get_rgb())
        write(canvas, 0, 0, s, REGULAR, prop.get_size_in_points())
        canvas.restoreState()

    def get_text_width_height_descent(
        self, s: str, prop: Any, ismath: Any
    ) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return text_width(s, REGULAR, size), 0.97 * size, 0.21 * size
