"""Recordings too long to hold in memory, which are read a piece at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

_BLOCK_VALUES = 500_000


def blocks(start: int, stop: int, n_channels: int) -> Iterator[tuple[int, int]]:
    """The start and stop of each piece of a range of samples, at 4 MB a piece."""
    length = max(_BLOCK_VALUES // n_channels, 1)
    return ((first, min(first + length, stop)) for first in range(start, stop, length))


class LazyRaw(mne.io.BaseRaw):
    """A `Raw` whose samples come from `read(start, stop)`, as [channel, time], whenever they are asked for."""

    def __init__(self, info: mne.Info, n_samples: int, read: Callable[[int, int], NDArray[Any]]) -> None:
        extras = {"read": _Uncopied(read), "n_channels": info["nchan"]}
        super().__init__(info, preload=False, last_samps=[n_samples - 1], raw_extras=[extras], verbose="error")

    def _read_segment_file(self, data: Any, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any) -> None:
        extras = self._raw_extras[fi]
        for first, last in blocks(start, stop, extras["n_channels"]):
            piece, out = extras["read"].function(first, last)[idx], data[:, first - start : last - start]
            if mult is None:
                np.multiply(piece, cals, out=out)
            else:
                out[:] = mult @ piece


class _Uncopied:
    """Keeps `Raw.copy` from copying all that a reader holds."""

    def __init__(self, function: Callable[[int, int], NDArray[Any]]) -> None:
        self.function = function

    def __deepcopy__(self, memo: object) -> _Uncopied:
        return self
