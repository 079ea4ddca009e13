import datetime
import io
import shutil
import threading

import nidaqmx
import numpy as np
import pytest

from analysis import InputError
from rig.config import load_profile
from rig.config.files import bundled
from rig.light import sine_flicker
from rig.light.curves import fit_curve, to_volts
from rig.session import calibrate
from rig.session.calibrate import read_readings
from rig.simulation.clock import FastClock
from rig.simulation.daq import quantise, tubes_of
from tests.devices.fake_nidaqmx import FakeDriver

TUBES = tubes_of(load_profile("simulated"))
SINE = sine_flicker(np.arange(40_000) / 40_000, mean=19.6, frequency=5)
VOLTS = np.linspace(0, 5, 101)
SQUARE_LAW = 10 * np.maximum(VOLTS - 2.6, 0) ** 2


def harmonic_distortion(light):
    spectrum = np.abs(np.fft.rfft(light))
    return np.linalg.norm(spectrum[10::5]) / spectrum[5]


def test_a_calibrated_sine_is_clean_where_a_raw_one_is_not(rig, tmp_path):
    status, out, _ = rig("calibrate", "--dry-run", "--out", tmp_path)
    calibration = load_profile(tmp_path / "simulated-dry-run.toml").calibration
    assert (status, calibration.date, calibration.simulated) == (0, datetime.date.today(), True)
    assert "SIMULATED" in out
    assert [path.name for path in tmp_path.rglob("*.png")] == [f"simulated-dry-run-{calibration.date}.png"]
    for tube, curve in zip(TUBES, calibration.eyes, strict=True):
        light = tube.glow(quantise(to_volts(SINE, curve), 10))
        assert harmonic_distortion(light) < 0.001
        assert light.mean() == pytest.approx(19.6, rel=0.002)
        assert harmonic_distortion(tube.glow(SINE / 10)) > 0.1


def test_typed_readings_calibrate_a_labs_own_profile_on_the_ni_backend(rig, tmp_path, monkeypatch):
    driver = FakeDriver(FastClock(np.inf), TUBES)
    monkeypatch.setattr(nidaqmx.utils, "_select_interpreter", lambda *args, **kwargs: driver)
    monkeypatch.setattr(calibrate, "Clock", lambda: driver.clock)
    readings = [f"{2 * tube.glow(volts):.2f}".replace(".", ",") for tube in TUBES for volts in (2.5, 3.75, 5)]
    profile = shutil.copy(bundled("hardware_profiles")["ni-usb-6229"], tmp_path / "lab.toml")
    for _ in range(2):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(["y", *readings, "y", ""])))
        assert rig("calibrate", "--profile", profile)[0] == 0
    calibration = load_profile(profile).calibration
    assert not calibration.simulated
    assert calibration.left.luminance[-1] == pytest.approx(96, abs=0.02)
    assert "# its name in NI MAX" in profile.read_text(encoding="utf-8")
    assert len(list((tmp_path / "calibrations").glob("*.toml"))) == 2
    assert list(driver.led_volts) == [0, 0]


def test_a_stopped_sweep_gives_no_calibration():
    stop = threading.Event()
    calibrator = calibrate.Calibrator(load_profile("simulated"), dry_run=True, stop=stop)
    with calibrator, pytest.raises(RuntimeError, match="stopped"):
        calibrator.calibrate(calibrator.simulated_readings(), announce=lambda eye: stop.set())


@pytest.mark.parametrize("gain", [0.05, -0.05])
def test_the_curve_is_the_leds_whichever_way_the_photodiode_swings(gain):
    noise = 2e-4 * np.random.default_rng(0).standard_normal(VOLTS.size)
    curve = fit_curve("left", VOLTS, 0.3 + gain * SQUARE_LAW + noise, [(5, 57.6), (4, 19.6)])
    assert to_volts(np.array([2.5, 10, 40]), curve) == pytest.approx([3.1, 3.6, 4.6], abs=0.003)
    assert (curve.photodiode_dark, curve.photodiode_gain) == pytest.approx((0.3, gain), abs=2e-4)
    with pytest.raises(InputError, match="outside the calibration"):
        to_volts(np.array([58.0]), curve)


@pytest.mark.parametrize(
    ("photodiode", "readings", "message"),
    [
        (0 * VOLTS, [(5, 57.6)], "moved only 0.0 mV"),
        (np.minimum(SQUARE_LAW, 30), [(5, 57.6)], "saturates"),
        (SQUARE_LAW - 20 * (np.abs(VOLTS - 4.5) < 0.1), [(5, 57.6)], "fell while its voltage rose"),
        (SQUARE_LAW, [(5, 57.6), (4, 29.6)], "readings disagree: 29.6"),
        (SQUARE_LAW, [(2, 0)], "needs a photometer reading of bright light"),
        (SQUARE_LAW, [(50, 57.6)], "from 0 to 5 V"),
    ],
)
def test_a_doubtful_sweep_is_refused(photodiode, readings, message):
    with pytest.raises(InputError, match=message):
        fit_curve("left", VOLTS, 0.05 * photodiode, readings)


def test_readings_come_from_any_spreadsheet(tmp_path):
    path = tmp_path / "readings.csv"
    path.write_text("Photometer\r\n\r\nEye;Volts;Luminance (cd/m²)\r\nLeft;2,5;19,4\r\nR;5;46\r\n", encoding="utf-16")
    assert read_readings(path) == {"left": [(2.5, 19.4)], "right": [(5, 46)]}
    path.write_text("eye,volts,luminance\nleft,5,48\nboth,5,46\n", encoding="utf-8")
    with pytest.raises(InputError, match='line 3: give "left" or "right"'):
        read_readings(path)
