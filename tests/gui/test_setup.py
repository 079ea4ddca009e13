"""Set up, with its editor and its calibration."""

import re
import tomllib

import numpy as np
import pylsl
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QLabel

from analysis.common.errors import InputError
from rig.acquisition.eeg import Eeg
from rig.config import load_profile, load_protocol
from rig.config.files import bundled
from rig.config.flicker import keys_of
from rig.config.waveform import WAVEFORMS
from rig.devices.clock import Clock
from rig.devices.lsl_config import configure
from rig.gui.forms import OptionForm
from rig.gui.scope import for_display
from rig.gui.setup.editor import ProtocolEditor
from rig.gui.setup.profile import ProfileEditor
from rig.gui.setup.setup_page import SetupPage
from rig.gui.wording import for_the_window
from rig.offline.study_options import StudyOptions
from tests.gui.user import cells
from tests.rigging import SHORT_PROTOCOL


def test_the_preview_gives_the_papers_luminances_and_length(user, setup):
    setup.protocol.choose("experiment1")
    user.wait(lambda: setup.summary.text() == "240 trials, 18 min")
    light = {row[0]: (float(row[2]), float(row[3])) for row in cells(setup.preview)}
    assert light["no-flicker"] == (19.6, 19.6)
    assert light["5S"] == (19.6, 39.2)
    assert light["3PAC"] == pytest.approx((2 / 3 * 19.6, 39.2), abs=0.15)


def test_choices_are_remembered_but_a_dry_run_is_not(user, setup, memory):
    user.type(setup.participant, "P07")
    setup.protocol.choose("dichoptic")
    user.wait(setup.go.isEnabled)
    later = SetupPage(memory, dry_run=False)
    user.qtbot.addWidget(later)
    assert (later.participant.text(), later.protocol.value, later.root) == ("P07", "dichoptic", setup.root)
    assert (later.rehearsal.on, later.profile.value) == (False, "ni-usb-6229")


def test_a_simulated_profile_is_marked_whatever_the_switch_says(user, window):
    user.click(window.setup.rehearsal.switch)
    assert window.simulated.isHidden()
    window.setup.profile.choose("simulated")
    user.wait(window.simulated.isVisible)


def test_a_bad_code_is_explained_as_plain_text(user, window):
    user.type(window.setup.participant, "<b>Jo</b>")
    user.wait(lambda: "<b>Jo</b>" in window.setup.problem.text())
    assert window.setup.problem.textFormat() == Qt.PlainText
    assert not window.setup.go.isEnabled()
    assert not any("<b>" in label.text() for label in window.findChildren(QLabel) if label is not window.setup.problem)


def test_a_stream_that_is_found_goes_into_the_plan(user, window):
    configure(load_profile("simulated").lsl)
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Window's amp", "Spare", 3, 500, "float32", "window-test"))
    setup, plans = window.setup, []
    user.click(setup.search)
    user.wait(lambda: not setup.devices.busy)
    del outlet
    setup.stream.hidePopup()
    setup.stream.setCurrentText("Window's amp (Spare, 3 channels, 500 Hz)")
    setup.planned.disconnect()
    setup.planned.connect(plans.append)
    user.check()
    assert [(plan.eeg_stream, plan.speed) for plan in plans] == [("Window's amp", 1)]


def editing(user, setup, protocol):
    setup.protocol.choose(protocol)
    setup.edit_protocol()
    return setup.findChild(ProtocolEditor)


def save_as(user, editor, path, monkeypatch):
    monkeypatch.setattr("rig.gui.setup.toml_editor.ask_new_file", lambda *_: path)
    user.click(editor.save)
    return path.read_text(encoding="utf-8")


def test_every_bundled_protocol_is_previewed_and_survives_the_editor(user, setup):
    for name, path in bundled("protocols").items():
        editor = ProtocolEditor(setup, path, profile=None, folder=path.parent)
        for place in range(editor.names.count()):
            editor.names.setCurrentRow(place)
        assert editor.save.isEnabled(), name
        assert editor.preview.rowCount() >= len(load_protocol(name).conditions)
        assert not editor.edited, name


