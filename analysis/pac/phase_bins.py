"""The fast amplitude summed in bins of the slow phase, and Tort's index from those sums, for many shuffles at once."""

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.common.types import Array
from analysis.pac.bands import Analytic
from analysis.pac.surrogates import Shuffles

TOGETHER = 8
"""Shuffles that share one pass over the envelopes. The sums of many more would not stay in the cache."""
STRIDE = 32
"""Samples between the entries of the index that finds the run at a given time."""


def phase_bins(slow: Analytic, n_bins: int) -> NDArray[np.uint16]:
    """The bin of each sample's phase, counted from -π, the slow wave's trough."""
    turns = np.angle(slow) / (2 * np.pi) + 0.5
    return np.minimum((turns * n_bins).astype(np.uint16), n_bins - 1)


def modulation_index(slow: Analytic, envelopes: Array, shuffles: Shuffles, n_bins: int) -> Array:
    """How far the mean amplitude by phase is from uniform: 1 - entropy / log(n_bins), as [shuffle, amp, phase].

    `slow` is [phase, time] and `envelopes` is [amp, time]. The index is NaN where a phase bin is empty.
    """
    bins = np.array([phase_bins(band, n_bins) for band in slow])
    counts = np.array([np.bincount(row, minlength=n_bins) for row in bins])
    running, (runs, firsts) = _running_sums(np.ascontiguousarray(envelopes)), _runs(bins)
    index = np.empty((len(shuffles), len(envelopes), len(slow)))
    divisors = np.maximum(counts, 1)
    for first in range(0, len(shuffles), TOGETHER):
        some = slice(first, first + TOGETHER)
        sums = _sums_by_bin(runs, firsts, running, shuffles.edges[some], shuffles.offsets[some], n_bins)
        index[some] = _divergence(sums, divisors)
    index[:, :, (counts == 0).any(axis=1)] = np.nan
    return index


@numba.njit(cache=True, nogil=True)
def _running_sums(envelopes: Array) -> Array:
    """The sum of each envelope up to each sample, as [time + 1, amp]."""
    running = np.zeros((envelopes.shape[1] + 1, len(envelopes)))
    for t in range(envelopes.shape[1]):
        for amp in range(len(envelopes)):
            running[t + 1, amp] = running[t, amp] + envelopes[amp, t]
    return running


def _runs(bins: NDArray[np.uint16]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The runs of samples in one bin, phase after phase, as [run, (end, bin)]; and an index into them.

    The index is [time // STRIDE, phase]: the run that holds that stride's first sample. Both are small enough to stay
    in the cache, though shuffles visit them at random.
    """
    runs, firsts, n_before = [], [], 0
    for row in bins:
        ends = np.append(np.flatnonzero(row[1:] != row[:-1]) + 1, len(row))
        runs.append(np.column_stack([ends, row[ends - 1]]))
        firsts.append(n_before + ends.searchsorted(np.arange(0, len(row) + 1, STRIDE), side="right"))
        n_before += len(ends)
    return np.concatenate(runs, dtype=np.int32), np.column_stack(firsts).astype(np.int32)


@numba.njit(cache=True, nogil=True)
def _sums_by_bin(
    runs: NDArray[np.int32],
    firsts: NDArray[np.int32],
    running: Array,
    edges: NDArray[np.int64],
    offsets: NDArray[np.int64],
    n_bins: int,
) -> Array:
    """The amplitude in each phase bin, as [shuffle, phase, bin, amp], without moving a sample.

    A slow phase stays in one bin for a run of samples, and the amplitude in any run is a difference of two rows of its
    cumulative sum, `running[time, amp]`. So the work grows with the runs, and is shared by all fast bands. Blocks are
    visited in the order of their sources, so that `running` is read once, from start to end.
    """
    n_amps, n_phases = running.shape[1], firsts.shape[1]
    sums, by_source = np.zeros((len(edges), n_phases, n_bins, n_amps)), np.empty_like(offsets)
    for shuffle in range(len(edges)):
        by_source[shuffle] = np.argsort(edges[shuffle, :-1] + offsets[shuffle])
    for source in range(offsets.shape[1]):
        for shuffle in range(len(edges)):
            block = by_source[shuffle, source]
            start, stop, offset = edges[shuffle, block], edges[shuffle, block + 1], offsets[shuffle, block]
            for phase in range(n_phases):
                t, run = start, firsts[start // STRIDE, phase]
                while t < stop:
                    end, which = min(runs[run, 0], stop), runs[run, 1]
                    run += 1
                    if end > t:
                        into, after, before = sums[shuffle, phase, which], running[end + offset], running[t + offset]
                        for amp in range(n_amps):
                            into[amp] += after[amp] - before[amp]
                        t = end
    return sums


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _divergence(sums: Array, counts: NDArray[np.int64]) -> Array:
    """The index, [shuffle, amp, phase], from `_sums_by_bin` and the samples in each [phase, bin]."""
    n_shuffles, n_phases, n_bins, n_amps = sums.shape
    index = np.empty((n_shuffles, n_amps, n_phases))
    for shuffle, phase, amp in np.ndindex(n_shuffles, n_phases, n_amps):
        total = weighted_logs = 0.0
        for which in range(n_bins):
            mean = sums[shuffle, phase, which, amp] / counts[phase, which]
            if mean > 0:
                total += mean
                weighted_logs += mean * np.log(mean)
        entropy = np.log(total) - weighted_logs / total
        index[shuffle, amp, phase] = max(1 - entropy / np.log(n_bins), 0.0)
    return index
