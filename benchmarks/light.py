"""The light: a sine's distortion, and the verdict's false alarms, misses and speed on every kind of light."""

import itertools
import math
import threading
import time
from collections import Counter

import numpy as np
from threadpoolctl import threadpool_limits

from rig.config import load_profile
from rig.light import verify_light
from rig.light.curves import to_luminance
from rig.light.waveforms import condition_luminance
from rig.session.stimulus import Stimulus, to_buffer
from rig.simulation import Fault
from rig.simulation.clock import FastClock
from rig.simulation.daq import SimulatedDaq, quantise
from rig.simulation.faults import FaultSchedule
from tests.light.kinds import CUTS, KINDS, RIGS, judge, protocol_of

N_CLEAN = 1000
LIGHT_FAULTS = ("dead-led", "clipping", "gain-drift", "dropout", "wrong-rate", "stray-light")


def on_the_simulated_rig() -> None:
    profile, protocol = load_profile("simulated"), protocol_of(*KINDS.values())
    assert profile.calibration
    sfreq, curves = profile.daq.sfreq, profile.calibration.eyes
    span = round(-0.1 * sfreq), round(1.1 * sfreq)
    lights = {
        kind: condition_luminance(protocol, c, sfreq, *span) for kind, c in zip(KINDS, protocol.conditions, strict=True)
    }
    buffers = {kind: to_buffer(Stimulus(light), profile) for kind, light in lights.items()}
    fault_schedule = FaultSchedule(Fault(name, number) for number, name in enumerate(LIGHT_FAULTS, 1))
    ratios = []

    def problem(kind: str) -> str:
        volts = daq.play(buffers[kind], threading.Event())
        assert volts is not None
        start = time.process_time()
        eyes = zip(lights[kind], volts, curves, strict=True)
        checks = [verify_light(commanded, to_luminance(seen, curve), sfreq) for commanded, seen, curve in eyes]
        verified = time.process_time()
        np.fft.rfft(volts)
        ratios.append((verified - start, time.process_time() - verified))
        return next((check.problem for check in checks if check.problem), "")

    with SimulatedDaq(profile, FastClock(math.inf), fault_schedule=fault_schedule) as daq:
        spectrum = np.abs(np.fft.rfft(daq.tubes[0].glow(quantise(buffers["sine"].volts[0, -span[0] : span[0]], 10))))
        print(f"harmonic distortion of a calibrated 10 Hz sine: {np.linalg.norm(spectrum[20::10]) / spectrum[10]:.3%}")
        alarms = [kind for kind in itertools.islice(itertools.cycle(KINDS), N_CLEAN) if problem(kind)]
        print(f"false alarms: {len(alarms)} in {N_CLEAN} clean trials of {len(KINDS)} kinds", *set(alarms))
        ours, peer = np.median(ratios, axis=0)
        print(f"both eyes, 1.2 s of light: {1e3 * ours:.0f} ms, {ours / peer:.0f} FFTs' worth")
        for number, name in enumerate(LIGHT_FAULTS, 1):
            fault_schedule.begin_trial(number, 0)
            print(f"{name:12}", dict(Counter(problem(kind).partition(":")[0] or f"MISSED {kind}" for kind in KINDS)))


def on_other_bandwidths() -> None:
    for rig in RIGS:
        cases = list(itertools.product(KINDS, CUTS))
        alarms = [(kind, cut) for kind, cut in cases if judge(kind, rig, cut).problem]
        print(f"{rig} rig: {len(alarms)} false alarms in {len(cases)} trials, lit rests and pieces", *alarms)


if __name__ == "__main__":
    with threadpool_limits(1):  # as in a session
        on_the_simulated_rig()
        on_other_bandwidths()
