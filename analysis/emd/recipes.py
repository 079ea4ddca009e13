"""How one checked signal is prepared for sifting: by our recipe, or by that of Juan et al. (2021)."""

import math
from functools import cache
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from analysis.common.errors import InputError
from analysis.common.types import Array
from analysis.emd.background import periodogram
from analysis.emd.ends import extend
from analysis.emd.rhythms import Rhythms, has_lines, lift_rhythms, without
from analysis.emd.shapes import as_one_wave
from analysis.emd.sifting import fastest_mode, standardise
from analysis.emd.simd import kernel

Recipe: TypeAlias = Literal["adaptive", "juan2021"]

N_SIFTS = 10
N_PHASES = 4
MIN_CYCLES = 1.5
"""A wave with fewer cycles in the signal is a trend."""
PREDICTED_SECONDS = 1.0
MARGIN_SECONDS = 0.4
"""So much of what is predicted past each end is sifted too."""
CUT = 0.66
"""The fraction of a mask's frequency at which ten sifts pass half of a tone."""
ALPHA_TOP_HZ = 14.0
"""The background is cut here and at each octave from here, which are near the borders of the EEG's bands."""
NEGLIGIBLE = 1e-4
"""An octave with this share of the power gets no mode."""
SAMPLES_PER_CYCLE = 8
"""With fewer, the samples miss a wave's extrema by more than a parabola can mend."""
EEG_TOP_HZ = 125.0
NOTABLE = 0.01
"""A line above `EEG_TOP_HZ` with this share of the power is worth upsampling for."""


class Plan(NamedTuple):
    """A signal at a multiple `sfreq` of its rate: its `rhythms`, and the other `samples`, to sift with `masks` (Hz).

    Their sum times `scale` is the signal but for an offset, and for a `margin` of predicted samples at each end.
    """

    samples: Array
    sfreq: float
    masks: Array
    scale: float
    margin: int
    rhythms: Rhythms


def check_recipe(recipe: str) -> None:
    """Refuse a recipe that does not exist."""
    if recipe not in get_args(Recipe):
        raise InputError(f"There is no recipe {recipe!r}. Choose from: {', '.join(get_args(Recipe))}.")


@kernel
def plan_with(x: Array, sfreq: float, masks: Array) -> Plan:
    """Sift `x` as it is sampled, with the given masks."""
    samples, scale = standardise(x)
    return Plan(samples, sfreq, masks, scale, 0, Rhythms(np.empty(0), np.empty((0, len(x)))))


