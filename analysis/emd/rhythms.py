"""Lifting a signal's rhythms out of its background, each whole and with nothing that is not its own.

Sifting cuts the spectrum at fixed places, so it shares a rhythm near a cut between two modes, and it cannot tell a
side band from a neighbour at the same distance. Here a rhythm takes what belongs to it by two rules:

- Modulation is symmetric. A line beside a carrier is a side band as far as its mirror image is there too.
- A wave that swings in frequency keeps a level envelope, however its lines fall.

Every rule is a gradual gain on the spectrum, never a yes or no, so a slightly different signal gives slightly
different modes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.common.types import Array
from analysis.emd.background import TINY, against_noise, chance, powers
from analysis.emd.fourier import Spectrum, fast_length, ifft, irfft, rfft
from analysis.emd.simd import kernel

Ramp = tuple[float, float]
"""Where a gain is 0, and where it is 1."""

MAX_RHYTHMS = 8
FAINTEST = 1e-4
"""The least power of a rhythm's peak, as a share of the strongest one's."""
STANDS_OUT: Ramp = (4.5, 10.0)
"""A rhythm's peak, in multiples of the noise."""
PRESENT: Ramp = (1.0, 3.0)
"""The weaker of two side bands, likewise."""
LOPSIDED = 4.0
"""One side band may have this many times the power of the other. More than that is left behind."""
LESSER: Ramp = (1.0, 0.6)
"""A side band's power, over its carrier's."""
CORE: Ramp = (0.14, 0.08)
"""Distances from a rhythm, as fractions of its frequency. This near, all is its own: it waxes, wanes and wanders."""
REACH: Ramp = (0.5, 0.44)
"""This near lie its side bands, and further off its harmonics."""
SWINGS = (0.25, 0.4, 0.6, 0.85)
"""The distances within which a wave that swings in frequency is looked for."""
N_SWINGS = 3
"""So many of the strongest peaks are tried as such waves, whose crowded lines may not stand out."""
LEVEL: Ramp = (0.38, 0.25)
"""The share of a band's width that is due to its envelope. It is 0.5 for noise and for two tones."""


class Rhythms(NamedTuple):
    """Each rhythm's central frequency, and their `waves`[rhythm, time]."""

    hz: Array
    waves: Array


@kernel
def lift_rhythms(x: Array, sfreq: float, margin: int, band: tuple[float, float], swings: bool) -> Rhythms:
    """The rhythms of `x` that peak within `band` (Hz), the most prominent first; without `swings`, only its lines.

    `x` is faded out over `margin` samples at each end, and so are the rhythms.
    """
    n = fast_length(len(x), True)
    spectrum = rfft(_faded(x, margin), n)[: int(1.5 * band[1] * n / sfreq) + 2]
    blur, power, pink, noise = against_noise(powers(spectrum), sfreq / n)
    left, by_chance, untried = np.ones(len(power)), np.empty(len(power)), np.empty(len(power), np.bool_)
    for i in range(len(power)):
        by_chance[i], untried[i] = noise[i] * chance(i), band[0] * n / sfreq <= i <= band[1] * n / sfreq

    hz, waves = np.empty(MAX_RHYTHMS), np.empty((MAX_RHYTHMS, len(x)))
    count = 0
    for turn in range(MAX_RHYTHMS):
        may_swing = swings and turn < N_SWINGS
        peak, prominence = _next_peak(untried, left, blur, power, pink, by_chance, may_swing)
        if peak < 0:
            break
        centre, gain = _line(peak, prominence, blur, power, pink, noise[peak])
        if may_swing:
            middle, level = _swing(peak, _through(left, spectrum), (margin / n, (len(x) - margin) / n))
            centre = middle if level[peak] > 0.5 else centre
            for i in range(len(level)):
                gain[i] = max(gain[i], level[i])
        for i in range(len(gain)):
            gain[i] *= left[i]
            left[i] -= gain[i]
        if gain.any():
            hz[count], wave = centre * sfreq / n, irfft(_through(gain, spectrum), n)
            for i in range(len(x)):
                waves[count, i] = wave[i]
            count += 1
    return Rhythms(hz[:count], waves[:count])


@kernel
def without(x: Array, rhythms: Rhythms) -> Array:
    """What the rhythms leave of the signal."""
    rest = x.copy()
    for k in range(len(rhythms.hz)):
        for i in range(len(x)):
            rest[i] -= rhythms.waves[k, i]
    return rest


@kernel
def has_lines(power: Array, bin_hz: float) -> bool:
    """Whether anything in a periodogram stands out enough to be lifted."""
    _, _, pink, noise = against_noise(power, bin_hz)
    highest = 0.0
    for i in range(len(pink)):
        highest = max(highest, pink[i] / (chance(i) * noise[i]))
    return highest > STANDS_OUT[0]


@kernel
def _through(gain: Array, spectrum: Spectrum) -> Spectrum:
    passed = np.empty_like(spectrum)
    for i in range(len(spectrum)):
        passed[i] = gain[i] * spectrum[i]
    return passed


