"""Onsets and verdicts when an amplifier's stamps misbehave, on a made-up stream beneath the real acquisition.

python -m benchmarks.stamps [TRIALS]     240 by default, in each line, which takes about four minutes
"""

import sys
import tempfile
from pathlib import Path

from tests.acquisition.feeding import Amplifier, feed, onset_of

BURSTS = (0.5, 1.0)


def cases(n_trials: int) -> dict[str, Amplifier]:
    middle = onset_of(n_trials // 2) + 1
    return {
        "healthy": Amplifier(),
        "bursts, last sample stamped": Amplifier(chunk=BURSTS, jitter=0.003),
        "bursts, one stamp for all": Amplifier("shared", chunk=BURSTS, jitter=0.003),
        "30 ms lost": Amplifier(losses=((middle, 0.03),)),
        "30 ms lost among bursts": Amplifier(chunk=BURSTS, jitter=0.003, losses=((middle, 0.03),)),
        "30 ms lost, stamps counted": Amplifier("counted", losses=((middle, 0.03),)),
        "falls 80 ms behind, three times": Amplifier(lags=tuple((middle * n / 2, 0.08) for n in (1, 2, 3))),
        "falls 300 ms behind for 4 s": Amplifier(lags=((middle, 0.3), (middle + 4, -0.3))),
        "falls 300 ms behind for 30 s": Amplifier(lags=((middle, 0.3), (middle + 30, -0.3))),
        "slips 2% behind, and catches up": Amplifier(
            lags=(*((middle + n / 5, 0.004) for n in range(50)), (middle + 10, -0.2))
        ),
        "true stamps, 300 ms behind for 10 s": Amplifier(
            "counted", rate_error=0, lags=((middle, 0.3), (middle + 10, -0.3))
        ),
        "stamps step by +20 ms": Amplifier(steps=((middle, 0.02),)),
        "stamps step by -20 ms": Amplifier(steps=((middle, -0.02),)),
        "stamps step by +300 ms": Amplifier(steps=((middle, 0.3),)),
        "stamps step by -300 ms": Amplifier(steps=((middle, -0.3),)),
        "counted, 100 ppm fast": Amplifier("counted", rate_error=1e-4),
        "counted, 1% slow for 30 s before": Amplifier("counted", rate_error=-0.01, running_for=30),
    }


def main(n_trials: int) -> None:
    print(f"{'':36} {'triggers':>8} {'analysed':>8} {'gaps':>5} {'worst ms':>8}  told live, in the notes")
    for name, amplifier in cases(n_trials).items():
        for triggered in (True, False):
            with tempfile.TemporaryDirectory() as folder:
                found = feed(amplifier, Path(folder), n_trials=n_trials, triggered=triggered)
            print(
                f"{name:36} {triggered!s:>8} {len(found.errors) - len(found.broken):8} {len(found.gaps):5} "
                f"{1e3 * found.worst:8.1f}  {len(found.warnings)}, {len(found.notes)}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 240)
