"""Read one part of a session back: its EEG, timed and annotated. The samples stay on disk until they are asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from analysis.common.channels import canonical, with_positions
from analysis.common.types import Array
from analysis.io.lazy import LazyRaw
from analysis.io.xdf import Stream, read_streams
from rig.config import Profile, Protocol
from rig.storage.annotations import Span, breaks, events
from rig.storage.folder import OtherStream, Part, SessionFolder
from rig.storage.integrity import RESTORE, check_recording, checked_arrivals, name_trials, reconcile
from rig.storage.markers import Marker, marker_texts, own_markers
from rig.storage.montage import Montage
from rig.storage.onsets import Onset, place_onsets
from rig.storage.stamps import Correction, judge_stamps
from rig.storage.timing import UNPROVEN_GAP, EegTiming, Pulse, time_eeg, trigger_notes
from rig.storage.trials import Trial, epochs_of
from rig.storage.triggers import Triggers

_LEAD = 0.1
"""Seconds before an onset from which its delay is taken to hold."""


@dataclass(frozen=True)
class LoadedPart:
    """One part's EEG. `times` are its samples' on the session's clock, with the amplifier's delay in them.

    `trials` are all its attempts, and `onsets` those of its good trials and pieces, which `raw` has as annotations
    named by their codes. `gaps` are in seconds.
    """

    number: int
    path: Path
    raw: mne.io.BaseRaw
    times: Array
    trials: list[Trial]
    onsets: list[Onset]
    effective_sfreq: float
    gaps: list[float]

    def on_session_clock(self, times: Array) -> Array:
        """Some of `times` less the amplifier's delay, as the last onset before each shows it."""
        stamped = self.times[[onset.sample for onset in self.onsets]]
        delays = stamped - [onset.trial.onset for onset in self.onsets]
        return times - delays[(np.searchsorted(stamped - _LEAD, times) - 1).clip(0)]


def load_part(saved: SessionFolder, number: int) -> tuple[LoadedPart | None, list[str]]:
    """The part, unless none of its good trials has EEG, and notes on whatever was wrong with it."""
    path, rows = saved.recording(number), [trial for trial in saved.trials if trial.part == number]
    good = {trial.trial for trial in epochs_of(rows)}
    if not (0 < number <= len(saved.record.parts) and path.is_file()):
        return None, [f"{path.name} is missing, and with it the EEG of {name_trials(good)}. {RESTORE}"]
    part, notes = saved.record.parts[number - 1], list(check_recording(saved, number))
    eeg, markers, others = _read(path, part)
    if eeg is None or len(eeg.stamps) < 2:
        return None, [*notes, f"{path.name} holds no EEG, though trials.tsv lists {name_trials(good)} in it. {RESTORE}"]
    trials, disagreements = reconcile(rows, markers, saved.protocol)

    correction = judge_stamps(checked_arrivals(saved, number, notes))
    pulses = _pulses(markers)
    triggers = _triggers(eeg, others, part, saved.profile)
    timing = time_eeg(
        eeg.stamps, eeg.sfreq, triggers=triggers, pulses=pulses, delay=saved.profile.eeg.delay, correction=correction
    )
    onsets, untimed = place_onsets(_at_their_pulses(epochs_of(trials), pulses), timing, correction, saved.profile)
    times, segments, effective_sfreq = timing.timeline
    gaps = [float(times[after.start] - times[after.start - 1] - 1 / eeg.sfreq) for _, after in pairwise(segments)]

    accounted_for = {trial.trial for trial in (*untimed, *(t for t in trials if not epochs_of([t])))}
    if lost := good - _whole(onsets, times, saved.protocol) - accounted_for:
        notes.append(f"{path.name} lacks the EEG of {name_trials(lost)}, which trials.tsv lists as good. {RESTORE}")
    elif eeg.damaged and not notes:
        notes.append(f"{path.name} is damaged, and some of its samples are lost. {RESTORE}")
    notes += [*disagreements, *(f"{path.name}: {note}" for note in _on_timing(timing, correction, untimed, eeg.sfreq))]
    if not onsets:
        return None, notes

    lengths = {c.name: length_of(saved.protocol, c.name) * eeg.sfreq for c in saved.protocol.conditions}
    foreign = [stream for other, stream in others if not other.triggers]
    starts, sizes, names = zip(
        *(Span(onset.sample, lengths[onset.trial.condition], str(onset.trial.code)) for onset in onsets),
        *breaks(timing, correction),
        *events(markers, foreign, timing, saved.profile.eeg.delay, notes),
        strict=True,
    )
    raw = _to_raw(eeg, part.montage)
    if saved.record.simulated and not saved.record.real_eeg:
        raw.info["description"] = "SIMULATED data: no person was recorded"
    raw.annotations.append(np.divide(starts, eeg.sfreq), np.divide(sizes, eeg.sfreq), list(names))
    return LoadedPart(number, path, raw, times, trials, onsets, effective_sfreq, gaps), notes