def test_the_editor_offers_every_waveform_with_its_own_keys(user, setup):
    editor = editing(user, setup, "experiment1")
    editor.names.setCurrentRow(4)
    for name, entry in WAVEFORMS.items():
        editor.condition.lights[0].inputs["waveform"].choose(name)
        assert list(editor.condition.lights[0].inputs) == ["waveform", *keys_of(entry)]
        assert set(editor.data["conditions"][4]) <= {"name", "code", "waveform", *keys_of(entry)}


def test_the_editor_validates_as_one_types_and_keeps_comments_and_other_keys(user, setup, tmp_path, monkeypatch):
    editor = editing(user, setup, "experiment1")
    editor.names.setCurrentRow(4)
    (light,), general = editor.condition.lights, editor.general.inputs
    user.type(light.inputs["modulation"], "20")
    user.wait(lambda: "must be below carrier" in editor.problem.text())
    assert not editor.save.isEnabled()
    user.type(light.inputs["modulation"], "2,5")
    user.type(general["mean_luminance"], "30")
    user.wait(lambda: "peaks at 60.0" in editor.problem.text())
    user.type(general["mean_luminance"], "10")
    user.type(general["timing.light"], "2")
    user.click(editor.add)
    user.click(editor.condition.each_eye)
    user.type(editor.condition.lights[1].inputs["frequency"], "{ from = 5, to = 20 }")

    text = save_as(user, editor, tmp_path / "mine.toml", monkeypatch)
    conditions = tomllib.loads(text)["conditions"]
    assert conditions[4] == {"name": "3AM", "code": 5, "waveform": "am", "carrier": 16, "modulation": 2.5}
    assert [conditions[-1][eye]["frequency"] for eye in ("left", "right")] == [10, {"from": 5, "to": 20}]
    comments = re.findall("#.*", bundled("protocols")["experiment1"].read_text(encoding="utf-8"))
    assert re.findall("#.*", text) == comments != []
    analysis = load_protocol(setup.protocol.value).analysis
    assert (analysis.reference, analysis.window) == (("A1", "A2"), (0.5, 2))


def test_edits_are_not_dropped_unasked(user, setup):
    editor, user.agrees = editing(user, setup, "experiment1"), False
    user.type(editor.general.inputs["description"], "Mine")
    editor.close()
    assert editor.isVisible()
    assert user.questions == ["Your changes are not saved."]


def test_parameters_go_into_the_plan_and_not_on_to_the_next_participant(user, window):
    name = next(name for name in bundled("protocols") if "alpha" in load_protocol(name).parameters)
    setup, plans = window.setup, []
    setup.planned.disconnect()
    setup.planned.connect(plans.append)
    setup.protocol.choose(name)
    user.type(setup.participant, "P01")
    user.wait(lambda: setup.parameters.inputs)
    user.type(setup.parameters.inputs["alpha"], "9,3")
    user.click(setup.go)
    user.check(participant="P02")
    assert [plan.protocol.parameters["alpha"] for plan in plans] == [9.3, load_protocol(name).parameters["alpha"]]


def test_an_empty_parameter_shows_the_value_that_would_be_used(user, setup, tmp_path):
    for alpha in (10, 8.5):
        (path := tmp_path / f"{alpha}.toml").write_text(f"parameters.alpha = {alpha}\n{SHORT_PROTOCOL}", "utf-8")
        setup.protocol.choose(str(path))
        setup._refresh()
        assert setup.parameters.inputs["alpha"].placeholderText() == str(alpha)


def editing_profile(setup, path, old, new):
    path.write_text(bundled("hardware_profiles")["ni-usb-6229"].read_text("utf-8").replace(old, new), "utf-8")
    setup.profile.choose(str(path))
    setup.edit_profile()
    return setup.findChild(ProfileEditor)


