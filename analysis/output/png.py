"""A picture as a PNG file."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

_INCH = 0.0254  # m


def as_png(pixels: NDArray[np.uint8], dpi: float) -> bytes:
    """`pixels`[row, column, RGBA] as a file.

    Pillow tries several filters on each row. For a chart that takes four times as long, and saves next to nothing.
    """
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), [(0, 0), (1, 0)])  # a leading 0 says that a row has no filter
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8 bits each of RGBA
        b"pHYs" + struct.pack(">IIB", round(dpi / _INCH), round(dpi / _INCH), 1),  # pixels in a metre
        b"IDAT" + zlib.compress(rows.data, level=3),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
