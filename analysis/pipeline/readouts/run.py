"""Every further read-out that a participant's conditions and settings call for."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from analysis.common.types import Progress
from analysis.pipeline.dataset import Condition, Dataset
from analysis.pipeline.epochs import Epochs
from analysis.pipeline.findings import ConditionResult
from analysis.pipeline.mains import mains_near
from analysis.pipeline.readouts.curves import curves_across, curves_within
from analysis.pipeline.readouts.light import against_light
from analysis.pipeline.readouts.long_trials import long_trials
from analysis.pipeline.readouts.modulation import Begun, depth_of, finish_steady_tests, steady_coupling
from analysis.pipeline.readouts.results import Readouts
from analysis.pipeline.readouts.spatial import Filtered, through_filters
from analysis.pipeline.results import Results
from analysis.ssvep import Response, SummedHarmonics, count_harmonics, sum_harmonics


def add_readouts(results: Results, dataset: Dataset, epochs: Epochs, begun: Begun, progress: Progress) -> Results:
    """`results` with its `readouts`. With a spatial filter, the responses at the tags become those of its output."""
    kept, responses = epochs.kept, {name: measures.responses for name, measures in results.measured.items()}
    light, light_notes = against_light(dataset, epochs, responses)
    filtered = through_filters(epochs, responses) if results.settings.spatial_filter else Filtered(responses)
    depths = {name: depth_of(each, responses[name]) for name, each in kept.items() if each.condition.modulation_hz}
    modulation = {name: depth for name, depth in depths.items() if depth}
    steady, of_trials = finish_steady_tests(begun, modulation, progress)

    caveats = (f'In condition "{name}": {depth.caveat}' for name, depth in modulation.items() if depth.caveat)
    readouts = Readouts(
        modulation=modulation,
        steady=steady,
        steady_single_trial=of_trials,
        steady_coupling={name: steady_coupling(steady[name], each, epochs) for name, each in kept.items()},
        harmonics=_harmonics(epochs),
        filters=filtered.filters,
        curves=(*curves_across(kept, filtered.values), *(c for each in kept.values() for c in curves_within(each))),
        long_trials=tuple(trial for each in kept.values() for trial in long_trials(each, dataset)),
        against_light=light,
        notes=(*filtered.notes, *caveats, *light_notes),
    )
    return replace(results, readouts=readouts, conditions=dict(_with_responses(results, filtered.responses)))


def _harmonics(epochs: Epochs) -> dict[str, tuple[SummedHarmonics, ...]]:
    """Conditions that share a tag have the same harmonics summed, and so has any control."""
    found: dict[str, list[SummedHarmonics]] = {}
    controls = [each for each in epochs.kept.values() if each.condition.is_control]
    for tag in sorted({tag for each in epochs.kept.values() for tag in each.condition.tags}):
        lit = [each for each in epochs.kept.values() if tag in each.condition.tags]
        if mains_near(tag, (settings := lit[0].settings).bin_hz):
            continue
        others = sorted({hz for each in lit for hz in _in_the_light(each.condition)})
        how: dict[str, Any] = {"sfreq": epochs.sfreq, "tag": tag, "skip": others, "band": settings.band}
        count = settings.readouts.harmonics or count_harmonics([each.signal[:, each.window] for each in lit], **how)
        for each in (*lit, *controls):
            summed = sum_harmonics(
                each.signal[:, each.window], n_harmonics=count, shown_with=each.condition.tags, **how
            )
            if summed.harmonics:
                found.setdefault(each.condition.name, []).append(summed)
    return {name: tuple(found[name]) for name in epochs.kept if name in found}


def _in_the_light(condition: Condition) -> tuple[float, ...]:
    carrier, slow = condition.carrier_hz, condition.modulation_hz
    return (*condition.tags, *((carrier - slow, carrier + slow) if carrier and slow else ()))


def _with_responses(
    results: Results, responses: Mapping[str, tuple[Response, ...]]
) -> Iterator[tuple[str, ConditionResult]]:
    for name, each in results.conditions.items():
        yield name, replace(each, measures=each.measures and replace(each.measures, responses=responses[name]))
