"""What the photodiodes saw, on the EEG's time axis."""

import numpy as np
import scipy
from numpy.typing import NDArray

from analysis.common.types import Array
from analysis.io.xdf import read_streams
from rig.config import Profile
from rig.light.curves import to_luminance
from rig.light.limits import calibration_of
from rig.storage.parts import LoadedPart

_SECONDS_AT_ONCE = 60
_MARGIN = 0.5
"""Seconds that are read beyond a piece, in which its filter settles."""


class Photodiodes:
    """A part's photodiodes, which are read from its file a piece at a time."""

    def __init__(self, part: LoadedPart) -> None:
        self._part = part
        self._stream = next(iter(read_streams(part.path, types=["Photodiode"], preload=False)), None)

    def volts_at(self, times: Array, *, below: float | None = None) -> Array:
        """Volts[eye, time] at some of the part's `times`, or NaN; with `below`, filtered to so many Hz."""
        volts, stream = np.full((2, len(times)), np.nan), self._stream
        if stream is None or not len(times):
            return volts
        moments = self._part.on_session_clock(times)
        near = slice(*np.searchsorted(stream.stamps, [moments.min() - _MARGIN, moments.max() + _MARGIN]))
        stamps, recorded = stream.stamps[near], stream.data[near].T
        if len(stamps) < 2:
            return volts
        if below and below < stream.sfreq / 2:
            sos = scipy.signal.butter(8, below, fs=stream.sfreq, output="sos")
            padding = min(len(stamps) - 1, round(_MARGIN * stream.sfreq))
            recorded = scipy.signal.sosfiltfilt(sos, recorded, padlen=padding)
        after = np.searchsorted(stamps, moments).clip(1, len(stamps) - 1)
        known = np.minimum(np.abs(stamps[after] - moments), np.abs(moments - stamps[after - 1])) <= 1 / stream.sfreq
        volts[:, known] = [np.interp(moments[known], stamps, eye) for eye in recorded]
        return volts


def measured_light(part: LoadedPart, profile: Profile) -> NDArray[np.float32]:
    """Luminance[eye, time] in cd/m² on the EEG's samples, less what those are too slow to hold. NaN if not measured."""
    photodiodes, sfreq = Photodiodes(part), part.raw.info["sfreq"]
    light, size = np.empty((2, len(part.times)), np.float32), round(_SECONDS_AT_ONCE * sfreq)
    for first in range(0, len(part.times), size):
        volts = photodiodes.volts_at(part.times[first : first + size], below=0.45 * sfreq)
        light[:, first : first + size] = list(map(to_luminance, volts, calibration_of(profile).eyes))
    return light
