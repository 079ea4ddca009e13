"""The size of the response at each expected frequency, and whether it is more than noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from analysis.common.mne_objects import Data, Picks
from analysis.common.results import Result, ResultTuple
from analysis.common.signals import check_count
from analysis.common.types import Array
from analysis.ssvep.intervals import mean_interval, mean_response, response_in_noise
from analysis.ssvep.spectrum import CLEAR, MAIN_LOBE, NOISE_BINS, Complex, fourier, ratio
from analysis.ssvep.terms import Kind, Term, list_terms
from analysis.ssvep.trials import Window, as_tags, read_trials

Band = tuple[float, float]
_FARTHEST_NOISE_BIN = 12
_FEWEST_NOISE_BINS = 4


@dataclass(frozen=True)
class Response(Result):
    """What was measured at one frequency. A value that cannot be measured is NaN.

    Attributes
    ----------
    hz : float
        The frequency.
    kind : str
        "tag", "harmonic", "intermodulation", or "other" for another condition's tag.
    label : str
        How the frequency arises from the tags, such as "16−2×3".
    amplitude_uv, phase_deg : float
        Of the cosine in the averaged trials. The phase is at the window's first sample.
    snr : float
        Its power over the mean power of the neighbouring bins.
    itc : float
        Inter-trial phase coherence, from 0 to 1. Noise gives about 1 / √n in n trials, so one trial always gives 1.
    p : float
        For a phase-locked response, by the T²circ test across trials; with one trial, `p_single_trial`.
    amplitude_single_trial_uv : float
        Root mean square of the single trials' amplitudes, noise included.
    snr_single_trial : float
        The trials' mean power over their mean power in the neighbouring bins.
    p_single_trial : float
        For a peak in the single trials' spectra, whatever its phase.
    amplitude_low_uv, amplitude_high_uv, phase_low_deg, phase_high_deg : float
        95% intervals. Without a significant response they start at 0 µV, and span the whole circle.
    amplitude_single_trial_low_uv, amplitude_single_trial_high_uv : float
        The 95% interval of the root mean square.
    channel : str
        Where it was measured, if that is known: a channel's name, or "RESS" for a spatial filter's output.
    """

    hz: float
    kind: Kind
    label: str
    amplitude_uv: float = np.nan
    phase_deg: float = np.nan
    snr: float = np.nan
    itc: float = np.nan
    p: float = np.nan
    amplitude_single_trial_uv: float = np.nan
    snr_single_trial: float = np.nan
    p_single_trial: float = np.nan
    amplitude_low_uv: float = np.nan
    amplitude_high_uv: float = np.nan
    phase_low_deg: float = np.nan
    phase_high_deg: float = np.nan
    amplitude_single_trial_low_uv: float = np.nan
    amplitude_single_trial_high_uv: float = np.nan
    channel: str = ""

    @property
    def cancelled(self) -> bool:
        """Whether the single trials show a response that their average in time loses."""
        in_trials = self.p_single_trial < 0.001 and self.snr_single_trial > 1.5
        return in_trials and self.p > 0.01 and self.amplitude_uv < 0.7 * self.amplitude_single_trial_uv

    def _summary(self) -> str:
        where = f" at {self.channel}" if self.channel else ""
        size = f"{self.amplitude_uv:.3g} µV ({self.amplitude_low_uv:.3g} to {self.amplitude_high_uv:.3g})"
        return f"{self.hz:g} Hz {self.kind}{where}: {size}, SNR {self.snr:.3g}, p {self.p:.2g}"


def measure_responses(
    trials: Data,
    sfreq: float | None = None,
    *,
    tags: float | Sequence[float],
    other_tags: float | Sequence[float] = (),
    band: Band = (0.0, np.inf),
    order: int | None = None,
    picks: Picks = None,
    window: Window = None,
) -> tuple[Response, ...]:
    """Measure the response at each tag, harmonic and intermodulation term.

    Parameters
    ----------
    trials : array, shape (n_trials, n_times), or Epochs, Evoked or Raw
        An array is in µV. One trial may be given as (n_times,).
    sfreq : float, optional
        An array's sampling rate, in Hz.
    tags : float or sequence of float
        The flicker's frequencies, in Hz. One with under two cycles in the window is all NaN.
    other_tags : float or sequence of float
        Further frequencies to measure, at which no response is expected.
    band : (float, float)
        What the data was filtered to, in Hz. Terms outside it are left out, and a tag outside it is all NaN.
    order : int, optional
        Measure m f₁ ± n f₂ for all m + n up to this. By default, m and n are 1 or 2.
    picks : str or list of str, optional
        The channels of an MNE object; by default, its good EEG channels.
    window : (float, float), optional
        The part to measure, in seconds on an MNE object's time axis or from an array's first sample.

    Returns
    -------
    tuple of Response
        For each channel in turn: the tags, the harmonics, the intermodulation terms, and `other_tags`. The tuple has
        a `to_data_frame` method.
    """
    given = read_trials(trials, sfreq, picks, window)
    if order is not None:
        check_count("order", order, least=1)
    data, terms = given.measured, list_terms(as_tags(tags), as_tags(other_tags), order)
    expected = [term.hz for term in terms if term.kind != "other"]
    found = [coefficients_around(data, given.sfreq, term.hz, expected, band) for term in terms]
    return ResultTuple(
        describe(term, around[0][:, index], around[1], channel)
        if around
        else Response(term.hz, term.kind, term.label, channel=channel)
        for index, channel in enumerate(given.channels)
        for term, around in zip(terms, found, strict=True)
        if around or term.kind in ("tag", "other")
    )


def coefficients_around(
    x: Array, sfreq: float, hz: float, expected: Sequence[float], band: Band
) -> tuple[Complex, NDArray[np.int_]] | None:
    """`x[..., time]` at `hz` and then at its noise bins, and those bins. None if `hz` cannot be measured."""
    bin_hz = sfreq / x.shape[-1]
    low, high = max(band[0], CLEAR * bin_hz), min(band[1], sfreq / 2 - CLEAR * bin_hz / 2)
    if not low <= hz <= high:
        return None
    bins = noise_bins(hz, bin_hz, np.array(expected), (low, high))
    return fourier(x, sfreq, hz + bin_hz * np.r_[0, bins]), bins


def noise_bins(hz: float, bin_hz: float, expected: Array, limits: tuple[float, float]) -> NDArray[np.int_]:
    """Those of the usual bins that hold neither another response nor the filter's slope; if too few, the nearest."""
    bins = np.outer(np.arange(MAIN_LOBE, _FARTHEST_NOISE_BIN + 1), [-1, 1]).ravel()
    freqs = hz + bins * bin_hz
    clear = np.all(np.abs(freqs[:, None] - expected) >= CLEAR * bin_hz, axis=1)
    bins = bins[clear & (freqs >= limits[0]) & (freqs <= limits[1])]
    return bins[: max(np.isin(np.abs(bins), NOISE_BINS).sum(), _FEWEST_NOISE_BINS)]


