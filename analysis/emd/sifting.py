"""Sifting, plain (Huang et al. 1998) and masked (Deering and Kaiser 2005). Compiled; time is counted in samples."""

import math

import numpy as np
from numba import uint64

from analysis.emd.simd import LANES, add_cubic, kernel
from analysis.emd.splines import find_extrema, fit_splines, workspace
from analysis.types import Array

MIN_EXTREMA = 3
EMPTY = 1e-6
"""A remainder this much weaker than the signal holds only rounding errors."""


@kernel
def _add_end_knots(x: Array, n: int, times: Array, values: Array, count: int) -> None:
    """End each envelope on the line through its last two extrema, or on the signal if that lies outside."""
    for end, inward, sample in ((0, 2, 0), (1, 2, 0), (count - 2, -2, n - 1), (count - 1, -2, n - 1)):
        near, far = end + inward, end + 2 * inward
        value = values[near]
        if 2 <= far < count - 2:
            value += (values[far] - value) * (sample - times[near]) / (times[far] - times[near])
        is_upper = (values[2] > values[3]) == (end % 2 == 0)
        times[end], values[end] = sample, max(value, x[sample]) if is_upper else min(value, x[sample])


@kernel
def _subtract_mean_envelope(x: Array, knots: Array, count: int, out: Array) -> None:
    """Between neighbouring extrema the mean of the two envelopes is one cubic, so it is evaluated once."""
    time, value, linear, quadratic, cubic = knots[0], knots[1], knots[2], knots[3], knots[4]
    sample = 0
    for piece in range(1, count - 2):
        i, other = uint64(piece), uint64(piece - 1)
        lag = time[i] - time[other]
        a, b, c = cubic[other], quadratic[other], linear[other]
        minus_mean = (
            -0.5 * (cubic[i] + a),
            -0.5 * (quadratic[i] + b + 3 * a * lag),
            -0.5 * (linear[i] + c + (2 * b + 3 * a * lag) * lag),
            -0.5 * (value[i] + value[other] + (c + (b + a * lag) * lag) * lag),
        )
        start, stop = time[i], int(time[uint64(piece + 1)]) + 1
        while sample < stop:  # what overshoots `stop` is overwritten by the next piece
            add_cubic(x, out, sample, sample - start, minus_mean)
            sample += LANES
        sample = stop


@kernel
def _sift(x: Array, spare: Array, n: int, n_sifts: int, knots: Array) -> Array:
    """Sift `x[:n]`. Both `x` and `spare` are overwritten; the one that holds the result is returned."""
    times, values = knots[0], knots[1]
    for _ in range(n_sifts):
        n_extrema = find_extrema(x, n, times[2:], values[2:])
        if n_extrema < MIN_EXTREMA:
            break
        _add_end_knots(x, n, times, values, n_extrema + 4)
        fit_splines(knots, n_extrema + 4, np.int64(2))
        _subtract_mean_envelope(x, knots, n_extrema + 4, spare)
        x, spare = spare, x
    return x


@kernel
def _deviation(x: Array) -> float:
    total = squares = 0.0
    for value in x:
        total += value - x[0]
        squares += (value - x[0]) ** 2
    return math.sqrt(max(squares / len(x) - (total / len(x)) ** 2, 0.0))


@kernel
def _oscillate(frequency: float, n: int, cosine: Array, sine: Array) -> None:
    """Tabulate a unit wave by rotating what is already there, doubling its length each time."""
    cosine[0], sine[0] = 1.0, 0.0
    done = 1
    while done < n:
        c, s = math.cos(2 * math.pi * frequency * done), math.sin(2 * math.pi * frequency * done)
        for i in range(uint64(min(done, n - done))):
            cosine[uint64(done) + i] = c * cosine[i] - s * sine[i]
            sine[uint64(done) + i] = s * cosine[i] + c * sine[i]
        done *= 2


@kernel
def fastest_mode(x: Array, n_sifts: int) -> tuple[float, float]:
    """The frequency (cycles per sample, by counting extrema) and standard deviation of the first unmasked mode."""
    n = len(x)
    signals, knots = workspace(2, n), workspace(6, n)
    for i in range(n):
        signals[0, i] = x[i]
    mode = _sift(signals[0], signals[1], n, n_sifts, knots)
    n_extrema = find_extrema(mode, n, knots[0], knots[1])
    return (n_extrema / (2 * n) if n_extrema >= MIN_EXTREMA else 0.0), _deviation(mode[:n])


@kernel
def peel_modes(remainder: Array, masks: Array, gain: float, by_mode: bool, n_sifts: int, n_phases: int) -> Array:
    """Take one mode for each mask (cycles per sample) out of `remainder`, in place; returns [mode, time].

    A mask's amplitude is `gain` standard deviations of the remainder or, if `by_mode`, of the
    remainder's first unmasked mode. Once the remainder is empty, the modes are zero.
    """
    n = len(remainder)
    modes = np.zeros((len(masks), n))
    signals, knots = workspace(4, n), workspace(6, n)
    masked, spare, cosine, sine = signals[0], signals[1], signals[2], signals[3]
    empty = EMPTY * _deviation(remainder)
    for k in range(len(masks)):
        deviation = fastest_mode(remainder, n_sifts)[1] if by_mode else _deviation(remainder)
        if deviation <= empty:
            break
        mode, share = modes[k], 1 / n_phases
        _oscillate(masks[k], n, cosine, sine)
        for phase in range(n_phases):
            angle = 2 * math.pi * phase * share
            c, s = gain * deviation * math.cos(angle), -gain * deviation * math.sin(angle)
            for i in range(n):
                masked[i] = remainder[i] + (c * cosine[i] + s * sine[i])
            sifted = _sift(masked, spare, n, n_sifts, knots)
            for i in range(n):
                mode[i] += (sifted[i] - (c * cosine[i] + s * sine[i])) * share
        for i in range(n):
            remainder[i] -= mode[i]
    return modes
