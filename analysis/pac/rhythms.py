"""From a signal to the slow phases and fast envelopes that every measure compares."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from analysis.common.errors import InputError
from analysis.common.mne_objects import Data, Picks, Samples, unpack
from analysis.common.signals import MIN_SAMPLES, as_signals, window_samples
from analysis.common.types import Array
from analysis.pac.bands import Analytic, band_pass, mean_frequency, nearest_modes
from analysis.pac.settings import PacSettings

Mask: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Rhythms:
    """The bands of a map, cropped to the analysed window."""

    sfreq: float
    start: float
    """The time of the window's first sample, in seconds on the signal's own axis."""
    signal: Array
    """The unfiltered signal that gives the amplitudes, [time]."""
    slow: Analytic
    """Analytic signals, [phase, time]."""
    envelopes: Array
    """[amp, time]."""
    phase_found: Array
    """The mean frequency of what each slow band holds; NaN if it holds nothing."""
    amp_found: Array
    """The same for each fast band."""
    meaningful: Mask
    """The pairs of bands whose coupling can be measured, [amp, phase]."""
    channels: tuple[str, ...] = ()
    """The channel's name, if it came from an MNE object."""

    @property
    def n_samples(self) -> int:
        return self.slow.shape[1]

    def crop(self, first: int, n_samples: int) -> Self:
        """A part of the window. Where the signal stands still throughout it, the bands hold only ringing."""
        span = slice(first, first + n_samples)
        return replace(
            self,
            start=self.start + first / self.sfreq,
            signal=self.signal[span],
            slow=self.slow[:, span],
            envelopes=self.envelopes[:, span],
            meaningful=self.meaningful & (np.ptp(self.signal[span]) > 0),
        )


def extract_rhythms(
    x: Data,
    sfreq: float | None,
    settings: PacSettings,
    *,
    picks: Picks = None,
    window: tuple[float, float] | None = None,
    lowpass: float | None = None,
    phase_signal: Data | str | None = None,
) -> Rhythms:
    """Split the whole signal into bands, and only then crop them, so that edge effects can stay outside `window`."""
    if lowpass is not None and not lowpass > 0:
        raise InputError(f"lowpass is {lowpass}. Give the low-pass that the signal has had, in hertz, or None.")
    given = _one_channel(x, sfreq, picks)
    signal, sfreq = _one_signal(given, "The signal"), float(given.sfreq)
    source = _phase_source(x, sfreq, settings.phase_from if phase_signal is None else phase_signal, default=signal)
    span = window_samples(given.from_start(window), len(signal), sfreq)
    if (n_samples := span.stop - span.start) < MIN_SAMPLES:
        raise InputError(f"The window's {n_samples} samples are too few to show coupling. Give several slow cycles.")

    phase_freqs, amp_freqs = np.array(settings.phase_freqs), np.array(settings.amp_freqs)
    amp_widths = settings.amp_ratio * amp_freqs if settings.amp_width is None else settings.amp_width
    phase_bands = np.column_stack([phase_freqs - settings.phase_width, phase_freqs + settings.phase_width])
    amp_bands = np.column_stack([amp_freqs - amp_widths, amp_freqs + amp_widths])
    if settings.bands == "emd":
        slow_bands = nearest_modes(source, sfreq, phase_freqs, span)
        fast_bands = nearest_modes(signal, sfreq, amp_freqs, span)
    else:
        slow_bands, fast_bands = band_pass(source, sfreq, phase_bands, span), band_pass(signal, sfreq, amp_bands, span)

    slow = np.array(list(slow_bands))
    phase_found = np.array([mean_frequency(band, sfreq) for band in slow])
    envelopes, amp_found = np.empty((len(amp_freqs), n_samples)), np.empty(len(amp_freqs))
    for row, band in enumerate(fast_bands):
        np.abs(band, out=envelopes[row])
        amp_found[row] = mean_frequency(band, sfreq)

    ceiling = lowpass or np.inf
    if settings.bands == "emd":
        meaningful = (amp_found[:, None] > 2 * phase_found) & (amp_found[:, None] <= ceiling)
    else:
        low, high = amp_bands.T[:, :, None]
        meaningful = (low >= phase_bands[:, 1]) & (high <= ceiling)
        if settings.require_sidebands:
            meaningful &= (high - low) / 2 >= phase_freqs - 1e-9
    meaningful &= np.isfinite(amp_found[:, None] + phase_found)
    meaningful &= np.ptp(signal[span]) > 0 and np.ptp(source[span]) > 0
    start = given.start + span.start / sfreq
    return Rhythms(sfreq, start, signal[span], slow, envelopes, phase_found, amp_found, meaningful, given.channels)


def _phase_source(x: Data, sfreq: float, source: Data | str | None, *, default: Array) -> Array:
    """The samples that give the phase. A name is that of a channel of `x`."""
    if source is None:
        return default
    if isinstance(source, str) and not hasattr(x, "ch_names"):
        raise InputError(f'phase_from is "{source}", but that signal was not given. Pass phase_signal.')
    given = _one_channel(x, sfreq, source) if isinstance(source, str) else _one_channel(source, sfreq, None)
    if len(signal := _one_signal(given, "phase_signal")) != len(default):
        raise InputError(
            f"phase_signal has {len(signal)} samples and x has {len(default)}. Give both on the same clock."
        )
    return signal


def _one_channel(x: Data, sfreq: float | None, picks: Picks) -> Samples:
    given = unpack(x, sfreq, picks)
    if len(names := given.channels) > 1:
        raise InputError(
            f'Coupling is measured in one channel, and there are {len(names)}. Choose: picks="{names[0]}".'
        )
    return replace(given, data=np.ravel(given.data)) if names else given


def _one_signal(given: Samples, name: str) -> Array:
    signal = as_signals(given.data, given.sfreq, name)
    if signal.ndim != 1:
        raise InputError(f"{name} has shape {signal.shape}. Give one channel, as [time].")
    return signal
