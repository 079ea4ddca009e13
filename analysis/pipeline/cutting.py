"""One trial out of its recording: filtered, and with what its raw samples say about each channel."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from analysis.common.types import Array
from analysis.pipeline.onsets import Onset
from analysis.pipeline.settings import AnalysisSettings
from analysis.ssvep.filtering import bandpass, detrend, filter_reach
from analysis.ssvep.rejection import FLAT_UV, dead_samples, peak_to_peak

if TYPE_CHECKING:
    from mne.io import BaseRaw

Flags: TypeAlias = NDArray[np.bool_]

EXCERPT_SAMPLES = 32
_ZERO_UV = 1.0  # a file of whole numbers stores zero only to within half a step
_SAMPLES_AT_ONCE = 2_000_000
_READING = threading.Lock()  # no reader promises that threads can share it


@dataclass(frozen=True, eq=False)
class Symptoms:
    """What is known of each channel in one trial, before any reference is subtracted.

    Attributes
    ----------
    ranges
        Peak to peak after filtering, in µV; NaN where a sample is missing.
    dead, dead_in_window
        Whether it stands still anywhere in the epoch, and in the window.
    zero
        Whether it is zero throughout, which is how a file stores the amplifier's own reference.
    marked
        Whether the recording marks it as bad.
    excerpt
        A few raw samples of the analysed signal in µV, by which a copy of this trial can be recognised.
    """

    ranges: Array
    dead: Flags
    dead_in_window: Flags
    zero: Flags
    marked: Flags
    excerpt: Array


def cut_trial(
    raw: BaseRaw,
    onset: Onset,
    names: Sequence[str],
    sfreq: float,
    settings: AnalysisSettings,
    *,
    cleaned: BaseRaw | None,
) -> tuple[NDArray[np.float32], Symptoms]:
    """The trial's `[channel, time]` in µV, and its symptoms.

    Only the trial and the filter's reach are read, so the recording need not be in memory. `cleaned` is the recording
    without some of its components, if any were removed: it gives the samples, and `raw` still gives the symptoms.
    """
    reach = filter_reach(sfreq, settings.band)
    context = range(
        max(onset.epoch.start - reach, onset.unbroken.start), min(onset.epoch.stop + reach, onset.unbroken.stop)
    )
    epoch, window = (
        slice(span.start - context.start, span.stop - context.start) for span in (onset.epoch, onset.window)
    )
    data = np.empty((len(names), len(onset.epoch)), dtype=np.float32)
    dead, dead_in_window, zero = np.empty((3, len(names)), dtype=bool)
    excerpts = np.empty((len(names), EXCERPT_SAMPLES))
    step = max(1, _SAMPLES_AT_ONCE // len(context))
    for rows in (slice(first, first + step) for first in range(0, len(names), step)):
        samples = read_microvolts(raw, names[rows], context)
        still = dead_samples(samples, sfreq)
        dead[rows], dead_in_window[rows] = still[:, epoch].any(axis=1), still[:, window].any(axis=1)
        zero[rows] = still[:, epoch].all(axis=1) & (np.abs(samples[:, epoch.start]) < _ZERO_UV)
        excerpts[rows] = samples[:, np.linspace(window.start, window.stop - 1, EXCERPT_SAMPLES).astype(int)]
        if cleaned is not None:
            samples = read_microvolts(cleaned, names[rows], context)
        still[:, epoch] = False
        samples[still] = np.nan  # the filter bridges these, so that the step into a dead stretch does not ring
        data[rows] = detrend(bandpass(samples, sfreq, band=settings.band, keep=epoch))
    data[[name in onset.spoilt for name in names]] = np.nan
    ranges, marked = peak_to_peak(data), np.isin(names, raw.info["bads"])
    excerpt = excerpts[np.isin(names, settings.channels)].mean(axis=0)
    return data, Symptoms(ranges, dead, dead_in_window | (ranges < FLAT_UV), zero, marked, excerpt)


def no_symptoms(n_channels: int) -> Symptoms:
    """Those of a trial that could not be cut."""
    none = np.zeros(n_channels, dtype=bool)
    return Symptoms(np.full(n_channels, np.nan), none, none, none, none, np.full(EXCERPT_SAMPLES, np.nan))


def read_microvolts(raw: BaseRaw, names: Sequence[str], samples: range) -> Array:
    """`[channel, time]`. A channel that the recording lacks is the amplifier's own reference, and so is zero."""
    stored = [row for row, name in enumerate(names) if name in raw.ch_names]
    if len(stored) < len(names):
        data = np.zeros((len(names), len(samples)))
        if stored:
            data[stored] = read_microvolts(raw, [names[row] for row in stored], samples)
        return data
    picks = np.array([raw.ch_names.index(name) for name in names])
    with _READING:
        volts = raw.get_data(picks, samples.start, samples.stop, verbose="error")
    return 1e6 * volts
