import numpy as np
import pytest

from rig.config.profile import SimulationSettings
from rig.light import am_flicker, sine_flicker
from rig.simulation.head import NUAMPS
from rig.simulation.participant import Participant

LABELS = list(NUAMPS)
T = np.arange(6000) / 1000


def eeg(left, right, *, person="A", chunk=6000, scale=1):
    participant = Participant(LABELS, 1000, SimulationSettings(response_scale=scale), person=person, seed=0)
    return np.vstack([participant.eeg(part) for part in np.split(np.stack([left, right]), T.size // chunk, axis=1)])


def response(left, right, **options):
    """Amplitude by hertz and channel, with the background taken away."""
    evoked = eeg(left, right, **options) - eeg(left, right, scale=0, **options)
    return np.abs(np.fft.rfft(evoked[-1000:], axis=0)) / 500


def test_the_response_is_strongest_at_oz_non_linear_and_weaker_than_the_background():
    light = am_flicker(T, mean=19.6, carrier=16, modulation=3)
    amplitudes = response(light, light)
    oz = amplitudes[:, LABELS.index("Oz")]
    assert LABELS[amplitudes[16].argmax()] == "Oz"
    assert list(np.argsort(oz)[-1:]) == [16]
    assert min(oz[3], oz[32]) > 100 * oz[8]  # neither frequency is in the light
    assert 1 < oz[16] < eeg(0 * T, 0 * T)[:, LABELS.index("Oz")].std() / 2


def test_the_eyes_meet():
    left, right = (sine_flicker(T, mean=19.6, frequency=hz) for hz in (7, 9))
    assert response(left, right)[16].max() > 100 * response(left, 0 * T)[16].max()


def test_chunking_changes_nothing_and_people_differ():
    light = sine_flicker(T, mean=19.6, frequency=7)
    np.testing.assert_allclose(eeg(light, light, chunk=30), eeg(light, light), atol=1e-9)
    assert response(light, light)[7].max() != pytest.approx(response(light, light, person="B")[7].max(), rel=0.01)


def test_light_blocks_alpha():
    def alpha(luminance):
        spectrum = np.abs(np.fft.rfft(eeg(luminance + 0 * T, luminance + 0 * T)[1000:, LABELS.index("PO1")]))
        return np.sum(spectrum[43:58] ** 2)

    assert alpha(20) < alpha(0) / 2
