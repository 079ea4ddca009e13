"""Whether a Holo-Hilbert spectrum shows more modulation than a steady response would, in the same noise.

Noise beats with any carrier, so a steady response looks modulated, and a control without a carrier cannot show by how
much. Here each trial is split into its steady sines and the rest. If the rest is noise, it could as well have had the
opposite sign, or the sines another phase. So changing those gives what a steady response would have shown.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.common.mne_objects import Data, Picks
from analysis.common.results import Columns, Result
from analysis.common.signals import check_count
from analysis.common.types import Array, Progress, silent
from analysis.emd.recipes import Recipe
from analysis.spectra import HoloSpectrum, hhsa
from analysis.ssvep.intervals import ALPHA
from analysis.ssvep.lines import MAINS, apart, fit_lines, play_lines
from analysis.ssvep.responses import coefficients_around, describe
from analysis.ssvep.spectrum import CLEAR
from analysis.ssvep.terms import Term
from analysis.ssvep.trials import Trials, Window, read_trials

N_SURROGATES = 40
FEWEST_TRIALS = 6
"""Fewer have so few patterns of signs that no p can reach 0.05."""

_LAST_HARMONIC = 32
_SHOWS_P = 0.01
_MOST_MISSES = 3  # Harmonics in a row that do not show, after which no more are tried.
_AT_ONCE = 4  # Surrogates that the cores share. Drawing can stop early, which wastes the rest of them.
_RAMP = 0.25  # Seconds outside the window, over which a surrogate blends into the data.


@dataclass(frozen=True, eq=False)
class SteadyTest(Result):
    """The modulation in some trials, against that of a steady response in their noise.

    Attributes
    ----------
    p_peak : float
        How often a steady response has a peak as high as the spectrum's highest, anywhere. NaN under six trials.
    p_stimulus : float
        How often it has as much power within half an octave of the carrier and the modulation, if those were given.
    holo : HoloSpectrum
        The spectrum of one such steady response, to set beside the trials' own.
    waveform : ndarray, shape (n_times,)
        That response's average, in µV.
    own : HoloSpectrum or None
        For single trials, their own spectrum as it was compared. Only the window is decomposed there, and `waveform`
        holds only that.
    """

    p_peak: float
    p_stimulus: float
    holo: HoloSpectrum
    waveform: Array
    own: HoloSpectrum | None = None

    def _summary(self) -> str:
        return f"p {self.p_peak:.2g} at the peak, {self.p_stimulus:.2g} at the stimulus"

    def _columns(self) -> Columns:
        return {"p_peak": [self.p_peak], "p_stimulus": [self.p_stimulus]}


def compare_with_steady(
    trials: Data,
    sfreq: float | None = None,
    *,
    tags: Sequence[float] = (),
    carrier: float | None = None,
    modulation: float | None = None,
    single_trial: bool = False,
    picks: Picks = None,
    window: Window = None,
    recipe: Recipe = "adaptive",
    n_surrogates: int = N_SURROGATES,
    seed: int = 0,
    n_jobs: int = -1,
    progress: Progress = silent,
) -> SteadyTest:
    """Test the Holo-Hilbert spectrum of some trials against a steady response in their own noise.

    Parameters
    ----------
    trials : array, shape (n_trials, n_times), or Epochs
        An array is in µV.
    sfreq : float, optional
        An array's sampling rate, in Hz.
    tags : sequence of float
        The flicker's frequencies, in Hz. The steady response holds these, any harmonics that show, and mains hum.
    carrier, modulation : float, optional
        The two frequencies of a modulated flicker, in Hz. They count among the tags.
    single_trial : bool
        Test the mean of the single trials' spectra, and not the spectrum of their average.
    picks : str, optional
        One channel of an MNE object.
    window : (float, float), optional
        The part to measure, in seconds on an MNE object's time axis or from an array's first sample.
    recipe : "adaptive" or "juan2021"
        As for `hhsa`.
    n_surrogates : int
        The most steady responses to draw. The smallest possible p is 1 / (n_surrogates + 1).
    seed : int
        Fixes the surrogates.
    n_jobs : int
        Threads to use, or -1 for one on each core. Their number does not change the result.
    progress : callable
        Told `(what, done, total)` as the work goes on.

    Returns
    -------
    SteadyTest
        Both p values, and one steady response's spectrum.
    """
    given = read_trials(trials, sfreq, picks, window)
    given.only()
    check_count("n_surrogates", n_surrogates)
    x, span = (
        given.data[:, 0],
        (given.window.start / given.sfreq, min(given.window.stop, len(given.times)) / given.sfreq),
    )
    decompose = partial(hhsa, sfreq=given.sfreq, window=span, recipe=recipe, n_jobs=n_jobs, progress=progress)
    if len(x) == 1 and not single_trial:  # its noise cannot be told from its response
        return SteadyTest(math.nan, math.nan, decompose(x[0]), x[0])

    tags = [hz for hz in (carrier, modulation, *tags) if hz]
    side_bands = [carrier - modulation, carrier + modulation] if carrier and modulation else []
    freqs = _steady_frequencies(given, tags, side_bands, single_trial)
    if single_trial:
        twin, spectra = _of_single_trials(given, freqs, max(tags, default=math.inf), partial(decompose, window=None))
    else:
        twin, spectra = _of_average(given, freqs, side_bands, decompose)
    if len(x) < FEWEST_TRIALS or not n_surrogates:
        return twin
    region = stimulus_region(carrier, modulation)
    signs = np.vstack([np.ones(len(x)), _patterns(len(x), n_surrogates, seed)])
    batches = (spectra(signs[first : first + _AT_ONCE]) for first in range(0, len(signs), _AT_ONCE))
    p_peak, p_stimulus = _p_values((_statistics(holo, region) for batch in batches for holo in batch), len(signs) - 1)
    return replace(twin, p_peak=p_peak, p_stimulus=p_stimulus)


def stimulus_region(carrier: float | None, modulation: float | None) -> dict[str, tuple[float, float]] | None:
    """A modulated flicker's place in a Holo-Hilbert spectrum: half an octave to each side of both frequencies."""
    if carrier is None or modulation is None or not (0.5 <= modulation <= 64 and carrier <= 256):
        return None
    return {"carrier": (carrier / 2**0.5, carrier * 2**0.5), "am": (modulation / 2**0.5, modulation * 2**0.5)}


