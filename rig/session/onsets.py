"""Place each trial's onset on a sample of the EEG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.io.timestamps import Timeline
from rig.session.montage import Triggers
from rig.session.trials import Trial


@dataclass(frozen=True)
class Onset:
    """`marker_error` is where the marker and the profile's delay put it, less where its trigger, if any, did."""

    trial: Trial
    sample: int
    marker_error: float | None


def place_onsets(trials: Sequence[Trial], timeline: Timeline, triggers: Triggers, *, delay: float) -> list[Onset]:
    """By its trigger where a trial has one, and otherwise by its marker. Either way by time, so a gap shifts nothing.

    The amplifier's `delay` is measured afresh on the triggers, if there are any. A trial for whose onset there is
    no EEG is left out.
    """
    times = timeline.times
    found = [triggers.find(trial.code, trial.onset + delay) for trial in trials]
    stated = delay
    if delays := [
        times[sample] - trial.onset for trial, sample in zip(trials, found, strict=True) if sample is not None
    ]:
        delay = float(np.median(delays))
    onsets = []
    for trial, sample in zip(trials, found, strict=True):
        if sample is not None:
            onsets.append(Onset(trial, sample, float(trial.onset + stated - times[sample])))
        elif np.isfinite(nearest := timeline.locate(np.array([trial.onset + delay]))[0]):
            onsets.append(Onset(trial, int(nearest), None))
    return onsets
