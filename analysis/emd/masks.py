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
HALF_BAND = 1.45
"""The least distance, as a ratio, from a lone rhythm's centre to a cut."""
REACH = (0.6, 1.5)
"""A rhythm owns the lines between these multiples of its centre: its side bands, but not its harmonics."""

RESOLUTION_HZ = 0.25
FLOOR_BINS = 49
FALSE_ALARMS = 1e-3
"""The chance that a bin of noise is taken for a line."""
NEGLIGIBLE = 1e-4
"""A share of the power that deserves no mode."""


class Rhythm(NamedTuple):
    """Spectral lines that belong in one mode, in hertz. `centre` is their centre of power."""

    lowest: float
    strongest: float
    centre: float
    highest: float
    power: float

    @property
    def cut_below(self) -> float:
        return min(self.centre / HALF_BAND, self.lowest / CLEARANCE)

    @property
    def cut_above(self) -> float:
        return max(self.centre * HALF_BAND, self.highest * CLEARANCE)


class Survey(NamedTuple):
    """A signal's rhythms, the slowest first, and the frequency (Hz) above which it is empty."""

    rhythms: list[Rhythm]
    top: float


def survey(x: Array, sfreq: float, *, extrema_hz: float) -> Survey:
    """Find the rhythms of `x`, which has `extrema_hz` maxima a second."""
    if not extrema_hz:
        return Survey([], 0.0)
    freqs, power, n_pooled = _periodogram(x, sfreq)
    peaks = _lines(power, n_pooled)
    rhythms = _group(freqs[peaks].tolist(), power[peaks].tolist())
    cumulative = power.cumsum()
    top = freqs[cumulative.searchsorted((1 - NEGLIGIBLE) * cumulative[-1])]
    for k, (wave, above) in enumerate(pairwise(rhythms)):
        if _is_shape(above, wave, extrema_hz):
            return Survey(rhythms[: k + 1], wave.highest)
    return Survey(rhythms, max(float(top), extrema_hz))


def masks_between(found: Survey, *, slowest: float) -> Array:
    """Masks (Hz, falling) that give each rhythm a mode, and divide the rest into octaves down to `slowest`."""
    top = found.top
    if top < slowest:
        return np.empty(0)
    rhythms = [rhythm for rhythm in found.rhythms if rhythm.highest >= slowest] or [Rhythm(top, top, top, top, 0.0)]
    cuts = [rhythms[0].cut_below]
    while cuts[0] > slowest * math.sqrt(2):
        cuts.insert(0, cuts[0] / 2)
    for slow, fast in pairwise(rhythms):
        gap = fast.cut_below / slow.cut_above
        if gap > HALF_BAND:
            steps = round(math.log2(gap))
            cuts += [slow.cut_above * gap ** (k / steps) for k in range(steps + 1)]
        else:
            cuts.append(slow.cut_above * gap ** (fast.power / (slow.power + fast.power)))  # the weaker one yields
    cuts.append(rhythms[-1].cut_above)
    while cuts[-1] < top:
        cuts.append(2 * cuts[-1])
    return np.array([cut / CUT for cut in sorted(cuts, reverse=True) if cut < top])


def halving_masks(*, fastest: float, slowest: float) -> Array:
    """The masks (Hz) of Juan et al.: `fastest`, then half of each, down to `slowest`."""
    return fastest / 2.0 ** np.arange(int(fastest / slowest).bit_length())


def _is_shape(above: Rhythm, wave: Rhythm, extrema_hz: float) -> bool:
    """Is `above` a second harmonic without extrema of its own? Then it and all faster stay in the wave's mode."""
    return (
        math.isclose(extrema_hz, wave.strongest, rel_tol=0.15)
        and math.isclose(above.strongest, 2 * wave.strongest, rel_tol=0.06)
        and above.power > 1e-3 * wave.power
    )


def _periodogram(x: Array, sfreq: float) -> tuple[Array, Array, int]:
    """Frequencies, their power under a sine taper, and how many neighbouring bins each one pools."""
    n = len(x)
    spectrum = fft.rfft((x - x.mean()) * np.sin(np.pi / n * np.arange(0.5, n)))
    n_pooled = max(1, min(int(RESOLUTION_HZ * n / sfreq), n // (4 * FLOOR_BINS)))
    starts = np.arange(0, len(spectrum), n_pooled)
    power = np.add.reduceat(spectrum.real**2 + spectrum.imag**2, starts)
    return (starts + (n_pooled - 1) / 2) * (sfreq / n), power, n_pooled


def _lines(power: Array, n_pooled: int) -> Array:
    """The indices of the peaks that stand out from the running median."""
    threshold = special.gammainccinv(n_pooled, FALSE_ALARMS) / special.gammainccinv(n_pooled, 0.5)
    floor = np.maximum(threshold * ndimage.median_filter(power, min(FLOOR_BINS, len(power))), 1e-5 * power.max())
    inner = power[1:-1]
    return 1 + np.flatnonzero((inner > power[:-2]) & (inner >= power[2:]) & (inner > floor[1:-1]))


def _group(freqs: list[float], powers: list[float]) -> list[Rhythm]:
    """Gather lines into rhythms, the strongest choosing first."""
    lines = sorted(zip(powers, freqs, strict=True), reverse=True)
    rhythms = []
    while lines:
        strongest = centre = lines[0][1]
        for _ in range(2):  # the strongest line may be a side band
            group = [(p, f) for p, f in lines if REACH[0] * centre <= f <= REACH[1] * centre]
            power = sum(p for p, _ in group)
            centre = sum(p * f for p, f in group) / power
        lowest, highest = min(f for _, f in group), max(f for _, f in group)
        rhythms.append(Rhythm(lowest, strongest, centre, highest, power))
        lines = [(p, f) for p, f in lines if not lowest <= f <= highest]
    return sorted(rhythms)
