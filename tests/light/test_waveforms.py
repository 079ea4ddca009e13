import numpy as np
import pytest

from rig.config import load_profile, load_protocol
from rig.light.waveforms import condition_luminance
from rig.session.stimulus import Stimulus, to_buffer

L0 = 19.6
T = np.arange(100_000) / 40_000


def light(protocol, name):
    protocol = load_protocol(protocol)
    return condition_luminance(protocol, next(c for c in protocol.conditions if c.name == name), 40_000)


def cos(hz):
    return np.cos(2 * np.pi * hz * T)


CARRIER = np.sin(2 * np.pi * 16 * T)
AS_PRINTED = {
    "no-flicker": L0 + 0 * T,
    "7S": L0 + L0 * -cos(7),
    "5AM": L0 + L0 * (1 / 2 * (-cos(5) + 1) * CARRIER),
    "3PAC": 2 / 3 * L0 + 2 / 3 * L0 * (-cos(3) + 1 / 2 * (-cos(3) + 1) * CARRIER),
}


@pytest.mark.parametrize("name", AS_PRINTED)
def test_the_light_is_the_papers_equation(name):
    np.testing.assert_allclose(light("experiment1", name), [AS_PRINTED[name]] * 2, atol=1e-9)


def test_the_ramps_depth_rises_from_none_to_full():
    t = np.arange(132_000) / 40_000
    expected = 2 / 3 * L0 * (1 - np.cos(6 * np.pi * t)) * (1 + t / 3.3 / 2 * np.sin(32 * np.pi * t))
    np.testing.assert_allclose(light("experiment2", "3PAC-ramp")[0], expected, atol=1e-9)


def test_each_eye_can_have_its_own():
    eyes = light("dichoptic", "both")[:, :40_000]
    assert list(np.abs(np.fft.rfft(eyes))[:, 1:].argmax(axis=1) + 1) == [7, 9]


def test_no_buffer_is_made_of_light_above_the_limit():
    with pytest.raises(ValueError, match="luminance limit"):
        to_buffer(Stimulus(np.pad(np.full((2, 10), 40.5), ((0, 0), (1, 1)))), load_profile("simulated"))
