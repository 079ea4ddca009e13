import json
from dataclasses import asdict

import mne
import numpy as np
import pytest

from analysis import InputError
from analysis.common.channels import canonical
from analysis.components import decompose, removal, remove_components
from analysis.components.iclabel import ModelLabel
from analysis.io import read_recording
from rig.config.profile import SimulationSettings
from rig.simulation.participant import Participant


@pytest.fixture(scope="module")
def blinking(mixture):
    """The mixture with a 16 Hz response, an EOG, a trigger and offsets; and the same without its blinks."""
    info = mne.create_info([*mixture.raw.ch_names, "VEOG", "STI"], 128, [*["eeg"] * 6, "eog", "stim"])
    t = mixture.raw.times
    blinks = np.outer([*mixture.maps[0], 6e-5, 0], mixture.sources[0])
    data = np.vstack([mixture.raw.get_data(), blinks[6] + 1e-6 * mixture.sources[2], t % 5 == 0])
    data[:6] += np.outer(mixture.maps[1], np.sin(2 * np.pi * 16 * t)) + 1e-3 * np.arange(6)[:, None]
    raw = mne.io.RawArray(data, info, verbose="error").set_annotations(mne.Annotations([10], [0], ["7"]))
    return raw, data - blinks


def test_blinks_leave_the_eeg_and_eog_and_the_response_stays(blinking):
    raw, truth = blinking
    before = raw.get_data()
    (cleaned,), record = remove_components([raw], ["eye"])
    after = cleaned.get_data()
    assert (after - truth)[:7].std(axis=1).max() < 0.05 * (before - truth).std(axis=1).max()
    wave = np.exp(-2j * np.pi * 16 * raw.times)
    strongest = np.argmax(np.abs(truth[:6] @ wave))
    assert abs(after[strongest] @ wave) == pytest.approx(abs(truth[strongest] @ wave), rel=0.05)
    np.testing.assert_array_equal(after[7], before[7])
    np.testing.assert_array_equal(raw.get_data(), before)
    assert list(cleaned.annotations.description) == ["7"]
    assert json.loads(json.dumps(asdict(record)))["removed"][0]["kind"] == "eye"
    assert "component 0 (eye, largest at Fp" in record.describe()


def test_an_index_removes_the_component_that_decompose_shows(mixture):
    halves = [mixture.raw.copy().crop(0, 45), mixture.raw.copy().crop(45)]
    shown = decompose(halves, n_surrogates=0, seed=3).components[2]
    cleaned, _ = remove_components(halves, [np.int64(2)], seed=3)
    for before, after in zip(halves, cleaned, strict=True):
        taken = (before.get_data() - after.get_data())[:, 100]
        assert abs(np.corrcoef(taken, shown.map)[0, 1]) > 0.9999


def test_a_class_spares_what_iclabel_takes_for_brain_and_an_index_does_not(mixture, monkeypatch):
    monkeypatch.setattr(removal, "model_labels", lambda unmixing: [ModelLabel("brain", 0.9)] * 5)
    (cleaned,), record = remove_components([mixture.raw], ["eye"])
    assert (record.removed, record.spared[0].index) == ((), 0)
    assert "Subtracted: none" in record.describe()
    np.testing.assert_array_equal(cleaned.get_data(), mixture.raw.get_data())
    assert remove_components([mixture.raw], ["eye", 0])[1].spared == ()


@pytest.mark.parametrize(
    ("which", "message"),
    [(["brain"], "cannot be removed"), ([-1], "from 0"), (5, "0 to 4"), (range(5), "every component")],
)
def test_a_bad_choice_is_refused(mixture, which, message):
    with pytest.raises(InputError, match=message):
        remove_components([mixture.raw], which)


def test_the_simulated_participants_rare_blinks_go():
    names = ["Fp1", "Fp2", "F7", "F8", "Fz", "Cz", "Pz", "Oz"]
    participant = Participant(names, 128, SimulationSettings(blinks_per_minute=1.5), person="demo", seed=0)
    eeg = 1e-6 * participant.eeg(np.zeros((2, 128 * 150))).T
    raw = mne.io.RawArray(eeg, mne.create_info(names, 128, "eeg"), verbose="error")
    (cleaned,), record = remove_components(raw, ["eye"])
    before, after = (np.ptp(each.copy().filter(1, 10, verbose="error").get_data("Fp1")) for each in (raw, cleaned))
    assert len(record.removed) == 1
    assert after < 0.4 * before


def test_real_blinks_go_and_occipital_alpha_stays(public_data):
    names = ["Fp1", "Fp2", "F7", "F8", "Cz", "Pz", "O1", "O2"]
    raw = read_recording(public_data / "ica/eegmmidb/S001R03.edf").rename_channels(canonical).pick(names)
    (cleaned,), _ = remove_components([raw], ["eye"])

    def kept(name, band):
        after, before = (each.copy().filter(*band, verbose="error").get_data(name).std() for each in (cleaned, raw))
        return after / before

    assert kept("Fp1", (1, 5)) < 0.5
    assert kept("O1", (8, 13)) == pytest.approx(1, abs=0.05)
