"""The one way in, for every command and the window: from the paths that a user names to a dataset and its report."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.common.errors import InputError
from analysis.common.types import Progress, silent
from analysis.io import Recording, open_recording
from analysis.io.events import event_code
from analysis.io.folders import find_recordings
from analysis.pipeline import Results, analyze
from analysis.pipeline.dataset import Condition, Dataset
from analysis.pipeline.onsets import describe_codes
from analysis.pipeline.pooling import pool
from analysis.pipeline.settings import AnalysisSettings
from analysis.report.participant_page import check_destination, save_with_report
from rig.config import load_protocol
from rig.offline.cleaning import apply_choices, mention_ignored
from rig.offline.sources import find_sources, of_one_task, own_protocol, read_sources
from rig.storage.conditions import conditions_of
from rig.storage.folder import is_session


def open_inputs(
    paths: Sequence[Path],
    *,
    protocol: str | Path | None = None,
    conditions: Sequence[Condition] = (),
    changes: Mapping[str, Any] | None = None,
    tasks: Collection[str] = (),
    ignore_choices: bool = False,
    progress: Progress = silent,
    **reading: Any,
) -> tuple[Dataset, AnalysisSettings]:
    """Read one participant's sessions, recordings or BIDS folders, and pool them for analysis.

    Conditions and settings are those of `protocol` if it is given, or else the sessions' own (the first one's
    settings). `conditions` replace those conditions, and `changes` amend the settings: see `AnalysisSettings.amend`.
    The sessions' stored choices are then added. `AnalysisOptions.keywords` gives all of these from what a user typed.
    """
    if protocol and conditions:
        raise InputError("Both --protocol and --event name the conditions. Give one of them.")
    sources, changes = find_sources(paths, tasks), changes or {}
    settings = next((own.analysis for own in map(own_protocol, sources) if own), AnalysisSettings())
    conditions = [replace(condition, code=event_code(condition.code)) for condition in conditions]
    if protocol:
        loaded = load_protocol(protocol)
        conditions, settings = conditions_of(loaded), loaded.analysis
    settings = settings.amend(changes)

    parts = read_sources(sources, reading, progress, codes=[each.code for each in conditions])
    if not tasks:
        sought = conditions or [each for part in parts.values() for each in part.conditions]
        parts = of_one_task(parts, {each.code for each in sought})
    dataset = pool(parts, conditions)
    if not dataset.conditions:
        raise InputError(f"Name the trials with --event CODE=HZ, or with --protocol. {describe_codes(dataset)}")
    if changes.keys() & {"epoch", "window"}:
        dataset = without_own_spans(dataset)
    return (mention_ignored(parts, dataset), settings) if ignore_choices else apply_choices(parts, dataset, settings)


def without_own_spans(dataset: Dataset) -> Dataset:
    """For an epoch or a window that a user asks for, which holds for conditions of any length."""
    return replace(dataset, conditions=tuple(replace(each, epoch=None, window=None) for each in dataset.conditions))


def open_dataset(paths: Sequence[Path], *, progress: Progress = silent, **reading: Any) -> Dataset:
    """As `open_inputs`, for work that needs no conditions. `reading` is from `ReadingOptions.keywords`."""
    return pool(read_sources(find_sources(paths), reading, progress))


def open_recordings(path: Path, **reading: Any) -> list[Recording]:
    """Each recording at `path` as its reader found it, to be described: doubts are returned, and not raised."""
    paths = find_recordings(path) if is_session(path) else [path]
    return [open_recording(each, preload=False, **reading) for each in paths]


def analyze_into(
    paths: Sequence[Path], out: Path | None, *, figure_format: str = "png", progress: Progress = silent, **options: Any
) -> tuple[Results, Path]:
    """Analyse one participant, and write the results and their report. Returns the results, and the report's path.

    They go into `out` or, for a session alone, into its own `results` folder. `options` are those of `open_inputs`.
    """
    if out is None and not (len(paths) == 1 and is_session(paths[0])):
        raise InputError("Say where the results go, with --out DIR.")
    folder = paths[0] / "results" if out is None else out
    check_destination(folder, figure_format=figure_format)
    results = analyze(*open_inputs(paths, progress=progress, **options), progress=progress)
    return results, save_with_report(results, folder, figure_format=figure_format, progress=progress)
