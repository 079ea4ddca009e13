"""The memory that a dry run needs for an hour of 40 Hz light and sound, against six minutes of the same."""

import tempfile
from pathlib import Path

from benchmarks.measuring import RIG, cost
from rig.storage.folder import SessionFolder

PROTOCOL = """
repeats = 1
[[conditions]]
name = "gamma"
code = 1
waveform = "square"
frequency = 40
light = {seconds}
sound = {{ rate = 40, pitch = 10000, level = 60 }}
"""


def peak_memory(scratch: Path, seconds: int) -> float:
    protocol, out = scratch / f"{seconds}.toml", scratch / str(seconds)
    protocol.write_text(PROTOCOL.format(seconds=seconds), encoding="utf-8")
    spent = cost(*RIG, "run", protocol, "--participant", seconds, "--out", out, "--dry-run", "--fast", "--no-analysis")
    (trial,) = SessionFolder(out).trials
    print(f"{seconds} s: {spent}; {trial.status}, with {sum(map(len, trial.good_pieces))} good pieces")
    return spent.gigabytes


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        short, long = (peak_memory(Path(scratch), seconds) for seconds in (360, 3600))
    print(f"an hour needs {long / short:.2f} times the memory of six minutes")


if __name__ == "__main__":
    main()
