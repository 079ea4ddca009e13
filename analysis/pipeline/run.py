"""The steps of one participant's analysis, in order."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from mne.io import BaseRaw

from analysis.common.errors import InputError
from analysis.common.types import Array, Progress, at_step, silent
from analysis.components import Removal, remove_components
from analysis.output.provenance import describe_inputs, software_versions
from analysis.pipeline.cutting import cut_trials
from analysis.pipeline.dataset import Condition, Dataset
from analysis.pipeline.epochs import Epochs, epochs_of
from analysis.pipeline.findings import ConditionResult, Measures
from analysis.pipeline.fitting import fit
from analysis.pipeline.mains import discount_hum, find_hum, on_mains
from analysis.pipeline.measures import measure, responses_of
from analysis.pipeline.montage import mappable, subtract_reference
from analysis.pipeline.notes import write_notes
from analysis.pipeline.onsets import find_onsets, offsets
from analysis.pipeline.readouts.modulation import begin_steady_tests
from analysis.pipeline.readouts.run import add_readouts
from analysis.pipeline.results import Results
from analysis.pipeline.settings import AnalysisSettings
from analysis.ssvep import Response


def analyze(
    dataset: Dataset, settings: AnalysisSettings | None = None, *, n_jobs: int = -1, progress: Progress = silent
) -> Results:
    """Filter, reject and average each condition's trials; then measure responses, modulation and coupling.

    Parameters
    ----------
    dataset : Dataset
        One participant's recordings and conditions. It is not changed.
    settings : AnalysisSettings or None
        None takes the defaults.
    n_jobs : int
        Threads that share the filtering and the decompositions; -1 is one for each core.
        Their number does not change the result.
    progress : callable
        Told `(what, done, total)` along the way. An exception that it raises cancels the work.

    Returns
    -------
    Results
        Every trial's fate and every condition's measures, in µV. Read its `notes` first.
    """
    dataset, settings, changes = fit(dataset, settings or AnalysisSettings())
    cleaned, removal = _without_components(dataset, settings, progress)
    with (
        epochs_of(dataset, settings, progress, cleaned=cleaned, n_jobs=n_jobs) as epochs,
        ThreadPoolExecutor() as aside,
    ):
        inputs = aside.submit(describe_inputs, dataset.inputs)
        tags = sorted({tag for condition in dataset.conditions for tag in condition.tags})
        responses = {name: responses_of(kept, tags) for name, kept in epochs.kept.items()}
        hums = {name: find_hum(responses[name], kept, epochs, dataset) for name, kept in epochs.kept.items()}
        responses = {name: discount_hum(found, hums[name]) for name, found in responses.items()}
        if any(each.kind == "tag" and each.cancelled for found in responses.values() for each in found):
            settings = settings.replace(single_trial=True)
        begun = begin_steady_tests(epochs, single_trial=settings.single_trial, n_jobs=n_jobs)
        measured = _measure_each(epochs, responses, settings.single_trial, n_jobs, progress)
        results = Results(
            participant=dataset.participant,
            simulated=dataset.simulated,
            settings=settings,
            sfreq=epochs.sfreq,
            times=np.array(offsets(settings, epochs.sfreq)[0]) / epochs.sfreq,
            channels=epochs.channels,
            scalp_channels=mappable(epochs.channels),
            reference=epochs.reference,
            removal=removal,
            trials=epochs.trials,
            conditions={each.name: _counted(each, epochs, measured.get(each.name)) for each in dataset.conditions},
            notes=(),
            logs=dataset.logs,
            inputs=inputs.result(),
            versions=software_versions(),
            real_eeg=dataset.real_eeg,
            history=dataset.history,
            dates=dataset.dates,
            excerpts=epochs.excerpts,
        )
        results = add_readouts(results, dataset, epochs, begun, progress)
    notes = write_notes(results, dataset, epochs.silent)
    return replace(results, notes=(*changes, *on_mains(hums), *notes, *results.readouts.notes, *dataset.warnings))


def trial_eeg(dataset: Dataset, results: Results, number: int) -> tuple[Array, Array]:
    """One trial as it was judged, but with no component removed: its times, and `[channel, time]` in µV.

    `number` is that of a `Trial` in `results`, which came from `dataset`. A trial that cannot be cut is NaN.
    """
    if not 1 <= number <= len(results.trials):
        raise InputError(f"There is no trial {number}. Give a number from 1 to {len(results.trials)}.")
    dataset, settings, _ = fit(dataset, results.settings)
    onset = find_onsets(dataset, settings, results.sfreq)[number - 1]
    times, names = results.times_of(onset.start.condition), [channel.name for channel in results.channels]
    raw = dataset.recordings[onset.start.recording]
    ((data, _),) = cut_trials(raw, [onset], names, results.sfreq, settings, cleaned=None)
    if data is None:
        return times, np.full((len(names), len(times)), np.nan)
    subtract_reference(data, results.channels, results.reference)
    return times, data.astype(np.float64)


def _counted(condition: Condition, epochs: Epochs, measures: Measures | None) -> ConditionResult:
    kept = [trial.kept for trial in epochs.trials if trial.condition == condition.name]
    return ConditionResult(condition, len(kept), sum(kept), measures)


def _measure_each(
    epochs: Epochs, responses: dict[str, tuple[Response, ...]], single_trial: bool, n_jobs: int, progress: Progress
) -> dict[str, Measures]:
    measured = {}
    for done, (name, kept) in enumerate(epochs.kept.items()):
        step = at_step(progress, "Analysing conditions", done, len(epochs.kept))
        step()
        measured[name] = measure(
            kept, epochs, responses=responses[name], single_trial=single_trial, n_jobs=n_jobs, progress=step
        )
    return measured


def _without_components(
    dataset: Dataset, settings: AnalysisSettings, progress: Progress
) -> tuple[Sequence[BaseRaw], Removal | None]:
    if not settings.remove_components:
        return (), None
    return remove_components(dataset.recordings, settings.remove_components, seed=settings.seed, progress=progress)
