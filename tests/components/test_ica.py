import mne
import numpy as np
import pytest

from analysis import InputError
from analysis.components.ica import true_rank, unmix
from analysis.components.preparation import prepare

NAMES = ["Fz", "Cz", "Pz", "Oz", "C3", "C4"]


def recording(seconds=30, sfreq=200, names=NAMES, first_samp=0):
    data = np.random.default_rng(0).normal(0, 1e-5, (len(names), round(seconds * sfreq)))
    return mne.io.RawArray(data, mne.create_info(names, sfreq, "eeg"), first_samp=first_samp, verbose="error")


def test_ica_finds_each_map_in_order_of_variance(mixture):
    unmixing = unmix([mixture.raw])
    likeness = np.abs(np.corrcoef(mixture.maps, unmixing.maps)[:5, 5:])
    assert unmixing.converged
    assert likeness.max(axis=1).min() > 0.95
    assert likeness[0].argmax() == 0
    assert (np.diff(unmixing.variance_shares()) < 0).all()
    np.testing.assert_allclose(
        unmixing.maps.T @ unmixing.sources(), unmixing.prepared.average_referenced().get_data(), atol=1e-12
    )


def test_the_rank_sees_an_interpolated_channel_through_rounding():
    data = np.random.default_rng(0).normal(0, 30, (10, 5000))
    data[0] *= 300
    assert true_rank(data) == 10
    data[9] = data[1:4].mean(axis=0)
    assert true_rank(np.round(data - data.mean(axis=0), 1)) == 8


@pytest.mark.parametrize("sfreq", [1000, 512, 250.5])
def test_preparation_keeps_a_sine_and_removes_offset_and_drift(sfreq):
    t = np.arange(round(30 * sfreq)) / sfreq
    x = np.tile(np.sin(2 * np.pi * 10 * t) + 1000 + t, (6, 1))
    prepared = prepare([mne.io.RawArray(x, mne.create_info(NAMES, sfreq, "eeg"), verbose="error")])
    assert prepared.scalp["sfreq"] == 250
    np.testing.assert_allclose(prepared.data[0, 500:7000], np.sin(2 * np.pi * np.arange(500, 7000) / 25), atol=0.1)


def test_bad_stretches_gaps_and_joins_are_breaks():
    raw = recording(first_samp=1000)
    raw.set_annotations(mne.Annotations([5, 20, 22], [2, 0, 1], ["BAD_gap", "boundary", "7"]))
    raw[2, 5000:5200] = np.nan
    prepared = prepare([raw, recording(sfreq=400)])
    assert prepared.breaks == (5, 18, 23, 27)
    assert np.isfinite(prepared.data).all()


def test_channels_that_fail_anywhere_or_are_off_the_head_are_not_decomposed():
    first, second = (recording(names=[*NAMES, "AUX", "O1"]) for _ in range(2))
    first.info["bads"] = ["Cz"]
    second[7, :] = 0.0
    prepared = prepare([first, second])
    assert prepared.scalp.ch_names == ["Fz", "Pz", "Oz", "C3", "C4"]
    assert prepared.names == ("Fz", "Pz", "Oz", "C3", "C4", "AUX")


@pytest.mark.parametrize(
    ("recordings", "message"),
    [
        ([], "at least one"),
        ([recording(names=NAMES[:2])], "4 or more EEG channels"),
        ([recording(seconds=5)], "longer recording"),
        ([recording(sfreq=100)], "downsampled"),
        ([recording().apply_function(lambda x: np.tile(x[0], (6, 1)), channel_wise=False)], "copies"),
    ],
)
def test_what_cannot_be_unmixed_is_refused(recordings, message):
    with pytest.raises(InputError, match=message):
        unmix(recordings)
