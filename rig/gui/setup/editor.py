"""Edit a protocol as it is written in its file, so that its comments and the keys that are not shown all stay."""

from copy import deepcopy
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSignalBlocker
from PyQt5.QtWidgets import QListWidget, QWidget

from analysis.common.errors import InputError
from analysis.common.text import safe_filename
from rig.config import Profile, Protocol
from rig.config.editing import edit_toml
from rig.config.files import is_bundled, protocol_from, read_toml, toml_text
from rig.errors import EXPECTED
from rig.gui.forms import Field, KeyForm
from rig.gui.setup.condition import ConditionForm
from rig.gui.setup.preview import Preview
from rig.gui.setup.toml_editor import TomlEditor
from rig.gui.widgets import button, column, delayed, heading, row, scrolling
from rig.gui.wording import explain
from rig.light.limits import check_limits
from rig.storage.folder import is_session, replace_text

GENERAL = {
    "name": Field("&Name", kind=str),
    "description": Field("&Description", kind=str),
    "repeats": Field("&Trials of each", "30"),
    "order": Field("&Order", choices={"Shuffled": "shuffled", "Fixed": "fixed", "Shuffled in rounds": "blocks"}),
    "mean_luminance": Field("&Mean, cd/m²", "19.6"),
    "timing.light": Field("&Light, s", "2.5"),
    "timing.rest": Field("&Rest, s", "2, or a range such as [1.5, 2.5]"),
}


class ProtocolEditor(TomlEditor):
    """`profile` is the rig against whose limits the light is checked. A bundled protocol is saved into `folder`."""

    def __init__(self, parent: QWidget, source: Path, *, profile: Profile | None, folder: Path) -> None:
        text, data = toml_text(source), read_toml(source)
        protocol_from(data, source)  # only a valid file is opened, so each key is of the kind that its field shows
        if is_bundled(source, "protocols"):
            data["name"] = f"{data.get('name', source.stem)}-edited"
        super().__init__(parent, "Edit the protocol", data)
        self._text, self._source, self._profile, self._folder = text, source, profile, folder
        self._protocol: Protocol | None = None
        self._typing = delayed(self, self._validate)

        self.general, self.names, self.condition = KeyForm(GENERAL, self.data), QListWidget(), ConditionForm()
        self.preview = Preview()
        self.preview.hideColumn(1)  # the fields beside it say the same
        self.add, self.remove = button("&Add a condition", self._add), button("Remove", self._remove)
        left = column(heading("Protocol"), self.general, heading("Conditions"), self.names, row(self.add, self.remove))
        middle = column(heading("The selected condition"), scrolling(self.condition))
        self._lay_out(row(left, middle, column(heading("Light"), self.preview), stretch=[3, 4, 6]))

        self.general.changed.connect(self._typing.start)
        self.condition.changed.connect(self._typing.start)
        self.names.currentRowChanged.connect(lambda place: self.condition.edit(self._conditions[place]))
        self._list_conditions(0)

    @property
    def _conditions(self) -> list[dict[str, Any]]:
        return self.data["conditions"]

    def _list_conditions(self, selected: int) -> None:
        with QSignalBlocker(self.names):
            self.names.clear()
            self.names.addItems([""] * len(self._conditions))
        self.names.setCurrentRow(selected)
        self.remove.setEnabled(len(self._conditions) > 1)
        self._validate()

    def _add(self) -> None:
        taken = [condition.get("code") for condition in self._conditions]
        taken += [condition.code for condition in self._protocol.conditions] if self._protocol else []
        code = next(code for code in range(1, len(taken) + 2) if code not in taken)
        self._conditions.append({"name": f"condition-{code}", "code": code, "waveform": "sine", "frequency": 10})
        self._list_conditions(len(self._conditions) - 1)

    def _remove(self) -> None:
        del self._conditions[place := self.names.currentRow()]
        self._list_conditions(max(0, place - 1))

    def _validate(self) -> None:
        """A protocol that this rig cannot show may still be saved, for another."""
        for place, condition in enumerate(self._conditions):
            if item := self.names.item(place):
                item.setText(f"{condition.get('code', '')}   {condition.get('name', '')}")
        self._protocol = None
        try:
            self._protocol = protocol_from(deepcopy(self.data), self._source)
            self.preview.show_protocol(self._protocol)
            if self._profile:
                check_limits(self._protocol, self._profile, source="On this rig")
            self.problem.say("The protocol is valid. Its comments, and keys that are not shown here, are kept.", "good")
        except EXPECTED as error:
            self.problem.say(explain(error).splitlines()[0], "warning" if self._protocol else "bad")
        self.save.setEnabled(self._protocol is not None)
        self.preview.setEnabled(self._protocol is not None)

    def _suggested_path(self) -> Path:
        assert self._protocol is not None
        if is_bundled(self._source, "protocols"):
            return self._folder / f"{safe_filename(self._protocol.name)}.toml"
        return self._source

    def _write(self, path: Path) -> None:
        assert self._protocol is not None
        if is_bundled(path, "protocols") or is_session(path.parent):
            raise InputError("A bundled protocol, or a session's own copy, is never changed. Save it elsewhere.")
        _copy_samples(self._protocol, self._source.parent, path.parent)
        replace_text(path, edit_toml(self._text, self.data))


def _copy_samples(protocol: Protocol, old_folder: Path, new_folder: Path) -> None:
    """A protocol's files of samples go where it goes."""
    for file in protocol.files:
        old, new = old_folder / file.name, new_folder / file.name
        if not old.is_file():
            continue
        if not new.exists():
            new.parent.mkdir(parents=True, exist_ok=True)
            new.write_bytes(old.read_bytes())
        elif new.read_bytes() != old.read_bytes():
            raise InputError(f"{new} holds other samples than this protocol's. Save it in another folder.")
