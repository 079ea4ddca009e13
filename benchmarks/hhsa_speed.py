"""Masking EMD and HHSA beside `emd` 0.8.1 and `modewise` 0.2.0, and how HHSA scales with cores and length.

Run as `python -m benchmarks.hhsa_speed`. Each time is the best of several; only the cores are timed by the wall clock.
"""

import subprocess
import sys
import time
from functools import partial

import emd
import modewise
import numpy as np

from analysis import hhsa, masking_emd
from analysis.common.types import Array
from analysis.synthetic import add_noise, pac_flicker, sample_times
from benchmarks.emd_peer import peer_hhsa
from benchmarks.measuring import best, in_turns, peak_bytes

SFREQ = 1000.0
MASKS = 250 / 2.0 ** np.arange(8)
TEN_MINUTES = """
import numpy, psutil, sys, analysis
analysis.hhsa(numpy.random.default_rng(0).standard_normal(600_000), 1000)
if sys.platform == "win32":
    print(psutil.Process().memory_info().peak_wset)
else:
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def signal(seconds: float, seed: int = 0) -> Array:
    """PAC flicker in white noise of equal power, which fills every octave with work."""
    return add_noise(pac_flicker(sample_times(seconds, SFREQ), carrier=16, modulation=3), snr_db=0, seed=seed)


def peer_emd(x: Array) -> Array:
    sifts = {"stop_method": "fixed", "max_iters": 10}
    return emd.sift.mask_sift(x, mask_freqs=MASKS / SFREQ, max_imfs=len(MASKS), nphases=4, imf_opts=sifts)


def modewise_emd(x: Array) -> object:
    """It has no masks. So ours gets one phase of each: both then sift ten times for each of eight modes."""
    return modewise.emd(x[None], SFREQ, stop="fixed", siftings=10, max_imfs=len(MASKS))


def row(what: str, detail: str, result: str, target: str) -> None:
    print(f"{what:36}{detail:30}{result:>9}   {target}", flush=True)


def main() -> None:
    hhsa(signal(3), SFREQ)
    ten_minutes = int(subprocess.run([sys.executable, "-c", TEN_MINUTES], capture_output=True, check=True).stdout)
    pairs = (
        ("masking EMD: emd", partial(masking_emd, sfreq=SFREQ, masks=MASKS), peer_emd, "at least 60, aim 100"),
        ("sift: modewise", partial(masking_emd, sfreq=SFREQ, masks=MASKS, n_phases=1), modewise_emd, "at least 20"),
        ("whole HHSA: emd", partial(hhsa, sfreq=SFREQ), partial(peer_hhsa, sfreq=SFREQ), "at least 15, aim 30"),
    )
    for name, ours, peer, target in pairs:
        for seconds in (3, 30):
            x = signal(seconds)
            mine, theirs = in_turns(partial(ours, x), 8, partial(peer, x))
            detail = f"{1e3 * mine:.1f} ms, peer {1e3 * theirs:.0f} ms"
            row(f"{name}, {seconds} s", detail, f"{theirs / mine:.0f} x", target)

    scalp = np.stack([signal(3, seed) for seed in range(36)])
    one, two = (best(partial(hhsa, scalp, SFREQ, n_jobs=n), 5, time.perf_counter) for n in (1, 2))
    row("36 channels of 3 s, two cores", f"{two:.2f} s, one core {one:.2f} s", f"{one / two:.2f} x", "at least 1.7")
    one, two = (best(partial(hhsa, signal(60), SFREQ, n_jobs=n), 5, time.perf_counter) for n in (1, 2))
    row("one channel of 60 s, two cores", f"{two:.2f} s, one core {one:.2f} s", f"{one / two:.2f} x", "")

    for seconds in (3, 30):
        short, long = (partial(hhsa, signal(s), SFREQ) for s in (seconds, 10 * seconds))
        quick, slow = in_turns(short, 3, long)
        row(f"time, {10 * seconds} s over {seconds} s", "", f"{slow / quick:.1f} x", "at most 12")
        ratio = peak_bytes(long) / peak_bytes(short)
        alone = peak_bytes(partial(long, n_jobs=1)) / peak_bytes(partial(short, n_jobs=1))
        row(
            f"memory, {10 * seconds} s over {seconds} s", f"on one thread {alone:.1f} x", f"{ratio:.1f} x", "at most 12"
        )
    row("ten minutes, the whole process", "", f"{ten_minutes / 1e9:.2f} GB", "at most 1")


if __name__ == "__main__":
    main()
