"""A wave that is not a sine is one rhythm, however many harmonics a Fourier transform finds in it."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from analysis.common.types import Array
from analysis.emd.background import periodogram
from analysis.emd.rhythms import Rhythms
from analysis.emd.sifting import fastest_mode

MAX_HARMONICS = 16
"""A wave with more has corners or noise, which one mode cannot follow."""
FAINT_NOISE = 0.03
"""In more noise than this share of the power, a wave's shape cannot be seen, and its harmonics stay apart."""


def as_one_wave(x: Array, rhythms: Rhythms, sfreq: float, inner: slice, factor: int) -> Rhythms | None:
    """A wave that is not a sine, as one mode with its harmonics; None if `x` is no such wave.

    It is sought in `x` as it was sampled, and then in its rhythms alone if they leave only a little noise.
    """
    lifted = rhythms.waves.sum(axis=0)
    for wave in (x, lifted) if (x - lifted)[inner].var() < FAINT_NOISE * x[inner].var() else (x,):
        if hz := _wave_frequency(wave[inner][::factor].copy(), sfreq / factor):
            return Rhythms(np.array([hz]), _centred(wave, math.ceil(1.1 * sfreq / hz))[None])
    return None


def _centred(x: Array, cycle: int) -> Array:
    """One sift, whose envelopes are the extremes within a `cycle` of samples, so that no ripple can mislead it."""
    middle = (maximum_filter1d(x, cycle) + minimum_filter1d(x, cycle)) / 2
    return x - uniform_filter1d(uniform_filter1d(middle, cycle), cycle)


def _wave_frequency(x: Array, sfreq: float) -> float:
    """The frequency of `x` if it has harmonics that stand out but add no crest of their own; otherwise 0."""
    if not (hz := fastest_mode(x, 0)[0] * sfreq):
        return 0.0
    freqs, power = periodogram(x, sfreq)
    ratios = freqs / hz
    wave, harmonics = np.abs(ratios - 1) < 0.25, (np.abs(ratios - 2) < 0.25) | (np.abs(ratios - 3) < 0.25)
    gap, corners = power[np.abs(ratios - 1.5) < 0.1].sum(), power[ratios > MAX_HARMONICS].sum()
    if not power[wave].sum() > power[harmonics].sum() > max(0.003 * power[wave].sum(), 30 * gap, 100 * corners):
        return 0.0
    extra_crests = abs(np.average(freqs[wave], weights=power[wave]) - hz) * len(x) / sfreq
    return hz if extra_crests < 1.5 else 0.0
