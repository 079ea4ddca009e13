"""A signal's power by frequency, and the background against which its rhythms stand out."""

import math

import numpy as np

from analysis.common.types import Array
from analysis.emd.fourier import Spectrum, fast_length, rfft
from analysis.emd.sifting import oscillate
from analysis.emd.simd import kernel

RESOLUTION_HZ = 0.25
AROUND = 0.5
"""The background is taken this near to a frequency, as a fraction of it: as far as a rhythm's side bands reach."""
TINY = 1e-300


@kernel
def periodogram(x: Array, sfreq: float) -> tuple[Array, Array]:
    """Frequencies (Hz), and powers that add up to half of the variance."""
    n, mean, tapered = fast_length(len(x), True), x.mean(), np.empty(len(x))
    oscillate(0.5 / (len(x) - 1), len(x), np.empty(len(x)), tapered)
    for i in range(len(x)):
        tapered[i] *= x[i] - mean
    power = powers(rfft(tapered, n))
    freqs = np.empty(len(power))
    for i in range(len(power)):
        freqs[i], power[i] = i * (sfreq / n), power[i] * (2 / n / len(x))
    return freqs, power


@kernel
def powers(spectrum: Spectrum) -> Array:
    """The squared magnitudes."""
    power = np.empty(len(spectrum))
    for i, z in enumerate(spectrum):
        power[i] = z.real**2 + z.imag**2
    return power


@kernel
def against_noise(raw: Array, bin_hz: float) -> tuple[int, Array, Array, Array]:
    """Over how many bins to each side it is smoothed; the smoothed power; that times the bin; and the noise of that.

    EEG's background falls as 1/f, so power times frequency is what makes rhythms comparable.
    """
    blur = max(1, min(round(RESOLUTION_HZ / bin_hz / 2), len(raw) // 50))
    power, pink = np.zeros(len(raw)), np.empty(len(raw))
    for lag in range(-blur, blur + 1):
        hann = (1 + math.cos(math.pi * lag / (blur + 1))) / (2 * blur + 2)
        source, target = raw[max(lag, 0) :], power[max(-lag, 0) :]
        for i in range(len(raw) - abs(lag)):
            target[i] += hann * source[i]
    for i in range(len(raw)):
        pink[i] = power[i] * i
    return blur, power, pink, _noise(pink, blur)


@kernel
def chance(i: int) -> float:
    """How much higher the highest of the noise's peaks is near bin `i`, as each octave has twice the bins."""
    return 1 + math.log1p(i / 200) / 2


@kernel
def _noise(pink: Array, blur: int) -> Array:
    """The background around each bin: the median within a rhythm's reach, unless it is quieter on both flanks."""
    n_centres = math.ceil(4 * math.log2(len(pink)) - 3)
    centres, levels, noise = np.empty(n_centres), np.empty(n_centres), np.empty(len(pink))
    within, flank = np.empty(41), np.empty(11)
    for k in range(n_centres):
        centre = centres[k] = 2 ** (1 + k / 4)
        reach = max(AROUND * centre, 12 * blur)
        below = _median(pink, centre - 1.6 * reach, centre - reach, flank)
        above = _median(pink, centre + reach, centre + 1.6 * reach, flank)
        levels[k] = min(_median(pink, centre - reach, centre + reach, within), 2 * max(below, above))
    k, floor = 0, 1e-12 * pink.max() + TINY
    for i in range(len(pink)):
        while k + 1 < len(centres) and centres[k + 1] <= i:
            k += 1
        noise[i] = levels[k] + floor
        if k + 1 < len(centres) and i > centres[k]:
            noise[i] += (levels[k + 1] - levels[k]) * (i - centres[k]) / (centres[k + 1] - centres[k])
    return noise


@kernel
def _median(values: Array, first: float, last: float, chosen: Array) -> float:
    """That of some bins spread from `first` to `last`, which fill `chosen`. They are few, so counting beats sorting."""
    end, step = len(values) - 1, (last - first) / (len(chosen) - 1)
    for i in range(len(chosen)):  # past either end of the spectrum, its mirror image stands in
        chosen[i] = values[min(max(round(abs(end - abs(end - abs(first + i * step)))), 1), end)]
    for value in chosen:
        below = above = 0
        for i in range(len(chosen)):
            below, above = below + (chosen[i] < value), above + (chosen[i] > value)
        if max(below, above) <= len(chosen) // 2:
            break
    return float(value)
