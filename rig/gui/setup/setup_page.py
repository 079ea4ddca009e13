"""The choices that make a session's plan."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSettings, QSignalBlocker, pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QDialog, QLineEdit, QWidget

from analysis.common.errors import InputError
from analysis.output.numbers import span
from rig.config import Profile, Protocol, load_profile, load_protocol
from rig.config.files import Kind, bundled, locate
from rig.config.protocol import MAX_TRIALS
from rig.devices.lsl import FoundStream, find_streams, unique_name
from rig.errors import EXPECTED
from rig.gui.dialogs import Editor, ask_file, ask_folder, confirm
from rig.gui.forms import Field, KeyForm
from rig.gui.setup.calibration import CalibrationDialog
from rig.gui.setup.editor import ProtocolEditor
from rig.gui.setup.preview import Preview
from rig.gui.setup.profile import ProfileEditor
from rig.gui.setup.rehearsal import Rehearsal
from rig.gui.setup.unfinished import Unfinished
from rig.gui.widgets import Choice, Number, Part, Text, button, column, delayed, form, heading, row
from rig.gui.wording import duration, explain
from rig.gui.worker import Worker
from rig.session import Plan
from rig.session.plan import new_folder
from rig.storage.folder import SessionFolder
from rig.storage.participants import earlier_sessions

USUAL_STREAM = {"The profile's, or simulated in a dry run": None}


class SetupPage(QWidget):
    """`memory` keeps the choices. Dry runs remember a profile of their own, and the switch is never remembered."""

    planned = pyqtSignal(Plan)
    changed = pyqtSignal()
    failed = pyqtSignal(Exception)

    def __init__(self, memory: QSettings, *, dry_run: bool) -> None:
        super().__init__()
        self._memory = memory
        self.devices = Worker(self)
        self.simulated = dry_run
        self._valid_plan: Plan | None = None
        self._previewed: Protocol | None = None
        self.protocol = Choice({name: name for name in bundled("protocols")})
        self.profile = Choice({name: name for name in bundled("hardware_profiles")})
        self.repeats = Number(0, MAX_TRIALS, decimals=0, lowest="As the protocol says")
        self.participant = QLineEdit(self._recall("participant", ""))
        self.participant.setPlaceholderText("A code such as P01, not a name")
        self.folder = QLineEdit(self._recall("folder", str(Path("sessions").resolve())))
        self.stream, self.search = Choice(USUAL_STREAM), button("F&ind", self._find_streams)
        self.rehearsal, self.unfinished = Rehearsal(on=dry_run), Unfinished()
        self._values: dict[str, Any] = {}
        self._defaults: dict[str, float] = {}
        self.parameters = KeyForm({}, self._values)
        self.summary, self.description = Text(role="headline"), Text(role="muted")
        self.preview, self.problem = Preview(), Text()
        self.go = button("&Check the rig", self._go, "primary")
        self._lay_out()
        _choose_file(self.protocol, self._recall("protocol", "experiment1"))
        self._recall_profile()

        self._typing = delayed(self, self._refresh)
        for choice in (self.protocol, self.profile, self.stream, self.rehearsal.speeds, self.rehearsal.fault):
            choice.currentIndexChanged.connect(self._changed)
        for signal in (self.repeats.valueChanged, self.rehearsal.trial.valueChanged):
            signal.connect(self._changed)
        for field in (self.participant, self.folder):
            field.textChanged.connect(self._changed)
        self.participant.textChanged.connect(self._forget_parameters)
        self.participant.returnPressed.connect(self._go)
        self.folder.editingFinished.connect(self._look_for_unfinished)
        self.rehearsal.switch.toggled.connect(self._recall_profile)
        self.rehearsal.switch.toggled.connect(self._refresh)
        self.unfinished.resume_wanted.connect(self.resume)
        self.devices.busy_changed.connect(self._refresh)
        self.devices.failed.connect(self.failed)

    def _lay_out(self) -> None:
        def choosing(choice: Choice, kind: Kind, *others: QWidget) -> Part:
            return row(choice, button("Open…", lambda: self._browse(choice, kind)), *others, stretch=[1])

        fields = {
            "&Participant": self.participant,
            "Pr&otocol": choosing(self.protocol, "protocols", button("Edit…", self.edit_protocol)),
            "&Trials of each": self.repeats,
            "Ri&g's profile": choosing(self.profile, "hardware_profiles", button("Set up…", self.edit_profile)),
            "": row(None, button("Calibrate its LEDs…", self.calibrate)),
            "EEG strea&m": row(self.stream, self.search, stretch=[1]),
            "Save i&n": row(self.folder, button("Choose…", self._choose_folder), stretch=[1]),
        }
        self._choices = choices = column(form(fields), self.parameters, self.rehearsal, self.unfinished, None)
        choices.setSpacing(22)
        light = column(self.summary, self.description, self.preview)
        body = row(column(heading("Session"), choices), light, stretch=[2, 3])
        body.setSpacing(24)
        self.setLayout(column(body, row(self.problem, self.go, stretch=[1]), stretch=[1]))

    def showEvent(self, event: QShowEvent | None) -> None:
        self._refresh()
        self._look_for_unfinished()
        self.participant.setFocus()

    @property
    def root(self) -> Path:
        return Path(self.folder.text().strip()).expanduser().absolute()

    def resume(self, folder: Path) -> None:
        """Plan the rest of a session, which stays real or simulated as it was."""
        try:
            saved = SessionFolder(folder)
            if not saved.still_to_run():
                raise InputError(f"{folder.name} has no trial left to run. Open it in Review.")
            if self.rehearsal.on and not saved.record.simulated:
                raise InputError(f"{folder.name} is a real session, with real light. Switch the dry run off first.")
            real_eeg = bool(saved.record.eeg_stream)
            self.planned.emit(Plan.to_resume(folder, speed=self.rehearsal.speed(real_eeg=real_eeg)))
        except EXPECTED as error:
            self.failed.emit(error)

    def edit_protocol(self) -> None:
        profile = None
        with suppress(*EXPECTED):
            profile = load_profile(self.profile.value)
        self._open(
            self.protocol,
            lambda name: ProtocolEditor(self, locate(name, "protocols"), profile=profile, folder=self.root),
        )

    def edit_profile(self) -> None:
        self._open(self.profile, lambda name: ProfileEditor(self, name, folder=self.root))

    def calibrate(self) -> None:
        self._open(
            self.profile,
            lambda name: CalibrationDialog(self, self.devices, name, dry_run=self.rehearsal.on, folder=self.root),
        )

    def end_calibration(self) -> None:
        for dialog in self.findChildren(CalibrationDialog):
            dialog.done(QDialog.Rejected)

    def close_dialogs(self) -> None:
        """With no question asked."""
        for dialog in self.findChildren(QDialog):
            dialog.done(QDialog.Rejected)

    def _open(self, choice: Choice, editor_of: Callable[[str], Editor]) -> None:
        """Open an editor on the file that is chosen."""
        try:
            dialog = editor_of(choice.value)
        except EXPECTED as error:
            self.failed.emit(error)
            return

        def use_what_it_saved() -> None:
            if dialog.saved:
                _choose_file(choice, str(dialog.saved))
                self._refresh()
            dialog.deleteLater()

        dialog.finished.connect(use_what_it_saved)
        dialog.open()

    def _changed(self) -> None:
        self._typing.start()

    def _refresh(self) -> None:
        self._typing.stop()
        self._remember()
        plan = protocol = None
        self.simulated = self.rehearsal.on
        try:
            protocol = self._with_parameters(load_protocol(self.protocol.value))
            protocol = protocol.with_repeats(round(self.repeats.value())) if self.repeats.value() else protocol
            plan = self._plan(protocol, load_profile(self.profile.value))
            self.problem.say(f"It will be saved as {plan.folder}" if plan and plan.folder else "", "muted")
        except EXPECTED as error:
            self.problem.say(explain(error).splitlines()[0], "warning")
        self._preview(protocol)
        self.rehearsal.speeds.setEnabled(not self.stream.value)
        self.search.setEnabled(not self.devices.busy)
        self.go.setEnabled(plan is not None and not self.devices.busy)
        self._valid_plan = plan
        self.changed.emit()

    def _with_parameters(self, protocol: Protocol) -> Protocol:
        """Offer a field for each of the protocol's parameters, and apply what is typed there."""
        if protocol.parameters != self._defaults:
            if protocol.parameters.keys() != self._defaults.keys():
                self._values.clear()
            self._defaults = protocol.parameters
            fields = {
                name: Field(f"This participant's {name}", f"{value:g}") for name, value in protocol.parameters.items()
            }
            old, self.parameters = self.parameters, KeyForm(fields, self._values)
            self.parameters.changed.connect(self._changed)
            self._choices.replaceWidget(old, self.parameters)
            old.deleteLater()
        self.parameters.setVisible(bool(protocol.parameters))
        return protocol.with_parameters(self._values) if self._values else protocol

    def _forget_parameters(self) -> None:
        """They were the last participant's."""
        self._values.clear()
        self.parameters.show_data()

    def _plan(self, protocol: Protocol, profile: Profile) -> Plan:
        self.simulated |= profile.simulated
        if not (participant := self.participant.text().strip()):
            raise InputError("Type the participant's code to go on.")
        if not self.folder.text().strip():
            raise InputError("Choose a folder to save in.")
        return Plan(
            protocol=protocol,
            profile=profile,
            participant=participant,
            folder=new_folder(self.root, participant, protocol, simulated=self.simulated),
            dry_run=self.rehearsal.on,
            speed=self.rehearsal.speed(real_eeg=bool(self.stream.value)),
            eeg_stream=self.stream.value,
            faults=self.rehearsal.faults,
        )

    def _preview(self, protocol: Protocol | None) -> None:
        if protocol != self._previewed:
            self._previewed = protocol
            self.preview.show_protocol(protocol)
            self.summary.setText(f"{protocol.n_trials} trials, {duration(protocol.duration)}" if protocol else "")
            self.description.setText(_describe(protocol) if protocol else "")

    def _go(self) -> None:
        self._refresh()
        if (plan := self._valid_plan) and self.go.isEnabled() and self._code_is_meant(plan):
            self.planned.emit(plan)

    def _code_is_meant(self, plan: Plan) -> bool:
        if not (earlier := earlier_sessions(self.root, plan.participant, simulated=plan.simulated)):
            return True
        question = (
            f"The code {plan.participant} was used before, in {earlier[-1].name}. A study takes all sessions with one "
            "code for one person. Is this the same person?"
        )
        return confirm(self, question, yes="Yes, the same person", no="No, change the code")

    def _find_streams(self) -> None:
        profile = self.profile.value
        self.devices.submit(lambda _: find_streams(load_profile(profile, calibrated=False).lsl), self._offer_streams)

    def _offer_streams(self, streams: list[FoundStream]) -> None:
        named = {unique_name(stream, streams) or stream.name: stream for stream in streams}
        found = {f"{name} ({s.type}, {s.n_channels} channels, {s.sfreq:g} Hz)": name for name, s in named.items()}
        self.stream.offer(USUAL_STREAM | found)
        self._refresh()
        if found:
            self.stream.setFocus()
            self.stream.showPopup()
        else:
            self.problem.say("No stream was found. Start the amplifier's LSL connector, and try again.", "warning")

    def _browse(self, choice: Choice, kind: Kind) -> None:
        start = Path(choice.value).parent if choice.value not in bundled(kind) else self.root
        if path := ask_file(self, "Open", start, "TOML (*.toml)"):
            _choose_file(choice, str(path))

    def _choose_folder(self) -> None:
        if path := ask_folder(self, "Choose the folder that holds the sessions", self.root):
            self.folder.setText(str(path))
            self._look_for_unfinished()

    def _look_for_unfinished(self) -> None:
        self.unfinished.look_in(self.root)

    @property
    def _profile_key(self) -> str:
        return "dry_run_profile" if self.rehearsal.on else "profile"

    def _recall(self, key: str, default: str) -> str:
        return str(self._memory.value(key, default))

    def _recall_profile(self) -> None:
        with QSignalBlocker(self.profile):
            _choose_file(
                self.profile, self._recall(self._profile_key, "simulated" if self.rehearsal.on else "ni-usb-6229")
            )

    def _remember(self) -> None:
        choices = {"protocol": self.protocol.value, self._profile_key: self.profile.value}
        for key, value in (choices | {"participant": self.participant.text(), "folder": self.folder.text()}).items():
            self._memory.setValue(key, value)


def _choose_file(choice: Choice, name_or_path: str) -> None:
    choice.choose(name_or_path, name=f"{Path(name_or_path).name}  in {Path(name_or_path).parent}")


def _describe(protocol: Protocol) -> str:
    timing, breaks = protocol.timing, protocol.breaks
    lights = [protocol.timing_of(condition).light for condition in protocol.conditions]
    rests = timing.shortest_rest, 2 * timing.mean_rest - timing.shortest_rest
    pace = f"{span((min(lights), max(lights)))} s of light, then {span(rests)} s of rest"
    pace += f"; a break every {breaks.every} trials." if breaks else "."
    return f"{protocol.description.rstrip('.')}. {pace}" if protocol.description else pace
