"""What the window knows of the sessions in a folder, without reading their EEG."""

import itertools
import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from analysis.output.results import SUMMARY
from rig.errors import EXPECTED
from rig.storage.choices import FILE, read_choices
from rig.storage.folder import SessionFolder, is_session


@dataclass(frozen=True)
class Listed:
    """`n_kept` is of its newest results, unless it was cleaned since. `problem` says why it cannot be opened."""

    folder: Path
    started: datetime
    participant: str = ""
    protocol: str = ""
    simulated: bool = False
    n_planned: int = 0
    n_good: int = 0
    n_left: int = 0
    n_kept: int | None = None
    cleaned: bool = False
    problem: str = ""


def list_sessions(root: Path) -> list[Listed]:
    """The sessions in `root`, the newest first."""
    return sorted((_read(path) for path in root.glob("*") if is_session(path)), key=lambda each: each.started)[::-1]


def results_folders(parent: Path, stem: str = "results") -> tuple[list[Path], Path]:
    """Of `stem`, `stem-2` and so on: those that exist, and the first that is free."""
    names = (parent / (stem if number == 1 else f"{stem}-{number}") for number in itertools.count(1))
    taken = []
    while (name := next(names)).exists():
        taken.append(name)
    return taken, name


def _read(folder: Path) -> Listed:
    changed = datetime.fromtimestamp((folder / "session.json").stat().st_mtime).astimezone()
    try:
        saved, cleaned = SessionFolder(folder), bool(read_choices(folder))
    except EXPECTED as error:
        return Listed(folder, changed, problem=str(error))
    record = saved.record
    return Listed(
        folder,
        record.parts[0].started if record.parts else changed,
        record.participant,
        saved.protocol.name,
        record.simulated,
        n_planned=len(record.order),
        n_good=sum(trial.status == "ok" for trial in saved.trials),
        n_left=len(saved.still_to_run()),
        n_kept=_n_kept(folder),
        cleaned=cleaned,
    )


def _n_kept(folder: Path) -> int | None:
    with suppress(OSError, ValueError, LookupError):
        newest = max((each / SUMMARY for each in results_folders(folder)[0]), key=lambda file: file.stat().st_mtime)
        if (folder / FILE).is_file() and (folder / FILE).stat().st_mtime > newest.stat().st_mtime:
            return None
        return sum(each["n_kept"] for each in json.loads(newest.read_text(encoding="utf-8"))["conditions"].values())
    return None
