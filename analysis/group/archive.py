"""A study's results as one NumPy archive, laid out as a participant's is. Loading it runs no code."""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from analysis.errors import InputError
from analysis.group.results import FORMAT, GroupResults
from analysis.pipeline.archive import _encode, _parts

ARCHIVE = "group.npz"
_PARTS = _parts(GroupResults, {})


def write_archive(group: GroupResults, folder: Path) -> None:
    """Write all of `group` into `folder`."""
    arrays: dict[str, Any] = {}
    index = json.dumps({"format": FORMAT, "results": _encode(group, "results", arrays)}, allow_nan=False)
    np.savez(folder / ARCHIVE, index=np.frombuffer(index.encode(), dtype=np.uint8), **arrays)


def load_group(folder: Path | str) -> GroupResults:
    """The results that `GroupResults.save` or `rig group` wrote into `folder`, whole and without recomputing."""
    path = Path(folder, ARCHIVE)
    if not path.is_file():
        raise InputError(f"{folder} holds no {ARCHIVE}. Give a folder that rig group wrote.")
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            index = json.loads(arrays["index"].tobytes())
            if index["format"] <= FORMAT:
                return _decode(index["results"], arrays)
    except (BadZipFile, zlib.error, EOFError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not a results file. Run the analysis again.") from error
    raise InputError(
        f"{path} is in format {index['format']}, and this version reads up to format {FORMAT}. Update flicker-rig."
    )


def _decode(node: Any, arrays: Mapping[str, Any]) -> Any:
    match node:
        case {"array": path}:
            return arrays[path]
        case {"float": text}:
            return float(text)
        case {"keys": keys, "values": values}:
            return dict(zip(keys, _decode(values, arrays), strict=True))
        case {"class": name, "fields": dict(items)}:
            return _PARTS[name](**{key: _decode(item, arrays) for key, item in items.items()})
        case list():
            return tuple(_decode(item, arrays) for item in node)
    return node
