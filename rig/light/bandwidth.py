"""No LED driver or photodiode follows an edge at once. Allow for that in measured light."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.special import ive

from analysis.common.types import Array
from rig.light.align import SCALES, coarse_step

EDGE_SLACK = 0.8
"""The share of a jump by which the light beside it may be off: real edges slew and ring, and no blur describes that."""


def smoothed(light: Array, sfreq: float) -> Array:
    """The part of `light[time]` that is slow enough for every rig to follow, with a value for each `coarse_step`.

    Each value weighs two steps by a triangle. With a plain mean, an edge's blur would depend on its place in the step.
    """
    size = coarse_step(sfreq)
    n_steps = light.size // size + 1
    steps = np.pad(light, (size // 2, size), mode="edge")[: n_steps * size].reshape(n_steps, size)
    rising = np.arange(1, size + 1) / size**2
    coarse = steps[:-1] @ rising + steps[1:] @ (1 / size - rising)
    return gaussian_filter1d(coarse, max(1, SCALES[-1] * sfreq / size), mode="nearest")


def fit_blur(sharp: Array, measured: Array, sfreq: float, *, with_offset: bool) -> float:
    """The variance, in samples², of the filter that best turns `sharp` into `measured`, once they are aligned.

    Whatever its shape, a brief filter adds half its variance times the second derivative to the slow part of a signal.
    """
    x, y = smoothed(sharp, sfreq), smoothed(measured, sfreq)
    bend = np.diff(x, 2)
    terms = np.stack([x[1:-1], bend / 2, np.full_like(bend, with_offset)])[:, 4:-4]
    gain, blur, _ = np.linalg.lstsq(terms @ terms.T, terms @ y[5:-5], rcond=1e-12)[0]
    return float(blur / gain * coarse_step(sfreq) ** 2) if gain > 0 else 0.0


def blurred(light: Array, variance: float) -> Array:
    """`light` through the discrete Gaussian, which has exactly that `variance` in samples², however small."""
    reach = int(4 * np.sqrt(abs(variance))) + 2
    kernel = ive(np.arange(-reach, reach + 1), variance)
    return np.convolve(np.pad(light, reach, mode="edge"), kernel / kernel.sum(), mode="valid")


def beyond_the_edges(error: Array, sharp: Array, reach: float) -> Array:
    """What is left of `error` after allowing for each jump of `sharp`, within `reach` samples of it."""
    jumps = np.abs(np.diff(sharp, 2, prepend=sharp[0], append=sharp[-1]))
    slack = EDGE_SLACK * maximum_filter1d(jumps, 2 * round(reach) + 1)
    return error - np.clip(error, -slack, slack)
