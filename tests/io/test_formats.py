import json
import pickle
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.common.errors import InputError
from analysis.io import FileFormat, read_recording
from analysis.io.folders import find_recordings
from analysis.io.formats import FORMATS
from tests.io.files import cnt, csv_recording, eeg, events_of, gdf, small_session


def made(scale=1e-6):
    raw = mne.io.RawArray(eeg(3, 1000) * scale, mne.create_info(["Oz", "O1", "VEOG"], 250, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations([1, 2.004], 0, ["1", "12"]))


def save(raw, path):
    raw.save(path, verbose="error") if ".fif" in path.name else raw.export(path, verbose="error")
    return path


@pytest.mark.parametrize("suffix", [".fif", ".fif.gz", ".vhdr", ".edf", ".bdf", ".set"])
def test_samples_events_and_units_survive_each_format(tmp_path, suffix):
    raw = read_recording(save(made(), tmp_path / f"a{suffix}"))
    assert_allclose(raw.get_data(), eeg(3, 1000) * 1e-6, atol=1e-8)
    assert (events_of(raw), raw.get_channel_types()) == ([(250, "1"), (501, "12")], ["eeg", "eeg", "eog"])

    mistaken = save(made(scale=1e-3), tmp_path / f"b{suffix}")
    right = "mV" if ".fif" in suffix else "nV"
    with pytest.raises(InputError, match=f"implausible.*--units {right} gives"):
        read_recording(mistaken)
    assert_allclose(read_recording(mistaken, units=right).get_data(), eeg(3, 1000) * 1e-6, atol=1e-8)


@pytest.mark.parametrize(("unit", "per_microvolt"), [("mV", 1e-3), ("nV", 1e3), ("uv", 1), ("", 1)])
def test_edf_units_that_mne_takes_for_volts(tmp_path, unit, per_microvolt):
    signal = edfio.EdfSignal(eeg(1, 500)[0] * per_microvolt, 250, label="Oz", physical_dimension=unit)
    edfio.Edf([signal]).write(tmp_path / "a.edf")
    assert_allclose(read_recording(tmp_path / "a.edf").get_data(), eeg(1, 500) * 1e-6, atol=1e-8)


def test_a_pause_in_an_edf_file_is_a_gap_and_later_events_keep_their_samples(tmp_path):
    path = save(made().set_annotations(mne.Annotations([1, 3.2], 0, ["1", "12"])), tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    assert events_of(read_recording(path)) == [(250, "1"), (800, "12")]
    path.write_bytes(path.read_bytes().replace(b"+3\x14\x14", b"+9\x14\x14").replace(b"+3.2", b"+9.2"))
    assert events_of(read_recording(path)) == [(250, "1"), (749, "BAD_gap"), (800, "12")]


def test_latin_1_annotations(tmp_path):
    path = save(made().set_annotations(mne.Annotations([1], 0, ["fermX"])), tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"fermX", b"ferm\xe9"))
    assert events_of(read_recording(path)) == [(250, "fermé")]


def test_a_brainvision_trigger_channel_gives_its_codes_whatever_its_unit(tmp_path):
    data = np.r_[eeg(1, 500), [9.0 * (np.arange(500) == 77)]] * 1e-6
    raw = mne.io.RawArray(data, mne.create_info(["Oz", "Trigger"], 250, "eeg"), verbose=False)
    save(raw, tmp_path / "a.vhdr")
    assert events_of(read_recording(tmp_path / "a.eeg")) == [(77, "9")]


def test_gdf(tmp_path):
    counts = eeg(2, 250).round()
    (tmp_path / "a.gdf").write_bytes(gdf(counts, "uV", [(10, 769), (200, 770)]))
    raw = read_recording(tmp_path / "a.gdf")
    assert_allclose(raw.get_data(), counts * 1e-6, atol=1e-12)
    assert events_of(raw) == [(10, "769"), (200, "770")]


@pytest.mark.parametrize("n_channels", [4, 5, 40])
@pytest.mark.parametrize(("bits", "size", "offset"), [(16, 0.2, 0), (16, 50, 0), (32, 0.2, 0), (32, 50, 2e6)])
@pytest.mark.parametrize("claimed", [0, 1000])
def test_neuroscans_width_is_worked_out_and_its_events_are_not_early(tmp_path, n_channels, bits, size, offset, claimed):
    counts = (eeg(n_channels, 1000) * size + offset).round()
    (tmp_path / "a.cnt").write_bytes(cnt(counts, bits, [(100, 7), (999, 8)], claimed=claimed))
    raw = read_recording(tmp_path / "a.cnt")
    assert_allclose(raw.get_data(), counts * 1e-7, rtol=1e-6)
    assert events_of(raw) == [(100, "7"), (999, "8")]


def test_bids_as_mne_bids_writes_it(tmp_path):
    mne_bids = pytest.importorskip("mne_bids")
    raw = made().set_annotations(mne.Annotations([1, 2.004, 3], [0, 0, 0.5], ["3PAC", "5S", "BAD_light"]))
    raw.set_channel_types({"O1": "emg"}).info["bads"] = ["VEOG"]

    def write(subject):
        path = mne_bids.BIDSPath(subject, task="flicker", datatype="eeg", root=tmp_path)
        ids = {"3PAC": 7, "5S": 3, "BAD_light": 99}
        return mne_bids.write_raw_bids(
            raw, path, event_id=ids, format="BrainVision", allow_preload=True, verbose="error"
        )

    first = write("01").fpath
    for path in (tmp_path, tmp_path / "sub-01", first):
        read = read_recording(path)
        assert events_of(read) == [(250, "7"), (501, "3"), (750, "BAD_light")]
        assert (read.annotations.duration[2], read.info["bads"], read.get_channel_types()[1]) == (0.5, ["VEOG"], "emg")
        assert_allclose(read.get_data(), raw.get_data(), atol=1e-10)
    second = write("02").fpath
    assert find_recordings(tmp_path) == [first, second]
    with pytest.raises(InputError, match="holds 2 recordings"):
        read_recording(tmp_path)


def test_a_format_that_fails_to_recognise_a_file_is_named_and_stops_no_other(tmp_path, monkeypatch, caplog):
    broken = FileFormat(name="odd", label="Odd", suffixes=(".csv",), read=print, recognises=lambda request: 1 / 0)
    monkeypatch.setattr("analysis.io.formats.FORMATS", {"odd": broken, **FORMATS})
    (tmp_path / "a.csv").write_text(csv_recording()[0], encoding="utf-8")
    assert read_recording(tmp_path / "a.csv").n_times == 300
    assert '"odd" failed on a.csv' in caplog.text


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(
    "suffix", [".pkl", ".npy", ".cnt", ".cdt", ".vhdr", ".edf", ".bdf", ".gdf", ".set", ".fif", ".xdf", ".acq", ".csv"]
)
def test_a_pickle_is_never_loaded_and_no_format_crashes_on_nonsense(tmp_path, suffix):
    for content in (pickle.dumps(Trap(tmp_path / "sprung")), b""):
        (tmp_path / f"a{suffix}").write_bytes(content)
        with pytest.raises(InputError):
            read_recording(tmp_path / f"a{suffix}")
    assert not (tmp_path / "sprung").exists()


def test_inspect_describes_a_file_despite_its_units(tmp_path, rig):
    (tmp_path / "a.csv").write_text(csv_recording()[0], encoding="utf-8")
    status, out, err = rig("inspect", tmp_path / "a.csv", "--json")
    facts = json.loads(out)
    assert (status, err, facts["sfreq"], facts["n_samples"]) == (0, "", 250, 300)
    assert (facts["channels"], facts["events"]) == (["Oz", "Right AUX"], {"1": 1, "2": 1})

    (tmp_path / "e.txt").write_text("0.5,go\n", encoding="utf-8")
    status, out, err = rig("inspect", tmp_path / "a.csv", "--units", "V", "--events", tmp_path / "e.txt")
    assert (status, "go ×1" in out, "--units uV gives" in err) == (0, True, True)


def test_inspect_counts_the_parts_of_a_resumed_session_together(tmp_path, rig):
    (tmp_path / "session.json").touch()
    for name in ("recording.xdf", "recording-2.xdf"):
        (tmp_path / name).write_bytes(small_session()[0])
    part, whole = (json.loads(rig("inspect", path, "--json")[1]) for path in (tmp_path / "recording.xdf", tmp_path))
    assert (whole["n_samples"], whole["channels"]) == (2 * part["n_samples"], ["Oz", "TRIGGER"])
    assert whole["events"] == {code: 2 * count for code, count in part["events"].items()} != {}


def test_inspect_opens_a_session_folder_and_refuses_bad_input(tmp_path, rig):
    assert rig("inspect", tmp_path)[0] == rig("inspect", tmp_path / "absent.edf")[0] == 2
    (tmp_path / "recording.xdf").write_bytes(small_session()[0])
    assert json.loads(rig("inspect", tmp_path, "--json")[1])["channels"] == ["Oz", "TRIGGER"]
    assert rig("inspect", tmp_path, "--units", "furlongs")[0] == 2
