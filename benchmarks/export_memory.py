"""The memory that `rig export` needs for 40 Hz light of two lengths, recorded on 40 channels at 1 kHz.

python -m benchmarks.export_memory [MINUTES MINUTES]     6 and 60 by default. Not on Windows.
"""

import math
import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from rig.config import Protocol, load_profile
from rig.offline.bids.export import export_session
from rig.session import Plan, Session


def record(minutes: float, folder: Path) -> None:
    condition = {"name": "gamma", "code": 1, "waveform": "sine", "frequency": 40, "light": 60 * minutes}
    protocol, profile = (
        Protocol.model_validate({"name": "long", "repeats": 1, "conditions": [condition]}),
        load_profile("simulated"),
    )
    profile = profile.model_copy(update={"daq": profile.daq.model_copy(update={"sfreq": 4000})})
    with Session(Plan(protocol=protocol, profile=profile, participant="P", folder=folder, speed=math.inf)) as session:
        session.begin()
        for _ in session.events():
            pass


def export(folder: Path) -> float:
    export_session(folder, folder.with_name("bids"))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main(lengths: list[float]) -> None:
    spawn = multiprocessing.get_context("spawn")
    for minutes in lengths:
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as apart:
            folder = Path(scratch, "session")
            apart.submit(record, minutes, folder).result()
            size = (folder / "recording.xdf").stat().st_size / 1e6
            peak = apart.submit(export, folder).result()
            print(f"{minutes:g} min, {size:.0f} MB recorded: the export's peak is {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    main([float(each) for each in sys.argv[1:]] or [6, 60])
