import mne
import numpy as np
import pytest


@pytest.mark.parametrize("names", [["OZ", "PZ", "O1"], ["Oz..", "Pz..", "O1.."], ["EEG Oz-Ref", "EEG Pz-Ref", "O1"]])
def test_the_back_of_the_head_is_found_however_it_is_spelled(rig, tmp_path, names):
    t = np.arange(60 * 128) / 128
    data = np.random.default_rng(0).standard_normal((4, t.size)).cumsum(axis=1) + np.sin(2 * np.pi * 9.4 * t)
    raw = mne.io.RawArray(1e-6 * data, mne.create_info([*names, "FZ"], 128, "eeg"), verbose="error")
    raw.save(tmp_path / "rest_raw.fif", verbose="error")
    status, out, _ = rig("alpha", tmp_path / "rest_raw.fif")
    assert status == 0
    assert sorted(out.partition("EEG at ")[2].partition(".\n")[0].split(", ")) == sorted(names)
