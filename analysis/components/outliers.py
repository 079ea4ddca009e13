"""Leaving out the windows that would dominate a correlation, and the bias that this brings."""

import numpy as np
from numpy.typing import NDArray

from analysis.common.types import Array


def typical_windows(power: Array, *, trim: float) -> tuple[NDArray[np.bool_], Array]:
    """Choose all but the `trim` share of windows that lie furthest from the median of `power[freq, window]`.

    A window's score is its distance from the median, in standard deviations, summed over frequencies. To select on
    a sum makes its terms anticorrelated, even if they were independent; the Pearson-Aitken selection formula says
    by how much.

    Gives which windows are kept, and the correlation `[freq, freq]` that the choice may have taken away (0 or more).
    """
    scaled = (power - np.median(power, axis=1, keepdims=True)) / power.std(axis=1, keepdims=True)
    score = np.abs(scaled).sum(axis=0)
    kept = np.ones(len(score), dtype=bool)
    kept[np.argsort(score)[len(score) - round(trim * len(score)) :]] = False
    slope = np.abs(scaled @ (score - score.mean())) / (len(score) * score.var()) / scaled[:, kept].std(axis=1)
    return kept, np.outer(slope, slope) * max(score.var() - score[kept].var(), 0)
