"""What is under review, and its results. Raw data is only read, and no earlier result is replaced."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.common.errors import InputError
from analysis.common.types import Progress
from analysis.output.provenance import describe_inputs, software_versions
from analysis.pipeline import Results, analyze, load_results
from analysis.pipeline.dataset import Condition, Dataset
from analysis.pipeline.settings import AnalysisSettings
from analysis.report.participant_page import save_with_report
from rig.gui.sessions import results_folders
from rig.offline.cleaning import keep_choices
from rig.offline.inputs import without_own_spans
from rig.storage.folder import is_session

CLEANING = ("exclude_trials", "include_trials", "bad_channels", "remove_components")


@dataclass(frozen=True)
class Source:
    """A session's folder or a recording's file as read, with the settings of the results on show."""

    path: Path
    dataset: Dataset
    settings: AnalysisSettings

    def as_in(self, results: Results) -> "Source":
        """With the settings of its saved `results`, and the epoch and the window that each condition had there."""
        saved = [each.condition for each in results.conditions.values()]
        conditions = tuple(
            replace(own, epoch=was.epoch, window=was.window)
            for own, was in zip(self.dataset.conditions, saved, strict=True)
        )
        return Source(self.path, replace(self.dataset, conditions=conditions), results.settings)


def analyze_again(source: Source, settings: AnalysisSettings, progress: Progress) -> tuple[Source, Results]:
    """Analyse with `settings` in place of its own. A session's cleaning is stored once it has proved to be usable."""
    before, dataset = source.settings, source.dataset
    if settings.seed != before.seed and any(isinstance(each, int) for each in settings.remove_components):
        raise InputError(
            "With another seed, the components have other numbers. Take the numbers out of Remove ICA, analyse, and "
            "choose the components again."
        )
    if (settings.epoch, settings.window) != (before.epoch, before.window):
        dataset = without_own_spans(dataset)
    results = analyze(dataset, settings, progress=progress)
    if is_session(source.path) and any(getattr(settings, key) != getattr(before, key) for key in CLEANING):
        progress("Storing your choices", 0, 1)
        old_notes, dataset = dataset.warnings, keep_choices(source.path, dataset, results.settings)
        still_true = (note for note in results.notes if note in dataset.warnings or note not in old_notes)
        results = replace(results, notes=(*(note for note in dataset.warnings if note not in old_notes), *still_true))
    return Source(source.path, dataset, results.settings), results


def latest_results(session: Source) -> tuple[Results, Path] | None:
    """A session's newest results, with their folder.

    None if they are of other conditions than its own, or if it, its cleaning or the software has changed since.
    """
    with suppress(InputError):
        for folder in results_folders(session.path)[0][-1:]:
            results = load_results(folder)
            if (
                _named(each.condition for each in results.conditions.values()) == _named(session.dataset.conditions)
                and all(set(getattr(results.settings, key)) == set(getattr(session.settings, key)) for key in CLEANING)
                and results.versions == software_versions()
                and results.inputs == describe_inputs(session.dataset.inputs)
            ):
                return results, folder
    return None


def _named(conditions: Iterable[Condition]) -> list[tuple[str, str, tuple[float, ...]]]:
    return [(each.name, each.code, each.tags) for each in conditions]


def save_anew(results: Results, parent: Path, stem: str, progress: Progress) -> Path:
    """Write results and their report into the first of `stem`, `stem-2`... that is free. Gives that folder."""
    folder = results_folders(parent, stem)[1]
    progress("Saving the results", 0, 1)
    save_with_report(results, folder, figure_format="png", progress=progress)
    return folder
