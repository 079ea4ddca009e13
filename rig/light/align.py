"""Line measured light up with the light that was commanded."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from analysis.common.types import Array
from rig.light.limits import ROUNDING

SCALES = (0.04, 0.012, 0.004, 0.0015, 0.0006)
"""Seconds of smoothing, coarse to fine. The coarsest leaves little but the light's on and off, which cannot be
mistaken for another cycle of the flicker; each finer one starts within reach of its answer."""
ALIGN_SFREQ = 2000

MAX_LAG = 0.1
MAX_RATE_ERROR = 0.03
GOOD_FIT = 0.03
"""Light that leaves less than this share of its RMS unexplained needs no wider search."""
FAINTEST_SLOPE = 5.0
"""In cd/m² per second, as an RMS. Light that changes more slowly cannot be timed, and is taken to be on time."""


class _Fit(NamedTuple):
    lag: float
    rate_error: float
    misfit: float


def coarse_step(sfreq: float) -> int:
    """How many samples are taken as one where only the light's slow part matters."""
    return max(1, int(sfreq / ALIGN_SFREQ))


def block_means(x: Array, size: int) -> Array:
    """Means of successive blocks along the last axis; a last, partial block is dropped."""
    n_blocks = x.shape[-1] // size
    return x[..., : n_blocks * size].reshape(*x.shape[:-1], n_blocks, size) @ np.ones(size) / size


def warp(x: Array, *, origin: float, lag: float, rate_error: float) -> Array:
    """`x` as it would be if it came `lag` samples late at sample `origin`, and ran fast by `rate_error`."""
    index = np.arange(x.size, dtype=float)
    return np.interp(origin + (index - origin - lag) * (1 + rate_error), index, x)


def align(commanded: Array, measured: Array, sfreq: float, *, onset: int) -> tuple[float, float]:
    """The lag at sample `onset`, in seconds, and the rate error that best turn `commanded` into `measured`.

    Light that is nearly on time is sought first: a flicker with no dark around it shows nothing at the coarse scales,
    and a search that starts there can slip by a cycle.
    """
    size = coarse_step(sfreq)
    both, rate = np.stack([block_means(commanded, size), block_means(measured, size)]), sfreq / size
    fit = _search(both, rate, onset / size, SCALES[-2:])
    if fit.misfit > GOOD_FIT and (wider := _search(both, rate, onset / size, SCALES)).misfit < 0.9 * fit.misfit:
        fit = wider
    return fit.lag / rate, fit.rate_error


def _search(both: Array, rate: float, onset: float, scales: tuple[float, ...]) -> _Fit:
    n, margin = both.shape[1], round(SCALES[0] * rate)
    since_onset = np.arange(n) - onset
    at_rest = np.ptp(both[0, :margin]) < ROUNDING, np.ptp(np.r_[both[0, :margin], both[0, -margin:]]) < ROUNDING
    n_fft = fft.next_fast_len(n + 6 * margin, real=True)
    spectra = fft.rfft(both - np.median(both[:, :margin] if at_rest[0] else both, axis=1, keepdims=True), n_fft)
    omega = 2 * np.pi * fft.rfftfreq(n_fft, 1 / rate)
    caution = np.diag([0, 0, 1, 1 / 3]) * n * (FAINTEST_SLOPE / rate) ** 2

    lag = rate_error = 0.0
    for scale in np.maximum(scales, 1 / rate):
        model, target = fft.irfft(spectra * np.exp(-0.5 * (omega * scale) ** 2), n_fft)[:, :n]
        reach = min(n // 3, round(4 * scale * rate))
        inner = slice(0 if at_rest[0] else reach, n if at_rest[1] else n - reach)  # a cut is no edge of the light
        for _ in range(2):  # Gauss-Newton steps, with gain and offset free
            moved = warp(model, origin=onset, lag=lag, rate_error=rate_error)
            slope = np.gradient(moved)
            terms = np.stack([moved, np.ones(n), -slope, slope * since_onset / n])[:, inner]
            pull = terms @ target[inner] - caution @ [0, 0, lag, rate_error * n]
            gain, _, later, faster = weights = np.linalg.lstsq(terms @ terms.T + caution, pull, rcond=None)[0]
            if gain <= 0.05:
                break
            lag = np.clip(lag + later / gain, -MAX_LAG * rate, MAX_LAG * rate)
            rate_error = np.clip(rate_error + faster / gain / n, -MAX_RATE_ERROR, MAX_RATE_ERROR)
    misfit = (target[inner] - weights[:2] @ terms[:2]).std() / (target[inner].std() or 1)
    return _Fit(float(lag), float(rate_error), float(misfit))
