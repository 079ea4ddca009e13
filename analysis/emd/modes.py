"""Masking EMD: a signal as a sum of modes, the fastest first."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from analysis.common.errors import InputError
from analysis.common.mne_objects import Data, Picks, unpack
from analysis.common.results import Columns, Result, by_channel, describe_axes
from analysis.common.signals import as_floats, as_signals, check_count
from analysis.common.types import Array
from analysis.emd.quadrature import direct_quadrature
from analysis.emd.recipes import N_PHASES, N_SIFTS, Recipe, check_recipe, oversampling, plan_for, plan_with, upsample
from analysis.emd.sifting import peel_mode
from analysis.output.style import COLORS, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Modes(Result):
    """A decomposition, in the signal's unit: `imfs.sum(axis=-2) + residue` is the signal.

    Attributes
    ----------
    imfs : array, shape (..., n_modes, n_times)
        The modes, the fastest first. A channel with fewer modes than another ends in zeros.
    residue : array, shape (..., n_times)
        The trend.
    masks : array, shape (..., n_modes)
        Each mode's mask in Hz, or the frequency of a rhythm that was lifted out whole. NaN where there is no mode.
    channels : tuple of str
        An MNE object's channel names.
    start : float
        The time of the first sample, in seconds.
    """

    imfs: Array
    residue: Array
    masks: Array
    sfreq: float
    channels: tuple[str, ...] = ()
    start: float = 0.0

    def instantaneous(self) -> Instantaneous:
        """Each mode's frequency and amplitude at each sample, by direct quadrature.

        Returns
        -------
        Instantaneous
            `frequency` in Hz and `amplitude` in the signal's unit, each with the shape of `imfs`.
        """
        factor = oversampling(self.sfreq, np.nanmax(self.masks, initial=0.0))
        frequency, amplitude = np.empty_like(self.imfs), np.empty_like(self.imfs)
        for mode in np.ndindex(self.imfs.shape[:-1]):
            fine = direct_quadrature(upsample(self.imfs[mode], factor), self.sfreq * factor)
            frequency[mode], amplitude[mode] = (trace[::factor] for trace in fine)
        return Instantaneous(frequency, amplitude, self._times, self.channels)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw one channel's modes and residue, one under the other and on one scale.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        if self.residue.ndim != 1:
            raise InputError("Modes are drawn for one channel. Decompose x[channel] and plot that.")
        ax = axes_or_new(ax)
        rows = np.vstack([self.imfs, self.residue - self.residue.mean()])
        offsets = -(1.1 * np.ptp(rows) or 1.0) * np.arange(len(rows))
        ax.plot(self._times, rows.T + offsets, color=COLORS[0])
        ax.set_yticks(offsets, [*(f"Mode {k + 1}" for k in range(len(self.imfs))), "Residue"])
        ax.set_xlabel("Time (s)")
        ax.margins(x=0)
        return ax

    @property
    def _times(self) -> Array:
        return self.start + np.arange(self.residue.shape[-1]) / self.sfreq

    def _columns(self) -> Columns:
        names = [*map(str, range(1, self.imfs.shape[-2] + 1)), "residue"]
        rows = np.concatenate([self.imfs, self.residue[..., None, :]], axis=-2)
        return by_channel(self.channels, {"mode": names, "time": self._times}, value=rows)

    def _summary(self) -> str:
        return describe_axes(self.channels, self.imfs, ["modes", "time"])


@dataclass(frozen=True, eq=False)
class Instantaneous(Result):
    """Frequency (Hz) and amplitude (the signal's unit), [..., mode, time]; zero for a mode that does not oscillate."""

    frequency: Array
    amplitude: Array
    times: Array | None = None
    channels: tuple[str, ...] = ()

    def _columns(self) -> Columns:
        n_modes, n_samples = self.frequency.shape[-2:]
        axes = {"mode": np.arange(1, n_modes + 1), "time": np.arange(n_samples) if self.times is None else self.times}
        return by_channel(self.channels, axes, hz=self.frequency, amplitude=self.amplitude)

    def _summary(self) -> str:
        return describe_axes(self.channels, self.frequency, ["modes", "time"])


def masking_emd(
    x: Data,
    sfreq: float | None = None,
    *,
    picks: Picks = None,
    masks: ArrayLike | None = None,
    n_sifts: int = N_SIFTS,
    n_phases: int = N_PHASES,
    recipe: Recipe = "adaptive",
) -> Modes:
    """Decompose a signal into modes, the fastest first.

    A mode is what sifting keeps of the remainder plus a sine, its mask, averaged over some phases of that sine.

    Parameters
    ----------
    x : array, or MNE Raw, Epochs or Evoked
        The signal: [time] or [channel, time], in any unit. An MNE object is read in µV, and Epochs are averaged.
    sfreq : float
        An array's sampling rate in hertz.
    picks : str or list of str
        Which channels of an MNE object; by default all good EEG. One name by itself gives no channel axis.
    masks : list of float
        The masks' frequencies in hertz, the fastest first. Without them, the recipe chooses.
    n_sifts : int
        How often each mode is sifted.
    n_phases : int
        How many phases of each mask are averaged.
    recipe : "adaptive" or "juan2021"
        "adaptive" first lifts out each rhythm that stands above the noise, whole and with its side bands, and then
        sifts the rest by octaves. "juan2021" halves the frequency of the fastest mode, as Juan et al. (2021) do.

    Returns
    -------
    Modes
        `imfs[..., mode, time]` and `residue[..., time]`, which add up to the signal: in µV for an MNE object.
    """
    source = unpack(x, sfreq, picks)
    signals, rate = as_signals(source.data, source.sfreq), float(source.sfreq)
    check_recipe(recipe)
    check_count("n_sifts", n_sifts, least=1)
    check_count("n_phases", n_phases, least=1)
    given = None if masks is None else _as_masks(masks, rate, signals.shape[-1])

    def one(signal: Array) -> Modes:
        plan = plan_for(signal, rate, recipe) if given is None else plan_with(signal, rate, given)
        juan, sifts = recipe == "juan2021", (int(n_sifts), int(n_phases))
        sifted = (peel_mode(plan.samples, hz / plan.sfreq, juan, *sifts) for hz in plan.masks.tolist())
        freqs = np.r_[plan.rhythms.hz, plan.masks]
        fastest_first, imfs = np.argsort(-freqs, kind="stable"), np.empty((len(freqs), len(signal)))
        modes = chain(plan.rhythms.waves, sifted)  # only one is in memory at a time
        for row, mode in zip(fastest_first.argsort(), modes, strict=True):
            imfs[row] = plan.scale * mode[plan.margin : len(mode) - plan.margin : round(plan.sfreq / rate)]
        return Modes(imfs, signal - imfs.sum(axis=0), freqs[fastest_first], rate)

    modes = one(signals) if signals.ndim == 1 else _stack([one(signal) for signal in signals])
    return replace(modes, channels=source.channels, start=source.start)


def _as_masks(masks: ArrayLike, sfreq: float, n_samples: int) -> Array:
    freqs = np.array(as_floats(masks, "masks"), ndmin=1)
    if freqs.ndim != 1 or not freqs.size or not ((freqs > 0) & (freqs < sfreq / 2)).all():
        raise InputError(f"masks is {freqs}. List frequencies in hertz, between 0 and {sfreq / 2:g} (half of sfreq).")
    if (np.diff(freqs) > 0).any():
        raise InputError(f"masks is {freqs}. List the fastest first: a slow mask takes every faster wave with it.")
    if freqs[0] * n_samples < sfreq:
        raise InputError(f"masks is {freqs}: none has a cycle in the signal. Give hertz, not cycles per sample.")
    return freqs


def _stack(channels: list[Modes]) -> Modes:
    n_modes = max(len(modes.masks) for modes in channels)
    imfs = np.zeros((len(channels), n_modes, len(channels[0].residue)))
    masks = np.full((len(channels), n_modes), np.nan)
    for k, modes in enumerate(channels):
        imfs[k, : len(modes.masks)], masks[k, : len(modes.masks)] = modes.imfs, modes.masks
    return Modes(imfs, np.stack([modes.residue for modes in channels]), masks, channels[0].sfreq)
