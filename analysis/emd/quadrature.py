"""Instantaneous amplitude and frequency by direct quadrature (Huang et al. 2009). Compiled; time is in samples."""

import math

import numpy as np

from analysis.emd.simd import kernel
from analysis.emd.splines import evaluate, find_extrema, fit_pchip, fit_splines, workspace
from analysis.types import Array

N_NORMALISATIONS = 3


@kernel
def _find_crests(x: Array, n: int, knots: Array) -> int:
    """Make knots of the maxima of |x|, held level to both ends; returns their number, or 0 if there are too few."""
    times, values = knots[0], knots[1]
    n_extrema = find_extrema(x, n, times[1:], values[1:])
    if n_extrema < 2:
        return 0
    side = 1.0 if values[1] > values[2] else -1.0
    count = 1
    for i in range(1, n_extrema + 1):
        if side * values[i] > 0:
            times[count], values[count] = times[i], abs(values[i])
            count += 1
        side = -side
    times[0], values[0] = 0.0, max(values[1], abs(x[0]))
    times[count], values[count] = n - 1, max(values[count - 1], abs(x[n - 1]))
    return count + 1


@kernel
def _measure_frequency(carrier: Array, n: int, knots: Array, phase: Array, frequency: Array) -> None:
    """Differentiate the arc cosine of a normalised carrier.

    Each half wave is stretched to span -1 to 1 exactly, so the phase gains pi from one extremum to
    the next and never runs backwards. Beyond the outer extrema, the nearest half wave's rate holds.
    """
    times, values = knots[0], knots[1]
    count = find_extrema(carrier, n, times, values)
    if count < 2:
        return
    for k in range(count - 1):
        middle, scale = (values[k] + values[k + 1]) / 2, 2 / (values[k] - values[k + 1])
        for i in range(int(times[k]) + 1, int(times[k + 1]) + 1):
            phase[i] = k / 2 + math.acos(min(max((carrier[i] - middle) * scale, -1.0), 1.0)) / (2 * math.pi)
    first, last = times[0], times[count - 1]
    for i in range(int(first) + 1):
        phase[i] = (i - first) / (2 * (times[1] - first))
    for i in range(int(last) + 1, n):
        phase[i] = (count - 1) / 2 + (i - last) / (2 * (last - times[count - 2]))
    for i in range(1, n - 1):
        frequency[i] = (phase[i + 1] - phase[i - 1]) / 2
    frequency[0], frequency[n - 1] = frequency[1], frequency[n - 2]


@kernel
def direct_quadrature(modes: Array) -> tuple[Array, Array]:
    """The frequency (cycles per sample) and amplitude of each mode; both [mode, time].

    The amplitude is the natural spline through the maxima of |mode|. The frequency is that of the
    mode divided, three times over, by its PCHIP envelope. What does not oscillate has neither.
    """
    n_modes, n = modes.shape
    frequency, amplitude = np.zeros((n_modes, n)), np.zeros((n_modes, n))
    signals, knots = workspace(3, n), workspace(6, n)
    carrier, curve, zeros = signals[0], signals[1], signals[2]
    for k in range(n_modes):
        for i in range(n):
            carrier[i] = modes[k, i]
        count = _find_crests(carrier, n, knots)
        if not count:
            continue
        fit_splines(knots, count, np.int64(1))
        evaluate(knots, count, zeros, curve)
        for i in range(n):
            amplitude[k, i] = max(curve[i], 0.0)
        for _ in range(N_NORMALISATIONS):
            fit_pchip(knots, count)
            evaluate(knots, count, zeros, curve)
            for i in range(n):
                carrier[i] /= curve[i]
            count = _find_crests(carrier, n, knots)
            if not count:
                break
        _measure_frequency(carrier, n, knots, curve, frequency[k])
    return frequency, amplitude
