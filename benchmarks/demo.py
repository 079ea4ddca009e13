"""`rig demo` against the time that it simulates, with its peak memory. A first, short run compiles the kernels."""

import json
import tempfile
from pathlib import Path

from benchmarks.measuring import RIG, cost
from rig.config import load_protocol


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        warm_up = ["run", "experiment1", "--participant", "P", "--dry-run", "--fast", "--repeats", "1"]
        cost(*RIG, *warm_up, "--out", Path(scratch, "warm"))
        spent = cost(*RIG, "demo", "--out", Path(scratch, "demo"))
        summary = json.loads(Path(scratch, "demo", "results", "summary.json").read_text(encoding="utf-8"))

    print(f"{spent}: {load_protocol('experiment1').duration / spent.seconds:.1f} times real time")
    for name, result in summary["conditions"].items():
        peak_hz = "{carrier_hz:.1f} Hz carrier, {am_hz:.2f} Hz modulation".format(**result["hhs_peak"])
        print(f"{name:11} {result['n_kept']} of {result['n_trials']} kept; Holo-Hilbert peak at {peak_hz}")


if __name__ == "__main__":
    main()
