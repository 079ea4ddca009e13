"""The sessions and recordings that paths stand for, each read into a dataset of its own."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from analysis.common.errors import InputError
from analysis.common.types import Progress
from analysis.io import open_recording
from analysis.io.bids import task_of
from analysis.io.folders import find_recordings, without_later_parts
from analysis.pipeline.dataset import Dataset, says_simulated
from rig.config import Protocol
from rig.devices.daq import daq_methods
from rig.offline.bids.origin import read_origin
from rig.offline.participants import first_spellings
from rig.storage.conditions import conditions_of
from rig.storage.folder import SessionFolder, is_session
from rig.storage.load import load_session

_LAST_PLACEHOLDER_YEAR = 1985  # Files without a date, or with it hidden, claim 1925, 1970 or 1985.


def find_sources(paths: Sequence[Path], tasks: Collection[str] = ()) -> list[Path]:
    """The sessions' folders and the recordings' files, each once. With `tasks`, only BIDS recordings of those."""
    sources = [source for path in paths for source in ([path] if is_session(path) else find_recordings(path))]
    if missing := [source for source in sources if not source.exists()]:
        raise InputError(f"{missing[0]}: no such file or folder.")
    for one, other in combinations(sources, 2):
        if one.samefile(other):
            raise InputError(f"{one} is given twice, and its trials would count twice. Give it once.")
    wanted, found = {task.removeprefix("task-").casefold() for task in tasks}, _tasks_of(sources)
    if unknown := wanted - {task.casefold() for task in found}:
        remedy = f"Choose from: {', '.join(found)}." if found else "Only BIDS recordings have tasks: leave out --task."
        raise InputError(f'No recording is of the task "{min(unknown)}". {remedy}')
    return without_later_parts([each for each in sources if not wanted or (task_of(each) or "").casefold() in wanted])


def own_protocol(source: Path) -> Protocol | None:
    """That of a session, or of a recording that `rig export` wrote."""
    if source.is_dir():
        return SessionFolder(source).protocol
    return origin.protocol if (origin := read_origin(source)) else None


def read_sources(
    sources: Sequence[Path], reading: Mapping[str, Any], progress: Progress, *, codes: Collection[str] = ()
) -> dict[Path, Dataset]:
    """Each source's dataset. `reading` is from `ReadingOptions.keywords`, and `codes` are those that will be sought."""
    given = [f"--{name.replace('_', '-')}" for name, value in reading.items() if value is not None and name != "stream"]
    if given and all(source.is_dir() for source in sources):
        raise InputError(f"A session knows its own events, units and rate. Leave out {' and '.join(given)}.")
    if reading.get("events") and len(sources) > 1:
        raise InputError(
            "--events serves one recording. For several, put each one's events beside it, as NAME_events.tsv."
        )
    parts = {}
    for done, source in enumerate(sources):
        progress("Reading", done, len(sources))
        parts[source] = _read_session(source) if source.is_dir() else _read_recording(source, reading, codes)
    typed = first_spellings({source: part.participant for source, part in parts.items() if source.is_dir()})
    return parts | {source: replace(parts[source], participant=code) for source, code in typed.items()}


def of_one_task(parts: Mapping[Path, Dataset], codes: Collection[str]) -> dict[Path, Dataset]:
    """Leave out the BIDS tasks that have none of `codes`, and refuse two tasks that use the same one."""
    used: dict[str, set[str]] = {task: set() for task in _tasks_of(list(parts))}
    for source, part in parts.items():
        if task := task_of(source):
            used[task] |= {str(code) for raw in part.recordings for code in raw.annotations.description} & set(codes)
    for one, other in combinations(used, 2):
        if shared := used[one] & used[other]:
            raise InputError(
                f"The tasks {one} and {other} both use code {min(shared)}, which may mean different things in each. "
                f"Choose one, such as --task {one}; or repeat --task to pool them."
            )
    unused = [task for task, found in used.items() if not found] if any(used.values()) else []
    kept = {source: part for source, part in parts.items() if task_of(source) not in unused}
    if unused:
        first = next(iter(kept))
        note = f"Tasks that have none of the conditions' codes were left out: {', '.join(unused)}."
        kept[first] = replace(kept[first], warnings=(*kept[first].warnings, note))
    return kept


def _tasks_of(sources: Sequence[Path]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(task_of, sources))))


def _read_session(folder: Path) -> Dataset:
    dataset, saved = load_session(folder, preload=False), SessionFolder(folder)
    return replace(
        dataset,
        history=(*dataset.history, *([] if dataset.simulated else [daq_methods(saved.profile)])),
        dates=tuple(sorted({f"{part.started:%Y-%m-%d}" for part in saved.record.parts})),
    )


def _read_recording(path: Path, reading: Mapping[str, Any], codes: Collection[str]) -> Dataset:
    """It has a participant if it is named as BIDS asks, and conditions if `rig export` wrote it."""
    recording = open_recording(path, preload=False, **reading)
    if recording.units_problem and reading.get("units") is None:
        raise InputError(f"{path}: {recording.units_problem}")
    recording = recording.answering_to(codes)
    subject, warnings = re.match(r"sub-([^\W_]+)_", path.name), list(recording.doubts)
    record = SessionFolder(path.parent).record if is_session(path.parent) else None
    if record:
        warnings.append("Trials with bad light are included. To leave them out, give the session's folder.")
    date = recording.raw.info["meas_date"]
    dataset = Dataset(
        participant=subject[1] if subject else "",
        recordings=(recording.raw,),
        conditions=(),
        inputs=recording.files,
        simulated=recording.simulated or says_simulated(recording.raw.info) or bool(record and record.simulated),
        real_eeg=bool(record and record.real_eeg),
        warnings=tuple(f"{path.name}: {text}" for text in warnings),
        effective_sfreq=recording.effective_sfreq,
        dates=(f"{date:%Y-%m-%d}",) if date and date.year > _LAST_PLACEHOLDER_YEAR else (),
        headers=(recording.header,),
        extent=recording.epoch,
        hints=recording.hints,
    )
    if origin := read_origin(recording.path):
        return replace(
            dataset,
            participant=origin.participant,
            conditions=conditions_of(origin.protocol),
            simulated=origin.simulated,
            real_eeg=origin.real_eeg,
            warnings=(*dataset.warnings, *origin.notes),
        )
    return dataset
