"""The EEG against the light that was really shown, as a photodiode measured it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from mne import use_log_level
from numpy.typing import ArrayLike
from scipy.special import stdtr

from analysis.common.channels import find_channel
from analysis.common.errors import InputError, require
from analysis.common.mne_objects import Data, Picks
from analysis.common.results import Columns, Result, ResultTuple
from analysis.common.signals import as_floats
from analysis.common.types import Array
from analysis.ssvep.intervals import critical_t, jackknife_reach, mean_response
from analysis.ssvep.spatial import HELD_OUT_INDEPENDENCE, N_FOLDS
from analysis.ssvep.spectrum import CLEAR, fourier
from analysis.ssvep.trials import Trials, Window, as_tags, check_frequency, read_trials

FEWEST_PIECES = 4
"""Fewer trials than this are each cut into pieces, so that there is something to compare."""

LAGS = (-0.1, 0.5)
_FAINTEST = 0.1  # A flicker's amplitude, as a share of the light's standard deviation.
_RIDGE = 0.01  # As a share of the light's power.
_MARGIN = 0.05  # Seconds of lag that are fitted beyond each end and dropped, as a kernel rings at its ends.


@dataclass(frozen=True)
class Coherence(Result):
    """How closely the EEG follows the light at one frequency. All is NaN if the light does not flicker there.

    Attributes
    ----------
    hz : float
        The frequency.
    coherence : float
        Squared, from 0 to 1. Noise gives about 1 / `n`.
    p : float
        By the T²circ test, once each trial is turned to the light's phase.
    amplitude_uv, low_uv, high_uv : float
        Of the response that is locked to the light, with its 95% interval.
    phase_deg, phase_low_deg, phase_high_deg : float
        The EEG's phase less the light's, with its 95% interval. A lag is negative.
    n : int
        How many trials, or pieces of trials, were compared.
    channel : str
        The channel of an MNE object.
    """

    hz: float
    coherence: float = math.nan
    p: float = math.nan
    amplitude_uv: float = math.nan
    low_uv: float = math.nan
    high_uv: float = math.nan
    phase_deg: float = math.nan
    phase_low_deg: float = math.nan
    phase_high_deg: float = math.nan
    n: int = 0
    channel: str = ""

    def _summary(self) -> str:
        return (
            f"{self.hz:g} Hz: {self.coherence:.2f}, {self.amplitude_uv:.3g} µV at {self.phase_deg:.0f}°, p {self.p:.2g}"
        )


@dataclass(frozen=True, eq=False)
class ResponseFunction(Result):
    """The EEG that follows a brief flash, as the response to noise or coded light implies it.

    Attributes
    ----------
    lags : ndarray, shape (n_lags,)
        Seconds after the flash.
    kernel, low, high : ndarray, shape (n_lags,)
        In µV for a flash of one unit of light that lasts a millisecond, with a 95% interval at each lag.
    r, r_low, r_high : float
        The correlation of predicted and real EEG in trials that were not fitted on, and its 95% interval.
    p : float
        For that correlation's being above 0.
    channel : str
        The channel of an MNE object.
    """

    lags: Array
    kernel: Array
    low: Array
    high: Array
    r: float
    r_low: float
    r_high: float
    p: float
    channel: str = ""

    @property
    def peak_ms(self) -> float:
        """The lag at which the kernel is largest, in either direction."""
        return 1e3 * float(self.lags[np.abs(self.kernel).argmax()])

    def _summary(self) -> str:
        return f"peak at {self.peak_ms:.0f} ms; held-out r {self.r:.2f}, p {self.p:.2g}"

    def _columns(self) -> Columns:
        return {"lag_s": self.lags, "kernel": self.kernel, "low": self.low, "high": self.high, "channel": self.channel}


def light_coherence(
    trials: Data,
    sfreq: float | None = None,
    *,
    light: ArrayLike | str,
    tags: float | Sequence[float],
    picks: Picks = None,
    window: Window = None,
) -> tuple[Coherence, ...]:
    """Coherence and phase between the EEG and the light. The markers need not know the light's phase.

    Parameters
    ----------
    trials : array, shape (n_trials, n_times), or Epochs or Raw
        An array is in µV. Under four trials are cut into pieces.
    sfreq : float, optional
        An array's sampling rate, in Hz.
    light : array, shape (n_trials, n_times) or (n_times,), or str
        The light on the EEG's samples, in any unit; or the name of an MNE object's photodiode channel.
    tags : float or sequence of float
        The flicker's frequencies, in Hz.
    picks : str, optional
        One channel of an MNE object.
    window : (float, float), optional
        The part to measure, in seconds on an MNE object's time axis or from an array's first sample.

    Returns
    -------
    tuple of Coherence
        One for each tag. The tuple has a `to_data_frame` method.
    """
    given, tags = read_trials(trials, sfreq, picks, window), as_tags(tags)
    check_frequency("tags", tags, given.sfreq)
    eeg, shown = _pieces(trials, given, light)
    found = []
    for hz, z, reference in zip(tags, *(fourier(x, given.sfreq, np.array(tags)).T for x in (eeg, shown)), strict=True):
        flickers = np.abs(reference).min() > _FAINTEST * shown.std(axis=1).mean() > 0
        if not flickers or hz < CLEAR * given.sfreq / eeg.shape[1]:
            found.append(Coherence(hz, channel=given.channels[0]))
            continue
        mean = mean_response(z * np.exp(-1j * np.angle(reference)))
        coherence = abs(np.vdot(reference, z)) ** 2 / (
            np.vdot(z, z).real * np.vdot(reference, reference).real or np.nan
        )
        size, phase = (mean.amplitude, mean.low, mean.high), (mean.phase_deg, mean.phase_low_deg, mean.phase_high_deg)
        found.append(Coherence(hz, float(coherence), mean.p, *size, *phase, len(z), given.channels[0]))
    return ResultTuple(found)


def response_function(
    trials: Data,
    sfreq: float | None = None,
    *,
    light: ArrayLike | str,
    lags: tuple[float, float] = LAGS,
    picks: Picks = None,
    window: Window = None,
) -> ResponseFunction:
    """Fit the filter that turns noise or coded light into the EEG, and score it on trials that it was not fitted on.

    It is a ridge regression by `mne.decoding.ReceptiveField`, which needs scikit-learn.

    Parameters
    ----------
    trials : array, shape (n_trials, n_times), or Epochs or Raw
        An array is in µV. Under four trials are cut into pieces.
    sfreq : float, optional
        An array's sampling rate, in Hz.
    light : array, shape (n_trials, n_times) or (n_times,), or str
        The light on the EEG's samples, in any unit; or the name of an MNE object's photodiode channel.
    lags : (float, float)
        The kernel's first and last lag, in seconds. A code that repeats must be longer than their difference.
    picks : str, optional
        One channel of an MNE object.
    window : (float, float), optional
        The part to measure, in seconds on an MNE object's time axis or from an array's first sample.

    Returns
    -------
    ResponseFunction
        The kernel, and how well it predicts.
    """
    require("sklearn", extra="response")
    from mne.decoding import ReceptiveField

    given = read_trials(trials, sfreq, picks, window)
    eeg, shown = (x - x.mean(axis=1, keepdims=True) for x in _pieces(trials, given, light))
    if not 0 < 2 * (lags[1] - lags[0]) <= (seconds := eeg.shape[1] / given.sfreq):
        raise InputError(f"Lags of {lags[0]:g} to {lags[1]:g} s must span under half of a trial's {seconds:.3g} s.")
    if not (np.ptp(shown, axis=1).all() and np.ptp(eeg, axis=1).all()):
        raise InputError("The light or the EEG is flat in some trial, so it has no response function. Leave it out.")
    x, y, folds = shown.T[..., None], eeg.T[..., None], np.arange(len(eeg)) % N_FOLDS
    kernels, scores = [], np.empty(len(eeg))
    for held_out in (folds == fold for fold in np.unique(folds)):
        model = ReceptiveField(
            lags[0] - _MARGIN, lags[1] + _MARGIN, given.sfreq, estimator=_RIDGE * float(np.sum(x[:, ~held_out] ** 2))
        )
        with use_log_level("error"):
            predicted = model.fit(x[:, ~held_out], y[:, ~held_out]).predict(x[:, held_out])[..., 0].T
        scores[held_out] = [np.corrcoef(*pair)[0, 1] for pair in zip(predicted, eeg[held_out], strict=True)]
        kernels.append((1 + _RIDGE) * model.coef_.ravel() * given.sfreq / 1e3)
    asked = (model.delays_ >= round(lags[0] * given.sfreq)) & (model.delays_ <= round(lags[1] * given.sfreq))
    kernel, reach = np.mean(kernels, axis=0)[asked], jackknife_reach(np.array(kernels))[asked]
    r, error = float(scores.mean()), float(scores.std(ddof=1)) / math.sqrt(HELD_OUT_INDEPENDENCE * len(scores))
    df = len(scores) - 1
    return ResponseFunction(
        lags=model.delays_[asked] / given.sfreq,
        kernel=kernel,
        low=kernel - reach,
        high=kernel + reach,
        r=r,
        r_low=max(r - critical_t(df) * error, -1),
        r_high=min(r + critical_t(df) * error, 1),
        p=float(stdtr(df, -r / max(error, 1e-12))),
        channel=given.channels[0],
    )


def _pieces(trials: Data, given: Trials, light: ArrayLike | str) -> tuple[Array, Array]:
    """The EEG and the light within the window, as `FEWEST_PIECES` or more rows."""
    eeg, shown = given.only(), as_floats(_channel(trials, light) if isinstance(light, str) else light, "The light")
    shape = len(eeg), len(given.times)
    if shown.shape not in (shape, shape[1:]) or not np.isfinite(shown[..., given.window]).all():
        raise InputError(f"The light has shape {shown.shape}. Give it without gaps on the EEG's samples, as {shape}.")
    shown, n_pieces = np.broadcast_to(shown, shape)[:, given.window], -(-FEWEST_PIECES // len(eeg))
    length = eeg.shape[1] // n_pieces
    return eeg[:, : n_pieces * length].reshape(-1, length), shown[:, : n_pieces * length].reshape(-1, length)


def _channel(trials: Any, name: str) -> Array:
    if not hasattr(trials, "ch_names"):
        raise InputError("Only an MNE object's channels have names. With an array, give the light's samples.")
    return trials.get_data(picks=[find_channel(name, trials.ch_names)])[..., 0, :]
