"""A new lab's first days at the window: set-up, three participants, a stop and a resume, cleaning, and the study.

To see every page, set RIG_PICTURES to a folder. RIG_SCREEN_PLATFORM=xcb, under `xvfb-run`, uses a real window, and
RIG_WINDOW=1920x1040 sets its size.
"""

import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pylsl
import PyQt5
import pytest
from PyQt5.QtCore import QPoint, QRect, Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QDialog

from analysis.pipeline import load_results
from rig.config import load_profile
from rig.devices.lsl_config import configure
from rig.gui.setup.profile import ProfileEditor
from rig.session import events
from rig.storage.choices import read_choices
from rig.storage.folder import SessionFolder
from tests.gui.user import cells

LABELS = ("Fp1", "Cz", "O1", "O2", "TP7", "TP8", "Event")


def look(widget, name):
    if folder := os.environ.get("RIG_PICTURES"):
        QTest.qWait(1500)
        widget.grab().save(str(Path(folder, f"{name}.png")))


@contextmanager
def amplifier(name):
    """A lab's own, which has neither Oz nor A1 and A2."""
    configure(load_profile("simulated").lsl)
    info = pylsl.StreamInfo(name, "Spare", len(LABELS), 250, "float32", name)
    info.set_channel_labels(list(LABELS))
    info.set_channel_units("microvolts")
    outlet, off, rng = pylsl.StreamOutlet(info), threading.Event(), np.random.default_rng(0)

    def publish():
        while not off.wait(0.1):
            outlet.push_chunk(rng.normal(0, 10, (25, len(LABELS))).astype(np.float32))

    (thread := threading.Thread(target=publish)).start()
    try:
        yield
    finally:
        off.set()
        thread.join()


def set_up_the_rig(user, window, target, monkeypatch):
    window.setup.edit_profile()
    editor, name = window.setup.findChild(ProfileEditor), f"Journey-{os.getpid()}"
    fields = editor.form.inputs
    with amplifier(name):
        user.click(editor.search)
        user.wait(lambda: name in fields["eeg.stream"].values)
        fields["eeg.stream"].choose(name)
        user.wait(lambda: editor.scope.traces.lines and "Event" in fields["eeg.trigger_channel"].values)
        fields["eeg.trigger_channel"].choose("Event")
        user.type(fields["eeg.channel"], "Oz")
        user.wait(lambda: "no channel" in editor.problem.text())
        user.type(fields["eeg.channel"], "O1, O2")
        user.type(fields["eeg.reference"], "TP7 + TP8")
        user.wait(lambda: "is valid" in editor.problem.text() and editor.scope.traces.lines)
        look(editor, "1-profile")
        monkeypatch.setattr("rig.gui.setup.toml_editor.ask_new_file", lambda *_: target)
        user.click(editor.save)
    eeg = load_profile(window.setup.profile.value).eeg
    assert (eeg.stream, eeg.trigger_channel, eeg.channel, eeg.reference) == (
        name,
        "Event",
        ("O1", "O2"),
        ("TP7", "TP8"),
    )


def run_to_the_end(user, window):
    user.wait(lambda: window.run.hold.isVisible())
    while not window.run.hold.text().startswith("Finish"):
        user.click(window.run.hold)
        user.wait_at(("Continue", "Finish"))
    user.wait(lambda: not window.run.feed.worker.busy)
    look(window, "4-run")
    user.click(window.run.hold)
    user.wait(lambda: window.review.saved_in)
    return window.review.saved_in.parent


def place_of(widget, window):
    return QRect(widget.mapTo(window, QPoint()), widget.size())


