"""The bytes of an XDF file: its chunks, and the samples in them (github.com/sccn/xdf/wiki/Specifications).

pyxdf raises on some torn files, and gives wrong or invented samples from others. Here a sample counts only if every
one of its bytes is known to have been written.
"""

from __future__ import annotations

import os
import struct
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from analysis.common.types import Array

MAGIC = b"XDF:"
_BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
_LONGEST_HEAD = 15  # bytes of length, tag and stream number
_BLOCK = 1 << 20


class Tag(IntEnum):
    DAMAGE = 0  # not in any file: it stands for bytes that had to be skipped
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class DamagedChunkError(Exception):
    """A chunk's content contradicts its length."""


@dataclass(frozen=True, slots=True)
class Chunk:
    """Where a chunk's content lies, after its stream's number. Of a torn chunk, only `size` bytes can be trusted."""

    tag: int
    stream: int
    start: int
    size: int
    torn: bool

    def read(self, file: BinaryIO, limit: int | None = None) -> bytes:
        file.seek(self.start)
        return file.read(self.size if limit is None else min(limit, self.size))


def index_chunks(file: BinaryIO) -> list[Chunk]:
    """The chunks of a file, up to any zero-filled tail. Damage is skipped as far as the next boundary chunk."""
    end, size = _written_size(file), file.seek(0, os.SEEK_END)
    chunks: list[Chunk] = []
    position = len(MAGIC)
    while position < end:
        file.seek(position)
        head = file.read(min(_LONGEST_HEAD, end - position))
        try:
            length, used = _integer(head, 0)
            tag, stream = struct.unpack_from("<HI", head, used)
        except (DamagedChunkError, struct.error):
            length = used = tag = stream = 0
        start, stop = position + used + 6, position + used + length
        valid = length >= 6 and Tag.FILE_HEADER <= tag <= Tag.STREAM_FOOTER
        resume = None if valid and stop <= size else _after_boundary(file, position + 1)
        if valid and resume is None:
            chunks.append(Chunk(tag, stream, start, min(stop, end) - start, torn=stop > end))
            position = stop
        elif len(head) < _LONGEST_HEAD:
            break
        else:
            if chunks and chunks[-1].tag == Tag.SAMPLES:
                chunks.pop()  # the damage may have begun inside it
            chunks.append(Chunk(Tag.DAMAGE, 0, position, 0, torn=False))
            position = resume or end
    return chunks


def _written_size(file: BinaryIO) -> int:
    """The size of the file without its trailing zeros, which a crash may have left in place of data."""
    stop = file.seek(0, os.SEEK_END)
    while stop:
        start = file.seek(max(0, stop - _BLOCK))
        if written := len(file.read(stop - start).rstrip(b"\0")):
            return start + written
        stop = start
    return 0


def _after_boundary(file: BinaryIO, position: int) -> int | None:
    while True:
        file.seek(position)
        block = file.read(_BLOCK + len(_BOUNDARY))
        if (found := block.find(_BOUNDARY)) >= 0:
            return position + found + len(_BOUNDARY)
        if len(block) <= _BLOCK:
            return None
        position += _BLOCK


def _integer(content: bytes, at: int) -> tuple[int, int]:
    """A variable-length integer, and the position after it."""
    if at >= len(content) or content[at] not in (1, 4, 8) or at + 1 + content[at] > len(content):
        raise DamagedChunkError
    stop = at + 1 + content[at]
    return int.from_bytes(content[at + 1 : stop], "little"), stop


