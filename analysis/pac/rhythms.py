"""From a signal to the slow phases and fast envelopes that every measure compares."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from analysis.errors import InputError
from analysis.types import Array

from .settings import PacSettings

Analytic: TypeAlias = NDArray[np.complex128]
Mask: TypeAlias = NDArray[np.bool_]

RING_DOWN = 4.0
"""A band-pass filter has stopped ringing after this many times 1 / bandwidth."""


@dataclass(frozen=True)
class Rhythms:
    """The bands of a map, cropped to the analysed window."""

    sfreq: float
    start: float
    """Seconds from the signal's first sample to the window's."""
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

    @property
    def n_samples(self) -> int:
        return self.slow.shape[1]

    def crop(self, first: int, n_samples: int) -> Self:
        span = slice(first, first + n_samples)
        start = self.start + first / self.sfreq
        return replace(
            self, start=start, signal=self.signal[span], slow=self.slow[:, span], envelopes=self.envelopes[:, span]
        )


def extract_rhythms(
    x: ArrayLike,
    sfreq: float,
    settings: PacSettings,
    *,
    window: tuple[float, float] | None = None,
    lowpass: float | None = None,
    phase_signal: ArrayLike | None = None,
) -> Rhythms:
    """Split the whole signal into bands, and only then crop them, so that edge effects can stay outside `window`."""
    if not 0 < sfreq < np.inf:
        raise InputError(f"sfreq is {sfreq}. Give the sampling rate in hertz.")
    if lowpass is not None and not lowpass > 0:
        raise InputError(f"lowpass is {lowpass}. Give the low-pass that the signal has had, in hertz, or None.")
    if settings.phase_from and phase_signal is None:
        raise InputError(f'phase_from is "{settings.phase_from}", but that signal was not given. Pass phase_signal.')
    x = _as_signal(x, "x")
    source = x if phase_signal is None else _as_signal(phase_signal, "phase_signal")
    if len(source) != len(x):
        raise InputError(f"phase_signal has {len(source)} samples and x has {len(x)}. Give both on the same clock.")
    span = _window_samples(window, sfreq, len(x))
    n_samples = span.stop - span.start

    phase_freqs, amp_freqs = np.array(settings.phase_freqs), np.array(settings.amp_freqs)
    amp_widths = settings.amp_ratio * amp_freqs if settings.amp_width is None else settings.amp_width
    phase_bands = np.column_stack([phase_freqs - settings.phase_width, phase_freqs + settings.phase_width])
    amp_bands = np.column_stack([amp_freqs - amp_widths, amp_freqs + amp_widths])
    if settings.bands == "emd":
        slow_bands, fast_bands = nearest_modes(source, sfreq, phase_freqs), nearest_modes(x, sfreq, amp_freqs)
    else:
        slow_bands, fast_bands = band_pass(source, sfreq, phase_bands), band_pass(x, sfreq, amp_bands)

    slow = np.array([band[span] for band in slow_bands])
    phase_found = np.array([mean_frequency(band, sfreq) for band in slow])
    envelopes, amp_found = np.empty((len(amp_freqs), n_samples)), np.empty(len(amp_freqs))
    for row, band in enumerate(fast_bands):
        np.abs(band[span], out=envelopes[row])
        amp_found[row] = mean_frequency(band[span], sfreq)

    ceiling = lowpass or np.inf
    if settings.bands == "emd":
        meaningful = (amp_found[:, None] > 2 * phase_found) & (amp_found[:, None] <= ceiling)
    else:
        low, high = amp_bands.T[:, :, None]
        meaningful = (low >= phase_bands[:, 1]) & (high <= ceiling)
        if settings.require_sidebands:
            meaningful &= (high - low) / 2 >= phase_freqs - 1e-9
    meaningful &= np.isfinite(amp_found[:, None] + phase_found)
    meaningful &= np.ptp(x[span]) > 0 and np.ptp(source[span]) > 0
    return Rhythms(sfreq, span.start / sfreq, x[span], slow, envelopes, phase_found, amp_found, meaningful)


def band_pass(x: Array, sfreq: float, bands: Array) -> Iterator[Analytic]:
    """The analytic signal in each of `bands` ([band, (low, high)] Hz); zeros for one that passes 0 Hz or Nyquist.

    This is a third-order Butterworth filter run forwards and backwards, then the Hilbert transform. Both are a gain
    on the spectrum, so a band costs one inverse FFT.
    """
    narrowest = np.ptp(bands, axis=1).min()
    spectrum, n_fft = _analytic_spectrum(x, n_pad=round(min(RING_DOWN / narrowest * sfreq, 4 * len(x))))
    warped = np.tan(np.pi * np.arange(1, len(spectrum)) / n_fft)
    for band in bands:
        passed = np.zeros(n_fft, complex)
        if 0 < band[0] < band[1] < sfreq / 2:
            low, high = np.tan(np.pi * band / sfreq)
            detuning = ((warped - low * high / warped) / (high - low)) ** 2
            passed[1 : len(spectrum)] = spectrum[1:] * (1 / (1 + detuning * detuning * detuning))
        yield fft.ifft(passed, overwrite_x=True)[: len(x)]


def nearest_modes(x: Array, sfreq: float, freqs: Array) -> Iterator[Analytic]:
    """For each of `freqs`, the analytic signal of the strongest EMD mode within half an octave; zeros if none is."""
    from analysis.emd import masking_emd

    modes = []
    for imf in sorted(masking_emd(x, sfreq).imfs, key=np.var, reverse=True):
        spectrum, n_fft = _analytic_spectrum(imf, n_pad=len(x) // 4)
        mode = imf + 1j * fft.ifft(spectrum, n_fft)[: len(x)].imag
        modes.append((mean_frequency(mode, sfreq), mode))
    for freq in freqs:
        near = (mode for found, mode in modes if freq / np.sqrt(2) <= found <= freq * np.sqrt(2))
        yield next(near, np.zeros(len(x), complex))


def mean_frequency(band: Analytic, sfreq: float) -> float:
    """The power-weighted mean frequency of an analytic signal; NaN if it is empty."""
    turn = np.vdot(band[:-1], band[1:])
    return float(np.angle(turn)) * sfreq / (2 * np.pi) if turn else np.nan


def _analytic_spectrum(x: Array, n_pad: int) -> tuple[Analytic, int]:
    """The analytic signal's spectrum from 0 Hz up, and its FFT length.

    A straight line leads from the last sample back to the first, so the FFT sees no step where it wraps around.
    """
    n_fft = fft.next_fast_len(len(x) + n_pad, real=True)
    bridge = np.linspace(x[-1], x[0], n_fft - len(x))
    spectrum = 2 * fft.rfft(np.concatenate([x, bridge]) - x[0])
    spectrum[0] = 0
    return spectrum, n_fft


def _as_signal(x: ArrayLike, name: str) -> Array:
    signal = np.asarray(x)
    if signal.ndim != 1 or signal.dtype.kind not in "biuf":
        raise InputError(f"{name} is {signal.dtype} of shape {signal.shape}. Give one channel, as real numbers.")
    if not np.isfinite(signal).all():
        raise InputError(f"{name} holds NaN or infinite values. Cut them out or interpolate over them first.")
    return signal.astype(float, copy=False)


def _window_samples(window: tuple[float, float] | None, sfreq: float, n_samples: int) -> slice:
    duration = n_samples / sfreq
    start, stop = (0.0, duration) if window is None else window
    first, last = np.round([start * sfreq, stop * sfreq])
    if window is not None and not 0 <= first < last <= n_samples:
        raise InputError(f"The window is {start:g} to {stop:g} s. Choose one within the signal's 0 to {duration:g} s.")
    if last - first < 16:
        raise InputError(f"{last - first:.0f} samples are too few to show coupling. Give several slow cycles.")
    return slice(int(first), int(last))
