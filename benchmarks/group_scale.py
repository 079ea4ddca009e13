"""How a study's time and memory grow with its participants, and with their recordings.

Each case runs in a fresh process, after a warm-up that is not counted: imports and compiling would flatter the ratios.
"""

import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import psutil

from analysis.group import analyze_group
from analysis.pipeline.dataset import Condition
from benchmarks.group_people import CHANNELS, PROTOCOL, simulate
from rig.offline.inputs import open_inputs

N_PARTICIPANTS, REPEATS, SFREQ = 12, 8, 1000
CONDITIONS = (Condition("control", "0"), Condition("3PAC", "1", (16, 3), carrier_hz=16, modulation_hz=3))


def write_recordings(folder: Path, n_participants: int, repeats: int) -> list[Path]:
    files = [folder / f"{repeats}-{number}_raw.fif" for number in range(n_participants)]
    for seed, file in enumerate(files):
        dataset = simulate(file.stem, seed, ["no-flicker", "3PAC"], repeats=repeats, sfreq=SFREQ)
        dataset.recordings[0].save(file, verbose="error")
    return files


def run_study(files: list[Path], out: Path) -> None:
    sources = {file.stem: partial(open_inputs, [file], conditions=CONDITIONS) for file in files}
    group = analyze_group(sources, out, n_jobs=1)
    assert not group.left_out, group.left_out
    group.save(out)


def measure(files: list[Path], out: Path) -> tuple[float, float]:
    """Seconds of CPU, and the peak of resident memory in MB."""
    with tempfile.TemporaryDirectory() as scratch:
        run_study(files[:2], Path(scratch))
    process, done, sizes = psutil.Process(), threading.Event(), []

    def watch() -> None:
        while not done.wait(0.05):
            sizes.append(process.memory_info().rss / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    start = time.process_time()
    run_study(files, out)
    done.set()
    return time.process_time() - start, max(sizes)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        many = write_recordings(folder, 10 * N_PARTICIPANTS, REPEATS)
        long = write_recordings(folder, N_PARTICIPANTS, 10 * REPEATS)
        cases = {
            f"{N_PARTICIPANTS} participants": (many[:N_PARTICIPANTS], folder / "few", REPEATS),
            "ten times as many": (many, folder / "many", REPEATS),
            "those again, from saved results": (many, folder / "many", REPEATS),
            "ten times as long": (long, folder / "long", 10 * REPEATS),
        }
        print(f"{'':32} {'CPU s':>6} {'ratio':>6} {'peak MB':>8} {'all recordings, MB':>19}")
        base = None
        for name, (files, out, repeats) in cases.items():
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                seconds, peak = fresh.submit(measure, files, out).result()
            base = base or seconds
            n_samples = len(files) * 2 * repeats * (PROTOCOL.timing.light + PROTOCOL.timing.rest) * SFREQ
            print(
                f"{name:32} {seconds:6.1f} {seconds / base:6.1f} {peak:8.0f} {8e-6 * len(CHANNELS) * n_samples:19.0f}"
            )


if __name__ == "__main__":
    main()
