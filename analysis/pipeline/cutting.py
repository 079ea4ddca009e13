"""Trials out of their recording: filtered, and with what their raw samples say about each channel."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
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
_SAMPLES_IN_A_GROUP = 1_250_000  # more are no quicker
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


Cut: TypeAlias = tuple[NDArray[np.float32] | None, Symptoms]
"""A trial's `[channel, time]` in µV, or None if it cannot be cut; and its symptoms."""


def neighbours(onsets: Sequence[Onset], n_channels: int, reach: int) -> Iterator[list[Onset]]:
    """The trials in order, in groups that lie within a filter's `reach` of each other and so are best cut together."""
    group: list[Onset] = []
    for onset in onsets:
        if group and not _can_join(group, onset, n_channels, reach):
            yield group
            group = []
        group.append(onset)
    yield group


def _can_join(group: list[Onset], onset: Onset, n_channels: int, reach: int) -> bool:
    last = group[-1]
    if (
        onset.problem
        or last.problem
        or (onset.start.recording, onset.unbroken) != (last.start.recording, last.unbroken)
    ):
        return False
    n_samples = max(len(_context([*group, onset], reach)), sum(len(each.epoch) for each in group))
    return onset.epoch.start - last.epoch.stop < 2 * reach and n_channels * n_samples <= _SAMPLES_IN_A_GROUP


def cut_trials(
    raw: BaseRaw,
    onsets: Sequence[Onset],
    names: Sequence[str],
    sfreq: float,
    settings: AnalysisSettings,
    *,
    cleaned: BaseRaw | None,
) -> list[Cut]:
    """Cut one trial, or a group of `neighbours`.

    Only the trials and the filter's reach are read, so the recording need not be in memory. `cleaned` is the recording
    without some of its components, if any were removed: it gives the samples, and `raw` still gives the symptoms.
    """
    if onsets[0].problem:
        return [(None, _no_symptoms(len(names)))]
    context = _context(onsets, filter_reach(sfreq, settings.band))
    data = [np.empty((len(names), len(onset.epoch)), dtype=np.float32) for onset in onsets]
    dead, dead_in_window, zero = np.empty((3, len(onsets), len(names)), dtype=bool)
    excerpts = np.empty((len(onsets), len(names), EXCERPT_SAMPLES))
    step = max(1, _SAMPLES_AT_ONCE // len(context))
    for rows in (slice(first, first + step) for first in range(0, len(names), step)):
        samples = read_microvolts(raw, names[rows], context)
        still = dead_samples(samples, sfreq)
        source = samples if cleaned is None else read_microvolts(cleaned, names[rows], context)
        for n, filtered in enumerate(_filtered(source, still, onsets, sfreq, settings.band)):
            epoch, window = _within(context, onsets[n].epoch), _within(context, onsets[n].window)
            data[n][rows] = detrend(filtered)
            dead[n, rows], dead_in_window[n, rows] = still[:, epoch].any(axis=1), still[:, window].any(axis=1)
            zero[n, rows] = still[:, epoch].all(axis=1) & (np.abs(samples[:, epoch.start]) < _ZERO_UV)
            excerpts[n, rows] = samples[:, np.linspace(window.start, window.stop - 1, EXCERPT_SAMPLES).astype(int)]
    cuts: list[Cut] = []
    marked, analysed = np.isin(names, raw.info["bads"]), np.isin(names, settings.channels)
    for n, onset in enumerate(onsets):
        data[n][[name in onset.spoilt for name in names]] = np.nan
        ranges, excerpt = peak_to_peak(data[n]), excerpts[n, analysed].mean(axis=0)
        flat = dead_in_window[n] | (ranges < FLAT_UV)
        cuts.append((data[n], Symptoms(ranges, dead[n], flat, zero[n], marked, excerpt)))
    return cuts


def _filtered(
    samples: Array, still: Flags, onsets: Sequence[Onset], sfreq: float, band: tuple[float, float]
) -> Iterator[Array]:
    """Each trial's epoch, from the `samples` of their whole context. A channel without a gap is filtered only once."""
    reach = filter_reach(sfreq, band)
    context, span = _context(onsets, reach), _context(onsets, 0)
    gappy = still.any(axis=1) | ~np.isfinite(samples).all(axis=1)
    shared = bandpass(samples[~gappy] if gappy.any() else samples, sfreq, band=band, keep=_within(context, span))
    for onset in onsets:
        epoch, around = _within(context, onset.epoch), _context([onset], reach)
        filtered = np.empty((len(samples), len(onset.epoch)))
        filtered[~gappy] = shared[:, _within(span, onset.epoch)]
        if gappy.any():  # the filter bridges NaN, so that the step into a dead stretch does not ring
            own, keep = _within(context, around), _within(around, onset.epoch)
            bridged = np.where(still[gappy, own], np.nan, samples[gappy, own])
            bridged[:, keep] = samples[gappy, epoch]
            filtered[gappy] = bandpass(bridged, sfreq, band=band, keep=keep)
        yield filtered


def _context(onsets: Sequence[Onset], reach: int) -> range:
    """The epochs, and `reach` samples to each side as far as the data is unbroken."""
    start, stop = min(onset.epoch.start for onset in onsets), max(onset.epoch.stop for onset in onsets)
    return range(max(start - reach, onsets[0].unbroken.start), min(stop + reach, onsets[0].unbroken.stop))


def _within(whole: range, part: range) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)


def _no_symptoms(n_channels: int) -> Symptoms:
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
