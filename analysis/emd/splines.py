"""Extrema, and the cubic splines through them. Compiled; time is counted in samples.

The kernels allocate nothing: they work in the rows of a `workspace`. Their indices are unsigned
where it matters, which spares Numba's test for negative ones and lets the loops vectorise.
"""

import math

import numpy as np
from numba import uint64

from analysis.emd.simd import LANES, PADDING, WORD, add_cubic, greater_bits, kernel, lowest_bit
from analysis.types import Array

NEARLY_HALF = 0.5 - 1e-8
"""Keeps the vertices of neighbouring extrema from ever coinciding."""


@kernel
def workspace(n_rows: int, n: int) -> Array:
    """Uninitialised rows, each long enough for `n` samples or knots and the vector instructions' overshoot."""
    return np.empty((n_rows, n + PADDING + LANES))


@kernel
def find_extrema(x: Array, n: int, times: Array, values: Array) -> int:
    """Write the extrema of `x[:n]` to `times` and `values`, and return their number.

    Maxima and minima alternate. Each is the vertex of the parabola through three samples;
    a plateau counts once, at its middle.
    """
    first = 1
    while first < n - 1 and x[first] == x[0]:
        first += 1
    was_rising = int(x[first] > x[0])
    count = 0
    for start in range(first, n - 1, WORD):
        rising = greater_bits(x, start + 1, start)
        level = ~(rising | greater_bits(x, start, start + 1)) if ~rising else 0
        while level & ~rising & (rising << 1 | was_rising):  # a level step keeps the direction before it
            rising |= level & (rising << 1 | was_rising)
        turns = rising ^ (rising << 1 | was_rising)
        was_rising = rising >> (WORD - 1) & 1
        if n - 1 - start < WORD:
            turns &= (1 << (n - 1 - start)) - 1
        while turns:
            i = start + lowest_bit(turns)
            turns &= turns - 1
            before, here, after = x[uint64(i - 1)], x[uint64(i)], x[uint64(i + 1)]
            if before == here:
                edge = i - 1
                while x[edge - 1] == here:
                    edge -= 1
                time, value = (edge + i) / 2, here
            else:
                shift = NEARLY_HALF * (before - after) / ((before - here) + (after - here))
                time, value = i + shift, here - 0.25 * (before - after) * shift
            times[uint64(count)], values[uint64(count)] = time, value
            count += 1
    return count


@kernel
def fit_splines(knots: Array, count: int, stride: int) -> None:
    """Fit natural cubic splines through `count` knots; with `stride` 2, through the even and the odd ones at once.

    The first two rows of `knots` are the times and values. The next three receive the linear,
    quadratic and cubic coefficients of the piece that starts at each knot, and the sixth is scratch.
    """
    time, value, linear, quadratic, cubic, rate = knots[0], knots[1], knots[2], knots[3], knots[4], knots[5]
    step, n_pieces = uint64(stride), uint64(count - stride)
    for i in range(n_pieces):
        rate[i] = 1 / (time[i + step] - time[i])
        linear[i] = (value[i + step] - value[i]) * rate[i]
    for i in range(step):
        quadratic[i] = quadratic[n_pieces + i] = 0.0
    # Thomas's algorithm, with each pivot as a ratio of leading minors so that no division waits for another.
    # `cubic` holds the eliminated upper diagonal; `due` and `waiting` are the two splines' last rows.
    due = waiting = (1.0, 0.0, 0.0)
    for i in range(step, n_pieces):
        minor, previous, solved = due
        left, right = time[i] - time[i - step], time[i + step] - time[i]
        minor, previous = 2 * (left + right) * minor - left * left * previous, minor
        pivot = previous / minor
        solved = (3 * (linear[i] - linear[i - step]) - left * solved) * pivot
        cubic[i], quadratic[i] = right * pivot, solved
        if minor > 1e200:
            minor, previous = 1.0, pivot
        due, waiting = waiting if stride == 2 else (minor, previous, solved), (minor, previous, solved)
    after = other = 0.0
    for back in range(count - stride - 1, stride - 1, -1):
        solved = quadratic[uint64(back)] - cubic[uint64(back)] * after
        quadratic[uint64(back)] = solved
        after, other = other if stride == 2 else solved, solved
    for i in range(n_pieces):
        linear[i] -= (time[i + step] - time[i]) * (2 * quadratic[i] + quadratic[i + step]) * (1 / 3)
        cubic[i] = (quadratic[i + step] - quadratic[i]) * rate[i] * (1 / 3)


@kernel
def fit_pchip(knots: Array, count: int) -> None:
    """Like `fit_splines`, but the curve never overshoots its knots (Fritsch and Butland 1984) and ends level."""
    time, value, linear, quadratic, cubic, slope = knots[0], knots[1], knots[2], knots[3], knots[4], knots[5]
    for i in range(count - 1):
        slope[i] = (value[i + 1] - value[i]) / (time[i + 1] - time[i])
    linear[0] = linear[count - 1] = 0.0
    for i in range(1, count - 1):
        left, right = time[i] - time[i - 1], time[i + 1] - time[i]
        product = slope[i - 1] * slope[i]
        weighted = (2 * right + left) * slope[i] + (right + 2 * left) * slope[i - 1]
        linear[i] = 3 * (left + right) * product / weighted if product > 0 else 0.0
    for i in range(count - 1):
        rate = 1 / (time[i + 1] - time[i])
        quadratic[i] = (3 * slope[i] - 2 * linear[i] - linear[i + 1]) * rate
        cubic[i] = (linear[i] + linear[i + 1] - 2 * slope[i]) * rate * rate


@kernel
def evaluate(knots: Array, count: int, zeros: Array, out: Array) -> None:
    """Sample a fitted curve into `out`, from its first knot to its last."""
    for i in range(count - 1):
        time = knots[0, i]
        cubic = knots[4, i], knots[3, i], knots[2, i], knots[1, i]
        for sample in range(math.ceil(time), int(knots[0, i + 1]) + 1, LANES):
            add_cubic(zeros, out, sample, sample - time, cubic)
