"""A session's folder. Recordings are only ever added; the small files are replaced whole, never left half written."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, Self

import filelock
from pydantic import AwareDatetime

from analysis.common.errors import InputError
from analysis.common.text import read_text
from rig.config import Profile, Protocol, load_profile
from rig.config.files import load_stored_protocol, to_toml
from rig.config.table import ConfigTable, validate
from rig.errors import RigError
from rig.storage.arrivals import digest, read_arrivals
from rig.storage.conditions import protocol_files
from rig.storage.montage import Montage
from rig.storage.trials import Trial, places_to_run, read_trials, write_trials

FORMAT = 2
LOCK = ".lock"


class Screening(ConfigTable):
    """Whether, and when, the experimenter confirmed the screening for photosensitivity."""

    confirmed: bool = False
    at: AwareDatetime | None = None


class OtherStream(ConfigTable):
    """A stream that was recorded beside the EEG: whether it holds `markers`, and whether those are the `triggers`."""

    name: str
    type: str
    markers: bool
    triggers: bool = False


class Part(ConfigTable):
    """One sitting's recording, with the checks that went before it.

    The length and the checksums are those of its files when it was finished; a part that was killed has none.
    """

    started: AwareDatetime
    stream_type: str
    simulated_eeg: bool = False
    sfreq: float | None = None
    montage: Montage
    other_streams: tuple[OtherStream, ...] = ()
    checks: tuple[str, ...] = ()
    n_bytes: int | None = None
    sha256: str | None = None
    arrivals_sha256: str | None = None


class Note(ConfigTable):
    at: AwareDatetime
    text: str


class Record(ConfigTable):
    """session.json. A session that is "running" with no program holding it was killed, and can be resumed."""

    format: Literal[2] = 2
    participant: str
    simulated: bool
    state: Literal["running", "interrupted", "complete"] = "running"
    seed: int
    eeg_stream: str | None = None
    screening: Screening
    versions: dict[str, str]
    order: tuple[str, ...]
    parts: tuple[Part, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def real_eeg(self) -> bool:
        """Whether this is a dry run that recorded a real stream, so that only its light was simulated."""
        return self.simulated and self.eeg_stream is not None and not any(part.simulated_eeg for part in self.parts)


def is_session(path: str | Path) -> bool:
    return (Path(path) / "session.json").is_file()


def check_is_free(path: Path) -> None:
    if is_session(path):
        raise InputError(
            f"{path} already holds a session, which is never overwritten. Choose another folder, or continue it with "
            "`rig resume`."
        )
    if path.exists() and (not path.is_dir() or any(entry.name != LOCK for entry in path.iterdir())):
        raise InputError(f"{path} exists and is not an empty folder. Choose another for the session.")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The sole right to write a session. The operating system takes it back from a program that dies."""
    path.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path / LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise RigError(f"Another program is running the session in {path}", "Stop that one first.") from None
    try:
        yield
    finally:
        lock.release()


def replace_file(path: Path, write: Callable[[Path], object]) -> None:
    """Have `write` make the new contents beside `path`, and put them in its place once they are on disk."""
    draft = path.with_name(f".{path.name}.new")
    try:
        write(draft)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        for _ in range(10):  # on Windows, a virus scanner holds a new file for a moment
            with suppress(PermissionError):
                draft.replace(path)
                return
            time.sleep(0.05)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def replace_text(path: Path, text: str) -> None:
    replace_file(path, lambda draft: draft.write_text(text, encoding="utf-8"))


class SessionFolder:
    """A saved session. Only the holder of its lock may call the methods that change it."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        if not is_session(self.path):
            raise InputError(f"{self.path} is not a session: it has no session.json. Give a session's folder.")
        self.record = _read_record(self.path / "session.json")
        self.protocol = load_stored_protocol(self.path / "protocol.toml")
        self.profile = load_profile(self.path / "profile.toml")
        self.trials = read_trials(self.path / "trials.tsv", self.protocol)

    @classmethod
    def create(cls, path: Path, record: Record, protocol: Protocol, profile: Profile) -> Self:
        check_is_free(path)
        for name, text in protocol_files(protocol).items():
            replace_text(path / name, text)
        replace_text(path / "profile.toml", to_toml(profile))
        replace_file(path / "trials.tsv", lambda draft: write_trials(draft, [], simulated=record.simulated))
        replace_text(path / "session.json", record.model_dump_json(indent=2))  # last, as it makes this a session
        return cls(path)

    def recording(self, part: int) -> Path:
        return self.path / ("recording.xdf" if part == 1 else f"recording-{part}.xdf")

    def arrivals(self, part: int) -> Path:
        return self.path / ("arrivals.tsv" if part == 1 else f"arrivals-{part}.tsv")

    def still_to_run(self) -> list[int]:
        return places_to_run(self.record.order, self.trials, self.protocol)

    def add_part(self, part: Part) -> int:
        """List a part that is about to be recorded, and give its number."""
        self.update(state="running", parts=(*self.record.parts, part))
        return len(self.record.parts)

    def finish_part(self, number: int) -> None:
        """Store the length and the checksum of a recording that is complete."""
        path, parts = self.recording(number), list(self.record.parts)
        sums = {"sha256": checksum(path), "arrivals_sha256": digest(read_arrivals(self.arrivals(number)))}
        parts[number - 1] = parts[number - 1].model_copy(update={"n_bytes": path.stat().st_size, **sums})
        self.update(parts=tuple(parts))

    def update(self, **changes: Any) -> None:
        record = self.record.model_copy(update=changes)
        replace_text(self.path / "session.json", record.model_dump_json(indent=2))
        self.record = record

    def save_trial(self, trial: Trial) -> None:
        """Add a row, or replace the one with the same number."""
        trials = sorted([*(t for t in self.trials if t.trial != trial.trial), trial], key=lambda t: t.trial)
        replace_file(
            self.path / "trials.tsv", lambda draft: write_trials(draft, trials, simulated=self.record.simulated)
        )
        self.trials = trials


def read_object(path: Path, purpose: str, remedy: str) -> dict[str, Any]:
    """The keys of a JSON file. `purpose` and `remedy` word the error if it has none."""
    try:
        data = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). {remedy}") from error
    if not isinstance(data, dict):
        raise InputError(f"{path} does not {purpose}. {remedy}")
    return data


def _read_record(path: Path) -> Record:
    data = read_object(path, "describe a session", "Restore it from a backup.")
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{path} is in format {version}, but this flicker-rig reads up to format {FORMAT}. Upgrade flicker-rig."
        )
    if version in (1, FORMAT):  # format 2 only adds keys, so the first is read as the second
        del data["format"]
    return validate(Record, data, str(path))
