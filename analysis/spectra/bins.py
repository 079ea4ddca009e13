"""The frequency bins of every spectrum here, and the compiled sums that fill them."""

import math

import numpy as np

from analysis.emd.simd import kernel
from analysis.errors import InputError
from analysis.types import Array

BINS_PER_OCTAVE = 8
LOWEST_HZ = 0.5
N_CARRIER_BINS = 9 * BINS_PER_OCTAVE
N_AM_BINS = 7 * BINS_PER_OCTAVE


def centres(n_bins: int) -> Array:
    """The geometric centres (Hz) of the first `n_bins` bins, whose edges are 2^(k/8) Hz."""
    return LOWEST_HZ * 2 ** ((np.arange(n_bins) + 0.5) / BINS_PER_OCTAVE)


def window_edges(window: tuple[float, float] | None, n_samples: int, sfreq: float) -> Array:
    """The start and stop of `window` in seconds, checked against the signal; None is all of it."""
    duration = n_samples / sfreq
    start, stop = (0.0, duration) if window is None else window
    if not 0 <= start < stop <= duration + 1 / sfreq or start >= duration:
        raise InputError(
            f"The window is {start:g} to {stop:g} s, but the signal lasts {duration:g} s. "
            "Give (start, stop) within it, in seconds from its first sample."
        )
    return np.array([start, min(stop, duration)], dtype=np.float64)


@kernel
def _bin(hz: float) -> int:
    return int(math.log2(hz / LOWEST_HZ) * BINS_PER_OCTAVE) if hz >= LOWEST_HZ else -1


@kernel
def accumulate(out: Array, edges: Array, sfreq: float, power: Array, carrier: Array, am: Array) -> None:
    """Add the time means of `power` to `out[frame, row, carrier]`, for frames with these `edges` (s).

    `carrier` and `am` are in hertz. Row 0 takes what is modulated more slowly than the first bin, and the
    modulation bins follow. A sample lasts from half a step before its time to half a step after.
    """
    for frame in range(len(edges) - 1):
        start, stop = edges[frame] * sfreq + 0.5, edges[frame + 1] * sfreq + 0.5
        share = 1 / (stop - start)
        for sample in range(math.floor(start), math.ceil(stop)):
            i = min(max(sample, 0), len(power) - 1)
            row, column = 1 + _bin(am[i]), _bin(carrier[i])
            if row < out.shape[1] and 0 <= column < out.shape[2]:
                out[frame, row, column] += (min(stop, sample + 1) - max(start, sample)) * share * power[i]
