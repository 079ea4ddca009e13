"""Power-power coupling (Thammasan and Miyakoshi 2020): do two frequencies of a signal wax and wane together?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from analysis.common.errors import InputError
from analysis.common.mne_objects import Data, Picks, unpack
from analysis.common.results import Columns, Result, long_form
from analysis.common.signals import as_floats, check_count, check_sfreq
from analysis.common.types import Array, Progress, silent
from analysis.components.outliers import typical_windows
from analysis.components.significance import false_discovery_rates, permutation_p, unit_rows
from analysis.components.spectrogram import (
    FMAX,
    MIN_SEPARATION,
    drift,
    frequency_grid,
    leakage,
    separated,
    spectrogram,
    unbroken_stretches,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method: TypeAlias = Literal["pearson", "spearman"]

MAX_SURROGATES = 1_000_000
"""Each is a shuffle of every signal: a million take hours for a full cap."""

MIN_WINDOWS = 20

MAX_DRIFT = 4.0
"""A level that strays by more than this many SDs of one second leaks through the window, and couples everything."""


@dataclass(frozen=True, eq=False)
class PowerCoupling(Result):
    """The coupling of one signal, or of several along a leading axis; `coupling[k]` is then that of signal k.

    Attributes
    ----------
    freqs
        `[freq]`, in hertz.
    r
        `[..., freq, freq]`, the correlation of power across the kept windows.
    power
        `[..., freq, window]`, in the square of the signal's unit per hertz.
    times
        `[window]`, the windows' centres in seconds; epochs are laid end to end.
    kept
        `[..., window]`, False for the outliers that were left out.
    method
        "pearson" or "spearman".
    p
        Like `r`, two-sided and uncorrected; NaN for frequencies under 2 Hz apart. None without surrogates.
    p_corrected
        `p`, adjusted for the false discovery rate over all signals and pairs of the same call.
    alpha
        The false discovery rate that `significant` allows.
    channels
        The signals' names, if they came from an MNE object. Power is then in µV²/Hz.
    """

    freqs: Array
    r: Array
    power: Array
    times: Array
    kept: NDArray[np.bool_]
    method: Method
    p: Array | None = None
    p_corrected: Array | None = None
    alpha: float = 0.05
    channels: tuple[str, ...] = ()

    def __getitem__(self, index: int) -> PowerCoupling:
        if self.r.ndim == 2:
            raise TypeError("This is already the coupling of one signal.")
        arrays = {name: getattr(self, name) for name in ("r", "power", "kept", "p", "p_corrected")}
        parts = {name: array[index] for name, array in arrays.items() if array is not None}
        names = np.ravel(np.array(self.channels)[index]).tolist() if self.channels else []
        return replace(self, channels=tuple(names), **parts)

    @property
    def significant(self) -> NDArray[np.bool_] | None:
        """Which cells of `r` are coupled, at the false discovery rate `alpha`. None without surrogates."""
        return None if self.p_corrected is None else self.p_corrected <= self.alpha

    @property
    def significant_share(self) -> float | None:
        """The share of the tested cells that are significant. None without surrogates."""
        significant = self.significant
        return None if significant is None else float(significant[..., separated(self.freqs)].mean())

    @property
    def spectrum(self) -> Array:
        """`[..., freq]`, the mean power of the kept windows."""
        return self.power.mean(axis=-1, where=self.kept[..., None, :])

    @property
    def spectrum_sd(self) -> Array:
        """`[..., freq]`, the standard deviation of power across the kept windows."""
        return self.power.std(axis=-1, where=self.kept[..., None, :])

    def nearest(self, hz: float) -> int:
        """The index of the frequency closest to `hz`.

        Parameters
        ----------
        hz : float
            The frequency, in hertz.

        Returns
        -------
        int
            An index into `freqs`.
        """
        if not self.freqs[0] - 0.5 <= hz <= self.freqs[-1] + 0.5:
            raise InputError(f"{hz:g} Hz was not analysed. Choose from {self.freqs[0]:g} to {self.freqs[-1]:g} Hz.")
        return int(np.argmin(np.abs(self.freqs - hz)))

    def series(self, hz: float) -> Array:
        """The course of the power at `hz`: what `r` correlates, or ranks.

        Parameters
        ----------
        hz : float
            The frequency, in hertz.

        Returns
        -------
        ndarray [kept window]
            z-scores, at `times[kept]`.
        """
        self._require_one_signal()
        power = self.power[self.nearest(hz), self.kept]
        return (power - power.mean()) / power.std()

    def plot(self, ax: Axes | None = None, *, masked: bool = False) -> Axes:
        """Draw the matrix.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        masked : bool
            Make the cells that are not significant grey.

        Returns
        -------
        matplotlib.axes.Axes
            What was drawn on.
        """
        from analysis.components.plots import R_LIMIT, draw_matrix

        self._require_one_signal()
        if masked and self.p is None:
            raise InputError("There is no significance to mask by. Call power_coupling with n_surrogates=5000.")
        r = np.where(np.asarray(self.significant), self.r, np.nan) if masked else self.r
        return draw_matrix(r, self.freqs, ax, limit=R_LIMIT, label=f"{self.method.capitalize()}'s r")

    def _summary(self) -> str:
        what = f"{len(self.r)} signals" if self.r.ndim > 2 else "".join(self.channels) or "1 signal"
        tested = "" if self.p is None else f", {self.significant_share:.1%} significant"
        return f"{what}, {self.freqs[0]:g}–{self.freqs[-1]:g} Hz, {len(self.times)} windows, {self.method}{tested}"

    def _columns(self) -> Columns:
        signals: Columns = {"signal": range(len(self.r))} if self.r.ndim > 2 else {}
        signals = {"channel": self.channels} if self.channels else signals
        values = {name: value for name in ("r", "p", "p_corrected") if (value := getattr(self, name)) is not None}
        return long_form({**signals, "first_hz": self.freqs, "second_hz": self.freqs}, **values)

    def _require_one_signal(self) -> None:
        if self.r.ndim > 2:
            raise InputError(f"This is the coupling of {len(self.r)} signals. Choose one first, as in coupling[0].")


def power_coupling(
    x: Data,
    sfreq: float | None = None,
    *,
    picks: Picks = None,
    method: Method = "pearson",
    trim: float | None = None,
    fmax: float = FMAX,
    breaks: Sequence[float] = (),
    n_surrogates: int = 0,
    alpha: float = 0.05,
    seed: int = 0,
    progress: Progress = silent,
) -> PowerCoupling:
    """Correlate the power at each pair of 100 frequencies across 1 s windows (the paper's Equation 1).

    Parameters
    ----------
    x : array [time], [signal, time] or [epoch, signal, time], or MNE Raw, Epochs or Evoked
        Signals without slow drift. No window spans two epochs, or a sample that is NaN in any signal.
    sfreq : float, optional
        The sampling rate in hertz. An MNE object has its own.
    picks : str, int or list, optional
        The channels of an MNE object; by default, its good EEG.
    method : str
        "pearson" correlates power, and "spearman" its ranks.
    trim : float, optional
        The share of windows left out as outliers. By default 0.2 for Pearson and 0 for Spearman.
    fmax : float
        The highest frequency, in hertz.
    breaks : sequence of float
        Times at which the data is discontinuous, in seconds from the first sample. No window spans one.
    n_surrogates : int
        Shuffles of the windows, for `p` and `significant`. The paper uses 5000; the limit is 1,000,000.
    alpha : float
        The false discovery rate. The paper uses 0.05 or 0.01.
    seed : int
        For the shuffles.
    progress : callable
        Told `(what, done, total)` of each signal that is tested.

    Returns
    -------
    PowerCoupling
        `r` is [freq, freq] for one signal, and [signal, freq, freq] for several.

    Notes
    -----
    Power comes from 1 s Hamming windows that overlap by half, at frequencies from 1 Hz to `fmax` that are spaced
    logarithmically in f + 5 Hz. Pearson's r is sensitive to outliers, so `trim` leaves out the windows that lie
    furthest from the median power, in SDs summed over frequencies. The test is two-sided, with Benjamini and
    Hochberg's correction over all signals and pairs. A shuffle assumes that windows are exchangeable, which rhythms
    that drift over tens of seconds are not.

    A signal is refused if its level strays by more than four times its SD within a second, since that leaks through
    the window. Give a test signal some noise: without any, leakage is all that varies, and it is coupled everywhere.

    It departs from Thammasan and Miyakoshi (2020) in these ways:

    - Equation 1 is divided by the number of windows. As printed, it is not a correlation.
    - Frequencies under 2 Hz apart are never significant. The window correlates them, even in white noise.
    - Only the part of r beyond two known biases is tested; `r` itself is unchanged. Leakage raises r a little past
      2 Hz, and trimming lowers it everywhere. A long recording of noise would make both significant.
    - A cell that no surrogate reaches takes its p from a Pearson type III curve with the null's exact first three
      moments. 1/5001 is too coarse to correct over thousands of cells, and 0 would let noise through.
    - One shuffled copy of all rows is multiplied by the original, which gives two surrogates for each cell. Each cell
      has the same null as if every row were shuffled, at a fraction of the cost.
    """
    given = unpack(x, sfreq, picks, trials=True)
    check_sfreq(given.sfreq)
    check_count("seed", seed)
    data, sfreq = as_floats(given.data), float(given.sfreq)
    alone = data.ndim == (2 if given.channels else 1)
    if given.channels:
        data = data.reshape(len(data), len(given.channels), -1)
    trim = (0.2 if method == "pearson" else 0.0) if trim is None else trim
    check_options(method, n_surrogates, alpha)
    if not 0 <= trim <= 0.5:
        raise InputError(f"trim is {trim:g}. Give a share of the windows from 0 to 0.5.")
    if not 1 + MIN_SEPARATION < fmax < sfreq / 2:
        raise InputError(
            f"Frequencies up to {fmax:g} Hz cannot be analysed at a sampling rate of {sfreq:g} Hz. "
            f"Set fmax above {1 + MIN_SEPARATION:g} Hz and below half the rate."
        )
    freqs = frequency_grid(fmax)
    power, times = _window_power(data, sfreq, freqs, breaks)
    r, p = np.empty((2, len(power), len(freqs), len(freqs)))
    kept = np.empty((len(power), len(times)), dtype=bool)
    leaked, rng = leakage(sfreq, freqs), np.random.default_rng(seed)
    for index, each in enumerate(power):
        _check_varies(each, trim, index)
        kept[index], trimmed = typical_windows(each, trim=trim)
        series = each[:, kept[index]]
        rows = unit_rows(rankdata(series, axis=1) if method == "spearman" else series)
        r[index] = np.clip(rows @ rows.T, -1, 1)
        if n_surrogates:
            progress("Testing coupling against surrogates", index, len(power))
            # Leakage raises r and trimming lowers it, in any noise. Only what lies beyond them is evidence.
            excess = np.abs(r[index] - np.clip(r[index], -trimmed, leaked))
            p[index] = permutation_p(rows, excess, n_surrogates=n_surrogates, rng=rng)
    coupling = PowerCoupling(freqs, r, power, times, kept, method, alpha=alpha, channels=given.channels)
    if n_surrogates:
        p[:, ~separated(freqs)] = np.nan
        coupling = replace(coupling, p=p, p_corrected=false_discovery_rates(p))
    return coupling[0] if alone else coupling


def check_options(method: str, n_surrogates: int, alpha: float) -> None:
    """Refuse options of the test that make no sense."""
    if method not in ("pearson", "spearman"):
        raise InputError(f'There is no method "{method}". Choose "pearson" or "spearman".')
    check_count("n_surrogates", n_surrogates)
    if 0 < n_surrogates < 100:
        raise InputError(f"{n_surrogates} surrogates are too few. Give 100 or more, or 0 for no test.")
    if n_surrogates > MAX_SURROGATES:
        raise InputError(f"{n_surrogates} surrogates are too many: the limit is {MAX_SURROGATES}. The paper uses 5000.")
    if not 0 < alpha < 1:
        raise InputError(f"The false discovery rate is {alpha:g}. Give one between 0 and 1, such as 0.05 or 0.01.")


def _window_power(x: Array, sfreq: float, freqs: Array, breaks: Sequence[float]) -> tuple[Array, Array]:
    if not 1 <= x.ndim <= 3 or x.size == 0:
        raise InputError(f"The data has shape {x.shape}. Give [time], [signal, time] or [epoch, signal, time].")
    signals = np.hstack(list(x)) if x.ndim == 3 else np.atleast_2d(x)
    duration = signals.shape[1] / sfreq
    if outside := [time for time in breaks if not 0 <= time <= duration]:
        raise InputError(f"A break at {outside[0]:g} s lies outside the {duration:g} s of data. Give it in seconds.")
    cuts = [*range(0, signals.shape[1], x.shape[-1]), *(round(time * sfreq) for time in breaks)]
    stretches = unbroken_stretches(np.isfinite(signals.sum(axis=0)), cuts)
    power, times = spectrogram(signals, sfreq, freqs=freqs, stretches=stretches)
    if len(times) < MIN_WINDOWS:
        raise InputError(
            f"The data holds {len(times)} unbroken windows of 1 s, and a correlation needs {MIN_WINDOWS}. "
            "Give a longer recording, with time on the last axis."
        )
    for index, signal in enumerate(signals):
        if (size := drift(signal, sfreq, stretches)) > MAX_DRIFT:
            raise InputError(
                f"Signal {index} drifts by {size:.0f} times its size within a second, which would show as coupling. "
                "High-pass it at about 0.5 Hz first."
            )
    return power, times


def _check_varies(power: Array, trim: float, index: int) -> None:
    """Refuse `power[freq, window]` if trimming could leave a row constant."""
    n_unchanged = np.isclose(power, np.median(power, axis=1, keepdims=True), rtol=1e-9, atol=0).sum(axis=1)
    if n_unchanged.max() >= len(power.T) - round(trim * len(power.T)):
        raise InputError(
            f"The power of signal {index} is the same in nearly every window, so it has no correlation. "
            "Leave out flat channels, and add noise to a test signal."
        )
