"""Onsets against the simulator's ground truth over a whole session, and how soon a stop darkens the LEDs."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from analysis.io.xdf import read_streams
from rig.config import Profile, Protocol, load_profile, load_protocol
from rig.session import Plan, Session, events, load_session

PROTOCOL, PROFILE = load_protocol("experiment1"), load_profile("simulated")
UNTRIGGERED = PROFILE.model_copy(update={"eeg": PROFILE.eeg.model_copy(update={"trigger_channel": None})})
STREAMED = Protocol.model_validate(
    {
        "name": "streamed",
        "conditions": [
            {"name": "a", "code": 1, "waveform": "sine", "frequency": 40, "light": 3600, "trigger_every": 2}
        ],
    }
)
N_STOPS = 8


def onset_errors(folder: Path, profile: Profile) -> np.ndarray:
    """In milliseconds."""
    plan = Plan(protocol=PROTOCOL, profile=profile, participant="P", folder=folder, speed=math.inf, seed=0)
    with Session(plan) as session:
        session.begin()
        list(session.events())
    devices = session._devices
    assert devices
    (eeg,), amplifier = read_streams(folder / "recording.xdf", types=["EEG"]), devices.amplifier
    taken = (eeg.times - profile.eeg.delay - amplifier.first_sample_time) * amplifier.true_sfreq
    n_before = round(np.mean(taken - np.arange(len(eeg.times))))
    placed = load_session(folder).recordings[0].annotations.onset * eeg.sfreq
    rises = np.array([start for start, *_ in list(devices.scene.pulses)[-len(placed) :]])
    truth = (rises - amplifier.first_sample_time) * amplifier.true_sfreq - n_before
    return 1e3 * (placed - truth) / eeg.sfreq


def stop_latency(folder: Path, protocol: Protocol, into_light: float) -> float:
    with Session(Plan(protocol=protocol, profile=PROFILE, participant="P", folder=folder)) as session:
        session.begin()
        next(event for event in session.events() if isinstance(event, events.TrialStarted))
        time.sleep(protocol.timing.lead + into_light)
        daq = session._devices.daq  # type: ignore[union-attr]
        assert daq.led_volts.min() > 0
        start = time.perf_counter()
        session.stop()
        while daq.led_volts.max() > 0:
            time.sleep(1e-4)
        return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name, profile in (("trigger", PROFILE), ("markers", UNTRIGGERED)):
            errors = onset_errors(Path(scratch, name), profile)
            print(
                f"by {name}: {len(errors)} onsets, mean {errors.mean():+.2f} ms, "
                f"SD {errors.std():.2f}, worst {np.abs(errors).max():.2f}"
            )
        for name, protocol, latest in (("a trial", PROTOCOL, 2.3), ("streamed light", STREAMED, 6)):
            moments = enumerate(np.random.default_rng(0).uniform(0.1, latest, N_STOPS))
            ms = [1e3 * stop_latency(Path(scratch, f"{name} {n}"), protocol, moment) for n, moment in moments]
            print(f"stop to dark in {name}: median {np.median(ms):.1f} ms, worst {max(ms):.1f} of {N_STOPS}")


if __name__ == "__main__":
    main()
