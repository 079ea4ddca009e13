"""Masking EMD: a signal as a sum of modes, the fastest first."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from analysis.emd.checks import as_signals
from analysis.emd.masks import find_rhythms, halving_masks, masks_between
from analysis.emd.quadrature import direct_quadrature
from analysis.emd.sifting import fastest_mode, peel_modes
from analysis.errors import InputError
from analysis.style import COLORS, axes_or_new
from analysis.types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Recipe: TypeAlias = Literal["adaptive", "juan2021"]

N_SIFTS = 10
N_PHASES = 4
MASK_GAIN = {"adaptive": 4.0, "juan2021": 2.0}
SAMPLES_PER_CYCLE = 8
"""With fewer, the samples miss a wave's extrema by more than a parabola can mend."""
EEG_TOP_HZ = 125.0
MIN_CYCLES = 1.5


@dataclass(frozen=True, eq=False)
class Modes:
    """A decomposition, in the signal's unit: `imfs.sum(axis=-2) + residue` is the signal.

    imfs: [..., mode, time], the fastest first. A channel with fewer modes than another ends in zeros.
    residue: [..., time], the trend.
    masks: [..., mode], each mode's mask in hertz; NaN where there is no mode.
    """

    imfs: Array
    residue: Array
    masks: Array
    sfreq: float

    def instantaneous(self) -> Instantaneous:
        """Each mode's frequency and amplitude at each sample, by direct quadrature."""
        factor = _oversampling(self.sfreq, np.nanmax(self.masks, initial=0.0))
        frequency, amplitude = direct_quadrature(_upsample(self.imfs.reshape(-1, self.imfs.shape[-1]), factor))
        return Instantaneous(
            frequency[:, ::factor].reshape(self.imfs.shape) * (factor * self.sfreq),
            amplitude[:, ::factor].reshape(self.imfs.shape),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw one channel's modes and residue, one under the other and on one scale."""
        if self.residue.ndim != 1:
            raise InputError("Modes are drawn for one channel. Decompose x[channel] and plot that.")
        ax = axes_or_new(ax)
        rows = np.vstack([self.imfs, self.residue - self.residue.mean()])
        offsets = -(1.1 * np.ptp(rows) or 1.0) * np.arange(len(rows))
        ax.plot(np.arange(rows.shape[1]) / self.sfreq, rows.T + offsets, color=COLORS[0])
        ax.set_yticks(offsets, [*(f"Mode {k + 1}" for k in range(len(self.imfs))), "Residue"])
        ax.set_xlabel("Time (s)")
        ax.margins(x=0)
        return ax


@dataclass(frozen=True, eq=False)
class Instantaneous:
    """Frequency (Hz) and amplitude (the signal's unit), [..., mode, time]; zero for a mode that does not oscillate."""

    frequency: Array
    amplitude: Array


def masking_emd(
    x: ArrayLike,
    sfreq: float,
    *,
    masks: ArrayLike | None = None,
    n_sifts: int = N_SIFTS,
    n_phases: int = N_PHASES,
    recipe: Recipe = "adaptive",
) -> Modes:
    """Decompose `x`, [time] or [channel, time], into intrinsic mode functions.

    Each mode is what `n_sifts` sifts keep of the remainder plus a sine, its mask, averaged over
    `n_phases` phases of that sine. `masks` are their frequencies in hertz, the fastest first; if
    there are none the recipe chooses. "adaptive" puts them between the signal's rhythms;
    "juan2021" halves the frequency of the fastest mode, as Juan et al. (2021) do.
    """
    signals = as_signals(x, sfreq)
    check_recipe(recipe)
    for name, count in (("n_sifts", n_sifts), ("n_phases", n_phases)):
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} is {count}. Give a whole number, 1 or more.")
    given = None if masks is None else _as_masks(masks, sfreq)

    def one(signal: Array) -> Modes:
        if given is not None:
            return _peel(signal, sfreq, given, recipe, int(n_sifts), int(n_phases))
        fine = decompose(signal, sfreq, recipe, n_sifts=int(n_sifts), n_phases=int(n_phases))
        imfs = np.ascontiguousarray(fine.imfs[:, :: round(fine.sfreq / sfreq)])
        return Modes(imfs, signal - imfs.sum(axis=0), fine.masks, sfreq)

    return one(signals) if signals.ndim == 1 else _stack([one(signal) for signal in signals])