@pytest.mark.usefixtures("unpainted")
def test_from_a_new_rig_to_a_study(user, window, tmp_path, monkeypatch):
    setup, run, review, study, stop = (
        window.setup,
        window.run,
        window.review,
        window.study,
        place_of(window.stop, window),
    )
    set_up_the_rig(user, window, tmp_path / "ours.toml", monkeypatch)
    with (tmp_path / "short.toml").open("a", encoding="utf-8") as protocol:
        protocol.write("[breaks]\nevery = 5\n[analysis.readouts]\nn_surrogates = 0\n")
    setup.repeats.setValue(7)
    user.type(setup.participant, "P01")
    look(window, "2-set-up")

    for dialog, name in ((setup.edit_protocol, "editor"), (setup.calibrate, "calibration")):
        dialog()
        look(opened := next(each for each in setup.findChildren(QDialog) if each.isVisible()), f"2-{name}")
        opened.close()

    user.check(fault="dead-led", trial=2)
    user.wait(window.check.poor.text)
    look(window, "3-check")
    user.start()
    user.click(run.hold)
    user.wait_at("Continue")
    user.type(run.note, "typed before Stop")
    user.click(window.stop)
    user.wait(run.resume.isVisible)
    user.type(run.note, "typed after it")
    user.click(window.steps[study])
    user.wait(study.table.rowCount)
    assert cells(study.table)[0][-1] == "Unfinished: 10 to go, dry run"
    study.table.selectRow(0)
    user.click(study.resume)
    user.start()
    first = run_to_the_end(user, window)
    assert [note.text for note in SessionFolder(first).record.notes] == ["typed before Stop", "typed after it"]

    review.tabs.setCurrentWidget(review.trials)
    assert [row[0] for row in cells(review.trials.table)[:3]] == ["1", "3", "4"]  # as numbered while running
    review.trials.table.selectRow(1)
    user.wait(lambda: review.trials.about.text().startswith("Trial 3"))
    review.trials.table.tick(1, False)
    user.type(review.options.bad_channels, "Cz")
    user.click(review.analyse)
    user.wait_for(review)
    review.holo.condition.choose("3PAC")
    assert (read_choices(first).exclude_trials, read_choices(first).bad_channels) == ((3,), ("Cz",))
    for place in range(review.tabs.count()):
        review.tabs.setCurrentIndex(place)
        look(window, f"5-review-{place}")

    user.click(window.steps[setup])
    user.agrees = False
    user.check()
    user.check(participant="P02")
    assert ["was used before" in user.questions[0], "not saved" in user.questions[1]] == [True, True]
    assert setup.isVisible()
    user.agrees = True
    for participant in ("P02", "P03"):
        user.click(window.steps[setup])
        user.check(participant=participant)
        user.start()
        assert not SessionFolder(run_to_the_end(user, window)).record.notes

    user.click(window.steps[study])
    user.wait(lambda: study.table.rowCount() == 3)
    assert [(row[0], row[3], row[5]) for row in cells(study.table)] == [
        (code, "14 of 14", cleaned) for code, cleaned in (("P01", "yes"), ("P02", ""), ("P03", ""))
    ]
    user.type(study.settings.inputs["jobs"], "1")
    user.type(study.settings.inputs["surrogates"], "20")
    user.type(study.settings.inputs["permutations"], "50")
    user.click(study.analyse)
    user.click(study.cancel)
    assert "Cancelled" in study.status.text()
    user.click(study.analyse)
    user.wait(lambda: not study.worker.busy)
    assert study.report, study.status.text()
    look(window, "6-study")
    assert list(json.loads((study.report.parent / "summary.json").read_bytes())["participants"]) == [
        "P01",
        "P02",
        "P03",
    ]
    (cleaned,) = study.report.parent.glob("*/P01*/results.npz")
    assert [trial.session_trial for trial in load_results(cleaned.parent).trials if "hand" in trial.reason] == [3]
    assert "Review" in study.findings.toPlainText()

    (bids := tmp_path / "bids").mkdir()
    monkeypatch.setattr("rig.gui.study.ask_folder", lambda *_: bids)
    user.click(study.export)
    user.wait(lambda: not study.worker.busy)
    assert sorted(path.name for path in bids.glob("sub-*")) == ["sub-P01", "sub-P02", "sub-P03"]
    assert "Note: The export holds the choices that were made in Review" in study.findings.toPlainText()
    assert place_of(window.stop, window) == stop


def test_stop_stays_where_it_is_whatever_is_shown(user, window):
    stop = place_of(window.stop, window)
    for banner in (window.notice, window.question, window.alarm):
        banner.say("A long message. " * 40)
    user.click(window.setup.rehearsal.switch)
    window.subject.setText("W" * 300)
    QApplication.processEvents()
    assert place_of(window.stop, window) == stop
    assert window.childAt(stop.center()) is window.stop
    window.alarm.hide()


def test_the_second_half_of_a_double_click_lands_on_nothing(user, window):
    user.check()
    user.click(window.check.screened)
    user.wait(window.check.start.isEnabled)
    user.click(window.check.start)
    assert window.run.isVisible()
    for control in (window.run.note, window.run.hold):
        assert window.childAt(place_of(control, window).center()) is not control
    assert window.childAt(place_of(window.stop, window).center()) is window.stop
    user.wait(lambda: window.childAt(place_of(window.run.hold, window).center()) is window.run.hold)


def test_a_key_of_the_participants_reaches_the_session(user, window, tmp_path):
    with (tmp_path / "short.toml").open("a", encoding="utf-8") as protocol:
        protocol.write('[buttons]\nnames = ["seen"]\n')
    user.check()
    user.start()
    pressed = []
    window.link.session.press = pressed.append
    user.press(Qt.Key_1)
    assert pressed == ["1"]
    assert not user.seen(events.TrialStarted)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a symbolic link")
def test_qt_starts_from_a_folder_with_a_chinese_name(tmp_path):
    (site := tmp_path / "实验室").mkdir()
    (site / "PyQt5").symlink_to(Path(PyQt5.__file__).parent)
    script = "import rig.gui.loading as l; l.load_qt(); "
    script += "from PyQt5 import QtWidgets as w; w.QApplication([]); print(w.__file__)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), str(Path(__file__).parents[2])])}
    assert "实验室" in subprocess.check_output([sys.executable, "-c", script], env=environment, encoding="utf-8")
