"""What MNE's readers give, with their habits evened out and their complaints put in plain words."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from analysis.common.channels import channel_type, unit_scale
from analysis.common.errors import InputError, MissingExtraError
from analysis.common.types import Array
from analysis.io.events import Event, event_code
from analysis.io.header import Header
from analysis.io.source import Source, retype
from analysis.io.tracks import Track

ANNOTATIONS = "the file's own markers"
_BREAKS = ("New Segment", "boundary")
_HARMLESS = re.compile(
    r"naming conventions|meas(urement)? date|software filter|DataPoints|pymatreader|head radius|'boundary' events"
    r"|different \w+pass filters|multiple events|no event information|Limited \d+ annotation|Inconsistent file info"
)
_IN_PLAIN_WORDS = {
    r"Omitted (\d+) annotation": r"Events that lie outside the recorded samples were left out: \1.",
    r"Number of records from the header": "The header's length differs from the file's, as when recording was not "
    "stopped properly. All that the file holds was read.",
    r"Split raw file detected but next file (.*) does not exist": r"The recording goes on in \1, which is missing. "
    "Only the parts before it were read.",
}


@contextmanager
def reading(path: Path, label: str) -> Iterator[list[str]]:
    """Turn whatever a reader raises into a message with a remedy. What it warns of is in the list afterwards."""
    noticed: list[str] = []
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        warnings.simplefilter("always", UserWarning)
        try:
            yield noticed
        except (InputError, MissingExtraError, MemoryError, PermissionError):
            raise
        except Exception as error:  # other people's readers raise whatever their parsing runs into
            raise InputError(
                f"{path} cannot be read as {label}. Check that it is a whole recording, and that the files that belong "
                f'with it are beside it. The reader said: "{str(error) or type(error).__name__}"'
            ) from error
    said = dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught)
    noticed += [_in_plain_words(text, label) for text in said if not _HARMLESS.search(text)]


def _in_plain_words(text: str, label: str) -> str:
    for pattern, plain in _IN_PLAIN_WORDS.items():
        if found := re.match(pattern, text):
            return found.expand(plain)
    return f'The file departs from the {label} format, so check its channels and events. The reader said: "{text}"'


def from_raw(raw: mne.io.BaseRaw, *, unit: float = 1.0, events: Sequence[Event] | None = None) -> Source:
    """A source from MNE's reading of a file, with `events` in place of its annotations if they are given.

    `unit` is the volts per unit of the format, for files that name no unit of their own.
    """
    applied, stated = _scales(raw, unit)
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    applied[mne.pick_types(raw.info, stim=True, exclude=())] = 1.0
    retype(raw, {name: channel_type(name) for name, kind in kinds if kind == "eeg" or channel_type(name) == "stim"})
    events = annotated_events(raw) if events is None else events
    breaks = [int(event.sample) for event in events if event.code.startswith(_BREAKS) and event.sample > 0]
    events = [event for event in events if not event.code.startswith(_BREAKS)]
    track = Track.of(ANNOTATIONS, [event for event in events if not event.is_span], "annotations")
    source = Source(raw, applied, stated, [track], [e for e in events if e.is_span], header=Header.of(raw.info))
    return source.with_gaps(breaks, f"Pauses or cuts in the recording: {len(breaks)}")


def annotated_events(raw: mne.io.BaseRaw) -> list[Event]:
    """A recording's annotations, on its samples."""
    return as_events(raw.annotations, raw.info["sfreq"], raw.first_time)


def as_events(annotations: mne.Annotations, sfreq: float, start: float = 0.0) -> list[Event]:
    """Annotations on the samples of a recording whose first one is at `start` seconds."""
    samples, lengths = np.rint((annotations.onset - start) * sfreq), annotations.duration * sfreq
    return list(map(Event, samples.tolist(), map(event_code, annotations.description), lengths.tolist()))


def _scales(raw: mne.io.BaseRaw, usual: float) -> tuple[Array, Array]:
    """The volts per unit that MNE applied to each channel, and those that the file states."""
    named = raw._orig_units or {}
    stated = np.array([(unit_scale(named[name]) or np.nan) if name in named else usual for name in raw.ch_names])
    applied = (raw._raw_extras[0] or {}).get("units")  # the EDF family, in which MNE takes an unknown unit for volts
    if applied is None or len(applied) != len(stated):
        return np.nan_to_num(stated, nan=1.0), stated
    applied = np.array(applied, dtype=np.float64)
    return applied, stated if named else applied.copy()
