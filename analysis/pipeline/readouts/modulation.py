"""The tests of one condition's modulation."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from analysis.common.second_process import share
from analysis.common.types import Array, Progress, at_step
from analysis.pipeline.epochs import Epochs, KeptTrials
from analysis.pipeline.mains import mains_near
from analysis.pipeline.measures import coupling_of
from analysis.ssvep import ModulationDepth, Response, SteadyTest, compare_with_steady, mean_response, measure_modulation
from analysis.ssvep.intervals import ALPHA
from analysis.ssvep.spectrum import fourier

Begun: TypeAlias = Mapping[tuple[str, bool], Callable[..., SteadyTest]]
"""What finishes each test, by its condition's name and by whether it is of single trials."""


def depth_of(kept: KeptTrials, responses: Sequence[Response]) -> ModulationDepth | None:
    """A modulated flicker's depth. `responses` have been judged against any mains hum."""
    carrier, modulation, x = kept.condition.carrier_hz, kept.condition.modulation_hz, kept.signal[:, kept.window]
    if not (carrier and modulation and modulation < carrier):
        return None
    found = measure_modulation(x, kept.sfreq, carrier=carrier, modulation=modulation, band=kept.settings.band)
    lines = np.array([carrier - modulation, carrier, carrier + modulation])
    for each in () if found.reason else responses:
        if np.isclose(each.hz, lines).any() and (mains := mains_near(each.hz, kept.settings.bin_hz)):
            locked = mean_response(fourier(x, kept.sfreq, np.array([each.hz]))[:, 0]).p <= ALPHA
            if locked and not each.p <= ALPHA:
                reason = f"What is at {each.hz:g} Hz cannot be told from the hum of {mains:g} Hz mains."
                return ModulationDepth(carrier, modulation, reason=reason)
    return found


def begin_steady_tests(epochs: Epochs, *, single_trial: bool, n_jobs: int) -> Begun:
    """The tests of the Holo-Hilbert spectra. They need only the trials, so a second process can start on them early."""
    keys = [(name, of_trials) for name in epochs.kept for of_trials in sorted({False, single_trial})]
    tests = [_steady_test(epochs.of(name), of_trials, n_jobs) for name, of_trials in keys]
    return dict(zip(keys, share(tests), strict=True))


def finish_steady_tests(
    begun: Begun, depths: Mapping[str, ModulationDepth], progress: Progress
) -> tuple[dict[str, SteadyTest], dict[str, SteadyTest]]:
    """Those of the averages, and of single trials. Where there is a reason to give no depth, the stimulus gets no p."""
    of_averages, of_trials = dict[str, SteadyTest](), dict[str, SteadyTest]()
    for done, ((name, single_trial), finish) in enumerate(begun.items()):
        step = at_step(progress, "Testing modulation", done, len(begun))
        step()
        test = finish(progress=step)
        if single_trial:
            of_trials[name] = test
        else:
            of_averages[name] = replace(test, p_stimulus=math.nan) if name in depths and depths[name].reason else test
    return of_averages, of_trials


def _steady_test(kept: KeptTrials, single_trial: bool, n_jobs: int) -> Callable[..., SteadyTest]:
    condition, settings = kept.condition, kept.settings
    return partial(
        compare_with_steady,
        kept.signal,
        kept.sfreq,
        tags=condition.tags,
        carrier=condition.carrier_hz,
        modulation=condition.modulation_hz,
        single_trial=single_trial,
        window=kept.span,
        recipe=settings.recipe,
        n_surrogates=settings.readouts.n_surrogates,
        seed=settings.seed,
        n_jobs=n_jobs,
    )


def steady_coupling(steady: SteadyTest, kept: KeptTrials, epochs: Epochs) -> Array:
    """The comodulogram's values for the steady response."""
    untested = kept.settings.model_copy(update={"pac": kept.settings.pac.model_copy(update={"n_surrogates": 0})})
    return coupling_of(steady.waveform, replace(kept, settings=untested), epochs).values
