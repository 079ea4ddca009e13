"""From the paths that a user names to a study's participants."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from analysis.common.errors import InputError
from analysis.io.folders import without_later_parts
from rig.offline.bids.origin import read_origin
from rig.storage.folder import SessionFolder, is_session
from rig.storage.participants import folded


def find_participants(paths: Sequence[Path]) -> dict[str, list[Path]]:
    """Each participant's inputs, by name. A BIDS root gives all of its subjects.

    Sessions and BIDS files say whose they are, and one participant's are pooled. Any other recording is a participant
    of its own, named after its folder if each has its own, and otherwise after its file.
    """
    inputs = [each.absolute() for path in paths for each in _subjects(path) or [path]]
    inputs = without_later_parts(inputs)
    real = [path.resolve() for path in inputs]
    if twice := [path for path, resolved in zip(inputs, real, strict=True) if real.count(resolved) > 1]:
        raise InputError(f"{twice[0]} is given twice, and would count twice. Give it once.")
    codes = {path: _code(path) for path in inputs}
    codes |= first_spellings({path: code for path, code in codes.items() if code and is_session(path)})
    taken = set(filter(None, codes.values()))
    names = _names([path for path in inputs if not codes[path]], taken)
    participants = defaultdict(list)
    for path in inputs:
        participants[codes[path] or names[path]].append(path)
    return dict(participants)


def first_spellings(codes: Mapping[Path, str]) -> dict[Path, str]:
    """Each session's code as it was first typed. P01 and p01 are one person, as the experimenter is told."""
    first: dict[str, str] = {}
    return {path: first.setdefault(folded(code), code) for path, code in codes.items()}


def _subjects(path: Path) -> list[Path]:
    return sorted(folder for folder in path.glob("sub-*") if any(folder.glob("**/eeg")))


def _code(path: Path) -> str | None:
    """The participant that an input names. One too damaged to say is reported when it is read."""
    session = path if path.is_dir() else path.parent
    try:
        if is_session(session):
            return SessionFolder(session).record.participant
        recording = next(path.glob("**/sub-*_eeg.vhdr"), path)
        if origin := read_origin(recording):
            return origin.participant
    except (InputError, OSError):
        return None
    subject = re.match(r"sub-([^\W_]+)(_|$)", path.name) or re.fullmatch(r"sub-([^\W_]+)", path.parent.name)
    return subject[1] if subject else None


def _names(paths: Sequence[Path], taken: set[str]) -> dict[Path, str]:
    """The shortest names that tell these inputs apart."""
    own = [path.name if path.is_dir() else path.stem for path in paths]
    folders = [path.name if path.is_dir() else path.parent.name for path in paths]
    both = [f"{path.parent.name}/{path.name}" for path in paths]
    for names in (folders, own, both) if len(paths) > 1 else (own, both):
        if len(set(names) - taken) == len(paths):
            return dict(zip(paths, names, strict=True))
    return {path: f"{name} (input {number})" for number, (path, name) in enumerate(zip(paths, own, strict=True), 1)}
