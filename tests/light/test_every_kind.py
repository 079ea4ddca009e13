"""Every kind of light is verified through rigs of limited bandwidth: whole, between lit rests, and as a piece."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from rig.light import verify_light
from rig.light.bandwidth import blurred, fit_blur
from rig.simulation.tubes import LowPass
from tests.light.kinds import CUTS, KINDS, judge, photodiode


def dropout(light, sfreq):
    n = round(0.005 * sfreq)
    middle = slice(light.size // 3, -light.size // 3)
    start = middle.start + np.convolve(light[middle], np.ones(n), "valid").argmax()
    return np.r_[light[:start], np.zeros(n), light[start + n :]]


FAULTS = {
    "dead": lambda light, sfreq: 0 * light,
    "clipped": lambda light, sfreq: np.minimum(light, 0.8 * light.max()),
    "dim": lambda light, sfreq: 0.93 * light,
    "dropout": dropout,
    "fast": lambda light, sfreq: np.interp(1.005 * np.arange(light.size), np.arange(light.size), light),
    "lamp": lambda light, sfreq: light + 2 + 0.3 * np.sin(200 * np.pi * np.arange(light.size) / sfreq),
}


@pytest.mark.parametrize("kind", KINDS)
def test_good_light_passes(kind):
    cases = [*(("microcontroller", cut) for cut in CUTS), ("slow", "lit rests"), ("ringing", "piece")]
    assert [judge(kind, *case).problem for case in cases] == [""] * len(cases)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cut", CUTS)
def test_every_fault_is_caught(kind, cut):
    missed = [name for name, spoil in FAULTS.items() if not judge(kind, "microcontroller", cut, spoil).problem]
    assert missed == (["fast"] if kind == "constant" and cut != "whole" else [])  # steady light has no rate


@pytest.mark.parametrize(("kind", "blur"), [("square", 0.0015), ("fast sine", 0.0006)])
def test_a_rig_that_is_too_slow_is_not_excused(kind, blur):
    check = judge(kind, "fast", "piece", lambda light, sfreq: gaussian_filter1d(light, blur * sfreq))
    assert check.problem


def test_a_slow_fade_is_not_called_late_or_fast():
    light = np.linspace(30, 30.3, 20_000)
    check = verify_light(light, photodiode(light, "microcontroller", np.random.default_rng(0)), 2000)
    assert (check.problem, check.lag) == ("", pytest.approx(0, abs=1e-4))


def test_a_fade_is_no_flicker_whose_depth_could_be_wrong():
    light = np.linspace(0.3, 0.33, 2000)
    assert verify_light(light, 1.7 * light - 0.7 * light.mean(), 2000).problem == ""


def test_the_wrong_code_is_not_excused_as_edges():
    def one_wrong_bit(light, sfreq):
        return np.where((np.arange(light.size) - 300) * 120 // sfreq == 60, 39.2 - light, light)

    assert judge("gold", "microcontroller", "whole", one_wrong_bit).problem.startswith(("dropout", "flash"))


def test_the_fitted_blur_is_the_filters_variance():
    light = np.repeat(np.random.default_rng(0).uniform(size=200), 250)
    pole = np.exp(-2 * np.pi * 1000 / 40_000)
    seen = np.interp(np.arange(light.size) + pole / (1 - pole), np.arange(light.size), LowPass(1000, 40_000)(light))
    assert fit_blur(light, seen, 40_000, with_offset=True) == pytest.approx(pole / (1 - pole) ** 2, rel=0.15)
    assert blurred(np.eye(101)[50], 9) @ (np.arange(101) - 50) ** 2 == pytest.approx(9, rel=1e-3)


def test_the_filter_has_no_seam_between_pieces():
    light, in_pieces = np.random.default_rng(0).uniform(size=(2, 100)), LowPass(500, 40_000)
    joined = np.hstack([in_pieces(light[:, :37]), in_pieces(light[:, 37:])])
    np.testing.assert_allclose(joined, LowPass(500, 40_000)(light))
