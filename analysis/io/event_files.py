"""Events kept in a file of their own: a table, BIDS's `events.tsv`, or MNE's events and annotations."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from analysis.common.errors import InputError
from analysis.common.tables import Table, parse_table
from analysis.common.text import check_file, read_text
from analysis.common.types import Array
from analysis.io.bids import sidecar
from analysis.io.columns import read_seconds, seconds_per, split_unit
from analysis.io.events import Event, event_code, is_span
from analysis.io.limits import MAX_EVENTS
from analysis.io.source import Source
from analysis.io.timestamps import Timeline
from analysis.io.tracks import Role, Track
from analysis.io.vendors import as_events, reading

_MAX_BYTES = 100_000_000
_UNCODED = "n/a"
_ASIDES = ("button/", "marker/")  # how the rig names what it records beside its trials
_ENDINGS = ("events.tsv", "events.csv", "events.txt", "eve.fif", "eve.txt", "annot.fif")
_ONSET = ("onset", "onsets", "time", "timestamp", "timestamps", "start", "start time", "onset time", "seconds")
_SAMPLE = ("sample", "samples", "sample index")
_CODE = (
    *("value", "code", "event code", "event id", "trigger", "marker"),
    *("trial type", "event", "condition", "label", "description", "type", "id", "name"),
)


def events_beside(path: Path) -> Path | None:
    """The events file named after a recording: `run-eve.fif` for `run_raw.fif`, `run_events.tsv` for `run_eeg.edf`."""
    stem = Path(path.name.lower().removesuffix(".gz")).stem
    bases = {stem, re.sub(r"[-_](raw|eeg)$", "", stem)}
    names = {f"{base}.eve" for base in bases} | {b + mark + end for b in bases for mark in "-_." for end in _ENDINGS}
    found = sorted(other for other in path.parent.iterdir() if other.name.lower() in names)
    if len(found) > 1:
        raise InputError(f"{path} has several events files: {', '.join(f.name for f in found)}. Choose with --events.")
    return found[0] if found else sidecar(path, "events")


def with_events_file(source: Source, path: Path, wanted: str | None) -> Source:
    """With the events of a file in place of the recording's own, which can then only be asked for by name.

    `wanted` is the name that the user gave, if any. It may be that of any column.
    """
    check_file(path, max_bytes=_MAX_BYTES)
    columns: list[Track] = []
    if path.name.lower().endswith((".fif", ".fif.gz")):
        events, notes = _from_fif(path, source.raw)
        source = source.warned(*notes)
    else:
        table = parse_table(read_text(path, max_bytes=_MAX_BYTES).split("\n"), path)
        timed = _timed_rows(table)
        if n_untimed := len(table.rows) - len(timed.rows):
            source = source.warned(f"Rows of {path.name} whose onset is n/a were left out: {n_untimed}.")
        events = _from_table(timed, source, wanted)
        columns = _columns(timed, events)
    n_inside = sum(0 <= event.sample < source.raw.n_times for event in events)
    if 2 * n_inside < len(events):
        raise InputError(
            f"{path}: {len(events) - n_inside} of its {len(events)} events fall outside the recording. Onsets are "
            'seconds from the first sample; for other units, name the column "onset (ms)" or "sample".'
        )
    own = [replace(track, role=Role.POSSIBLE) if track.role != Role.LIKELY else track for track in source.tracks]
    whole = Track.of(path.name, [event for event in events if not event.is_span])
    spans = [*source.spans, *(event for event in events if event.is_span)]
    return replace(source, tracks=[whole, *columns, *own], spans=spans)


def _from_fif(path: Path, raw: mne.io.BaseRaw) -> tuple[list[Event], list[str]]:
    """The events, and a warning if the moment from which they count had to be guessed."""
    with reading(path, "MNE's events"):
        if "annot" not in path.name.lower():
            return [Event(float(sample - raw.first_samp), str(code)) for sample, _, code in mne.read_events(path)], []
        found = mne.read_annotations(path)
    start, date, said = raw.first_time, raw.info["meas_date"], []
    if date:  # annotations that have no date of their own then count from the first sample
        start = start - (found.orig_time - date).total_seconds() if found.orig_time else 0.0
    elif start and not found.orig_time:
        said.append(
            f"The onsets in {path.name} were counted from the recording's own zero, {start:g} s before its first "
            "sample, as MNE saves them. If they count from the first sample, give them as a table with --events."
        )
    return as_events(found, raw.info["sfreq"], start), said


def _timed_rows(table: Table) -> Table:
    """BIDS allows an event whose onset is not known."""
    if len(table.rows) > MAX_EVENTS:
        raise InputError(f"{table.path} has more events than the limit of {MAX_EVENTS:,}. Is it a recording?")
    if (onset := table.find("onset")) is None:
        return table
    return table.take([row for row, cell in enumerate(table.column(onset)) if cell.lower() != "n/a"])


def _from_table(table: Table, source: Source, wanted: str | None) -> list[Event]:
    if not table.rows:
        return []
    if not table.header:
        return _from_bare_table(table, source)
    names = list(map(_plain_name, table.header))
    moments = None
    if (onset := next((name for name in _ONSET if name in names), None)) is not None:
        table.find(onset)  # refuses twins
        moments = _moments(read_seconds(table, names.index(onset)), source, by_clock=onset.startswith("time"))
        samples = _place(moments, source)
    elif (column := table.find(*_SAMPLE)) is not None:
        samples = _whole_numbers(table, column)
    else:
        raise InputError(f'{table.path} needs a column "onset" (seconds) or "sample". It has: {", ".join(names)}.')
    codes = _codes(table, needed=not wanted)
    durations = np.zeros(len(codes))
    if "duration" in names and any(map(is_span, codes)):
        durations = _durations(table, names.index("duration"))
    events = list(map(Event, samples.tolist(), codes, (durations * source.raw.info["sfreq"]).tolist()))
    if moments is not None and source.timeline:
        for row in np.flatnonzero(np.isnan(samples)):
            events[row] = _recorded_part(events[row], moments[row], durations[row], source.timeline)
    return events


def _durations(table: Table, column: int) -> Array:
    """In seconds, unless the title names another unit of time; 0 where there is none."""
    scale = seconds_per(split_unit(table.header[column])[1]) or 1.0
    return np.nan_to_num(table.numbers(column)).clip(0, 1e9) * scale


def _recorded_part(event: Event, moment: float, duration: float, timeline: Timeline) -> Event:
    """A span that begins while nothing is being recorded still marks the samples that it reaches."""
    first, stop = np.searchsorted(
        timeline.times, np.array([moment, moment + duration]) - 0.5 / timeline.effective_sfreq
    )
    return Event(float(first), event.code, float(stop - first)) if event.is_span and stop > first else event


def _plain_name(title: str) -> str:
    return re.sub(r"[\W_]+", " ", split_unit(title)[0].casefold()).strip()


def _codes(table: Table, *, needed: bool) -> list[str]:
    """For each row, the first of the code columns that is filled; but what any of them says is no trial stays so."""
    columns = [table.column(index) for name in _CODE if (index := table.find(name)) is not None]
    if not columns and needed:
        raise InputError(
            f'{table.path} needs a column "code". Rename one, or name it with --trigger-channel. '
            f"It has: {', '.join(table.header)}."
        )
    if not columns:
        return [_UNCODED] * len(table.rows)
    codes = []
    for line, cells in zip(table.lines, zip(*columns, strict=True), strict=True):
        filled = [event_code(cell) for cell in cells if cell.lower() not in ("", "n/a")]
        if needed and not any(cells):
            raise InputError(f"{table.path}, line {line}: the event has no code. Fill it in, or remove the row.")
        no_trial = [code for code in filled if is_span(code) or code.startswith(_ASIDES)]
        codes.append((no_trial or filled or [_UNCODED])[0])
    return codes


def _columns(table: Table, events: list[Event]) -> list[Track]:
    """The same events, coded by each column in turn. A column of codes is read unasked if the first tells nothing."""
    n_codes = len({event.code for event in events if not event.is_span})
    tracks = []
    for index, title in enumerate(table.header):
        if (name := _plain_name(title)) in (*_ONSET, *_SAMPLE, "duration"):
            continue
        cells = zip(events, table.column(index), strict=True)
        coded = [e._replace(code=event_code(c)) for e, c in cells if c.lower() not in ("", "n/a") and not e.is_span]
        role = Role.LIKELY if name not in _CODE else Role.OTHER_NAMES
        if name == "trial type" and n_codes == 1 < len({event.code for event in coded}):
            role = Role.USUAL
        tracks.append(Track.of(f'the column "{title}" of {table.path.name}', coded, title, role=role))
    return tracks


def _from_bare_table(table: Table, source: Source) -> list[Event]:
    """Without a header: seconds and code, or MNE's sample, (seconds,) previous value and code."""
    if table.n_columns == 2:
        samples = _place(_moments(read_seconds(table, 0), source, by_clock=False), source)
    elif table.n_columns in (3, 4) and re.search(r"(\.eve|eve\.txt|eve\.lst)$", table.path.name.lower()):
        samples = _whole_numbers(table, 0) - source.raw.first_samp
    else:
        raise InputError(f'{table.path} has no header. Add one that names the columns "onset" (seconds) and "code".')
    events = map(Event, samples.tolist(), map(event_code, table.column(-1)))
    return [event for event in events if event.code != "0" or table.n_columns == 2]


def _whole_numbers(table: Table, column: int) -> Array:
    samples = table.numbers(column)
    if len(wrong := np.flatnonzero(samples != np.rint(samples))):
        line = table.lines[wrong[0]]
        raise InputError(
            f'{table.path}, line {line}: a sample is a whole number. For seconds, name the column "onset".'
        )
    return samples


def _moments(seconds: Array, source: Source, *, by_clock: bool) -> Array:
    """Seconds from the start, on the clock of the recording's stamps if it has any. `by_clock`, they may be on it."""
    if source.timeline is None:
        return seconds
    start = source.timeline.times[0]
    return seconds if by_clock and np.median(seconds) >= start else seconds + start


def _place(moments: Array, source: Source) -> Array:
    """The sample at each of some `_moments`."""
    return source.timeline.locate(moments) if source.timeline else np.rint(moments * source.raw.info["sfreq"])
