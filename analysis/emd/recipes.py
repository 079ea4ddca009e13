"""How one checked signal is decomposed: by our recipe, or by that of Juan et al. (2021)."""

import math
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from analysis.emd.ends import extend
from analysis.emd.masks import halving_masks, masks_between, survey
from analysis.emd.sifting import fastest_mode, peel_modes
from analysis.errors import InputError
from analysis.types import Array

Recipe: TypeAlias = Literal["adaptive", "juan2021"]

N_SIFTS = 10
N_PHASES = 4
MASK_GAIN = {"adaptive": 4.0, "juan2021": 2.0}
"""A mask's amplitude, in standard deviations: of the remainder for us, of its first unmasked mode for Juan et al."""
MIN_CYCLES = 1.5
"""A wave with fewer cycles in the signal is a trend."""
MARGIN_SECONDS = 0.4
SAMPLES_PER_CYCLE = 8
"""With fewer, the samples miss a wave's extrema by more than a parabola can mend."""
EEG_TOP_HZ = 125.0


class Layer(NamedTuple):
    """`imfs`[mode, time] and their `masks` (Hz), at a multiple `sfreq` of the signal's rate.

    The signal itself is `inner`; the samples outside are predicted.
    """

    imfs: Array
    masks: Array
    sfreq: float
    inner: slice


def check_recipe(recipe: str) -> None:
    """Refuse a recipe that does not exist."""
    if recipe not in get_args(Recipe):
        raise InputError(f"There is no recipe {recipe!r}. Choose from: {', '.join(get_args(Recipe))}.")


def decompose(
    x: Array,
    sfreq: float,
    recipe: Recipe,
    *,
    masks: Array | None = None,
    slowest: float = 0.0,
    as_sampled: bool = False,
    n_sifts: int = N_SIFTS,
    n_phases: int = N_PHASES,
) -> Layer:
    """The modes of `x` for these `masks`, or else for the recipe's, down to `slowest` Hz.

    With its own masks, the adaptive recipe first extends and upsamples `x`, unless `as_sampled`.
    """
    low, high = x.min() / 2, x.max() / 2
    scale = high - low or 1.0
    x = (x - (high + low)) / scale
    inner = slice(0, len(x))
    slowest = max(slowest, MIN_CYCLES * sfreq / len(x))
    if masks is None and recipe == "juan2021":
        masks = halving_masks(fastest=fastest_mode(x, n_sifts)[0] * sfreq, slowest=slowest)
    elif masks is None:
        found = survey(x, sfreq, extrema_hz=fastest_mode(x, 0)[0] * sfreq)
        masks = masks_between(found, slowest=slowest)
        if len(masks) and not as_sampled:
            margin = min(len(x) // 4, round(MARGIN_SECONDS * sfreq))
            factor = oversampling(sfreq, max((rhythm.centre for rhythm in found.rhythms), default=0.0))
            inner = slice(margin * factor, (margin + len(x) - 1) * factor + 1)
            x, sfreq = upsample(extend(x, margin), factor), sfreq * factor
        masks = masks[masks < sfreq / 3]
    imfs = peel_modes(x, masks / sfreq, MASK_GAIN[recipe], recipe == "juan2021", n_sifts, n_phases)
    imfs *= scale
    return Layer(imfs, masks, sfreq, inner)


def oversampling(sfreq: float, top: float) -> int:
    """The factor by which to raise `sfreq` for waves up to `top` Hz, and for EEG at large."""
    return math.ceil(SAMPLES_PER_CYCLE * min(max(top, EEG_TOP_HZ), sfreq / 2) / sfreq)


def upsample(x: Array, factor: int) -> Array:
    """Interpolate the last axis, from its first sample to its last."""
    if factor == 1 or not x.size:
        return np.ascontiguousarray(x)
    from scipy.signal import resample_poly

    fine = resample_poly(x, factor, 1, axis=-1, window=("kaiser", 8.0), padtype="antireflect")
    return np.ascontiguousarray(fine[..., : (x.shape[-1] - 1) * factor + 1])
