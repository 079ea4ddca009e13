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
def accumulate(out: Array, edges: Array, carrier: Array, am: Array, amplitude: Array, trend: Array) -> None:
    """Add one carrier's mean squared amplitudes to `out[frame, row, carrier]`.

    Row 0 is the unmodulated power, from `trend`[time], and the rest are the modulation bins, from
    `am` (Hz) and `amplitude`, both [mode, time]. `carrier`[time] is in hertz and the frames' `edges`
    in samples. A modulation counts only where it is slower than its carrier.
    """
    n = len(carrier)
    for frame in range(len(edges) - 1):
        start, stop = edges[frame], edges[frame + 1]
        for sample in range(int(start), math.ceil(stop)):
            i = min(sample, n - 1)
            column = _bin(carrier[i])
            if not 0 <= column < out.shape[2]:
                continue
            weight = (min(stop, sample + 1) - max(start, sample)) / (stop - start)
            out[frame, 0, column] += weight * trend[i] ** 2
            for k in range(len(am)):
                row = 1 + _bin(am[k, i])
                if 0 < row < out.shape[1] and am[k, i] < carrier[i]:
                    out[frame, row, column] += weight * amplitude[k, i] ** 2
