"""What a component's spectrum and scalp map say of it."""

from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

from analysis.common.types import Array
from analysis.components.preparation import Prepared, has_positions

SLOW_BAND, SLOPE_BAND = (1.0, 4.0), (7.0, 45.0)
FOCUS = 0.1
"""The share of the electrodes, the strongest first, over which a map's focus is summed."""
HEAD_CENTRE = np.array([0, 0.015, 0.045])
"""In MNE's head frame, in metres. A sphere fitted to a cap of few electrodes could lie anywhere."""
EYES = np.array([0, np.cos(0.3), -np.sin(0.3)])
"""The direction of the eyes from the centre of the head: right, front and up."""
NEAR_EYES_DEGREES = 65
MIN_ELSEWHERE = 3


@dataclass(frozen=True)
class Traits:
    """The numbers from one component's spectrum and map on which its suggestion rests.

    Attributes
    ----------
    slow_share
        The share of its power from 1 to 45 Hz that lies below 4 Hz.
    slope
        Of log power against log frequency from 7 to 45 Hz. It is a median, so lines do not tilt it.
    focus
        The share of the squared map that lies at its strongest tenth of the electrodes.
    frontal
        The mean of the squared map near the eyes, over that elsewhere. None without electrodes in both places.
    eog_r
        Its highest correlation with an EOG channel, without the sign. None if there is no such channel.
    """

    slow_share: float
    slope: float
    focus: float
    frontal: float | None
    eog_r: float | None


def measure_traits(sources: Array, maps: Array, prepared: Prepared) -> list[Traits]:
    """The traits of `sources[component, time]`, whose patterns on the scalp are `maps[component, channel]`."""
    sfreq, near = prepared.scalp["sfreq"], _near_eyes(prepared.scalp)
    eog = prepared.data[[prepared.names.index(name) for name in prepared.eog]]
    traits = []
    for source, pattern in zip(sources, maps, strict=True):
        squares = pattern**2
        freqs, power = signal.welch(source, sfreq, nperseg=round(sfreq))
        slow, fitted, whole = (
            (freqs >= low) & (freqs <= high) for low, high in (SLOW_BAND, SLOPE_BAND, (SLOW_BAND[0], SLOPE_BAND[1]))
        )
        traits.append(
            Traits(
                slow_share=float(power[slow].sum() / power[whole].sum()),
                slope=float(stats.theilslopes(np.log(power[fitted]), np.log(freqs[fitted])).slope),
                focus=float(np.sort(squares)[-max(1, round(FOCUS * len(squares))) :].sum() / squares.sum()),
                frontal=_frontal(pattern, near) if 0 < near.sum() <= len(near) - MIN_ELSEWHERE else None,
                eog_r=float(np.abs(np.corrcoef(source, eog)[0, 1:]).max()) if len(eog) else None,
            )
        )
    return traits


def _frontal(pattern: Array, near: NDArray[np.bool_]) -> float:
    """The map is referred to its median: in a small cap, the average reference spreads a blink all over."""
    squares = (pattern - np.median(pattern)) ** 2
    return float(squares[near].mean() / max(squares[~near].mean(), 1e-6))


def _near_eyes(scalp: mne.Info) -> NDArray[np.bool_]:
    if not has_positions(scalp):
        return np.zeros(len(scalp.ch_names), bool)
    directions = np.array([channel["loc"][:3] for channel in scalp["chs"]]) - HEAD_CENTRE
    return directions @ EYES > np.cos(np.radians(NEAR_EYES_DEGREES)) * np.linalg.norm(directions, axis=1)
