"""Review, on a dry run and on recordings whose answers are known."""

import mne
import numpy as np
import pytest
from PyQt5.QtCore import Qt

from analysis.common.errors import InputError
from analysis.pipeline import analyze, load_results
from analysis.synthetic.sources import mixture
from rig.gui.head import places_of
from rig.gui.review.recording import to_condition
from rig.offline.inputs import open_inputs
from rig.offline.options import parse_events
from tests.gui.user import cells
from tests.rigging import fast_plan, run_plan, short_protocol

SITES = ["Oz", "O1", "O2", "Pz", "Cz", "Fz", "T7", "T8"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def describe(user, dialog, **codes):
    user.wait(lambda: dialog.fields)
    for code, texts in codes.items():
        for field, text in zip(dialog.fields[code], texts, strict=False):
            user.type(field, text)


@pytest.mark.usefixtures("unpainted")
def test_analysing_again_replaces_nothing(user, review, tmp_path, monkeypatch):
    folder, opened = tmp_path / "session", []
    run_plan(fast_plan(folder))
    analyze(*open_inputs([folder], changes={"reject_uv": 0})).save(folder / "results")
    before = contents(folder)
    review.open_session(folder)
    assert user.wait_for(review).settings.reject_uv == 0
    assert review.saved_in == folder / "results"

    review.options.channel.setCurrentText("O1")
    review.options.ranges["window"][0].setValue(0.2)
    review.options.ranges["band"][1].setValue(40)
    review.options.reject.setValue(500)
    review.trials.table.tick(0, False)
    assert "earlier settings" in review.status.text()
    assert not review.report.isEnabled()
    user.click(review.analyse)
    user.click(review.cancel)
    assert user.wait_for(review).settings.channel == "Oz"
    user.click(review.analyse)
    user.wait_for(review)
    assert cells(review.trials.table)[0][-1] == "excluded by hand"

    monkeypatch.setattr("rig.gui.dialogs.QDesktopServices.openUrl", lambda url: opened.append(url) or True)
    user.click(review.report)
    user.wait(lambda: opened)
    assert opened[0].toLocalFile() == (folder / "results-2" / "report.html").as_posix()
    settings = load_results(folder / "results-2").settings
    assert (settings.channel, settings.window, settings.band) == ("O1", (0.2, 1), (0.5, 40))
    assert (settings.reject_uv, settings.exclude_trials) == (500, (1,))
    assert contents(folder).items() >= before.items()


@pytest.fixture
def two_lengths(tmp_path):
    """A session whose second condition has twice the protocol's length of light."""
    steady = {"name": "steady", "code": 1, "waveform": "constant"}
    long = {"name": "long", "code": 2, "waveform": "sine", "frequency": 10, "light": 2}
    analysis = {"reject_uv": 0, "pac": {"n_surrogates": 0}, "readouts": {"n_surrogates": 0}}
    run_plan(fast_plan(tmp_path / "session", protocol=short_protocol(conditions=[steady, long], analysis=analysis)))
    return tmp_path / "session"


def test_a_window_that_is_typed_holds_for_every_condition_also_after_reopening(user, review, two_lengths):
    review.open_session(two_lengths)
    assert user.wait_for(review).settings_of("long").window == (0, 2)
    review.options.ranges["window"][0].setValue(0.2)
    user.click(review.analyse)
    assert user.wait_for(review).settings_of("long").window == (0.2, 1)

    review.results.save(two_lengths / "results")
    review.open_session(two_lengths)
    user.wait_for(review)
    assert review.saved_in == two_lengths / "results"
    review.options.channel.setCurrentText("O1")
    user.click(review.analyse)
    assert user.wait_for(review).settings_of("long").window == (0.2, 1)


def test_results_of_other_conditions_are_not_taken_for_the_sessions(user, review, two_lengths):
    """Their trials are numbered otherwise, so unticking one would leave out another."""
    analyze(*open_inputs([two_lengths], conditions=parse_events(["2=10"]))).save(two_lengths / "results")
    review.open_session(two_lengths)
    assert list(user.wait_for(review).conditions) == ["steady", "long"]
    assert review.saved_in is None


def test_a_folder_that_is_no_session_is_explained(user, review, tmp_path):
    review.open_session(tmp_path)
    assert user.wait_for(review) is None
    assert "is not a session" in review.status.text()


def test_another_labs_recording_in_every_view(user, review, tmp_path, monkeypatch):
    """A 3 Hz wave and a 24 Hz carrier of 2 µV, ever more modulated, in microvolts that claim to be volts."""
    t = np.arange(4 * 250) / 250
    slow = np.cos(2 * np.pi * 3 * t)
    trial = 3 * slow + 2 * (1 + np.clip(t / 2.5, 0, 1) * slow) * np.sin(2 * np.pi * 24 * t)
    noise = np.random.default_rng(0).normal(0, 0.5, (len(SITES), 8 * len(t)))
    microvolts = np.outer([1, 0.5, 2, 0.2, 0, 0, 0, 0], np.tile(trial, 8)) + noise
    raw = mne.io.RawArray(microvolts, mne.create_info(SITES, 250, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(4 * np.arange(8), 0, ["edge0", *["go"] * 6, "other"]))
    raw.save(path := tmp_path / "lab_raw.fif", verbose="error")

    dialog = review.open_recording(path)
    describe(user, dialog, go=["24", "", "3", "nested"])
    assert not dialog.ok.isEnabled()
    assert "implausible" in dialog.problem.text()
    assert "--units" not in dialog.problem.text()
    dialog.units.choose("uV")
    user.click(dialog.ok)
    user.wait_for(review)
    review.options.reject.setValue(0)
    user.click(review.options.single_trial)
    user.click(review.analyse)
    user.wait_for(review)
    carrier, modulation = cells(review.compare.table)
    assert carrier[:3] == ["nested", "6 of 6", "24"]
    assert (float(carrier[3]), float(modulation[3])) == pytest.approx((2, 3), rel=0.03)

    holo, powers = review.holo, []
    assert holo.kind.count() == 3
    assert "greatest at O2" in holo.scalp_note.text()
    for frame in (10, 45):
        holo.slider.setValue(frame)
        user.wait_for(review)
        powers.append(holo.plot.image.image[4:].sum())
    assert holo.reading.text().startswith("At 2.2")
    assert powers[1] > 4 * powers[0]

    assert any(  # 24 Hz is a multiple of 3 Hz, so it could be a harmonic
        verdict.startswith("Undecided") and "Phase" in place for place, verdict in cells(review.coupling.verdicts)
    )
    review.options.measure.choose("sje")
    user.click(review.analyse)
    assert user.wait_for(review).measured["nested"].comodulogram.method == "sje"

    review.tabs.setCurrentWidget(review.figures)
    review.figures.figure.setCurrentText("Trials kept")
    monkeypatch.setattr("rig.gui.review.figures.ask_new_file", lambda *_: tmp_path / "figure.svg")
    user.click(review.figures.save)
    user.wait_for(review)
    assert "<svg" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


def test_a_real_recording_without_oz(user, review, public_data):
    (path,) = (public_data / "ssvep" / "muse").glob("*21.22.51*.csv")
    dialog = review.open_recording(path)
    describe(user, dialog, **{"2": ["20"]})
    user.click(dialog.ok)
    assert user.wait_for(review) is None
    assert "no channel Oz" in review.status.text()
    review.options.channel.setCurrentText("Right AUX")
    review.options.reject.setValue(0)
    user.click(review.analyse)
    user.wait_for(review)
    assert float(cells(review.compare.table)[0][3]) == pytest.approx(6.1, abs=0.15)


def test_components_are_explored_masked_and_removed(user, review, tmp_path):
    raw = mixture(60, seed=1, channels=["Fp1", "Fp2", "Cz", "Pz", "Oz", "T7"], n_brain=3, n_muscle=1).raw
    raw.set_annotations(mne.Annotations(np.arange(2, 56, 3), 0, "go"))
    raw.save(path := tmp_path / "blinks_raw.fif", verbose="error")
    dialog = review.open_recording(path)
    describe(user, dialog, go=["0"])
    user.click(dialog.ok)
    n_kept = user.wait_for(review).conditions["go"].n_kept
    view, explorer = review.components, review.components.explorer
    review.tabs.setCurrentWidget(view)
    user.click(view.unmix)
    user.wait_for(review)
    eye = [row[1] for row in cells(view.table)].index("eye")
    view.table.selectRow(eye)

    explorer.point_at(4, 25)
    user.qtbot.keyClick(explorer.matrix, Qt.Key_Right)
    r = np.corrcoef(*(curve.yData for curve in explorer.series))[0, 1]
    assert r > 0.3
    assert (explorer.matrix.image.image[25, 5], explorer.profile.yData[25]) == pytest.approx((r, r))
    assert f"r {r:.2f}" in explorer.reading.text()
    user.click(explorer.masked)
    assert 0.3 < np.isnan(explorer.matrix.image.image).mean() < 1

    view.table.tick(eye, True)
    user.click(review.analyse)
    results = user.wait_for(review)
    assert [each.index for each in results.removal.removed] == [eye]
    assert results.conditions["go"].n_kept > n_kept

    user.type(review.options.more.inputs["seed"], "5")  # its components are others, under the same numbers
    user.click(review.analyse)
    assert user.wait_for(review) is results
    assert "another seed" in review.status.text()
    view.table.tick(eye, False)
    user.click(review.analyse)
    assert user.wait_for(review).settings.seed == 5
    assert (view.table.isVisible(), view.unmix.isVisible()) == (False, True)


@pytest.mark.parametrize("texts", [("", "", "3"), ("fast", "", ""), ("-7", "", ""), ("nan", "", ""), ("3", "", "16")])
def test_a_senseless_flicker_is_refused(texts):
    with pytest.raises(InputError, match="Code 7"):
        to_condition("7", *texts, "")


def test_the_head_is_seen_from_above_with_the_nose_up():
    (fz, oz, t7, t8, eog) = places_of(("Fz", "OZ", "T3", "T8", "VEOG"))
    assert t7[0] < -0.7 < 0.7 < t8[0]
    assert eog[1] < oz[1] < -0.6 < 0.2 < fz[1]
