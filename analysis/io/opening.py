"""One way in for every format: read the file, then settle its channels, its events and its units."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from analysis.common.errors import InputError
from analysis.common.text import check_file
from analysis.io import units as unit_rules
from analysis.io.bids import with_channels_table
from analysis.io.contents import Contents, bridge_missing, set_aside
from analysis.io.epoched import from_epochs
from analysis.io.event_files import events_beside, with_events_file
from analysis.io.events import Event
from analysis.io.folders import find_recordings, main_file
from analysis.io.formats import Request, format_of
from analysis.io.limits import MAX_BYTES, MAX_EVENTS, check_size
from analysis.io.recording import Recording, as_annotations
from analysis.io.source import Source, retype
from analysis.io.tracks import Role, Track, from_line, gather, named, suggest
from analysis.io.vendors import from_raw, reading

_SUMMED = ("STI101", "STI 014")  # Neuromag's sums of its single trigger lines
_log = logging.getLogger(__name__)


def read_recording(
    path: Path | str,
    *,
    units: str | None = None,
    events: Path | str | None = None,
    stream: str | None = None,
    trigger_channel: str | None = None,
    trigger_mask: int | None = None,
    sfreq: float | None = None,
) -> mne.io.BaseRaw:
    """Read a recording into memory, in volts, with its events as annotations named by their codes.

    Gaps and missing values are annotated `BAD_...`. Whatever was guessed or left out is logged as a warning.

    Parameters
    ----------
    path : path-like
        A recording, or a BIDS or session folder that holds exactly one.
    units : {"V", "mV", "uV", "nV"}, optional
        What the file's numbers are, whatever it claims. Without it, implausible units are refused.
    events : path-like, optional
        A file of events to use in place of the recording's own. One named after the recording is found unasked.
    stream : str, optional
        The name or number of the EEG stream, in an XDF file that has several.
    trigger_channel : str, optional
        The one channel, column or stream to take events from.
    trigger_mask : int, optional
        The bits of a trigger that hold its code, such as 255 for the low eight.
    sfreq : float, optional
        The rate in Hz, for a file that does not state it.

    Returns
    -------
    mne.io.Raw
        The samples in volts, shape (n_channels, n_samples). An epoched file's trials lie end to end.
    """
    recording = open_recording(
        path,
        units=units,
        events=events,
        stream=stream,
        trigger_channel=trigger_channel,
        trigger_mask=trigger_mask,
        sfreq=sfreq,
    )
    if recording.units_problem and units is None:
        raise InputError(f"{recording.path}: {recording.units_problem}")
    for warning in recording.doubts:
        _log.warning("Warning: %s: %s", recording.path.name, warning)
    return recording.raw


def open_recording(
    path: Path | str,
    *,
    units: str | None = None,
    events: Path | str | None = None,
    stream: str | None = None,
    trigger_channel: str | None = None,
    trigger_mask: int | None = None,
    sfreq: float | None = None,
    preload: bool = True,
) -> Recording:
    """As `read_recording`, but with all that the reader noticed. Doubts are returned, and not raised or logged.

    Parameters
    ----------
    path, units, events, stream, trigger_channel, trigger_mask, sfreq
        As in `read_recording`.
    preload : bool
        If false, the samples stay in the file until they are asked for, where the format allows it.

    Returns
    -------
    Recording
        The samples in volts as `.raw`, and what is known of them.
    """
    if sfreq is not None and not 0 < sfreq < 1e9:
        raise InputError(f"A rate of {sfreq:g} Hz cannot be right. Give --sfreq in samples a second, such as 250.")
    if trigger_mask is not None and not 0 < trigger_mask < 2**53:
        raise InputError(f"--trigger-mask {trigger_mask} keeps no code. Add up the bits to keep: 255 is the low eight.")
    wanted = None if trigger_channel is None else str(trigger_channel)
    request = Request(_one_file(Path(path)), stream=stream, trigger_channel=wanted, sfreq=sfreq, preload=preload)
    label, source, contents = _read(request)
    path, raw = request.path, source.raw

    source = _with_channel_tracks(source, contents)
    events_file = None if events is None else Path(events)
    if events is None and not source.epoch:
        events_file = events_beside(path)
    if events_file:
        source = with_events_file(source, events_file, wanted)
    used = named(wanted, source.tracks) if wanted else [track for track in source.tracks if track.role == Role.USUAL]
    found, origins = gather(used, raw.info["sfreq"], trigger_mask)
    others = [track for track in source.tracks if track.role == Role.OTHER_NAMES and not wanted]
    other_names = gather(others, raw.info["sfreq"], trigger_mask)[0].events

    retype(raw, {track.names[0]: "stim" for track in used if track.exact and track.names[0] in raw.ch_names})
    demoted = set_aside(raw, contents)
    missing, bridged = bridge_missing(raw, contents)
    scales = unit_rules.volts_per_unit(source, units)
    unit_rules.convert(source, scales)

    kept, lost = _within(path, raw, [*found.events, *source.spans, *missing])
    raw.set_annotations(as_annotations(kept, raw), verbose="error")
    return Recording(
        path,
        raw,
        events_file,
        source.timeline.effective_sfreq if source.timeline else None,
        (*source.warnings, *demoted, *bridged, *found.notes, *lost),
        unit_rules.doubt(raw, scales),
        format=label,
        header=source.header,
        epoch=source.epoch,
        simulated=source.simulated,
        events_from=tuple(origins),
        hints=(*suggest(source.tracks, [*used, *others]), *found.notes, *lost, *source.warnings),
        left_out=tuple(name for name in source.left_out if not any(name in track.names for track in used)),
        _also_read=tuple(source.files),
        _other_names=tuple(_within(path, raw, other_names)[0]),
    )


def _one_file(path: Path) -> Path:
    first, *others = find_recordings(path)
    if others:
        raise InputError(f"{path} holds {len(others) + 1} recordings. Name one of them, such as {first}.")
    check_file(first, max_bytes=MAX_BYTES)
    return main_file(first)


def _read(request: Request) -> tuple[str, Source, Contents]:
    """The format's label, the file as it reads it, and what the samples show."""
    path, form = request.path, format_of(request)
    with reading(path, form.label) as noticed:
        source = form.read(request)
        if not isinstance(source, Source):
            source = from_epochs(source) if isinstance(source, mne.BaseEpochs) else from_raw(source)
        check_size(path, len(source.raw.ch_names), source.raw.n_times)
        if request.preload:
            source.raw.load_data()
        contents = Contents.of(source.raw)
    if request.sfreq and not np.isclose(own := source.raw.info["sfreq"], request.sfreq, rtol=1e-3):
        raise InputError(f"{path} states its own rate, {own:g} Hz. Leave out --sfreq, which is for files that do not.")
    source = replace(source, files=[*source.files, *map(path.with_suffix, form.members)])
    return form.label, with_channels_table(source.warned(*noticed), path), contents


