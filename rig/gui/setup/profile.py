"""Set up a lab's own rig: pick its stream, see its traces, choose the rest, and save that as a profile."""

from copy import deepcopy
from pathlib import Path
from typing import Any

from PyQt5.QtWidgets import QWidget

from analysis.common.channels import find_channel
from analysis.common.errors import InputError
from rig.config import Profile, load_profile
from rig.config.daq import DAQS
from rig.config.files import bundled, is_bundled, locate, read_toml
from rig.config.table import validate
from rig.devices.lsl import FoundStream, find_every_stream, unique_name
from rig.devices.triggers import TRIGGER_BOXES
from rig.gui.forms import Field, KeyForm
from rig.gui.scope import ALL, Scope
from rig.gui.setup.toml_editor import TomlEditor
from rig.gui.setup.watch import StreamWatch
from rig.gui.widgets import Text, button, column, delayed, heading, row, scrolling
from rig.gui.wording import explain
from rig.gui.worker import Worker
from rig.storage.profiles import save_profile

_NONE: dict[str, Any] = {"None": None}
_UNITS = {"As the stream says": None, "Microvolts": "uV", "Millivolts": "mV", "Volts": "V", "Counts": "counts"}
_SENDERS = {"The DAQ's digital lines": "daq", "A serial box": "serial", "Nothing: time by markers": "none"}
_OF_THE_STREAM = ("stream", "sfreq", "labels", "units", "microvolts_per_count", "trigger_channel", "trigger_stream")
_WIRING = ("daq", "leds", "photodiodes", "beep")


def _fields() -> dict[str, Field]:
    return {
        "lsl.network": Field("Look for streams", choices={"On this computer": False, "On the network too": True}),
        "eeg.stream": Field("EEG strea&m", choices={"The only one of type EEG": None}),
        "eeg.labels": Field("Channels' &names", "As the stream says; or Fp1, Fp2, …", list),
        "eeg.units": Field("&Units", choices=_UNITS),
        "eeg.channel": Field("&Channel to analyse", "As the protocol says; or O1, O2", list),
        "eeg.reference": Field("&Reference", "As the protocol says; or M1, M2; average; none", list),
        "trigger.kind": Field("&Triggers are sent by", choices=_SENDERS),
        "trigger.port": Field("The box's port", "Such as COM3", str),
        "trigger.box": Field("Kind of box", choices={box.label: box.name for box in TRIGGER_BOXES.values()}),
        "eeg.trigger_channel": Field("They arrive in channel", choices=_NONE),
        "eeg.trigger_stream": Field("or in marker stream", choices=_NONE),
        "trigger.mask": Field("Bits of the code", "255"),
        "trigger.invert": Field("Their polarity", choices={"Usual": False, "Inverted": True}),
        "daq.backend": Field("&DAQ", choices={kind.label: kind.name for kind in DAQS.values()}),
        "daq.device": Field("Its name or port", "Dev1", str),
        "beep.kind": Field("&Beep from", choices={"The DAQ": "daq", "The sound card": "soundcard", "Nowhere": "none"}),
        "luminance_limit": Field("&Limit, cd/m²"),
    }


