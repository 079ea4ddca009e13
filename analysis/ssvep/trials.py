"""A measure's input, checked: trials as an array or an MNE object, cut to a window."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.common.errors import InputError
from analysis.common.mne_objects import Data, Picks, unpack
from analysis.common.signals import as_floats, check_sfreq, window_samples
from analysis.common.types import Array

Window = tuple[float, float] | None
_FEWEST_SAMPLES = 4


@dataclass(frozen=True)
class Trials:
    """`data[trial, channel, time]` in µV, whose samples `window` are to be measured. An array's channels are ""."""

    data: Array
    sfreq: float
    channels: tuple[str, ...]
    times: Array
    window: slice

    @property
    def measured(self) -> Array:
        """`data` within the window."""
        return self.data[..., self.window]

    def only(self) -> Array:
        """`measured[trial, time]`, for a measure of one signal."""
        if len(self.channels) > 1:
            raise InputError(
                f"This measures one channel, and {len(self.channels)} were given. Choose one with picks=, such as "
                f'picks="{self.channels[0]}"; or average some first, with mne.channels.combine_channels.'
            )
        return self.measured[:, 0]


def read_trials(x: Data, sfreq: float | None, picks: Picks, window: Window, *, channels: bool = False) -> Trials:
    """Check `[trial, time]` or one trial as `[time]`; with `channels`, `[trial, channel, time]`; or an MNE object."""
    given = unpack(x, sfreq, picks, trials=True)
    check_sfreq(given.sfreq)
    data = as_trials(given.data, channels=channels or (bool(given.channels) and np.ndim(given.data) == 3))
    data = data if data.ndim == 3 else data[:, None]
    n_samples = data.shape[-1]
    samples = window_samples(given.from_start(window), n_samples, given.sfreq)
    if samples.stop - samples.start < _FEWEST_SAMPLES:
        raise InputError(f"The window holds {samples.stop - samples.start} samples. Give it in seconds, and longer.")
    times = given.start + np.arange(n_samples) / given.sfreq
    return Trials(data, given.sfreq, given.channels or ("",) * data.shape[1], times, samples)


def as_trials(trials: ArrayLike, *, channels: bool = False) -> Array:
    """Finite floats, `[trial, time]` or with `channels` `[trial, channel, time]`."""
    data = np.atleast_2d(as_floats(trials, "The trials"))
    if data.ndim != 2 + channels or not data.size or data.shape[-1] < _FEWEST_SAMPLES:
        axes = "[trial, channel, time]" if channels else "[trial, time]"
        raise InputError(f"Give trials as {axes}, with a trial or more of some length, not {data.shape}.")
    if not np.isfinite(data).all():
        raise InputError("Some trials hold NaN or infinite samples. Leave those trials out.")
    return data


def check_frequency(name: str, hz: ArrayLike, sfreq: float) -> None:
    """Refuse a frequency that a recording at this rate cannot hold."""
    values = as_floats(hz, name)
    if not (values.size and np.all((values > 0) & (values < sfreq / 2))):
        shown = f"{values:g}" if values.ndim == 0 else "out of range"
        raise InputError(f"{name} is {shown}. Give hertz, above 0 and below half the sampling rate ({sfreq / 2:g}).")


def as_tags(tags: float | Sequence[float]) -> Sequence[float]:
    """One frequency or several, as several."""
    return [tags] if isinstance(tags, int | float | np.number) else tags
