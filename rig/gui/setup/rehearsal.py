"""The dry run's switch, with its speed and a fault to rehearse."""

import math

from PyQt5.QtWidgets import QCheckBox, QWidget

from rig.gui.widgets import Choice, Number, column, form, row
from rig.simulation import FAULTS, Fault

SPEEDS = {"Real time": 1, "2 times": 2, "5 times": 5, "20 times": 20, "As fast as possible": math.inf}


class Rehearsal(QWidget):
    def __init__(self, *, on: bool) -> None:
        super().__init__()
        self.switch = QCheckBox("&Dry run: simulate the LEDs, the participant and the amplifier")
        self.speeds = Choice(SPEEDS)
        self.fault = Choice({"None": None} | {text[0].upper() + text[1:]: name for name, text in FAULTS.items()})
        self.trial = Number(1, 100_000, decimals=0)
        self.trial.setPrefix("in trial ")
        self.trial.setValue(2)
        self._options = QWidget()
        self._options.setLayout(form({"Sp&eed": self.speeds, "Fau&lt": row(self.fault, self.trial, stretch=[1])}))
        self.setLayout(column(self.switch, self._options))
        self.switch.setChecked(on)
        self._options.setEnabled(on)
        self.switch.toggled.connect(self._options.setEnabled)

    @property
    def on(self) -> bool:
        return self.switch.isChecked()

    def speed(self, *, real_eeg: bool) -> float:
        """A real stream keeps its own pace."""
        return self.speeds.value if self.on and not real_eeg else 1

    @property
    def faults(self) -> tuple[Fault, ...]:
        return (Fault(self.fault.value, round(self.trial.value())),) if self.on and self.fault.value else ()
