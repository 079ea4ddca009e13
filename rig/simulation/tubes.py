"""Two non-linear LEDs, each with a photodiode."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from analysis.common.types import Array
from rig.config import Profile
from rig.config.calibration import EyeCalibration

LED_BANDWIDTH = 5000.0
PHOTODIODE_BANDWIDTH = 8000.0
"""In Hz."""


class LowPass:
    """A first-order filter, 3 dB down at `hz`. Call it on successive pieces of [..., time]; it starts from darkness."""

    def __init__(self, hz: float, sfreq: float) -> None:
        self._pole = np.exp(-2 * np.pi * hz / sfreq)
        self._state: Array | None = None

    def __call__(self, light: Array) -> Array:
        state = np.zeros((*light.shape[:-1], 1)) if self._state is None else self._state
        seen, self._state = lfilter([1 - self._pole], [1, -self._pole], light, zi=state)
        return seen


@dataclass(frozen=True)
class Tube:
    """An LED and its photodiode. The LED's `luminance` is given at fine steps of `volts`."""

    volts: Array
    luminance: Array
    photodiode_dark: float
    photodiode_gain: float

    def glow(self, volts: Array) -> Array:
        return np.interp(volts, self.volts, self.luminance)


def tubes_of(profile: Profile) -> list[Tube]:
    """The profile's real LEDs as they were calibrated; failing that, two unequal ones with a knee and a droop."""
    if profile.calibration and not profile.calibration.simulated:
        return [_as_calibrated(curve) for curve in profile.calibration.eyes]
    volts = np.linspace(0, 10, 2001)
    tubes = []
    for knee, brightest, dark, gain in ((0.9, 48.0, 0.012, 0.080), (1.0, 46.0, -0.007, 0.073)):
        above = np.maximum(volts - knee, 0)
        current = above**2 / (above + 0.4)
        light = current / (1 + 0.15 * current)
        tubes.append(Tube(volts, brightest * light / np.interp(5, volts, light), dark, gain))
    return tubes


def _as_calibrated(curve: EyeCalibration) -> Tube:
    return Tube(np.array(curve.volts), np.array(curve.luminance), curve.photodiode_dark, curve.photodiode_gain)
