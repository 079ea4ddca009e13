"""The steps of a calibration. However the dialog ends, the LEDs go dark."""

import threading
from functools import partial
from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QDialog, QGridLayout, QLineEdit, QWidget

from analysis.common.errors import InputError
from analysis.common.types import Progress
from rig.config import Calibration, load_profile
from rig.config.files import is_bundled, locate
from rig.config.table import EYES
from rig.errors import LedsMayBeLitError
from rig.gui.dialogs import Editor
from rig.gui.widgets import Text, button, column, delayed, heading, row
from rig.gui.wording import explain
from rig.gui.worker import Worker
from rig.light.readings import Readings
from rig.light.units import parse_luminance
from rig.session.calibrate import Calibrator, dry_run_folder, profile_to_write, save_calibration


class CalibrationDialog(Editor):
    """`saved` becomes the profile that uses the new calibration; a copy of the profile goes into `folder`."""

    def __init__(self, parent: QWidget, worker: Worker, profile: str, *, dry_run: bool, folder: Path) -> None:
        self._stop, self._read = threading.Event(), threading.Event()
        self._calibrator = calibrator = Calibrator(
            load_profile(profile, calibrated=False), dry_run=dry_run, stop=self._stop
        )
        is_copy = calibrator.simulated or is_bundled(locate(profile, "hardware_profiles"), "hardware_profiles")
        folder = dry_run_folder() if calibrator.simulated else folder
        self._target = profile_to_write(profile, folder if is_copy else None, simulated=calibrator.simulated)
        super().__init__(parent)
        self.setWindowTitle("Calibrate the simulated LEDs" if calibrator.simulated else "Calibrate the LEDs")
        self.setMinimumWidth(680)
        self._profile, self._worker = profile, worker
        self._sweeping = self._mistyped = False
        self._closing = delayed(self, lambda: self.done(QDialog.Rejected), 20)

        self.nobody = QCheckBox("&Nobody is looking into the tubes")
        self.sealed = QCheckBox("The photometer is away, and the &tubes are sealed against room light")
        self.sweep = button("&Sweep both LEDs, and save", self._sweep, "primary")
        self.dark = button("&Darken", self._darken)
        self.status = Text(f"It will be saved with {self._target}", "muted")
        self.status.setMinimumHeight(3 * self.fontMetrics().height())
        self.fields: dict[tuple[str, float], QLineEdit] = {
            (eye, volts): QLineEdit() for eye in EYES for volts in calibrator.reading_volts
        }
        self.lights = {key: button(f"Light it at {key[1]:g} V", partial(self._shine, *key)) for key in self.fields}
        layout = column(
            heading("1  Make it safe"),
            Text("The LEDs will go to full power, past the profile's luminance limit.", "warning"),
            self.nobody,
            heading("2  Read each LED with a photometer"),
            self._make_grid(),
            heading("3  Sweep"),
            self.sealed,
            self.status,
            row(self.dark, None, button("Close", self.reject), self.sweep),
        )
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        if calibrator.simulated:
            for eye, readings in calibrator.simulated_readings().items():
                for volts, luminance in readings:
                    self.fields[eye, volts].setText(f"{luminance:.3f}")
        for box in (self.nobody, self.sealed):
            box.toggled.connect(self._darken)
        worker.busy_changed.connect(self._update_controls)
        worker.progressed.connect(self._show_progress)
        worker.failed.connect(self._fail)
        self._update_controls()

    def _make_grid(self) -> QGridLayout:
        grid = QGridLayout()
        for line, ((eye, volts), field) in enumerate(self.fields.items()):
            field.setPlaceholderText("cd/m², or with its unit: 6.2 fL")
            field.setAccessibleName(f"Luminance of the {eye} LED at {volts:g} V")
            field.returnPressed.connect(self._darken)
            field.textChanged.connect(self._update_controls)
            for place, widget in enumerate((Text(f"{eye.title()} LED", wrap=False), self.lights[eye, volts], field)):
                grid.addWidget(widget, line, place)
        return grid

    @property
    def edited(self) -> bool:
        return not self.saved and any(field.isModified() for field in self.fields.values())

    def reject(self) -> None:
        self._darken()  # before any question
        super().reject()

    def done(self, result: int) -> None:
        """Darken at once, and close when the DAQ has answered."""
        self._calibrator.end()
        self._read.set()
        if self._worker.busy:
            self._closing.start()
        else:
            super().done(result)

    def _readings(self) -> Readings | None:
        """None unless each LED has a reading, and all that is typed is a luminance."""
        readings: dict[str, list[tuple[float, float]]] = {eye: [] for eye in EYES}
        for (eye, volts), field in self.fields.items():
            if text := field.text().strip():
                try:
                    readings[eye].append((volts, parse_luminance(text)))
                except InputError as error:
                    self.status.say(str(error), "bad")
                    self._mistyped = True
                    return None
        return readings if all(readings.values()) else None

    def _update_controls(self) -> None:
        if self._mistyped:
            self.status.say("")
        self._mistyped, readings = False, self._readings()
        allowed, busy = self.nobody.isChecked() and not self._sweeping, self._worker.busy
        for light in self.lights.values():
            light.setEnabled(allowed)
        self.dark.setEnabled(busy)
        self.sweep.setEnabled(allowed and not busy and self.sealed.isChecked() and readings is not None)

    def _darken(self) -> None:
        self._read.set()
        if self._sweeping:
            self._stop.set()
        self._update_controls()

    def _shine(self, eye: str, volts: float) -> None:
        self._read.set()
        self._read = read = threading.Event()

        def shine(progress: Progress) -> None:
            progress(f"The {eye} LED is lit, for up to a minute. Type its luminance, and press Enter.", 0, 1)
            with self._calibrator:
                self._calibrator.shine(eye, volts, until=read)

        self._worker.submit(shine, lambda _: self.status.say("The LEDs are dark.", "muted"))
        self.fields[eye, volts].setFocus()

    def _sweep(self) -> None:
        readings = self._readings() or {}

        def sweep(progress: Progress) -> Calibration:
            with self._calibrator:
                calibration = self._calibrator.calibrate(
                    readings, announce=lambda eye: progress(f"Sweeping the {eye} LED…", 0, 1)
                )
            save_calibration(calibration, readings, profile=self._profile, target=self._target)
            return calibration

        self._stop.clear()
        self._sweeping = True
        self._worker.submit(sweep, self._finish)

    def _show_progress(self, what: str) -> None:
        self.status.say(what, "warning")

    def _finish(self, calibration: Calibration) -> None:
        self._sweeping, self.saved = False, self._target
        left, right = (curve.luminance[-1] for curve in calibration.eyes)
        reach = f"The {'simulated ' * calibration.simulated}LEDs reach {left:.1f} (left) and {right:.1f} cd/m² (right)."
        self.status.say(f"{reach} Saved with {self._target}", "good")
        self.sealed.setChecked(False)

    def _fail(self, error: Exception) -> None:
        self._sweeping = False
        self.status.say(explain(error), "bad")
        self._update_controls()
        if isinstance(error, LedsMayBeLitError):
            self.done(QDialog.Rejected)  # out of the way of the window's alarm
