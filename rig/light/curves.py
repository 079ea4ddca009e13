"""Between volts and luminance: fit a calibration, and apply one."""

from collections.abc import Sequence

import numpy as np
import scipy

from analysis.common.errors import InputError
from analysis.common.types import Array
from rig.config.calibration import EyeCalibration
from rig.light.limits import ROUNDING

MAX_READING_ERROR = 0.05
MIN_SWING_VOLTS = 0.02


def to_volts(luminance: Array, curve: EyeCalibration) -> Array:
    """The LED voltages that give `luminance`. Light beyond the calibration is refused, never clipped."""
    if not (luminance.min() >= -ROUNDING and luminance.max() <= curve.luminance[-1] + ROUNDING):
        raise InputError(
            f"Light of {luminance.min():.1f} to {luminance.max():.1f} cd/m² is outside the calibration "
            f"(0 to {curve.luminance[-1]:.1f}). Ask for less light, or calibrate a brighter LED."
        )
    return np.interp(luminance, curve.luminance, curve.volts)


def to_luminance(photodiode_volts: Array, curve: EyeCalibration) -> Array:
    """What a photodiode saw, in cd/m²."""
    return (photodiode_volts - curve.photodiode_dark) / curve.photodiode_gain


def fit_curve(eye: str, volts: Array, photodiode: Array, readings: Sequence[tuple[float, float]]) -> EyeCalibration:
    """A monotone curve from a sweep that starts in the dark, anchored to photometer `readings` of (volts, cd/m²).

    The photodiode gives the curve its shape, and the photometer its scale.
    """
    swing = photodiode[-1] - photodiode[0]
    if abs(swing) < MIN_SWING_VOLTS:
        raise InputError(
            f"The {eye} photodiode moved only {1e3 * abs(swing):.1f} mV over the sweep. Check the LED's power, the "
            "cut-off switch, the photodiode's amplifier, and that left and right are not swapped."
        )
    share = (photodiode - photodiode[0]) / swing
    rising = scipy.optimize.isotonic_regression(share).x
    if np.abs(share - rising).max() > 0.02:
        raise InputError(f"The {eye} light fell while its voltage rose. Shut out room light, check the LED, and retry.")
    threshold = np.flatnonzero(rising <= 5e-4)[-1]  # the last level that is dark within the noise
    if rising[-1] - np.interp(volts[-1] - 0.1 * (volts[-1] - volts[threshold]), volts, rising) < 0.01:
        raise InputError(
            f"The {eye} sweep is flat at its top: the LED's driver or the photodiode saturates. "
            "Lower leds.max_volts or the photodiode's gain, or raise photodiodes.range_volts."
        )
    dark = np.median(photodiode[: threshold + 1])
    full = _full_scale(eye, volts, rising, readings)
    luminance = np.round(full * np.r_[0, rising[threshold + 1 :]], 4)
    distinct = np.r_[True, np.diff(luminance) > 0]
    return EyeCalibration(
        volts=tuple(volts[threshold:][distinct].tolist()),
        luminance=tuple(luminance[distinct].tolist()),
        photodiode_dark=round(float(dark), 6),
        photodiode_gain=float(f"{swing / full:.6g}"),
    )


def _full_scale(eye: str, volts: Array, share: Array, readings: Sequence[tuple[float, float]]) -> float:
    """The luminance at the top of the sweep that best explains the photometer's readings."""
    pairs = np.array(readings, dtype=float).reshape(-1, 2)
    at, read = pairs[:, 0], pairs[:, 1]
    if np.any((at < volts[0]) | (at > volts[-1]) | (read < 0)) or not np.isfinite(at + read).all():
        raise InputError(
            f"Each {eye} reading needs a voltage from {volts[0]:g} to {volts[-1]:g} V and a luminance of 0 or more."
        )
    seen = np.interp(at, volts, share)
    if not np.any((seen > 0.2) & (read > 0)):
        raise InputError(f"The {eye} LED needs a photometer reading of bright light. Add one at {volts[-1]:g} V.")
    full = float(seen @ read / (seen @ seen))
    errors = np.abs(read - full * seen) / np.maximum(full * seen, 0.1 * full)
    if errors[worst := errors.argmax()] > MAX_READING_ERROR:
        raise InputError(
            f"The {eye} readings disagree: {read[worst]:g} cd/m² at {at[worst]:g} V, where the photodiode and the "
            f"readings together give {full * seen[worst]:.1f}. Read them again; if they hold, the photodiode is "
            "not linear."
        )
    return full