@kernel
def _faded(x: Array, margin: int) -> Array:
    """`x` less its straight trend, brought gently to 0 at both ends."""
    n, mean, slope = len(x), x.mean(), 0.0
    for i in range(n):
        slope += x[i] * (i - (n - 1) / 2) * (12 / (n * (n * n - 1.0)))
    faded = np.empty(n)
    for i in range(n):
        faded[i] = x[i] - mean - slope * (i - (n - 1) / 2)
    for i in range(margin):
        fade = math.sin(math.pi / 2 * (i + 0.5) / margin) ** 2
        faded[i] *= fade
        faded[n - 1 - i] *= fade
    return faded


@kernel
def _ramp(value: float, ramp: Ramp) -> float:
    return min(max((value - ramp[0]) / (ramp[1] - ramp[0]), 0.0), 1.0)


@kernel
def _next_peak(
    untried: NDArray[np.bool_], left: Array, blur: int, power: Array, pink: Array, noise: Array, may_swing: bool
) -> tuple[int, float]:
    """The highest bin that may be a rhythm's, or -1, and its multiple of the noise. Its core then counts as tried."""
    peak, highest, faintest = -1, 0.0, FAINTEST * power.max()
    for i in range(len(power)):
        height = left[i] ** 2 * pink[i]
        stands_out = may_swing or height > STANDS_OUT[0] * noise[i]
        if untried[i] and stands_out and height > highest and left[i] ** 2 * power[i] > faintest:
            peak, highest = i, height
    for i in range(len(power)):
        untried[i] &= abs(i - peak) > max(CORE[1] * peak, 2 * blur)
    return peak, highest / noise[peak]


@kernel
def _core(distance: float, centre: float, blur: int) -> float:
    return _ramp(distance / max(centre, 2 * blur / CORE[1]), CORE)


@kernel
def _line(peak: int, prominence: float, blur: int, power: Array, pink: Array, noise: float) -> tuple[float, Array]:
    """The centre of the rhythm at `peak`, and the gain that takes it with its side bands."""
    first, last = max(0, peak // 2 - 6 * blur), min(len(power), 3 * peak // 2 + 6 * blur) - 1
    centre = core_centre = float(peak)
    for _ in range(2):
        core_centre, moment, mass = centre, 0.0, 0.0
        for i in range(first, last + 1):
            weight = _core(abs(i - centre), centre, blur) * power[i]
            moment, mass = moment + i * weight, mass + weight
        centre = moment / mass
    gain = np.zeros(len(power))
    for i in range(first, last + 1):
        image, mirror = 2 * centre - i, 0.0
        if first <= image <= last:
            below = min(int(image), last - 1)
            mirror = power[below] + (image - below) * (power[below + 1] - power[below])
        lesser, greater = min(pink[i], mirror * abs(image)), max(pink[i], mirror * abs(image))
        side_band = (
            _ramp(math.sqrt(lesser * min(greater, 2 * lesser)) / noise, PRESENT)
            * math.sqrt(min(LOPSIDED * mirror / (power[i] + TINY), 1.0))
            * _ramp(greater / pink[peak], LESSER)
            * _ramp(abs(i - centre) / max(centre, 5 * blur / REACH[1]), REACH)
        )
        gain[i] = max(_core(abs(i - core_centre), core_centre, blur), side_band) * _ramp(prominence, STANDS_OUT)
    return centre, gain


@kernel
def _swing(peak: int, spectrum: Spectrum, signal: tuple[float, float]) -> tuple[float, Array]:
    """The centre of a band around `peak`, and a gain that takes the band as far as it is one level wave.

    Several widths are tried: the band must hold all of the wave, and little else. The signal proper lies between
    the two fractions `signal` of the transform's length.
    """
    near = spectrum[: 4 * peak]
    n, power, gain = fast_length(2 * len(near), False), powers(near), np.zeros(len(near))
    best_centre, best_level = 0.0, -1.0
    for swing in SWINGS:
        centre, band = _band(peak, swing, power)
        level = _level(ifft(_through(band, near), n)[round(signal[0] * n) : round(signal[1] * n)])
        if level > best_level:
            best_centre, best_level = centre, level
        for i in range(len(near)):
            gain[i] = max(gain[i], level * band[i])
    return best_centre, gain


@kernel
def _band(peak: int, swing: float, power: Array) -> tuple[float, Array]:
    """The centre of the power within `swing` of `peak`, and the gain of the band around it."""
    centre, band = float(peak), np.empty(len(power))
    for _ in range(3):
        moment = mass = 0.0
        for i in range(len(power)):
            band[i] = _ramp(abs(i / centre - 1) / swing, (1.0, 0.85))
            moment, mass = moment + band[i] * power[i] * i, mass + band[i] * power[i]
        centre = max(moment / (mass + TINY), 1.0)
    return centre, band


@kernel
def _level(wave: Spectrum) -> float:
    """How far a complex wave is level: its departures from a steady turning are not those of its envelope."""
    total, changes, swells = 0j, 0.0, 0.0
    for i in range(1, len(wave)):
        total += wave[i] * wave[i - 1].conjugate()
    turn = total / abs(total) if total else 1 + 0j
    for i in range(1, len(wave)):
        changes += _squared(wave[i] - turn * wave[i - 1])
        swells += (math.sqrt(_squared(wave[i])) - math.sqrt(_squared(wave[i - 1]))) ** 2
    rounding = 1e-20 * abs(total) + TINY  # a band of one bin has nothing else, and shows no swing
    return float(_ramp((swells + rounding) / (changes + rounding), LEVEL))


@kernel
def _squared(z: complex) -> float:
    return z.real**2 + z.imag**2
