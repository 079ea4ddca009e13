"""Continuing a signal past its ends, so that the splines' end errors fall outside it."""

import numpy as np

from analysis.common.types import Array
from analysis.emd.simd import kernel

ORDER = 32
N_SPANS_FITTED = 4
MAX_GROWTH = 1.2


@kernel
def extend(x: Array, n: int, stride: int) -> Array:
    """`x` with `n` more samples at each end, by linear prediction from the samples nearest to it.

    The predictor's taps are `stride` samples apart: neighbours in a finely sampled signal tell nothing new.
    """
    fitted = N_SPANS_FITTED * n
    before, after = _continuation(x[:fitted][::-1].copy(), n, stride), _continuation(x[-fitted:], n, stride)
    whole = np.empty(len(x) + 2 * n)
    for i in range(len(x)):
        whole[n + i] = x[i]
    for i in range(n):
        whole[n - 1 - i], whole[n + len(x) + i] = before[i], after[i]
    return whole


@kernel
def _continuation(past: Array, n: int, stride: int) -> Array:
    """The next `n` samples: predicted, or mirrored if the prediction runs away, as it does from a transient."""
    centred = past - past.mean()
    predicted = _predict(centred, n, stride)
    if np.abs(predicted).max() > MAX_GROWTH * np.abs(centred).max():
        return past[::-1][1 : n + 1].copy()
    return predicted + past.mean()


@kernel
def _burg(x: Array, stride: int) -> Array:
    """The prediction-error filter of `x`, by Burg's method, which is always stable."""
    forward, backward = x.copy(), x.copy()
    taps = np.zeros(min(ORDER, len(x) // (2 * stride)) + 1)
    taps[0] = 1.0
    for order in range(1, len(taps)):
        ahead = forward[order * stride :]
        cross = energy = 0.0
        for i in range(len(ahead)):
            cross += ahead[i] * backward[i]
            energy += ahead[i] ** 2 + backward[i] ** 2
        if energy == 0:
            break
        reflection = -2 * cross / energy
        for i in range(len(ahead)):
            ahead[i], backward[i] = ahead[i] + reflection * backward[i], backward[i] + reflection * ahead[i]
        for i in range(order // 2 + 1):
            low, high = taps[i], taps[order - i]
            taps[i], taps[order - i] = low + reflection * high, high + reflection * low
    return taps


@kernel
def _predict(past: Array, n: int, stride: int) -> Array:
    taps = _burg(past, stride)
    run = np.zeros(len(past) + n)
    for i in range(len(past)):
        run[i] = past[i]
    for i in range(len(past), len(run)):
        for lag in range(len(taps) - 1, 0, -1):
            run[i] -= taps[lag] * run[i - lag * stride]
    return run[len(past) :]
