"""Tell the analysis what another lab's recording holds: its units, and the flicker that each event code starts."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt5.QtWidgets import QDialog, QLineEdit, QWidget

from analysis.common.errors import InputError
from analysis.io import Recording
from analysis.pipeline.dataset import Condition
from rig.config.editing import parse_value
from rig.gui.dialogs import ask_file, lay_out
from rig.gui.forms import OptionForm
from rig.gui.widgets import Choice, Part, TableView, Text, button, form, row
from rig.gui.wording import duration, explain, for_the_window
from rig.gui.worker import Worker
from rig.offline.inputs import open_recordings
from rig.offline.options import ReadingOptions

UNITS = {"As the file says": None, "Volts": "V", "Millivolts": "mV", "Microvolts": "uV", "Nanovolts": "nV"}
MAX_CODES = 100
"""The commonest are listed; a file with more has free text for events."""


class RecordingDialog(QDialog):
    """When it is accepted, `described` holds the options of `open_inputs`."""

    def __init__(self, parent: QWidget, worker: Worker, path: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Describe the recording")
        self.resize(900, 640)
        self.path, self._worker = path, worker
        self.events: Path | None = None
        self.conditions: list[Condition] = []
        self.fields: dict[str, list[QLineEdit]] = {}
        self._units_problem = ""
        self.about, self.problem, self._events_name = Text(), Text(), Text(role="muted")
        self.units, self.reading = Choice(UNITS), OptionForm(ReadingOptions, left_out=("units", "events"))
        self.reading.finished.connect(self._on_typed)
        self._read_with: object = None
        self.codes = TableView("Code", "Events", "Flicker, Hz", "Second flicker, Hz", "Modulation, Hz", "Name")
        self.codes.row_header.setDefaultSectionSize(30)
        self.codes.setSelectionMode(TableView.NoSelection)
        self.ok = button("&Open", self.accept, "primary")
        self.ok.setDefault(True)
        events = row(button("From a &file…", self._choose_events), self._events_name, stretch=[0, 1])
        fields: dict[str, Part] = {"&Units": self.units, "Events": events}
        lay_out(
            self,
            self.about,
            form(fields),
            self.reading,
            Text("Give the flicker that each code starts, and 0 for a control. Leave other codes empty.", "muted"),
            self.codes,
            problem=self.problem,
            action=self.ok,
        )
        self.units.currentIndexChanged.connect(self._read)
        self.rejected.connect(worker.cancel)
        worker.failed.connect(self._fail)
        self._read()

    @property
    def described(self) -> dict[str, Any]:
        return self._how_to_read() | {"conditions": self.conditions}

    def _how_to_read(self) -> dict[str, Any]:
        return replace(self.reading.options(), units=self.units.value, events=self.events).keywords()

    def _on_typed(self) -> None:
        if self.reading.typed != self._read_with:
            self._read()

    def _choose_events(self) -> None:
        if path := ask_file(self, "Choose the file of events", self.path.parent):
            self.events = path
            self._read()

    def _read(self) -> None:
        self.ok.setEnabled(False)
        self._read_with = self.reading.typed
        try:
            path, how = self.path, self._how_to_read()
        except InputError as error:
            self.problem.say(explain(error), "bad")
            return
        self.problem.say("Reading…", "muted")
        self._worker.cancel()
        self._worker.submit(lambda _: open_recordings(path, **how)[0], self._show)

    def _fail(self, error: Exception) -> None:
        self.codes.fill([])
        self.fields = {}
        self.problem.say(explain(error), "bad")

    def _show(self, recording: Recording) -> None:
        raw, counts = recording.raw, recording.event_counts
        size = f"{len(raw.ch_names)} channels at {raw.info['sfreq']:g} Hz, {duration(raw.times[-1])}"
        self.about.setText(
            for_the_window(
                " ".join(
                    [f"{recording.path.name}: {size}.", *recording.warnings[:3], *(() if counts else recording.hints)]
                )
            )
        )
        self._events_name.setText(recording.events_file.name if recording.events_file else "The recording's own")
        self._units_problem = "" if self.units.value else recording.units_problem or ""
        commonest = set(sorted(counts, key=counts.__getitem__, reverse=True)[:MAX_CODES])
        typed = {code: [field.text() for field in fields] for code, fields in self.fields.items()}
        self.fields = {code: list(map(QLineEdit, typed.get(code, [""] * 4))) for code in counts if code in commonest}
        self.codes.fill([(code[:40], str(counts[code])) for code in self.fields])
        for line, fields in enumerate(self.fields.values()):
            for place, field in enumerate(fields, 2):
                self.codes.setCellWidget(line, place, field)
                field.textChanged.connect(self._validate)
        if self.fields:
            next(iter(self.fields.values()))[0].setFocus()
        self._validate()

    def _validate(self) -> None:
        try:
            typed = {code: [field.text().strip() for field in fields] for code, fields in self.fields.items()}
            if self._units_problem:
                raise InputError(self._units_problem)
            if not typed:
                raise InputError("No events were found. Name their channel, or take them from a file.")
            self.conditions = [to_condition(code, *texts) for code, texts in typed.items() if any(texts)]
            if not self.conditions:
                raise InputError("Type the frequency of at least one code.")
        except InputError as error:
            self.conditions = []
            self.problem.say(explain(error), "warning")
        else:
            self.problem.say("")
        self.ok.setEnabled(bool(self.conditions) and not self._worker.busy)


def to_condition(code: str, flicker: str, second: str, modulation: str, name: str) -> Condition:
    """From one row of typed text."""
    if parse_value(flicker) == 0 and not (second or modulation):
        return Condition(name or code, code)
    numbers = [parse_value(text) for text in (flicker, *filter(None, (second, modulation)))]
    tags = tuple(float(number) for number in numbers if isinstance(number, int | float) and 0 < number < float("inf"))
    if len(tags) < len(numbers):
        raise InputError(f"Code {code}: give frequencies in Hz, such as 8.57; or just 0 for a control.")
    if not modulation:
        return Condition(name or code, code, tuple(dict.fromkeys(tags)))
    if tags[-1] >= tags[0]:
        raise InputError(f"Code {code}: the modulation must be slower than the flicker that carries it.")
    return Condition(name or code, code, tags, carrier_hz=tags[0], modulation_hz=tags[-1])
