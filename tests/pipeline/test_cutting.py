from dataclasses import asdict

import numpy as np
import pytest

from analysis import InputError
from analysis.pipeline import AnalysisSettings, Condition
from analysis.pipeline.cutting import cut_trials, neighbours
from analysis.pipeline.onsets import find_onsets
from analysis.pipeline.run import trial_eeg
from analysis.ssvep.filtering import filter_reach
from tests.pipeline.made import CHANNELS, CONTROL, SFREQ, during, make_dataset, run

LONGER = Condition("longer", "2", (11.3,), epoch=(-1.0, 8.5))


def with_faults(channels):
    channels["Oz"] += 30_000 + np.linspace(0, 500, len(channels["Oz"]))
    channels["O1"][during(2, 1, 1.5)] = 400
    channels["A1"][during(3, 3.2, 3.4)] = np.nan
    channels["A2"][:] = 0


def all_dropped(channels):
    for samples in channels.values():
        samples[during(2)] = 0


@pytest.mark.parametrize("spoil", [None, with_faults, all_dropped])
@pytest.mark.parametrize("clean", [False, True])
def test_trials_that_are_cut_together_are_as_they_are_alone(spoil, clean):
    dataset, settings = make_dataset(CONTROL, LONGER, spoil=spoil), AnalysisSettings()
    (raw,) = dataset.recordings
    raw.annotations.append(33.0, 0.2, "BAD_gap")
    cleaned = raw.copy().apply_function(lambda x: x / 2) if clean else None
    onsets = find_onsets(dataset, settings, SFREQ)
    groups = list(neighbours(onsets, len(CHANNELS), filter_reach(SFREQ, settings.band)))
    assert [len(group) for group in groups] == [7, 1, 3, 1], "the eighth has the gap, and the last no end"

    def cut(group):
        return cut_trials(raw, group, CHANNELS, SFREQ, settings, cleaned=cleaned)

    for onset, (data, symptoms) in zip(onsets, (each for group in groups for each in cut(group)), strict=True):
        ((alone, its_symptoms),) = cut([onset])
        assert (data is None) == (alone is None) == bool(onset.problem)
        if not onset.problem:
            np.testing.assert_allclose(data, alone, atol=1e-5)
        for name, value in asdict(symptoms).items():
            np.testing.assert_allclose(value, getattr(its_symptoms, name), atol=1e-4, err_msg=name)


def test_a_group_stays_small_and_distant_trials_stay_apart():
    dataset = make_dataset(CONTROL)
    onsets = find_onsets(dataset, AnalysisSettings(), SFREQ)
    assert [len(group) for group in neighbours(onsets, 5, reach=100)] == [1] * 6
    assert [len(group) for group in neighbours(onsets, 300, reach=825)] == [2, 2, 2]


@pytest.mark.parametrize("number", [0, -1, 7])
def test_a_trial_that_does_not_exist_is_refused_and_not_swapped_for_another(number):
    dataset = make_dataset(CONTROL)
    with pytest.raises(InputError, match="from 1 to 6"):
        trial_eeg(dataset, run(dataset), number)
