"""`rig demo` against the time that it simulates, with its peak memory. A first, short run compiles the kernels."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from rig.config import load_protocol

RIG = [sys.executable, "-m", "rig"]


def main() -> None:
    os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests" / "lsl_loopback.cfg")
    with tempfile.TemporaryDirectory() as scratch:
        warm_up = ["run", "experiment1", "--participant", "P", "--dry-run", "--fast", "--repeats", "1"]
        subprocess.run([*RIG, *warm_up, "--out", f"{scratch}/warm"], check=True, capture_output=True, input="")

        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [*RIG, "demo", "--out", f"{scratch}/demo"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        summary = json.loads(Path(scratch, "demo", "results", "summary.json").read_text(encoding="utf-8"))

    print(
        f"{seconds:.1f} s, {load_protocol('experiment1').duration / seconds:.1f} times real time, {peak / 1e9:.2f} GB"
    )
    for name, result in summary["conditions"].items():
        peak_hz = "{carrier_hz:.1f} Hz carrier, {am_hz:.2f} Hz modulation".format(**result["hhs_peak"])
        print(f"{name:11} {result['n_kept']} of {result['n_trials']} kept; Holo-Hilbert peak at {peak_hz}")


if __name__ == "__main__":
    main()
