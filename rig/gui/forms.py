"""Forms that are made from a description: of the keys of a TOML file, or of the command line's options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, get_args, get_origin

from pydantic import TypeAdapter, ValidationError
from PyQt5.QtCore import QSignalBlocker, pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QLineEdit, QWidget

from analysis.common.errors import InputError
from rig.config.editing import parse_value, show_value
from rig.gui.widgets import Choice, form
from rig.gui.wording import for_the_window, label_of, names_in
from rig.offline.options import Option, ReadingOptions

Options = TypeVar("Options", bound=ReadingOptions)


@dataclass(frozen=True)
class Field:
    """One key of a file. It is chosen from `choices` if there are any, and otherwise typed as a `kind` of value.

    `hint` stands in the field while it is empty, and so says what holds if the key is left out.
    """

    label: str
    hint: str = ""
    kind: type = object
    choices: Mapping[str, Any] | None = None

    def read(self, typed: str) -> Any:
        if not typed.strip():
            return None
        if self.kind is str:
            return typed.strip()
        return names_in(typed) if self.kind is list else parse_value(typed)

    def show(self, value: Any) -> str:
        if value is None or (self.kind in (str, list) and isinstance(value, str)):
            return value or ""
        return ", ".join(map(str, value)) if self.kind is list and isinstance(value, list) else show_value(value)


class KeyForm(QWidget):
    """Edits some keys of `data` in place, and leaves its others alone. "a.b" is the key b of the table a."""

    changed = pyqtSignal(str)

    def __init__(self, fields: Mapping[str, Field], data: dict[str, Any]) -> None:
        super().__init__()
        self._fields, self._data = fields, data
        self.inputs: dict[str, Any] = {key: self._input(key, field) for key, field in fields.items()}
        self.setLayout(layout := form({field.label: self.inputs[key] for key, field in fields.items()}))
        layout.setContentsMargins(0, 0, 0, 0)
        self.show_data()

    def show_data(self) -> None:
        """Follow a change that was made to the data from elsewhere."""
        for key, widget in self.inputs.items():
            with QSignalBlocker(widget):
                if not isinstance(widget, Choice):
                    widget.setText(self._fields[key].show(self.get(key)))
                elif (value := self.get(key)) is None:
                    widget.setCurrentIndex(0)
                else:
                    widget.choose(value.lower() if isinstance(value, str) and value.lower() in widget.values else value)

    def get(self, key: str) -> Any:
        table, _, name = key.rpartition(".")
        return (self._data.get(table, {}) if table else self._data).get(name)

    def set(self, key: str, value: Any) -> None:
        """None removes the key."""
        table, _, name = key.rpartition(".")
        holder = self._data.setdefault(table, {}) if table else self._data
        if value is None:
            holder.pop(name, None)
        else:
            holder[name] = value
        self.changed.emit(key)

    def _input(self, key: str, field: Field) -> QWidget:
        if field.choices is not None:
            choice = Choice(field.choices)
            choice.currentIndexChanged.connect(lambda: self.set(key, choice.value))
            return choice
        line = QLineEdit()
        line.setPlaceholderText(field.hint)
        line.textChanged.connect(lambda typed: self.set(key, field.read(typed)))
        return line


class OptionForm(QWidget, Generic[Options]):
    """A field for each of a command's options but those `left_out`. One that is empty keeps its default."""

    changed = pyqtSignal()
    finished = pyqtSignal()

    def __init__(self, options: type[Options], *, left_out: Iterable[str] = ()) -> None:
        super().__init__()
        self._options = options
        self._declared = {name: each for name, each in options.declared().items() if name not in set(left_out)}
        self.inputs: dict[str, Any] = {}
        for name, (kind, option) in self._declared.items():
            help_text = for_the_window(option.help.replace("Repeat it", f'List more, with "{_separator(option)}",'))
            if kind is bool:
                self.inputs[name] = box = QCheckBox()
                box.toggled.connect(self.changed)
            else:
                self.inputs[name] = line = QLineEdit()
                line.setPlaceholderText(help_text)
                line.textChanged.connect(self.changed)
                line.editingFinished.connect(self.finished)
            self.inputs[name].setToolTip(help_text)
        self.setLayout(layout := form({label_of(name): widget for name, widget in self.inputs.items()}))
        layout.setContentsMargins(0, 0, 0, 0)

    @property
    def typed(self) -> dict[str, str | bool]:
        """The fields that are not empty."""
        found = {n: w.isChecked() if isinstance(w, QCheckBox) else w.text().strip() for n, w in self.inputs.items()}
        return {name: value for name, value in found.items() if value}

    def options(self) -> Options:
        return self._options(**{name: self._read(name, typed) for name, typed in self.typed.items()})

    def clear(self) -> None:
        with QSignalBlocker(self):
            for widget in self.inputs.values():
                widget.setChecked(False) if isinstance(widget, QCheckBox) else widget.clear()

    def _read(self, name: str, typed: Any) -> Any:
        kind, option = self._declared[name]
        base = next((each for each in get_args(kind) if each is not type(None)), kind)
        if get_origin(base) is list:
            typed = [item.strip() for item in typed.split(_separator(option)) if item.strip()]
        elif get_origin(base) is tuple:
            typed = [parse_value(item.rstrip(",")) for item in typed.split()]
        elif base in (int, float):
            typed = parse_value(typed)
        if base is int and isinstance(typed, float):  # or 1,000 would be taken for 1
            raise InputError(f"{label_of(name)} must be a whole number, without a comma or a point.")
        try:
            return TypeAdapter(kind).validate_python(typed)
        except ValidationError:
            raise InputError(f"{label_of(name)} must be written as {option.metavar}. {option.help}") from None


def _separator(option: Option) -> str:
    """What stands between the values of an option that a command takes several times."""
    return ";" if "," in (option.metavar or "") else ","