def decompose(
    x: Array,
    sfreq: float,
    recipe: Recipe,
    *,
    slowest: float = 0.0,
    upsample: bool = True,
    n_sifts: int = N_SIFTS,
    n_phases: int = N_PHASES,
) -> Modes:
    """The modes of one checked signal down to `slowest` Hz, at a multiple of `sfreq` if that is too low for them."""
    slowest = max(slowest, MIN_CYCLES * sfreq / len(x))
    unit = _standardise(x)[0]
    fastest = fastest_mode(unit, n_sifts)[0] * sfreq
    if not fastest:
        masks = np.empty(0)
    elif recipe == "juan2021":
        masks = halving_masks(fastest=fastest, slowest=slowest)
    else:
        rhythms = find_rhythms(unit, sfreq)
        masks = masks_between(rhythms, fastest=fastest, slowest=slowest)
        if upsample:
            factor = _oversampling(sfreq, rhythms[-1].centre if rhythms else 0.0)
            x, sfreq = _upsample(x, factor), sfreq * factor
        masks = masks[masks < sfreq / 3]
    return _peel(x, sfreq, masks, recipe, n_sifts, n_phases)


def check_recipe(recipe: str) -> None:
    """Refuse a recipe that does not exist."""
    if recipe not in get_args(Recipe):
        raise InputError(f"There is no recipe {recipe!r}. Choose from: {', '.join(get_args(Recipe))}.")


def _as_masks(masks: ArrayLike, sfreq: float) -> Array:
    freqs = np.array(masks, dtype=np.float64, ndmin=1)
    if freqs.ndim != 1 or not freqs.size or not ((freqs > 0) & (freqs < sfreq / 2)).all():
        raise InputError(f"masks is {masks}. List frequencies in hertz, between 0 and {sfreq / 2:g} (half of sfreq).")
    if (np.diff(freqs) > 0).any():
        raise InputError(f"masks is {masks}. List the fastest first: a slow mask takes every faster wave with it.")
    return freqs


def _standardise(x: Array) -> tuple[Array, float]:
    """`x` without its offset and within -1 and 1, and the scale that restores it."""
    low, high = x.min(), x.max()
    scale = high / 2 - low / 2 or 1.0
    return (x - (high / 2 + low / 2)) / scale, scale


def _peel(x: Array, sfreq: float, masks: Array, recipe: Recipe, n_sifts: int, n_phases: int) -> Modes:
    remainder, scale = _standardise(x)
    imfs = peel_modes(remainder, masks / sfreq, MASK_GAIN[recipe], recipe == "juan2021", n_sifts, n_phases)
    imfs *= scale
    return Modes(imfs, x - imfs.sum(axis=0), masks, sfreq)


def _oversampling(sfreq: float, top: float) -> int:
    """The factor by which to raise `sfreq` for waves up to `top` Hz, and for EEG at large."""
    return math.ceil(SAMPLES_PER_CYCLE * min(max(top, EEG_TOP_HZ), sfreq / 2) / sfreq)


def _upsample(x: Array, factor: int) -> Array:
    if factor == 1 or not x.size:
        return np.ascontiguousarray(x)
    from scipy.signal import resample_poly

    offset = x.mean(axis=-1, keepdims=True)
    fine = resample_poly(x - offset, factor, 1, axis=-1, window=("kaiser", 8.0), padtype="antireflect")
    return fine[..., : (x.shape[-1] - 1) * factor + 1] + offset


def _stack(channels: list[Modes]) -> Modes:
    n_modes = max(len(modes.masks) for modes in channels)
    imfs = np.zeros((len(channels), n_modes, len(channels[0].residue)))
    masks = np.full((len(channels), n_modes), np.nan)
    for k, modes in enumerate(channels):
        imfs[k, : len(modes.masks)], masks[k, : len(modes.masks)] = modes.imfs, modes.masks
    return Modes(imfs, np.stack([modes.residue for modes in channels]), masks, channels[0].sfreq)