class ProfileEditor(TomlEditor):
    """It starts from the profile `source`. A bundled one is saved as a copy, into `folder`. It lights no LED."""

    def __init__(self, parent: QWidget, source: str, *, folder: Path) -> None:
        path = locate(source, "hardware_profiles")
        super().__init__(parent, "Set up your rig", _read_for_the_form(path))
        self._source, self._folder, self._streams = path, folder, list[FoundStream]()
        self._typing = delayed(self, self._validate, 400)

        self.worker, self.watch = Worker(self), StreamWatch(self)
        self.form, self.scope = KeyForm(_fields(), self.data), Scope(self.watch, channels=ALL)
        self.about = Text("Start the amplifier's LSL connector, then find its stream.", "muted")
        self.search = button("&Find streams", self._find)
        left = column(row(heading("Amplifier, triggers and DAQ"), None, self.search), scrolling(self.form))
        self._lay_out(row(left, column(self.scope, self.about, stretch=[1]), stretch=[2, 3]))

        self.form.changed.connect(self._on_changed)
        self.watch.connected.connect(self._on_connected)
        self.watch.failed.connect(self._on_stream_trouble)
        self.worker.failed.connect(self._on_stream_trouble)
        self.worker.busy_changed.connect(self.search.setDisabled)
        self._validate()

    def done(self, result: int) -> None:
        self.worker.close()
        self.watch.close()
        super().done(result)

    def _on_changed(self, key: str) -> None:
        eeg = self.data.setdefault("eeg", {})
        if key == "eeg.stream":  # what was said of the last amplifier is not true of this one
            self.data["eeg"] = {
                name: value for name, value in eeg.items() if name == "stream" or name not in _OF_THE_STREAM
            }
        elif key in ("eeg.trigger_channel", "eeg.trigger_stream") and self.form.get(key):
            eeg.pop("trigger_stream" if key.endswith("channel") else "trigger_channel", None)
        elif key == "daq.backend":
            self._rewire()
        if key in ("eeg.stream", "eeg.trigger_channel", "eeg.trigger_stream", "daq.backend"):
            self.form.show_data()
        self._typing.start()

    def _rewire(self) -> None:
        """Another DAQ has other pins and rates, and needs its own calibration. The rig's own DAQ gets its own back."""
        backend = self.data["daq"]["backend"]
        if _backend(self._as_opened) == backend:
            wiring = {key: deepcopy(self._as_opened.get(key)) for key in (*_WIRING, "calibration")}
        else:
            profiles = map(read_toml, bundled("hardware_profiles").values())
            template = next((data for data in profiles if _backend(data) == backend), {"daq": {"backend": backend}})
            wiring = {key: template.get(key) for key in _WIRING} | {"calibration": None}
        for key, value in wiring.items():
            if value is None:
                self.data.pop(key, None)
            else:
                self.data[key] = value

    def _written(self) -> dict[str, Any]:
        data = deepcopy(self.data)
        if self.form.inputs["eeg.reference"].text().strip().lower() == "none":
            data["eeg"]["reference"] = []
        return data

    def _profile(self) -> Profile:
        return validate(Profile, {"name": "new"} | self._written() | {"calibration": None}, "The profile")

    def _validate(self) -> None:
        for key in ("trigger.port", "trigger.box"):
            self.form.inputs[key].setEnabled(self.form.inputs["trigger.kind"].value == "serial")
        profile = None
        try:
            profile = self._profile()
            if self._streams:
                self.watch.follow(self._streams, profile.eeg)
            for name in (*profile.eeg.channel, *(profile.eeg.reference or ())):
                if self.watch.labels and name != "average":
                    find_channel(name, self.watch.labels)
            self.problem.say("The profile is valid. Save it, calibrate, and let the checks try the triggers.", "good")
        except InputError as error:
            self.problem.say(explain(error).splitlines()[0], "warning" if profile else "bad")
        self.save.setEnabled(profile is not None)

    def _find(self) -> None:
        try:
            settings = self._profile().lsl
        except InputError as error:
            self.problem.say(explain(error), "bad")
        else:
            self.about.say("Looking for streams…", "muted")
            self.worker.submit(lambda _: find_every_stream(settings), self._offer_streams)

    def _offer_streams(self, streams: list[FoundStream]) -> None:
        named = [(stream, name) for stream in streams if (name := unique_name(stream, streams))]
        signals = {f"{name} ({s.n_channels} channels, {s.sfreq:g} Hz)": name for s, name in named if s.is_signal}
        self._streams = [stream for stream in streams if stream.is_signal]
        self.form.inputs["eeg.stream"].offer({"The only one of type EEG": None} | signals)
        self.form.inputs["eeg.trigger_stream"].offer(_NONE | {name: name for s, name in named if s.is_markers})
        self.form.show_data()
        found = "Choose the EEG stream." if signals else "No stream was found. Start the connector, and try again."
        self.about.say(found, "muted" if signals else "warning")
        self._validate()

    def _on_connected(self) -> None:
        labels = self.watch.labels
        self.form.inputs["eeg.trigger_channel"].offer(_NONE | {label: label for label in labels})
        self.form.show_data()
        self.about.say(f"Its channels are {', '.join(labels[:70])}{'…' if len(labels) > 70 else '.'}", "muted")
        self._validate()

    def _on_stream_trouble(self, error: Exception) -> None:
        self.about.say(explain(error), "warning")

    def _suggested_path(self) -> Path:
        return self._folder / "my-rig.toml" if is_bundled(self._source, "hardware_profiles") else self._source

    def _write(self, path: Path) -> None:
        save_profile(self._source, path, _changes(read_toml(self._source), self._written()))


def _read_for_the_form(path: Path) -> dict[str, Any]:
    """A profile with mistakes may be opened to mend them, as long as its tables are tables."""
    data = read_toml(path)
    if not all(isinstance(data.get(key.partition(".")[0], {}), dict) for key in _fields() if "." in key):
        load_profile(path, calibrated=False)  # raises, and names the table
    if data.get("eeg", {}).get("reference") == []:  # an empty field means that the protocol decides
        data["eeg"]["reference"] = ["none"]
    return data


def _backend(data: dict[str, Any]) -> str:
    return str(data.get("daq", {}).get("backend")).strip().lower()


def _changes(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """What differs, with None for a key that is gone."""
    return {
        key: _changes(old.get(key, {}), new[key]) if isinstance(new.get(key), dict) else new.get(key)
        for key in old | new
        if old.get(key) != new.get(key)
    }