def test_a_profiles_one_channel_and_its_lack_of_a_reference_are_shown_as_they_are(setup, tmp_path):
    editor = editing_profile(setup, tmp_path / "ours.toml", "[eeg]", '[eeg]\nchannel = "O1"\nreference = []')
    assert [editor.form.inputs[key].text() for key in ("eeg.channel", "eeg.reference")] == ["O1", "none"]
    assert not editor.edited


def test_a_look_at_another_daq_keeps_the_labs_own_wiring(setup, tmp_path):
    editor = editing_profile(setup, tmp_path / "ours.toml", "max_volts = 5", "max_volts = 3.3")
    for backend in ("arduino", "ni"):
        editor.form.inputs["daq.backend"].choose(backend)
    assert editor.data["leds"]["max_volts"] == 3.3
    assert not editor.edited


def test_a_profile_with_a_list_for_a_table_is_explained(window, tmp_path):
    assert editing_profile(window.setup, tmp_path / "ours.toml", "[beep]", "[[beep]]") is None
    assert "ours.toml, beep" in window.notice.message.text()


def test_a_reading_in_foot_lamberts_is_converted_and_lux_is_refused(user, setup):
    setup.calibrate()
    dialog = setup.findChild(QDialog)
    user.type(dialog.fields["left", 5], "300 lux")
    assert "lux" in dialog.status.text().lower()
    assert dialog._readings() is None
    user.type(dialog.fields["left", 5], "10 fL")
    assert dict(dialog._readings()["left"])[5] == pytest.approx(34.26, abs=0.01)


def test_remedies_name_the_windows_own_controls():
    assert for_the_window("Pass --reference none.") == 'Choose Reference "As recorded".'
    assert for_the_window("Name it with --trigger-channel.") == "Name it with Trigger channel."


def test_a_calibration_finds_the_simulated_leds_and_becomes_the_profile(user, setup):
    setup.calibrate()
    dialog = setup.findChild(QDialog)
    assert not any(button.isEnabled() for button in (dialog.sweep, *dialog.lights.values()))
    for button in (dialog.nobody, next(iter(dialog.lights.values())), dialog.sealed, dialog.sweep):
        user.click(button)
    user.wait(lambda: dialog.saved)
    dialog.reject()
    calibration = load_profile(setup.profile.value).calibration
    assert not setup.root.exists()  # a rehearsal's calibration is not filed among the sessions
    assert [eye.luminance[-1] for eye in calibration.eyes] == pytest.approx([48, 46], rel=0.01)


def test_closing_the_calibration_darkens_a_lit_led(user, setup, monkeypatch):
    monkeypatch.setattr("rig.session.calibrate.FastClock", lambda speed: Clock())
    setup.calibrate()
    dialog = setup.findChild(QDialog)
    daq = dialog._calibrator._daq
    user.click(dialog.nobody)
    user.click(dialog.lights["right", 5])
    user.wait(lambda: daq.led_volts.tolist() == [0, 5])
    user.qtbot.keyClick(dialog, Qt.Key_Escape)
    user.qtbot.waitUntil(lambda: not setup.findChild(QDialog), timeout=30_000)  # the light would last 60 s
    assert not daq.led_volts.any()


def test_the_display_filter_takes_out_offset_and_hum_and_keeps_alpha():
    t = np.arange(6500) / 1000
    waves = 20 * np.sin(2 * np.pi * np.array([[10], [50], [60]]) * t)
    ages, shown = for_display(Eeg(waves + 30_000, 100 + t, 1000, ("a", "b", "c")), [0, 1, 2], filtered=True)
    assert (ages[0], ages[-1]) == pytest.approx((-5, 0), abs=0.006)
    assert np.abs(shown).max(axis=1) == pytest.approx([20, 0, 0], abs=0.6)


@pytest.mark.parametrize("typed", ["1,000", "1.000"])
def test_a_thousand_is_not_read_as_one(qtbot, typed):
    qtbot.addWidget(options := OptionForm(StudyOptions))
    options.inputs["permutations"].setText(typed)
    with pytest.raises(InputError, match="Permutations must be a whole number"):
        options.options()