_Decompose = Callable[[Array], HoloSpectrum]
_Comparison = tuple[SteadyTest, Callable[[Array], Iterable[HoloSpectrum]]]
"""A steady twin, as yet untested; and the spectra for any signs[pattern, trial]. All positive is the data."""


def _of_average(given: Trials, freqs: Array, side_bands: Sequence[float], decompose: _Decompose) -> _Comparison:
    """The twin has every other trial's rest subtracted, which cancels whatever in it is phase-locked."""
    x, angle = given.data[:, 0], _blend(given)
    lines, trend = fit_lines(given.only(), given.times[given.window], freqs)
    rest = x - play_lines(lines, given.times, freqs) - trend @ [np.ones_like(given.times), given.times]
    rest -= _faint_hum(rest, given, beside=[*freqs, *side_bands])
    kept = x.mean(axis=0) - (1 - np.cos(angle)) * rest.mean(axis=0)

    def average(signs: Array) -> Array:
        return x.mean(axis=0) if signs.min() > 0 else kept + np.sin(angle) * (signs @ rest) / len(x)

    def spectra(patterns: Array) -> list[HoloSpectrum]:
        each = decompose(np.array([average(signs) for signs in patterns]))
        return [replace(each, power=a, unmodulated=b) for a, b in zip(each.power, each.unmodulated, strict=True)]

    twin = average(np.resize([1.0, -1.0], len(x)))
    return SteadyTest(math.nan, math.nan, decompose(twin), twin), spectra


def _faint_hum(rest: Array, given: Trials, *, beside: Sequence[float]) -> Array:
    """Hum that is too faint to show is still in everyone's average, and a study would find it if the twins had none.

    It is fitted under a taper, which takes up nothing from other rhythms where there is no hum.
    """
    times = given.times[given.window]
    gap = CLEAR * given.sfreq / len(times)
    freqs = apart((hz for hz in MAINS if all(abs(hz - other) >= gap for other in beside)), gap, given.sfreq)
    lines, _ = fit_lines(rest[:, given.window], times, freqs, np.hanning(len(times)))
    return play_lines(lines, given.times, freqs)


