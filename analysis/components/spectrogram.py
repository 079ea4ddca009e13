"""Power in sliding windows, on the frequency grid of Thammasan and Miyakoshi 2020."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.common.types import Array

N_FREQS = 100
FMAX = 50.0
MIN_SEPARATION = 2.0
"""Frequencies closer than this, in hertz, share their power through the 1 s window."""


def frequency_grid(fmax: float) -> Array:
    """100 frequencies from 1 Hz to `fmax`, spaced logarithmically in f + 5 Hz."""
    return np.geomspace(6, fmax + 5, N_FREQS) - 5


def separated(freqs: Array) -> NDArray[np.bool_]:
    """Which cells `[freq, freq]` join two frequencies that the window can tell apart."""
    return np.abs(np.subtract.outer(freqs, freqs)) >= MIN_SEPARATION


def unbroken_stretches(usable: NDArray[np.bool_], breaks: Sequence[int]) -> list[slice]:
    """The runs of `usable` samples, cut again before each sample in `breaks`."""
    changes = np.flatnonzero(usable[1:] != usable[:-1]) + 1
    edges = sorted({0, len(usable), *changes.tolist(), *(edge for edge in breaks if 0 < edge < len(usable))})
    return [slice(start, stop) for start, stop in pairwise(edges) if usable[start]]


def spectrogram(x: Array, sfreq: float, *, freqs: Array, stretches: Sequence[slice]) -> tuple[Array, Array]:
    """One-sided power density of `x[signal, time]` in 1 s Hamming windows that overlap by half.

    Every window lies inside one of the `stretches`, whose mean is removed first: an amplifier's offset would
    otherwise leak into every frequency.

    Gives `power[signal, freq, window]`, in the square of `x`'s unit per hertz, and the windows' centres in seconds.
    """
    kernel = _kernel(sfreq, freqs)
    length = kernel.shape[1]
    hop = length // 2
    stretches = [stretch for stretch in stretches if stretch.stop - stretch.start >= length]
    starts = np.array([start for each in stretches for start in range(each.start, each.stop - length + 1, hop)])
    power = np.empty((len(x), len(freqs), len(starts)))
    if stretches:
        real_kernel = np.concatenate([kernel.real, kernel.imag])
        for signal, out in zip(x, power, strict=True):
            frames = [sliding_window_view(signal[each] - signal[each].mean(), length)[::hop] for each in stretches]
            out[:] = np.square(real_kernel @ np.concatenate(frames).T).reshape(2, *out.shape).sum(axis=0)
    return power, (starts + length / 2) / sfreq


def drift(x: Array, sfreq: float, stretches: Sequence[slice]) -> float:
    """How far `x[time]` strays from its stretch's mean in a typical second, over how far it varies within one."""
    length = round(sfreq)
    parts = [x[each] - x[each].mean() for each in stretches]
    seconds = np.concatenate([part[: len(part) // length * length] for part in parts]).reshape(-1, length)
    within = np.median(seconds.std(axis=1))
    return float(np.median(np.abs(seconds.mean(axis=1))) / within) if within else 0.0


def leakage(sfreq: float, freqs: Array) -> Array:
    """The correlation `[freq, freq]` that the window alone gives to the power of white noise."""
    kernel = _kernel(sfreq, freqs)
    covariance = np.abs(kernel @ kernel.conj().T) ** 2 + np.abs(kernel @ kernel.T) ** 2
    deviation = np.sqrt(np.diag(covariance))
    return covariance / np.outer(deviation, deviation)


def _kernel(sfreq: float, freqs: Array) -> NDArray[np.complex128]:
    """The windowed Fourier transform `[freq, time]`, scaled so that its squared output is a density."""
    taper = np.hamming(round(sfreq))
    waves = np.exp(-2j * np.pi * np.outer(freqs, np.arange(len(taper)) / sfreq))
    return waves * taper * np.sqrt(2 / (sfreq * np.sum(taper**2)))
