"""What a person does at the window."""

import math

from PyQt5.QtCore import Qt

from rig.storage.folder import SessionFolder

PATIENCE_MS = 120_000


class User:
    def __init__(self, qtbot, window=None):
        self.qtbot, self.window = qtbot, window
        self.events, self.questions, self.agrees = [], [], True
        if window:
            window.link.happened.connect(self.events.append)

    def answer(self, box):
        self.questions.append(box.text())
        next(each for each in box.buttons() if (each is box.defaultButton()) != self.agrees).click()

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def click(self, button):
        """As soon as it can be clicked."""
        self.wait(lambda: button.isVisible() and button.isEnabled())
        self.qtbot.mouseClick(button, Qt.LeftButton, pos=button.rect().adjusted(0, 0, 16 - button.width(), 0).center())

    def type(self, field, text):
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key_Delete)
        self.qtbot.keyClicks(field, text)

    def press(self, key):
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key)

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def check(self, *, speed=math.inf, fault=None, trial=1, participant="P01"):
        setup = self.window.setup
        self.type(setup.participant, participant)
        setup.rehearsal.speeds.choose(speed)
        setup.rehearsal.fault.choose(fault)
        setup.rehearsal.trial.setValue(trial)
        self.click(setup.go)

    def start(self):
        """From the checks to the wait before the first trial."""
        self.click(self.window.check.screened)
        self.click(self.window.check.start)
        self.wait_at("Start the trials")

    def wait_at(self, text):
        self.wait(lambda: self.window.run.hold.text().startswith(text))

    def run_into_the_light(self):
        """Gives the simulated DAQ, at a moment when its LEDs are lit."""
        self.window.setup.repeats.setValue(50)
        self.check(speed=10)
        self.start()
        self.press(Qt.Key_Space)
        daq = self.window.link.session._devices.daq
        self.wait(lambda: daq.led_volts.max() > 1)
        return daq

    def wait_for(self, review):
        self.wait(lambda: not review.worker.busy)
        return review.results

    @property
    def saved(self):
        (folder,) = self.window.setup.root.glob("P01_*")
        return SessionFolder(folder)


def cells(table):
    return [
        [table.cell(row, column).text() for column in range(table.columnCount())] for row in range(table.rowCount())
    ]
