"""`rig analyze` as a whole process: against a plain MNE script, just installed, on long recordings and many conditions.

python -m benchmarks.analyze [session] [first] [memory] [long_session] [conditions]
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import RIG, cost
from rig.storage.profiles import save_profile

SFREQ = 1000
ROWS = ("Fp", "AF", "F", "FC", "C", "CP", "P", "PO")
SITES = ["Oz", *(f"{row}{n}" for row in ROWS[1:] for n in (*range(1, 7), "z")), "Fp1", "Fp2", "Fpz", "O1", "O2"]
SITES += ["F7", "F8", "FT7", "FT8", "T7", "T8", "TP7", "TP8", "P7"]

PLAIN_SCRIPT = """
import sys
import mne, numpy as np, pyxdf

streams, _ = pyxdf.load_xdf(sys.argv[1])
eeg = next(each for each in streams if each["info"]["type"][0] == "EEG")
names = [each["label"][0] for each in eeg["info"]["desc"][0]["channels"][0]["channel"]]
info = mne.create_info(names, float(eeg["info"]["nominal_srate"][0]), ["eeg"] * (len(names) - 1) + ["stim"])
raw = mne.io.RawArray(eeg["time_series"].T * np.r_[[1e-6] * (len(names) - 1), 1][:, None], info)
raw.filter(0.5, 50).set_eeg_reference(["A1", "A2"])
epochs = mne.Epochs(raw, mne.find_events(raw), tmin=0, tmax=3, baseline=None, detrend=1, reject={"eeg": 100e-6})
for code in epochs.event_id:
    epochs[code].average().compute_psd(tmin=0.5, tmax=2.5, fmax=50)
"""


def brainvision(folder: Path, n_channels: int, trials: list[tuple[int, float]], *, light: float, period: float) -> Path:
    """A trial of each (code, frequency) in turn, with 2 µV at the first channel in 5 µV of white noise."""
    folder.mkdir()
    rng, times = np.random.default_rng(0), np.arange(round(period * SFREQ)) / SFREQ - 1
    noise = rng.normal(0, 50, (2 * len(times), n_channels))
    with (folder / "a.eeg").open("wb") as file:
        for _, hz in trials:
            piece = noise[rng.integers(len(times)) :][: len(times)].copy()
            piece[:, 0] = rng.normal(0, 50, len(times)) + 20 * np.cos(2 * np.pi * hz * times) * (times % period < light)
            piece.round().astype("<i2").tofile(file)
    marks = (f"Mk{n + 1}=Stimulus,S{code:3},{n * len(times) + SFREQ + 1},1,0" for n, (code, _) in enumerate(trials))
    markers = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Common Infos]", "DataFile=a.eeg"]
    (folder / "a.vmrk").write_text("\n".join([*markers, "[Marker Infos]", *marks, ""]), encoding="ascii")
    header = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]", "DataFile=a.eeg"]
    header += ["MarkerFile=a.vmrk", "DataFormat=BINARY", "DataOrientation=MULTIPLEXED"]
    header += [f"NumberOfChannels={n_channels}", f"SamplingInterval={1e6 / SFREQ:g}"]
    header += ["[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"]
    header += [f"Ch{n + 1}={name},,0.1,uV" for n, name in enumerate(SITES[:n_channels])]
    (folder / "a.vhdr").write_text("\n".join([*header, ""]), encoding="ascii")
    return folder / "a.vhdr"


def analysed(recording: Path, trials: list[tuple[int, float]], *options: object) -> str:
    out = recording.parent / "out"
    events = [part for code, hz in dict(trials).items() for part in ("--event", f"{code}={hz:g}")]
    spent = cost(*RIG, "analyze", recording, "--out", out, *events, *options)
    found = json.loads((out / "summary.json").read_text(encoding="utf-8"))["conditions"].values()
    amplitudes = [each["tags"][0]["amplitude_uv"] for each in found]
    recording.with_suffix(".eeg").unlink()
    return f"{spent}; {sum(each['n_kept'] for each in found)} trials, {min(amplitudes):.2f} to {max(amplitudes):.2f} µV"


def demo_in(scratch: Path) -> Path:
    cost(*RIG, "demo", "--out", scratch / "demo")
    return scratch / "demo"


def session(scratch: Path) -> None:
    folder = demo_in(scratch)
    commands = ([*RIG, "analyze", folder], [sys.executable, "-c", PLAIN_SCRIPT, folder / "recording.xdf"])
    ours, plain = (
        min(each) for each in zip(*([cost(*command) for command in commands] for _ in range(3)), strict=True)
    )
    print(f"The demo's session: {ours}. A plain script: {plain}. Ratio of times: {ours.seconds / plain.seconds:.2f}")


def first(scratch: Path) -> None:
    """With no compiled kernel and no list of fonts but what the installation's last step leaves."""
    folder, kernels = demo_in(scratch), scratch / "kernels"
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(kernels), MPLCONFIGDIR=str(scratch / "fonts")):
        print(f"The warm-up: {cost(sys.executable, '-m', 'analysis.warm_up')}", flush=True)
        ready = set(kernels.rglob("*.nbc"))
        one, two = (cost(*RIG, "analyze", folder) for _ in range(2))
        cost(sys.executable, "-c", "from rig.session.live import warm_up; warm_up()")
    late = sorted(path.name for path in set(kernels.rglob("*.nbc")) - ready)
    print(f"The first analysis: {one}. The second: {two}. Ratio of times: {one.seconds / two.seconds:.2f}")
    print(f"Of {len(ready) + len(late)} kernels, compiled only by the analysis or the live result: {late or 'none'}")


def memory(scratch: Path) -> None:
    for hours, period in ((0.3, 4.5), (3, 45), (3, 4.5)):
        trials = [(n % 8 + 1, 7.0 + n % 8) for n in range(round(3600 * hours / period))]
        recording = brainvision(scratch / f"{hours}-{period}", 64, trials, light=3, period=period)
        print(f"{hours} h of 64 channels at 1 kHz: {analysed(recording, trials)}", flush=True)


def long_session(scratch: Path) -> None:
    """Ten times the demo's trials. Recording them takes some minutes, and 3 GB of disk."""
    profile, folder = scratch / "cap.toml", scratch / "session"
    save_profile("simulated", profile, {"eeg": {"labels": [*SITES[:62], "A1", "A2", "TRIGGER"]}})
    options = ["--dry-run", "--fast", "--no-analysis", "--repeats", 300]
    cost(*RIG, "run", "experiment1", "--participant", "P", "--profile", profile, "--out", folder, *options)
    print(f"A session of 3 h, with 64 channels at 1 kHz: {cost(*RIG, 'analyze', folder)}")


def conditions(scratch: Path) -> None:
    trials = [(code, code + 0.25) for code in range(1, 101)] * 2
    recording = brainvision(scratch / "scan", 8, trials, light=10, period=12)
    print(f"100 conditions of 10 s, 8 channels: {analysed(recording, trials, '--window', 0.5, 10)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (session, first, memory, long_session, conditions)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as temporary:
            parts[name](Path(temporary))
