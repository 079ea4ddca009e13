"""A figure as a PNG file, with less work than `savefig` does."""

import struct
import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

DPI = 200
_INCH = 0.0254  # m


def as_png(figure: Figure) -> bytes:
    """Draw the figure at `DPI`, which it keeps."""
    figure.set_dpi(DPI)
    renderer = _Renderer(*FigureCanvasAgg(figure).get_width_height(), DPI)
    figure.draw(renderer)
    return _encoded(np.asarray(renderer.buffer_rgba()))


class _Renderer(RendererAgg):
    """Sets each plain text only once, as a report's figures repeat their labels.

    Other text goes the usual way, which warns each time that the font lacks a character.
    """

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        if ismath or not s.isascii():
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        gc.set_linewidth(0)
        gc.set_snap(False)
        place = Affine2D().rotate_deg(angle).translate(x, self.height - y)
        self.draw_path(gc, _outline(s, prop.copy()), place, gc.get_rgb())

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return super().get_text_width_height_descent(s, prop, ismath) if ismath or not s.isascii() else _size(s, prop)


@lru_cache(1024)
def _outline(text: str, font: FontProperties) -> Path:
    """In pixels."""
    corners, codes = text_to_path.get_text_path(font, text)
    return Path(np.reshape(corners, (-1, 2)) * font.get_size_in_points() / text_to_path.FONT_SCALE * DPI / 72, codes)


@lru_cache(1024)
def _size(text: str, font: FontProperties) -> tuple[float, float, float]:
    return RendererAgg(1, 1, DPI).get_text_width_height_descent(text, font, False)


def _encoded(pixels: NDArray[np.uint8]) -> bytes:
    """`pixels`[row, column, RGBA] as a file.

    Pillow tries several filters on each row. For a chart that takes four times as long, and saves next to nothing.
    """
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), [(0, 0), (1, 0)])  # a leading 0 says that a row has no filter
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8 bits each of RGBA
        b"pHYs" + struct.pack(">IIB", round(DPI / _INCH), round(DPI / _INCH), 1),  # pixels in a metre
        b"IDAT" + zlib.compress(rows.data, level=3),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
