"""Find, read and write the TOML files."""

import re
import tomllib
from pathlib import Path
from typing import Any, Literal

import tomlkit
from pydantic import BaseModel

from analysis.common.errors import InputError
from analysis.common.text import read_text
from rig.config.calibration import Calibration
from rig.config.profile import Profile
from rig.config.protocol import Protocol
from rig.config.samples import named_files, read_samples
from rig.config.table import validate

Kind = Literal["protocols", "hardware_profiles"]

MAX_BYTES = 1_000_000
MAX_NESTING = 8


def load_protocol(name_or_path: str | Path) -> Protocol:
    """Read a protocol.

    Parameters
    ----------
    name_or_path : str or Path
        A file, or the name of a bundled protocol such as "experiment1".

    Returns
    -------
    Protocol
        With its grids expanded and its samples read. An `InputError` names each mistake in it.
    """
    path = locate(name_or_path, "protocols")
    return protocol_from(read_toml(path), path)


def load_stored_protocol(path: Path) -> Protocol:
    """Read a session's own copy, which may name a plug-in that is no longer installed."""
    return protocol_from(read_toml(path), path, stored=True)


def protocol_from(data: dict[str, Any], path: Path, *, stored: bool = False) -> Protocol:
    """The protocol that `data` would be in a file at `path`, with the samples that it names read from beside it."""
    if "files" not in data:
        data = data | {"files": [read_samples(name.strip(), path) for name in dict.fromkeys(named_files(data))]}
    return validate(Protocol, {"name": path.stem} | data, path.name, stored=stored)


def load_profile(name_or_path: str | Path, *, calibrated: bool = True) -> Profile:
    """Read a hardware profile.

    Parameters
    ----------
    name_or_path : str or Path
        A file, or the name of a bundled profile such as "simulated".
    calibrated : bool
        Whether to read the calibration that it names too.

    Returns
    -------
    Profile
        The profile. An `InputError` names each mistake in it.
    """
    path = locate(name_or_path, "hardware_profiles")
    data = {"name": path.stem} | read_toml(path)
    if not calibrated:
        data.pop("calibration", None)
    elif isinstance(name := data.get("calibration"), str):
        # A copy of a bundled profile still finds the bundled calibration that it names.
        found = [file for folder in (path.parent, _bundle("hardware_profiles")) if (file := folder / name).is_file()]
        if not found:
            raise InputError(
                f"{path.name}, calibration: there is no file {path.parent / name}. "
                "Put it back, or run `rig calibrate` with this profile."
            )
        data["calibration"] = validate(Calibration, read_toml(found[0]), found[0].name)
    return validate(Profile, data, path.name)


def bundled(kind: Kind) -> dict[str, Path]:
    """The files that come with flicker-rig, by name."""
    return {path.stem: path for path in sorted(_bundle(kind).glob("*.toml"))}


def is_bundled(path: Path, kind: Kind) -> bool:
    return path.resolve() in bundled(kind).values()


def _bundle(kind: Kind) -> Path:
    here = Path(__file__).resolve().parent
    in_wheel = here / "bundled" / kind
    return in_wheel if in_wheel.is_dir() else here.parents[1] / kind


def locate(name_or_path: str | Path, kind: Kind) -> Path:
    if Path(name_or_path).is_file():
        return Path(name_or_path)
    if path := bundled(kind).get(str(name_or_path).lower()):
        return path
    raise InputError(f'There is no file "{name_or_path}". Give a path, or one of: {", ".join(bundled(kind))}.')


def toml_text(path: Path) -> str:
    """Text that was pasted from a document may hold no-break spaces, which look right but are not TOML."""
    return read_text(path, max_bytes=MAX_BYTES).replace("\N{NO-BREAK SPACE}", " ")


def read_toml(path: Path) -> dict[str, Any]:
    """A file's tables, with keys in lower case."""
    text = toml_text(path)
    try:
        return _lower_keys(tomllib.loads(text), path, depth=0)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}. {_syntax_remedy(text, str(error))}") from error
    except RecursionError:
        raise _too_deep(path) from None


def _lower_keys(value: Any, path: Path, depth: int) -> Any:
    if depth > MAX_NESTING:
        raise _too_deep(path)
    if isinstance(value, list):
        return [_lower_keys(item, path, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in table:
            raise InputError(f"{path.name}, {key}: this key is given twice, in different letter case. Keep one.")
        table[key.lower()] = _lower_keys(item, path, depth + 1)
    return table


def _too_deep(path: Path) -> InputError:
    return InputError(f"{path.name} nests tables or lists more than {MAX_NESTING} deep. Check its brackets.")


def _syntax_remedy(text: str, message: str) -> str:
    number = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    if re.search(r"=\s*-?\d+,\d", line):
        return f"In `{line}`, write the decimal comma as a point."
    if re.search("[“”„‘’]", line):
        return f'In `{line}`, use straight quotes (").'
    return (f"Check `{line}`: " if line else "") + 'lines read key = 1.5 or key = "text", and comments start with #.'


def to_toml(model: BaseModel) -> str:
    """The text of a file that loads as `model`, with every default written out."""
    tables = model.model_dump(exclude_none=True)
    unused = [key for key in ("parameters", "blocks", "files", "stand_ins") if key in tables and not tables[key]]
    return tomlkit.dumps({key: value for key, value in tables.items() if key not in unused})
