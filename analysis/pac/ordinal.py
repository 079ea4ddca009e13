"""Ordinal patterns, and the entropies of series of them."""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.types import Array

Symbols: TypeAlias = NDArray[np.uint32]
Sources: TypeAlias = Iterable[NDArray[np.int64]]


def embed(series: Array, m: int, lag: int) -> list[Array]:
    """The `m` points of every delay vector, as `m` views of `series` ([..., time])."""
    n_vectors = series.shape[-1] - (m - 1) * lag
    if n_vectors < m * lag:
        raise InputError(
            f"The window is too short for patterns of {m} points, {lag} steps apart. "
            "Lengthen it, or lower m, tau or scale."
        )
    return [series[..., point * lag : point * lag + n_vectors] for point in range(m)]


def patterns(series: Array, m: int, lag: int) -> Symbols:
    """The order of each delay vector, as the position of its ranks in `itertools.permutations(range(m))`.

    Of two equal points, the earlier ranks lower.
    """
    points = embed(series, m, lag)
    codes = np.zeros(points[0].shape, np.uint16)
    for i, point in enumerate(points):
        for later in points[i + 1 :]:
            codes += (later < point) * np.uint16(math.factorial(m - 1 - i))
    return codes.astype(np.uint32)


def variances(series: Array, m: int, lag: int) -> Array:
    """The variance of each delay vector of `series` ([band, time]), which weights its pattern in WPMI."""
    return np.array([np.var(embed(row, m, lag), axis=0) for row in series])


def pair_up(first: Symbols, second: Symbols) -> Symbols:
    """One symbol for each pair that occurs, numbered without gaps so that tables of them stay small."""
    pairs = first * (second.max() + 1) + second
    occurs = np.zeros(pairs.max() + 1, bool)
    occurs[pairs] = True
    return (occurs.cumsum(dtype=np.uint32) - occurs)[pairs]


def entropy(symbols: Symbols, weights: Array | None = None) -> Array:
    """Shannon entropy in nats of each row of `symbols` ([band, time])."""
    entropies = np.empty(len(symbols))
    for band, row in enumerate(symbols):
        mass = np.bincount(row, None if weights is None else weights[band])
        p = mass[mass > 0] / mass.sum()
        entropies[band] = -p @ np.log(p)
    return entropies


def joint_entropy(
    slow: Symbols,
    fast: Symbols,
    sources: Sources,
    weights: tuple[Array, Array] | None = None,
) -> Array:
    """Joint entropy in nats of each slow row with each fast row, as [source, amp, phase].

    A source gives, for each slow sample, the fast sample that it meets. With `weights`, shaped like `slow` and `fast`,
    a meeting counts as the product of the two.
    """
    by_symbol = np.argsort(slow.astype(np.min_scalar_type(slow.max())), axis=1, kind="stable")
    slow, fast, n_symbols = np.ascontiguousarray(slow), np.ascontiguousarray(fast.T), int(fast.max()) + 1
    if weights is not None:
        weights = np.ascontiguousarray(weights[0]), np.ascontiguousarray(weights[1].T)
    return np.array([_joint_entropy(slow, by_symbol, fast, n_symbols, source, weights) for source in sources])


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _joint_entropy(
    slow: Symbols,
    by_symbol: NDArray[np.int64],
    fast: Symbols,
    n_symbols: int,
    source: NDArray[np.int64],
    weights: tuple[Array, Array] | None,
) -> Array:
    """Visit the samples one slow symbol at a time, so only one row of each joint table is ever held.

    `fast` is [time, amp]: neighbouring counts then go to different tables, and none waits for the one before.
    """
    n_phases, n_samples = slow.shape
    n_amps = fast.shape[1]
    mass = np.zeros((n_amps, n_symbols))
    total, weighted_logs = np.zeros((n_amps, n_phases)), np.zeros((n_amps, n_phases))
    for phase in range(n_phases):
        for visit in range(n_samples):
            t = by_symbol[phase, visit]
            met = source[t]
            if weights is None:
                for amp in range(n_amps):
                    mass[amp, fast[met, amp]] += 1.0
            else:
                weight = weights[0][phase, t]
                for amp in range(n_amps):
                    mass[amp, fast[met, amp]] += weight * weights[1][met, amp]
            if visit + 1 < n_samples and slow[phase, by_symbol[phase, visit + 1]] == slow[phase, t]:
                continue
            for amp in range(n_amps):
                for symbol in range(n_symbols):
                    if mass[amp, symbol] > 0:
                        total[amp, phase] += mass[amp, symbol]
                        weighted_logs[amp, phase] += mass[amp, symbol] * np.log(mass[amp, symbol])
                        mass[amp, symbol] = 0.0
    for amp in range(n_amps):
        for phase in range(n_phases):
            weighted_logs[amp, phase] /= total[amp, phase]
            total[amp, phase] = np.log(total[amp, phase])
    return total - weighted_logs
