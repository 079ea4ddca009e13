"""The recorder under load, beside a bare pylsl pull loop on the same stream: samples lost, memory and CPU.

python -m benchmarks.recorder [SECONDS]     300 by default, which needs 3.2 GB of disk
"""

import io
import multiprocessing
import sys
import tempfile
import time
import uuid
from concurrent.futures import ProcessPoolExecutor
from multiprocessing.synchronize import Event
from pathlib import Path

import numpy as np
import psutil
import pylsl

from analysis.io.xdf import read_streams
from rig.acquisition.acquisition import LOOK_BACK
from rig.acquisition.eeg import montage_of
from rig.acquisition.recorder import POLL, Recorder
from rig.config import load_profile
from rig.devices.clock import Clock
from rig.devices.lsl import Inlet, MarkerOutlet, find_streams
from rig.session.control import Control
from rig.storage.recording import RecordingFile

N_CHANNELS, SFREQ, CHUNK = 256, 10_000, 100
PROFILE = load_profile("simulated")


def send(source: str, ready: Event, done: Event) -> None:
    """The first channel counts the samples."""
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("load", "EEG", N_CHANNELS, SFREQ, "float32", source), max_buffered=30)
    chunk = np.random.default_rng(0).standard_normal((CHUNK, N_CHANNELS), dtype=np.float32)
    ready.set()
    start, count = pylsl.local_clock(), 0
    while not done.is_set():
        time.sleep(max(0, start + (count + CHUNK) / SFREQ - pylsl.local_clock()))
        chunk[:, 0] = count + np.arange(CHUNK)
        count += CHUNK
        outlet.push_chunk(chunk, start + count / SFREQ)


def bare_loop(source: str, seconds: float) -> float:
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("source_id", source, timeout=10)[0], max_buflen=60, as_numpy=True)
    inlet.info(10)
    inlet.open_stream(10)
    cpu, end = time.process_time(), time.monotonic() + seconds
    while time.monotonic() < end:
        inlet.pull_chunk(timeout=0.0, max_samples=2500)
        time.sleep(POLL)
    return (time.process_time() - cpu) / seconds


def record(source: str, seconds: float, path: Path) -> tuple[float, list[int]]:
    clock, control, memory = Clock(), Control(), []
    (stream,) = find_streams(PROFILE.lsl, source_id=source)
    with (
        Inlet(stream) as inlet,
        MarkerOutlet(PROFILE.lsl, simulated=True) as markers,
        io.FileIO(path, "xb") as file,
        io.FileIO(path.with_suffix(".tsv"), "xb") as arrivals,
    ):
        montage = montage_of(inlet.xml, PROFILE.eeg)
        recorder = Recorder(inlet, montage, clock, control, keep=LOOK_BACK + 3, stall_after=1)
        recording = RecordingFile(
            file, PROFILE, eeg_xml=inlet.xml, marker_xml=markers.xml, simulated=True, arrivals=arrivals
        )
        cpu = time.process_time()
        with recorder.recording_to(recording), clock.every(POLL, recorder.poll):
            for _ in range(10):
                for _ in range(round(seconds / 10)):
                    time.sleep(1)
                    assert recorder.latest > 0  # as a session asks, which has the stamps judged
                memory.append(psutil.Process().memory_info().rss)
        if control.failure:
            raise control.failure
        return (time.process_time() - cpu) / seconds, memory


def main(seconds: float) -> None:
    source, spawn = str(uuid.uuid4()), multiprocessing.get_context("spawn")
    ready, done = spawn.Event(), spawn.Event()
    sender = spawn.Process(target=send, args=(source, ready, done), daemon=True)
    sender.start()
    ready.wait(60)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1, spawn) as beside:
        try:
            peer = beside.submit(bare_loop, source, seconds)  # at the same time, as the machine's speed drifts
            ours, memory = record(source, seconds, Path(scratch, "load.xdf"))
            bare = peer.result()
        finally:
            done.set()
            sender.join()
        counter = read_streams(Path(scratch, "load.xdf"), types=["EEG"], preload=False)[0].data[:, 0]
        print(
            f"{len(counter):,} samples of {N_CHANNELS} channels saved, "
            f"{np.count_nonzero(np.diff(counter) != 1)} breaks in the count"
        )
    print(f"memory at each tenth of the run: {' '.join(f'{rss / 1e6:.0f}' for rss in memory)} MB")
    print(f"CPU: {ours:.1%} of a core, {ours / bare:.2f} times the bare loop's {bare:.1%}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 300)
