"""Hann-windowed Fourier amplitudes, at any frequency and not only at the FFT's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.signal import get_window, zoom_fft

from analysis.common.errors import InputError
from analysis.common.mne_objects import Data, Picks
from analysis.common.results import Columns, Result, long_form
from analysis.common.types import Array
from analysis.output.style import COLORS, axes_or_new
from analysis.ssvep.trials import Window, read_trials

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Complex: TypeAlias = NDArray[np.complex128]

MAIN_LOBE = 2
"""A sine leaks through a Hann window into the bins that are less than this far from it."""

CLEAR = MAIN_LOBE - 0.01
"""Frequencies this many bins apart can be told apart. A rate such as 250.5 Hz makes whole bins a little wider."""

NOISE_BINS = (2, 3, 4, 5, 6)
"""The bins, on each side of a frequency, whose mean power is its noise."""

_POINTS_PER_BIN = 4


@dataclass(frozen=True)
class Spectrum(Result):
    """Amplitude and SNR at `freqs`, of the averaged trials and (as a root mean square) of the single trials.

    SNR is power over the mean power 2 to 6 bins away on both sides, and NaN where those bins leave the spectrum.
    Each measure is [frequency], or [channel, frequency] for several `channels` of an MNE object.
    """

    freqs: Array
    amplitude_uv: Array
    snr: Array
    amplitude_single_trial_uv: Array
    snr_single_trial: Array
    channels: tuple[str, ...] = ()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw both amplitude spectra, averaged over any channels.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        ax = axes_or_new(ax)
        single, average = (
            np.atleast_2d(each).mean(axis=0) for each in (self.amplitude_single_trial_uv, self.amplitude_uv)
        )
        ax.plot(self.freqs, single, color="0.65", label="single trials")
        ax.plot(self.freqs, average, color=COLORS[0], label="average")
        ax.set(xlabel="Frequency (Hz)", ylabel="Amplitude (µV)", xlim=(0, self.freqs[-1]), ylim=(0, None))
        ax.legend(loc="upper right", handlelength=1.2)
        return ax

    def _summary(self) -> str:
        where = f"{', '.join(self.channels)}; " if self.channels else ""
        return f"{where}0 to {self.freqs[-1]:.4g} Hz at {len(self.freqs)} points"

    def _columns(self) -> Columns:
        axes = ({"channel": self.channels} if self.channels else {}) | {"hz": self.freqs}
        names = ("amplitude_uv", "snr", "amplitude_single_trial_uv", "snr_single_trial")
        return long_form(axes, **{name: getattr(self, name) for name in names})


def amplitude_spectrum(
    trials: Data,
    sfreq: float | None = None,
    *,
    fmax: float = 50.0,
    bin_hz: float | None = None,
    picks: Picks = None,
    window: Window = None,
) -> Spectrum:
    """The amplitude and SNR spectra of some trials, at four points a bin.

    Parameters
    ----------
    trials : array, shape (n_trials, n_times), or Epochs, Evoked or Raw
        An array is in µV. One trial may be given as (n_times,).
    sfreq : float, optional
        An array's sampling rate, in Hz.
    fmax : float
        The highest frequency, in Hz.
    bin_hz : float, optional
        A bin's width; by default, one over the window's length. Give it for the same frequencies at any sampling rate.
    picks : str or list of str, optional
        The channels of an MNE object; by default, its good EEG channels.
    window : (float, float), optional
        The part to measure, in seconds on an MNE object's time axis or from an array's first sample.

    Returns
    -------
    Spectrum
        In µV. Its arrays have shape (n_freqs,), or (n_channels, n_freqs) for several channels.
    """
    if not (fmax >= 0 and 0 <= (bin_hz or 0) < math.inf):
        raise InputError(f"fmax is {fmax} and bin_hz is {bin_hz}. Give hertz, above 0.")
    given = read_trials(trials, sfreq, picks, window)
    data, sfreq = given.measured if len(given.channels) > 1 else given.only(), given.sfreq
    step = (bin_hz or sfreq / data.shape[-1]) / _POINTS_PER_BIN
    n_shown = int(min(fmax, sfreq / 2) / step + 1e-9) + 1
    n_freqs = min(n_shown + NOISE_BINS[-1] * _POINTS_PER_BIN, int(sfreq / 2 / step + 1e-9) + 1)
    coefficients = zoom_fft(tapered(data), [0, n_freqs * step], n_freqs, fs=sfreq)
    of_average, of_trials = np.abs(coefficients.mean(axis=0)) ** 2, np.mean(np.abs(coefficients) ** 2, axis=0)
    columns = (np.arange(n_freqs) * step, np.sqrt(of_average), _snr(of_average), np.sqrt(of_trials), _snr(of_trials))
    freqs, amplitude, snr, single_amplitude, single_snr = (column[..., :n_shown] for column in columns)
    return Spectrum(freqs, amplitude, snr, single_amplitude, single_snr, tuple(filter(None, given.channels)))


def fourier(x: Array, sfreq: float, freqs: Array) -> Complex:
    """Complex amplitudes `[..., freq]` of `x[..., time]`: A cos(2πft + φ) gives A exp(iφ) at f.

    Time is cut into blocks of √n samples. A sample's phase is then its block's plus its own within the block, which
    takes 2√n exponentials for each frequency instead of n.
    """
    n, turn = x.shape[-1], -2j * np.pi / sfreq * np.ravel(freqs)
    length = math.isqrt(n) + 1
    starts = np.arange(0, n, length)
    blocks = np.zeros((*x.shape[:-1], len(starts) * length))
    blocks[..., :n] = tapered(x)
    within, between = np.exp(np.outer(np.arange(length), turn)), np.exp(np.outer(starts, turn))
    sums = (blocks.reshape(-1, length) @ within.view(np.float64)).view(np.complex128)
    return (sums.reshape(*x.shape[:-1], *between.shape) * between).sum(axis=-2)


def ratio(a: Array | float, b: Array | float) -> Array:
    """a / b, and NaN where b is not positive."""
    return np.divide(a, b, out=np.full(np.shape(a), np.nan), where=np.greater(b, 0))


def tapered(x: Array) -> Array:
    """`x[..., time]` less its mean, under a Hann window that is scaled to give amplitudes."""
    weights = _hann_weights(x.shape[-1])
    return 2 * weights * (x - (x @ weights)[..., None])


@lru_cache(maxsize=4)
def _hann_weights(n_samples: int) -> Array:
    taper = get_window("hann", n_samples)
    return taper / taper.sum()


def _snr(power: Array) -> Array:
    reach = NOISE_BINS[-1] * _POINTS_PER_BIN
    padded = np.pad(power, [(0, 0)] * (power.ndim - 1) + [(reach, reach)], constant_values=np.nan)
    starts = [reach + side * bins * _POINTS_PER_BIN for side in (-1, 1) for bins in NOISE_BINS]
    return ratio(power, np.mean([padded[..., start : start + power.shape[-1]] for start in starts], axis=0))
