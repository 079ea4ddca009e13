"""What the simulated DAQ shows to the simulated participant. tests/devices/test_daq.py has the contract."""

import itertools
import math
import threading
import tracemalloc

import numpy as np
import pytest

from rig.devices.daq import Buffer, LightInterruptedError
from rig.light.curves import to_luminance
from rig.simulation import Fault
from rig.simulation.clock import FastClock
from rig.simulation.daq import SimulatedDaq
from rig.simulation.faults import FaultSchedule
from rig.simulation.scene import Scene
from rig.simulation.tubes import LED_BANDWIDTH, PHOTODIODE_BANDWIDTH
from tests.devices.wiring import cut, flicker
from tests.rigging import profile_with

PROFILE, GO_ON = profile_with(), threading.Event()


def simulated(*faults, profile=PROFILE):
    scene, schedule = Scene(), FaultSchedule(Fault(name, 1) for name in faults)
    return SimulatedDaq(profile, FastClock(math.inf), scene=scene, fault_schedule=schedule), scene, schedule


def test_the_eyes_see_no_seam_and_a_pulse_across_two_buffers_is_one():
    (daq, scene, _), (luminance, buffer), starts = simulated(), flicker(PROFILE, code=9), []
    daq.stream(cut(buffer, 4100, 333), GO_ON, lambda volts, start: starts.append(start))
    inside = slice(4100, -4100)
    seen, _ = scene.sample(starts[0] + np.arange(buffer.n_samples)[inside] / 40_000)
    assert np.abs(seen - luminance[:, inside]).max() < 0.15
    assert scene.pulses == [(pytest.approx(starts[0] + 0.1, abs=3e-5), pytest.approx(starts[0] + 0.11, abs=3e-5), 9)]


def test_a_stop_cancels_the_light_and_triggers_that_were_queued():
    (daq, scene, _), stop, stopped = simulated(), threading.Event(), []
    buffers = cut(flicker(PROFILE, code=9)[1], 1000)
    buffers[0] = Buffer(buffers[0].volts, buffers[0].codes, ((0.05, lambda when: (stopped.append(when), stop.set())),))
    daq.stream(buffers, stop, lambda volts, start: None)
    assert not np.any(scene.sample(stopped[0] + np.arange(0, 1, 0.001))[0])
    assert scene.pulses == []


def test_an_edge_is_rounded_by_the_led_and_the_photodiode():
    """A low-pass stage of the first order delays a step by its time constant, on average."""
    profile = profile_with(daq={"sfreq": 125_000})
    buffer = Buffer.dark(profile, 1201)
    buffer.volts[0, 100:1200] = 5
    seen = to_luminance(simulated(profile=profile)[0].play(buffer, GO_ON)[0], profile.calibration.left)
    delay = np.sum(1 - seen[100:160] / seen[200:1200].mean()) / 125_000
    assert delay == pytest.approx((1 / LED_BANDWIDTH + 1 / PHOTODIODE_BANDWIDTH) / (2 * np.pi), rel=0.03)


def test_a_fault_spoils_only_the_buffers_that_are_asked_for_while_it_is_on():
    (daq, scene, schedule), taken = simulated("dead-led", "lost-trigger"), []

    def buffers():
        for number in (2, 1, 2, 2):
            schedule.begin_trial(number, 0)
            yield flicker(PROFILE, seconds=0.1, code=number)[1]

    daq.stream(buffers(), GO_ON, lambda volts, start: taken.append(bool(volts[0].max() > 1)))
    assert taken == [True, False, True, True]
    assert [code for *_, code in scene.pulses] == [2, 2, 2]


def test_the_underrun_strikes_once():
    daq, _, schedule = simulated("underrun")
    schedule.begin_trial(1, daq.clock.now() + 0.3)
    with pytest.raises(LightInterruptedError):
        daq.play(flicker(PROFILE)[1], GO_ON)
    assert daq.play(flicker(PROFILE)[1], GO_ON) is not None


def test_memory_does_not_grow_with_the_lights_length():
    profile, held = profile_with(daq={"sfreq": 4000}), []
    daq, second = simulated(profile=profile)[0], flicker(profile, seconds=0.8)[1]
    tracemalloc.start()
    try:
        daq.stream(itertools.repeat(second, 100), GO_ON, lambda *_: held.append(tracemalloc.get_traced_memory()[0]))
    finally:
        tracemalloc.stop()
    assert max(held[70:]) - max(held[35:70]) < second.volts.nbytes
