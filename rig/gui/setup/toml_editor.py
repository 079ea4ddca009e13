"""What the editors of a protocol and of a profile share."""

from copy import deepcopy
from pathlib import Path
from typing import Any

from PyQt5.QtWidgets import QBoxLayout, QWidget

from rig.errors import EXPECTED
from rig.gui.dialogs import Editor, ask_new_file, lay_out
from rig.gui.widgets import Text, button
from rig.gui.wording import explain


class TomlEditor(Editor):
    """Changes `data`, the tables of a TOML file, in place. It saves them under a name that it asks for."""

    def __init__(self, parent: QWidget, title: str, data: dict[str, Any]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(1200, 680)
        self.data, self._as_opened = data, deepcopy(data)
        self.problem, self.save = Text(), button("&Save as…", self._save, "primary")

    @property
    def edited(self) -> bool:
        return self.data != self._as_opened

    def _lay_out(self, body: QBoxLayout) -> None:
        body.setSpacing(18)
        lay_out(self, body, problem=self.problem, action=self.save, stretch=[1])

    def _validate(self) -> None:
        """Say in `problem` how the data stands, and enable `save` if it can be saved."""
        raise NotImplementedError

    def _suggested_path(self) -> Path:
        raise NotImplementedError

    def _write(self, path: Path) -> None:
        raise NotImplementedError

    def _save(self) -> None:
        self._validate()
        if self.save.isEnabled() and (path := ask_new_file(self, "Save as", self._suggested_path(), "TOML (*.toml)")):
            try:
                self._write(path)
            except EXPECTED as error:
                self.problem.say(explain(error), "bad")
            else:
                self.saved = path
                self.accept()