def sample_count(file: BinaryIO, chunk: Chunk, sample_bytes: int) -> int:
    """The most samples that a chunk can give, whatever it claims."""
    try:
        return min(_integer(chunk.read(file, 9), 0)[0], chunk.size // (1 + sample_bytes))
    except DamagedChunkError:
        return 0


def numeric_samples(content: bytes, width: int, *, torn: bool) -> tuple[Array, NDArray[np.intp]]:
    """The stamps (NaN where left out) of a chunk's samples, and where in it the `width` bytes of each one begin."""
    count, first = _integer(content, 0)
    raw = np.frombuffer(content, np.uint8)
    flags = _even_layout(raw, first, count, width)
    if flags is None:
        flags = _walk(content, first, count, width, torn=torn)
    stamps, stamped = np.full(len(flags), np.nan), raw[flags] == 8
    stamps[stamped] = _at_every_byte(content, np.dtype("<f8"), 1)[flags[stamped] + 1, 0]
    return stamps, flags + 1 + 8 * stamped


@dataclass(frozen=True, eq=False)
class StoredSamples:
    """Samples [time, channel] that stay in their file until they are sliced: `data[a:b]`, `data[:, k]`."""

    path: Path
    positions: NDArray[np.int64]
    dtype: np.dtype[Any]
    n_channels: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.positions), self.n_channels

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, key: Any) -> NDArray[Any]:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        positions, width = self.positions[rows], self.dtype.itemsize * self.n_channels
        values = np.empty((len(positions), *np.empty(self.n_channels)[columns].shape), self.dtype, order="F")
        with self.path.open("rb") as file:
            start = 0
            while start < len(positions):
                stop = int(np.searchsorted(positions, positions[start] + _BLOCK))
                within = positions[start:stop] - file.seek(positions[start])
                block = _at_every_byte(file.read(within[-1] + width), self.dtype, self.n_channels)
                values[start:stop] = block[within][:, columns]
                start = stop
        return values


def _at_every_byte(content: bytes, dtype: np.dtype[Any], n_values: int) -> NDArray[Any]:
    """A view, whose row k is the `n_values` that would begin at byte k."""
    n_rows = max(len(content) - n_values * dtype.itemsize + 1, 0)
    return np.ndarray((n_rows, n_values), dtype, content, strides=(1, dtype.itemsize))


def _even_layout(raw: NDArray[np.uint8], first: int, count: int, width: int) -> NDArray[np.intp] | None:
    """Where each sample begins, in the usual case that the stamped ones (all, one or none) come first."""
    n_stamped, rest = divmod(len(raw) - first - count * (1 + width), 8)
    if rest or not 0 <= n_stamped <= count:
        return None
    plain = first + n_stamped * (9 + width)
    if np.count_nonzero(raw[first : plain : 9 + width] != 8) or np.count_nonzero(raw[plain :: 1 + width]):
        return None
    return np.concatenate([np.arange(first, plain, 9 + width), np.arange(plain, len(raw), 1 + width)])


def _walk(content: bytes, at: int, count: int, width: int, *, torn: bool) -> NDArray[np.intp]:
    flags: list[int] = []
    while len(flags) < count and at < len(content) and content[at] in (0, 8):
        if (stop := at + 1 + content[at] + width) > len(content):
            break
        flags.append(at)
        at = stop
    if not torn and (len(flags) < count or at != len(content)):
        raise DamagedChunkError
    return np.array(flags, dtype=np.intp)


def string_samples(content: bytes, n_channels: int, *, torn: bool) -> tuple[Array, NDArray[Any]]:
    """The stamps (NaN where left out) and texts [sample, channel] of a chunk."""
    count, at = _integer(content, 0)
    stamps, rows = [], []
    try:
        for _ in range(count):
            stamp, texts, at = _string_sample(content, at, n_channels)
            stamps.append(stamp)
            rows.append(texts)
    except DamagedChunkError:
        if not torn:
            raise
    if not torn and at != len(content):
        raise DamagedChunkError
    return np.array(stamps, dtype=np.float64), np.array(rows, dtype=object).reshape(-1, n_channels)


def _string_sample(content: bytes, at: int, n_channels: int) -> tuple[float, list[str], int]:
    if at >= len(content) or content[at] not in (0, 8) or at + 1 + content[at] > len(content):
        raise DamagedChunkError
    stamp = struct.unpack_from("<d", content, at + 1)[0] if content[at] else np.nan
    at += 1 + content[at]
    texts = []
    for _ in range(n_channels):
        length, at = _integer(content, at)
        if at + length > len(content):
            raise DamagedChunkError
        texts.append(content[at : at + length].decode(errors="replace"))
        at += length
    return stamp, texts, at
