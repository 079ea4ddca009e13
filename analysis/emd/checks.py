"""What a signal must be before it is decomposed."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.types import Array

MIN_SAMPLES = 16
LARGEST = 1e100


def as_signals(x: ArrayLike, sfreq: float) -> Array:
    """`x` as finite floats, [time] or [channel, time]."""
    if not (math.isfinite(sfreq) and sfreq > 0):
        raise InputError(f"sfreq is {sfreq}. Give the sampling rate in hertz, above 0.")
    if np.ma.is_masked(x):
        raise InputError("The signal has masked samples. Cut them out or interpolate over them.")
    try:
        signals = np.asarray(x).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError) as error:
        raise InputError("The signal must be an array of real numbers, with channels of equal length.") from error
    if signals.ndim not in (1, 2) or (signals.ndim == 2 and not len(signals)):
        raise InputError(f"The signal has shape {signals.shape}. Give [time] or [channel, time].")
    if signals.shape[-1] < MIN_SAMPLES:
        raise InputError(
            f"The signal has shape {signals.shape}: too short. Give at least {MIN_SAMPLES} samples, on the last axis."
        )
    if not -LARGEST < signals.min() <= signals.max() < LARGEST:
        *channel, sample = index = np.argwhere(~(np.abs(signals) < LARGEST))[0]
        where = f"sample {sample}" + (f" of channel {channel[0]}" if channel else "")
        raise InputError(
            f"The signal is {signals[tuple(index)]} at {where}, but must be finite. Cut the gap out or interpolate it."
        )
    return np.require(signals, requirements=["C", "W", "A"])  # any other layout would compile the kernels again