def _with_channel_tracks(source: Source, contents: Contents) -> Source:
    """Any channel can hold events. Those of type "stim" are read unasked, unless the format has a way of its own."""
    raw = source.raw
    stim = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    usual = [] if source.epoch else [name for name in stim if name in _SUMMED][:1] or stim

    def track(index: int, name: str) -> Track:
        role = Role.USUAL if name in usual else Role.LIKELY if contents.steps[index] else Role.POSSIBLE
        sfreq, applied = raw.info["sfreq"], source.applied[index]
        return Track(
            f'the channel "{name}"',
            (name,),
            lambda mask: from_line(raw[index][0][0] / applied, sfreq, mask),
            role,
            exact=True,
        )

    taken = {one.names[0] for one in source.tracks if one.exact}
    channels = [track(index, name) for index, name in enumerate(raw.ch_names) if name not in taken]
    return replace(source, tracks=[*channels, *source.tracks])


def _within(path: Path, raw: mne.io.BaseRaw, events: Sequence[Event]) -> tuple[list[Event], list[str]]:
    """The events for which there is EEG, each once, and a sentence on any others."""
    if len(events) > MAX_EVENTS:
        raise InputError(f"{path} has more events than the limit of {MAX_EVENTS:,}. Give the right ones with --events.")
    n_samples, events = raw.n_times, [event.from_first_sample() for event in events]
    inside = [event for event in dict.fromkeys(events) if 0 <= event.sample < n_samples and event.code]
    outside = Counter(event.code for event in events if not 0 <= event.sample < n_samples)
    listed = ", ".join(f"{code} ×{count}" for code, count in outside.most_common(10))
    return inside, [f"Events at moments with no EEG were left out: {listed}."] if outside else []