def describe(
    term: Term, coefficients: Complex, bins: NDArray[np.int_], channel: str = "", *, independence: float = 1.0
) -> Response:
    """`coefficients[trial, freq]` holds the term's frequency first, then its noise bins.

    Each trial's power counts for `independence` of an independent trial's.
    """
    n_trials, at_term, n_bins = len(coefficients), coefficients[:, 0], _n_independent(bins)
    of_average, of_trials = np.abs(coefficients.mean(axis=0)) ** 2, np.mean(np.abs(coefficients) ** 2, axis=0)
    snr, snr_single_trial = (float(ratio(len(bins) * power[0], power[1:].sum())) for power in (of_average, of_trials))
    df = 2 * max(independence * n_trials, 1)
    p_single_trial = float(fdtrc(df, df * n_bins, snr_single_trial))
    if n_trials > 1:
        mean = mean_response(at_term)
    else:
        mean = response_in_noise(at_term[0], float(ratio(of_average[1:].sum(), len(bins))), n_bins, p_single_trial)
    _, least_power, most_power = mean_interval(np.abs(at_term) ** 2)
    return Response(
        hz=term.hz,
        kind=term.kind,
        label=term.label,
        amplitude_uv=float(np.sqrt(of_average[0])),
        phase_deg=mean.phase_deg,
        snr=snr,
        itc=float(np.abs(np.mean(np.exp(1j * np.angle(at_term))))) if at_term.all() else np.nan,
        p=mean.p,
        amplitude_single_trial_uv=float(np.sqrt(of_trials[0])),
        snr_single_trial=snr_single_trial,
        p_single_trial=p_single_trial,
        amplitude_low_uv=mean.low,
        amplitude_high_uv=mean.high,
        phase_low_deg=mean.phase_low_deg,
        phase_high_deg=mean.phase_high_deg,
        amplitude_single_trial_low_uv=float(np.sqrt(np.maximum(least_power, 0))),
        amplitude_single_trial_high_uv=float(np.sqrt(most_power)),
        channel=channel,
    )


def _n_independent(bins: NDArray[np.int_]) -> float:
    """How many independent bins these are worth: a Hann window correlates bins by 2/3 at one apart, 1/6 at two."""
    apart = np.abs(bins[:, None] - bins)
    correlation = np.select([apart == 0, apart == 1, apart == 2], [1, 2 / 3, 1 / 6])
    return float(ratio(len(bins) ** 2, np.sum(correlation**2)))
