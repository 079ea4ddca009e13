"""A response as the sum of its harmonics, each less the noise beside it (Retter, Rossion and Schiltz 2021)."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from analysis.common.mne_objects import Data, Picks
from analysis.common.results import Result
from analysis.common.signals import check_count
from analysis.common.types import Array
from analysis.ssvep.intervals import jackknife_reach
from analysis.ssvep.lines import MAINS
from analysis.ssvep.responses import Band, coefficients_around, describe
from analysis.ssvep.spectrum import CLEAR, Complex, ratio
from analysis.ssvep.terms import Term, list_terms
from analysis.ssvep.trials import Window, check_frequency, read_trials

HARMONIC_P = 0.001
MOST_HARMONICS = 100


@dataclass(frozen=True)
class SummedHarmonics(Result):
    """The amplitudes of the averaged trials at a tag's harmonics, summed. All are NaN if none can be measured.

    Attributes
    ----------
    hz : float
        The tag.
    harmonics : tuple of int
        Which were summed; 1 is the tag itself.
    amplitude_uv, low_uv, high_uv : float
        Their sum less `baseline_uv`, and its 95% interval.
    baseline_uv : float
        The same sum over the neighbouring bins, as a mean over those bins.
    z : float
        `amplitude_uv` over the standard deviation of the neighbours' sums. They are few, so judge by `p`.
    p : float
        For a phase-locked response at any of the harmonics: their T²circ tests, combined by Fisher's method.
    channel : str
        The channel of an MNE object.
    """

    hz: float
    harmonics: tuple[int, ...]
    amplitude_uv: float = math.nan
    low_uv: float = math.nan
    high_uv: float = math.nan
    baseline_uv: float = math.nan
    z: float = math.nan
    p: float = math.nan
    channel: str = ""

    def _summary(self) -> str:
        size = f"{self.amplitude_uv:.3g} µV ({self.low_uv:.3g} to {self.high_uv:.3g})"
        return f"{len(self.harmonics)} of {self.hz:g} Hz: {size}, z {self.z:.3g}, p {self.p:.2g}"


@dataclass(frozen=True)
class _Harmonic:
    number: int
    coefficients: Complex
    bins: NDArray[np.int_]

    @property
    def p(self) -> float:
        return describe(Term(0, "harmonic", ""), self.coefficients, self.bins).p


def sum_harmonics(
    trials: Data,
    sfreq: float | None = None,
    *,
    tag: float,
    n_harmonics: int | None = None,
    shown_with: Sequence[float] = (),
    skip: Sequence[float] = (),
    band: Band = (0.0, np.inf),
    picks: Picks = None,
    window: Window = None,
) -> SummedHarmonics:
    """Sum the amplitudes at a tag's harmonics, less the baseline of the neighbouring bins.

    Parameters
    ----------
    trials : array, shape (n_trials, n_times), or Epochs, Evoked or Raw
        An array is in µV.
    sfreq : float, optional
        An array's sampling rate, in Hz.
    tag : float
        The flicker's frequency, in Hz.
    n_harmonics : int, optional
        The highest harmonic to sum. By default, `count_harmonics` of these trials alone: to compare conditions, count
        over all of them, and give that number here.
    shown_with : sequence of float
        Other tags in the same light. Their responses are kept out of the baseline, and they count among `skip`.
    skip : sequence of float
        A harmonic is skipped if it falls on a multiple of one of these that is faster than the tag, or on mains hum.
    band : (float, float)
        What the data was filtered to, in Hz. Harmonics outside it are left out.
    picks : str, optional
        One channel of an MNE object.
    window : (float, float), optional
        The part to measure, in seconds on an MNE object's time axis or from an array's first sample.

    Returns
    -------
    SummedHarmonics
        In µV.
    """
    given = read_trials(trials, sfreq, picks, window)
    x = given.only()
    if n_harmonics is None:
        n_harmonics = count_harmonics([x], given.sfreq, tag=tag, skip=[*shown_with, *skip], band=band)
    check_count("n_harmonics", n_harmonics, least=1)
    found = list(_harmonics(x, given.sfreq, tag, n_harmonics, band, skip=[*shown_with, *skip], shown_with=shown_with))
    if not found:
        return SummedHarmonics(tag, (), channel=given.channels[0])
    n_columns = min(each.coefficients.shape[1] for each in found)
    coefficients = np.stack([each.coefficients[:, :n_columns] for each in found], axis=1)  # [trial, harmonic, bin]
    own, *beside = np.abs(coefficients.mean(axis=0)).sum(axis=0).tolist()
    amplitude, reach = own - float(np.mean(beside)), math.nan
    if len(x) > 1:
        without_one = np.abs((coefficients.sum(axis=0) - coefficients) / (len(x) - 1)).sum(axis=1)
        reach = float(jackknife_reach(without_one[:, 0] - without_one[:, 1:].mean(axis=1)))
    return SummedHarmonics(
        hz=tag,
        harmonics=tuple(each.number for each in found),
        amplitude_uv=amplitude,
        low_uv=amplitude - reach,
        high_uv=amplitude + reach,
        baseline_uv=own - amplitude,
        z=float(ratio(amplitude, np.std(beside, ddof=1))),
        p=_combined(found),
        channel=given.channels[0],
    )


def count_harmonics(
    conditions: Sequence[Data],
    sfreq: float | None = None,
    *,
    tag: float,
    skip: Sequence[float] = (),
    band: Band = (0.0, np.inf),
    picks: Picks = None,
    window: Window = None,
) -> int:
    """The highest harmonic to sum in some conditions, by a rule that treats them alike.

    Each harmonic's tests are combined over the conditions. The count goes up to the last harmonic with p < 0.001
    before two in a row that miss it. The tag itself always counts.

    Parameters
    ----------
    conditions : sequence of (array, shape (n_trials, n_times), or Epochs)
        The trials of each condition that is to be compared.
    sfreq, tag, skip, band, picks, window
        As for `sum_harmonics`.

    Returns
    -------
    int
        1 or more.
    """
    given = [read_trials(each, sfreq, picks, window) for each in conditions]
    series = [_harmonics(each.only(), each.sfreq, tag, MOST_HARMONICS, band, skip=skip) for each in given]
    count, misses, by_number = 1, 0, attrgetter("number")
    # A short window cannot measure a harmonic near the mains that a long one can, so the series need not match.
    for number, same in groupby(heapq.merge(*series, key=by_number), by_number):
        if number > 1:
            count, misses = (number, 0) if _combined(list(same)) < HARMONIC_P else (count, misses + 1)
        if misses == 2:
            break
    return count


def _harmonics(
    x: Array,
    sfreq: float,
    tag: float,
    last: int,
    band: Band,
    *,
    skip: Sequence[float],
    shown_with: Sequence[float] = (),
) -> Iterator[_Harmonic]:
    check_frequency("tag", tag, sfreq)
    gap = CLEAR * sfreq / x.shape[1]
    expected = [
        *(tag * np.arange(1, MOST_HARMONICS + 2)),
        *(term.hz for term in list_terms([tag, *shown_with])),
        *MAINS,
    ]
    for number in range(1, min(last, int(sfreq / 2 / tag)) + 1):
        hz = number * tag
        taken = [*MAINS, *(other * max(round(hz / other), 1) for other in skip if other > tag)]
        if number == 1 or all(abs(hz - each) >= gap for each in taken):
            around = coefficients_around(x, sfreq, hz, expected, band)
            if around and len(around[1]) > 1:
                yield _Harmonic(number, *around)


def _combined(harmonics: Sequence[_Harmonic]) -> float:
    p = np.maximum([each.p for each in harmonics], np.finfo(float).tiny)
    return float(chdtrc(2 * len(p), -2 * np.log(p).sum()))
