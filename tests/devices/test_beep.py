import sys
from types import SimpleNamespace

import numpy as np
import pytest

from rig.config.profile import BeepSettings
from rig.devices.beep import SoundCard, tone
from tests.rigging import fast_plan, profile_with, run_plan


def test_the_tone_starts_and_ends_in_silence():
    samples = tone(BeepSettings(frequency=500, duration=0.2, volume=0.25), 48_000)
    assert (samples.size, samples[0], samples[-1]) == (9600, 0, 0)
    assert np.abs(samples).max() == pytest.approx(0.25)
    assert np.abs(np.fft.rfft(samples)).argmax() * 5 == 500


def test_the_sound_card_is_given_the_tone(monkeypatch):
    played = []
    library = SimpleNamespace(
        check_output_settings=lambda **settings: None,
        play=lambda samples, sfreq, **options: played.append(samples.size / sfreq),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    SoundCard(BeepSettings()).beep()
    assert played == [0.1]


def test_without_a_sound_card_the_session_warns_and_runs(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    run = run_plan(fast_plan(tmp_path / "s", profile=profile_with(beep={"kind": "soundcard"})))
    assert run.checks["Beep"].status == "warning"
    assert "no beep" in run.checks["Beep"].message
    assert run.ended.state == "complete"