def plan_for(x: Array, sfreq: float, recipe: Recipe, *, slowest: float = 0.0) -> Plan:
    """Plan a signal's modes down to `slowest` Hz. The adaptive recipe upsamples it, and predicts past its ends."""
    samples, scale = standardise(x)
    slowest = max(slowest, MIN_CYCLES * sfreq / len(x))
    if recipe == "juan2021" or not fastest_mode(samples, 0)[0]:
        return plan_with(x, sfreq, _halving_masks(samples, sfreq, slowest))

    freqs, power = periodogram(samples, sfreq)
    total = power.sum()
    factor = oversampling(sfreq, freqs[power > NOTABLE * total].max(initial=0))
    extended, predicted = _extended(samples, sfreq, freqs, power, slowest)
    whole, rate, predicted = upsample(extended, factor), sfreq * factor, predicted * factor
    rhythms = lift_rhythms(whole, rate, predicted, (slowest, min(sfreq / 2, rate / 3)), True)
    rhythms = as_one_wave(whole, rhythms, rate, slice(predicted, len(whole) - predicted), factor) or rhythms
    margin = min(len(x) // 4, math.ceil(MARGIN_SECONDS * sfreq)) * factor
    return _plan_around(rhythms, whole, rate, scale, (predicted, margin), slowest, NEGLIGIBLE * total)


@kernel
def plan_for_envelope(x: Array, sfreq: float, juan: bool, slowest: float) -> Plan:
    """The same for a mode's envelope. It stays as it is sampled, and of its rhythms only the lines are lifted."""
    samples, scale = standardise(x)
    slowest = max(slowest, MIN_CYCLES * sfreq / len(x))
    if juan or not fastest_mode(samples, np.int64(0))[0]:
        return plan_with(x, sfreq, _halving_masks(samples, sfreq, slowest))

    freqs, power = periodogram(samples, sfreq)
    least = NEGLIGIBLE * power.sum()
    if not has_lines(power, freqs[1]):
        return plan_with(x, sfreq, _octave_masks(freqs, power, slowest, least))
    whole, predicted = _extended(samples, sfreq, freqs, power, slowest)
    rhythms = lift_rhythms(whole, sfreq, predicted, (slowest, sfreq / 3), np.bool_(False))
    return _plan_around(rhythms, whole, sfreq, scale, (predicted, np.int64(0)), slowest, least)


@kernel
def _extended(x: Array, sfreq: float, freqs: Array, power: Array, slowest: float) -> tuple[Array, int]:
    """`x`, which has this periodogram, with predicted samples at each end; and their number there."""
    curvature, total = np.empty(len(power)), 0.0
    for i in range(len(power)):
        curvature[i] = total = total + power[i] * freqs[i] ** 4
    top = max(float(freqs[_count_below(curvature, 0.99 * total)]), slowest)
    predicted = min(len(x) // 3, math.ceil(PREDICTED_SECONDS * sfreq))
    return extend(x, predicted, max(1, int(sfreq / (3 * top)))), predicted


@kernel
def _plan_around(
    rhythms: Rhythms, whole: Array, sfreq: float, scale: float, ends: tuple[int, int], slowest: float, least: float
) -> Plan:
    """Sift by octaves what the rhythms leave. `ends` counts the samples predicted at an end, and those to keep."""
    predicted, margin = ends
    rest, kept = without(whole, rhythms), slice(predicted - margin, len(whole) - predicted + margin)
    freqs, power = periodogram(rest[predicted : len(whole) - predicted], sfreq)
    masks = _octave_masks(freqs, power, slowest, least)
    return Plan(rest[kept], sfreq, masks, scale, margin, Rhythms(rhythms.hz, rhythms.waves[:, kept].copy()))


@kernel
def _halving_masks(x: Array, sfreq: float, slowest: float) -> Array:
    """The frequency of the fastest mode and its halves, down to `slowest` Hz; none if `x` does not oscillate."""
    fastest = fastest_mode(x, np.int64(N_SIFTS))[0] * sfreq
    masks = np.empty(max(math.frexp(fastest / slowest)[1], 0))
    for k in range(len(masks)):
        masks[k] = fastest / 2**k
    return masks


@kernel
def _octave_masks(freqs: Array, power: Array, slowest: float, least: float) -> Array:
    """A mask (Hz) for each octave of a periodogram that has more power than `least`, the fastest first."""
    lowest = math.ceil(math.log2(slowest / 2 / ALPHA_TOP_HZ))
    n_octaves = max(math.ceil(math.log2(CUT * freqs[-1] * 2 / 3 / ALPHA_TOP_HZ)) - lowest, 0)
    masks, count, stop = np.empty(n_octaves), 0, len(power)
    for octave in range(lowest + n_octaves - 1, lowest - 1, -1):
        cut = ALPHA_TOP_HZ * 2.0**octave
        start = _count_below(freqs, cut)
        if power[start : max(stop, start + 1)].sum() > least:
            masks[count], count = cut / CUT, count + 1
        stop = start
    return masks[:count]


@kernel
def _count_below(values: Array, limit: float) -> int:
    count = 0
    for i in range(len(values)):
        count += values[i] < limit
    return count


def oversampling(sfreq: float, top: float) -> int:
    """The factor by which to raise `sfreq` for waves up to `top` Hz, and for EEG at large."""
    return math.ceil(SAMPLES_PER_CYCLE * min(max(top, EEG_TOP_HZ), sfreq / 2) / sfreq)


def upsample(x: Array, factor: int) -> Array:
    """Interpolate the signal, from its first sample to its last."""
    if factor == 1:
        return np.ascontiguousarray(x)
    from scipy.signal import resample_poly

    fine = resample_poly(x, factor, 1, window=_interpolator(factor), padtype="antireflect")
    return fine[: (len(x) - 1) * factor + 1]


@cache
def _interpolator(factor: int) -> Array:
    from scipy.signal import firwin

    return firwin(20 * factor + 1, 1 / factor, window=("kaiser", 8.0))