def _of_single_trials(given: Trials, freqs: Array, carrier: float, decompose: _Decompose) -> _Comparison:
    """A trial's twin has its sines a quarter of the carrier's cycle later: side bands then bend phase, not size.

    No such twin can blend into the data outside the window without a swing in frequency, so both are cut to it.
    """
    x, times = given.only(), given.times[given.window]
    lines, _ = fit_lines(x, times, freqs)
    twins = x - play_lines(lines, times, freqs) + play_lines(lines, times - 1 / (4 * carrier), freqs)
    both = decompose(np.vstack([x, twins]))

    def mean(signs: Array) -> HoloSpectrum:
        shares = np.r_[signs > 0, signs < 0] / len(x)
        return replace(both, power=np.tensordot(shares, both.power, 1), unmodulated=shares @ both.unmodulated)

    twin = SteadyTest(math.nan, math.nan, mean(-np.ones(len(x))), twins.mean(axis=0), mean(np.ones(len(x))))
    return twin, partial(map, mean)


def _steady_frequencies(given: Trials, tags: Sequence[float], side_bands: Sequence[float], single_trial: bool) -> Array:
    """The tags, and those harmonics and mains frequencies that show.

    A sine that is fitted where there is none takes up what leaks from stronger rhythms, and would add that as noise.
    """
    x, gap = given.only(), 0.99 * given.sfreq / given.measured.shape[-1]
    harmonics = [[n * tag for n in range(2, _LAST_HARMONIC + 1)] for tag in tags]
    expected, shown = [*tags, *side_bands, *np.ravel(harmonics)], list[float]()
    for series in (*harmonics, list(MAINS)):
        misses = 0
        for hz in (hz for hz in series if all(abs(hz - side) >= gap for side in side_bands)):
            if misses == _MOST_MISSES or not (around := coefficients_around(x, given.sfreq, hz, expected, (0, np.inf))):
                break
            found = describe(Term(hz, "harmonic", ""), *around)
            shows = (found.p_single_trial if single_trial else found.p) < _SHOWS_P
            shown, misses = ([*shown, hz], 0) if shows else (shown, misses + 1)
    return apart([*tags, *shown], gap, given.sfreq)


def _blend(given: Trials) -> Array:
    """An angle for each sample: a right angle within the window, falling smoothly to 0 outside it."""
    inside = given.times[given.window]
    outside = np.clip(np.maximum(inside[0] - given.times, given.times - inside[-1]) / _RAMP, 0, 1)
    return np.pi / 4 * (1 + np.cos(np.pi * outside))


def _patterns(n_trials: int, n_patterns: int, seed: int) -> Array:
    """Signs, [pattern, trial]. Where there are few patterns, each is drawn once at most, and the data's own never."""
    rng = np.random.default_rng(seed)
    if n_trials > 12:
        return rng.choice([-1.0, 1.0], (n_patterns, n_trials))
    codes = 1 + rng.permutation(2**n_trials - 1)[:n_patterns]
    return (-1.0) ** (codes[:, None] >> np.arange(n_trials))


def _statistics(holo: HoloSpectrum, region: dict[str, tuple[float, float]] | None) -> Array:
    """The highest peak, and the power in the region."""
    return np.array([holo.smoothed().power.max(), holo.region(**region) if region else np.nan])


def _p_values(statistics: Iterator[Array], n_surrogates: int) -> list[float]:
    """Each p, from the data's statistics and then the surrogates'.

    Drawing stops once no p can come under 0.05 (Besag and Clifford 1991).
    """
    real, enough = next(statistics), math.ceil(ALPHA * n_surrogates)
    p, matches, unsettled = np.full(len(real), np.nan), np.zeros(len(real)), np.isfinite(real)
    for drawn, surrogate in enumerate(statistics, start=1):
        matches += surrogate >= real * (1 - 1e-9)
        p[unsettled] = np.where(matches == enough, enough / drawn, (matches + 1) / (drawn + 1))[unsettled]
        unsettled &= matches < enough
        if not unsettled.any():
            break
    return p.tolist()
