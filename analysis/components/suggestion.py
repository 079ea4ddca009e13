"""Brain, eye or muscle: from a component's spectrum, its scalp map and its coupling matrix.

A blink lifts all of delta and theta at once, and a bursting muscle all of beta and gamma, so each fills a block of the
matrix (Thammasan and Miyakoshi 2020). The median of a block sees that and ignores the islands of a rhythm's harmonics,
which keeps a flicker response from passing for an artefact.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from analysis.common.results import Result
from analysis.common.types import Array
from analysis.components.spectrogram import separated
from analysis.components.traits import Traits

Kind: TypeAlias = Literal["brain", "eye", "muscle"]

EYE_BAND, EYE_R = (1.0, 8.0), 0.15
MUSCLE_BAND, MUSCLE_R = (20.0, 50.0), 0.10
EYE_SLOW_SHARE, EYE_FRONTAL, EYE_EOG_R = 0.6, 4.0, 0.7
MUSCLE_SLOPE, MUSCLE_FOCUS = -0.25, 0.45
LEAST_FRONTAL, LEAST_SLOPE = 2.0, -0.8
"""A component that is less frontal is no eye, and one whose spectrum falls faster is no muscle, whatever else shows."""


@dataclass(frozen=True)
class Suggestion(Result):
    """A class, and what decided it.

    `low_r` and `high_r` are the median couplings within 1 to 8 Hz and within 20 to 50 Hz.

    Notes
    -----
    Eye is tried first. Any one sign is enough, and `reason` names each that was found. The signs of an eye are:

    - It is at least 4 times as strong near the eyes as elsewhere, with at least 60% of its power below 4 Hz.
    - It correlates with an EOG channel by 0.7 or more, with the same slow power.
    - `low_r` is at least 0.15, and at least `high_r`.

    The signs of muscle are:

    - Its spectral slope is −0.25 or more, and at least 45% of its map lies at a tenth of the electrodes.
    - `high_r` is at least 0.10.

    A component that is under twice as strong near the eyes is never eye, and one with a slope below −0.8 is never
    muscle. The slope is that of log power against log frequency from 7 to 45 Hz. It and the couplings are medians, so
    the lines of a flicker response do not move them.

    Coupling alone would miss steady muscle, which has no bursts, and rare blinks, which are trimmed as outliers.
    """

    kind: Kind
    reason: str
    low_r: float
    high_r: float
    traits: Traits | None = None


def suggest(r: Array, freqs: Array, traits: Traits | None = None) -> Suggestion:
    """Judge one component. The limits for `r[freq, freq]` hold for Pearson's r, with 20% of the windows trimmed."""
    low_r, high_r = _block_median(r, freqs, EYE_BAND), _block_median(r, freqs, MUSCLE_BAND)
    if signs := list(_signs_of_eye(low_r, high_r, traits)):
        return Suggestion("eye", " ".join(signs), low_r, high_r, traits)
    if signs := list(_signs_of_muscle(high_r, traits)):
        return Suggestion("muscle", " ".join(signs), low_r, high_r, traits)
    seen = [_coupling(low_r, EYE_BAND), _coupling(high_r, MUSCLE_BAND)]
    if traits:
        seen += [f"{traits.slow_share:.0%} of the power below 4 Hz", f"a spectral slope of {traits.slope:z.2f}"]
    reason = f"Nothing marks it as eye or muscle: {'; '.join(seen)}. Noise and mains hum are called brain too."
    return Suggestion("brain", reason, low_r, high_r, traits)


def _signs_of_eye(low_r: float, high_r: float, traits: Traits | None) -> Iterator[str]:
    if traits and traits.frontal is not None and traits.frontal < LEAST_FRONTAL:
        return
    if traits and traits.slow_share >= EYE_SLOW_SHARE:
        slow = f"{traits.slow_share:.0%} of its power is below 4 Hz"
        if traits.frontal and traits.frontal >= EYE_FRONTAL:
            yield f"Map and spectrum: it is {traits.frontal:.0f} times as strong by the eyes as elsewhere, and {slow}."
        if traits.eog_r and traits.eog_r >= EYE_EOG_R:
            yield f"EOG and spectrum: it follows an EOG channel (r = {traits.eog_r:.2f}), and {slow}."
    if low_r >= max(EYE_R, high_r):
        yield f"Coupling: slow frequencies rise and fall together, as in blinks ({_coupling(low_r, EYE_BAND)})."


def _signs_of_muscle(high_r: float, traits: Traits | None) -> Iterator[str]:
    if traits and traits.slope < LEAST_SLOPE:
        return
    if traits and traits.slope >= MUSCLE_SLOPE and traits.focus >= MUSCLE_FOCUS:
        yield (
            f"Map and spectrum: from 7 to 45 Hz its power does not fall as a brain's does (slope "
            f"{traits.slope:z.2f}), and {traits.focus:.0%} of it lies at a tenth of the electrodes. "
            "A noisy electrode looks the same."
        )
    if high_r >= MUSCLE_R:
        yield f"Coupling: fast frequencies rise and fall together, as in muscle ({_coupling(high_r, MUSCLE_BAND)})."


def _coupling(r: float, band: tuple[float, float]) -> str:
    return f"median r = {r:z.2f} within {band[0]:g}–{band[1]:g} Hz"


def _block_median(r: Array, freqs: Array, band: tuple[float, float]) -> float:
    inside = (freqs >= band[0]) & (freqs <= band[1])
    return float(np.median(r[np.outer(inside, inside) & separated(freqs)]))
