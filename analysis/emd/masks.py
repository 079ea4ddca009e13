"""Where to put the masks.

A mask divides what is left of a signal at about two thirds of its own frequency, over half an
octave. A rhythm on that slope is shared between two modes, and up to half of its power is lost;
a side band beyond it takes the modulation away. So the cuts are placed between the rhythms.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from analysis.types import Array

CUT = 0.66
"""The fraction of a mask's frequency at which ten sifts pass half of a tone."""
CLEARANCE = 1.3
"""A tone this many times above or below a cut stays whole."""
REACH = (0.6, 1.5)
"""A rhythm owns the lines between these multiples of its frequency: its side bands, but not its harmonics."""
HALF_BAND = 1.45
RESOLUTION_HZ = 0.25
FLOOR_BINS = 49
FALSE_ALARMS = 1e-3
FAINTEST = 1e-4


class Rhythm(NamedTuple):
    """A group of spectral lines that belong in one mode; in hertz."""

    lowest: float
    centre: float
    highest: float


def spectral_lines(x: Array, sfreq: float) -> tuple[Array, Array]:
    """The frequencies and powers of the periodogram's peaks that stand out from its running median."""
    n = len(x)
    spectrum = fft.rfft((x - x.mean()) * np.sin(np.pi / n * np.arange(0.5, n)))
    pool = max(1, min(int(RESOLUTION_HZ * n / sfreq), n // (4 * FLOOR_BINS)))
    power = np.add.reduceat(spectrum.real**2 + spectrum.imag**2, np.arange(0, len(spectrum), pool))
    threshold = special.gammainccinv(pool, FALSE_ALARMS) / special.gammainccinv(pool, 0.5)
    floor = ndimage.median_filter(power, min(FLOOR_BINS, len(power)))
    inner = power[1:-1]
    peaks = 1 + np.flatnonzero((inner > power[:-2]) & (inner >= power[2:]) & (inner > threshold * floor[1:-1]))
    peaks = peaks[power[peaks] > FAINTEST * power[peaks].max(initial=0)]
    return (peaks * pool + (pool - 1) / 2) * sfreq / n, power[peaks]


def find_rhythms(x: Array, sfreq: float) -> list[Rhythm]:
    """Group the spectral lines, the strongest first; the result is in order of frequency."""
    freqs, powers = spectral_lines(x, sfreq)
    lines = sorted(zip(powers.tolist(), freqs.tolist(), strict=True), reverse=True)
    rhythms = []
    while lines:
        centre = lines[0][1]
        for _ in range(2):  # the strongest line may be a side band: move to the group's centre of power
            group = [(p, f) for p, f in lines if REACH[0] * centre <= f <= REACH[1] * centre]
            centre = sum(p * f for p, f in group) / sum(p for p, _ in group)
        lowest, highest = min(f for _, f in group), max(f for _, f in group)
        rhythms.append(Rhythm(lowest, centre, highest))
        lines = [(p, f) for p, f in lines if not lowest <= f <= highest]
    return sorted(rhythms)


def _octaves(low: float, high: float) -> list[float]:
    """Cuts about an octave apart, from `low` to `high` inclusive."""
    steps = max(1, round(math.log2(high / low)))
    return [low * (high / low) ** (k / steps) for k in range(steps + 1)]


def _below(rhythm: Rhythm) -> float:
    return min(rhythm.centre / HALF_BAND, rhythm.lowest / CLEARANCE)


def _above(rhythm: Rhythm) -> float:
    return max(rhythm.centre * HALF_BAND, rhythm.highest * CLEARANCE)


def masks_between(rhythms: list[Rhythm], *, fastest: float, slowest: float) -> Array:
    """Masks (Hz, falling) that give each rhythm a mode, and divide the rest into octaves down to `slowest`.

    `fastest` is the rate at which the signal has extrema. Nothing is cut above it, so that harmonics
    too weak to have extrema of their own stay with their wave, as its shape.
    """
    rhythms = [rhythm for rhythm in rhythms if rhythm.highest >= slowest] or [Rhythm(fastest, fastest, fastest)]
    cuts = [_below(rhythms[0])]
    while cuts[0] > slowest * math.sqrt(2):
        cuts.insert(0, cuts[0] / 2)
    for slow, fast in pairwise(rhythms):
        if _below(fast) > HALF_BAND * _above(slow):
            cuts += _octaves(_above(slow), _below(fast))
        else:
            cuts.append(math.sqrt(slow.highest * fast.lowest))
    cuts.append(_above(rhythms[-1]))
    while cuts[-1] < fastest:
        cuts.append(2 * cuts[-1])
    return np.array([cut / CUT for cut in reversed(cuts) if cut < fastest])


def halving_masks(*, fastest: float, slowest: float) -> Array:
    """The masks (Hz) of Juan et al.: `fastest`, then half of each, down to `slowest`."""
    return fastest / 2.0 ** np.arange(max(1, math.floor(math.log2(fastest / slowest)) + 1))