def length_of(protocol: Protocol, condition: str) -> float:
    """The seconds of light in a trial of a condition or, if that is long, in each of its pieces."""
    return protocol.timing_of(protocol.condition_named(condition)).piece_length


def _read(path: Path, part: Part) -> tuple[Stream | None, list[Marker], list[tuple[OtherStream, Stream]]]:
    """The EEG comes first in the file, and other programs' streams last. Only those of markers are wanted."""
    types = {kind.lower() for kind in (part.stream_type, "Markers", *(o.type for o in part.other_streams if o.markers))}
    streams = read_streams(path, types=types, preload=False)
    expected = [other for other in part.other_streams if other.type.lower() in types]
    pairs = zip(reversed(expected), reversed(streams), strict=False)
    others = [(other, stream) for other, stream in pairs if other.markers and other.name.strip() == stream.name]
    eeg = next((stream for stream in streams[:1] if stream.is_signal), None)
    return eeg, own_markers(streams), others[::-1]


def _pulses(markers: Sequence[Marker]) -> list[Pulse]:
    keys = {"light_on": "code", "pulse": "sent"}
    return sorted(Pulse(round(m.time, 6), m.fields.get(keys[m.event], 0)) for m in markers if m.event in keys)


def _triggers(eeg: Stream, others: Sequence[tuple[OtherStream, Stream]], part: Part, profile: Profile) -> Triggers:
    if stream := next((stream for other, stream in others if other.triggers), None):
        said = marker_texts(stream.data[:], stream.stamps, stream.labels, stream.sfreq)
        return Triggers.in_markers(said, eeg.stamps, profile.trigger)
    if part.montage.trigger is None:
        return Triggers.none()
    return Triggers.on_line(eeg.data[:, part.montage.trigger], eeg.sfreq, profile.trigger)


def _at_their_pulses(epochs: Sequence[Trial], pulses: Sequence[Pulse]) -> list[Trial]:
    """trials.tsv spaces a long trial's pieces evenly, where the markers have each one's own time."""
    sent, moments = np.array([pulse.time for pulse in pulses]), np.array([epoch.onset for epoch in epochs])
    nearest = sent[np.searchsorted((sent[1:] + sent[:-1]) / 2, moments)] if len(sent) else moments
    times = np.where(
        np.abs(nearest - moments) < [(epoch.piece_interval or 0) / 2 for epoch in epochs], nearest, moments
    ).tolist()
    return [replace(epoch, onset=time) for epoch, time in zip(epochs, times, strict=True)]


def _whole(onsets: Sequence[Onset], times: Array, protocol: Protocol) -> set[int]:
    """The trials whose epoch ends before the EEG does."""
    ends = {condition.name: protocol.spans_of(condition)[0][1] for condition in protocol.conditions}
    return {o.trial.trial for o in onsets if times[max(o.sample - 2, 0)] + ends[o.trial.condition] < times[-1]}


def _on_timing(timing: EegTiming, correction: Correction, untimed: Sequence[Trial], sfreq: float) -> Iterator[str]:
    yield from (correction.notes(sfreq) | trigger_notes(timing.anchors, timing.lags)).values()
    if untimed:
        numbers = name_trials({trial.trial for trial in untimed})
        yield f"The amplifier's clock or stamps moved, and no trigger shows the onset of {numbers}. That is left out."
    if timing.losses:
        yield (
            f"The triggers show that samples were lost in {len(timing.losses)} place(s) where the stamps have no gap. "
            "The EEG between those triggers is left out."
        )
    if len(timing.timeline.segments) > 1 and not timing.anchors:
        yield UNPROVEN_GAP


def _to_raw(stream: Stream, montage: Montage) -> mne.io.BaseRaw:
    in_volts = np.isin(montage.types, ("eeg", "eog", "ecg", "emg"))
    scales = np.where(in_volts, 1e-6 * np.array(montage.microvolts), 1)[:, None]
    names = [canonical(label) for label in montage.labels]
    info = mne.create_info(names if len(set(names)) == len(names) else montage.labels, stream.sfreq, montage.types)
    return LazyRaw(with_positions(info), len(stream.stamps), partial(_scaled, stream.data, scales))


def _scaled(samples: Any, scales: Array, start: int, stop: int) -> Array:
    return samples[start:stop].T * scales
