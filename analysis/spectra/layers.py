"""The two layers of Holo-Hilbert analysis, for one checked signal: its carriers, and each one's modulations."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import uint64

from analysis.emd.quadrature import direct_quadrature
from analysis.emd.recipes import Recipe, decompose
from analysis.emd.simd import kernel
from analysis.spectra.bins import LOWEST_HZ
from analysis.types import Array

SAMPLES_PER_MASK_CYCLE = 6
"""A mode is slower than the mask before it, and is kept at this many samples for each of that mask's cycles."""
ASYMMETRY = 2**-0.25
"""An envelope this close to its carrier's frequency only tells that crests and troughs differ in height."""
DEEP = 0.25
"""Beyond this modulation depth, the swings of a carrier's frequency tell of its near-silences, not of its shape."""


class Carrier(NamedTuple):
    """A first-layer mode's frequency (Hz) and amplitude over time, sampled no faster than it needs."""

    frequency: Array
    amplitude: Array
    sfreq: float


class Traces(NamedTuple):
    """What one carrier adds to a spectrum at each sample: a power, at a carrier and a modulation frequency (Hz).

    All are [trace, time]. The first trace is the unmodulated power, and its `am` is not read.
    """

    power: Array
    carrier: Array
    am: Array


def carriers(x: Array, sfreq: float, recipe: Recipe) -> Iterator[Carrier]:
    """The first layer, the fastest carrier first."""
    layer = decompose(x, sfreq, recipe, slowest=LOWEST_HZ)
    for mode, ceiling in zip(layer.imfs, [np.inf, *layer.masks], strict=False):
        thin = max(1, int(layer.sfreq / (SAMPLES_PER_MASK_CYCLE * ceiling)))
        rate = layer.sfreq / thin
        first, offset = divmod(layer.inner.start, thin)
        inner = slice(first, first + len(range(layer.inner.start, layer.inner.stop, thin)))
        frequency, amplitude = direct_quadrature(np.ascontiguousarray(mode[None, offset::thin]), rate)
        yield Carrier(frequency[0, inner], amplitude[0, inner], rate)


def whole(carrier: Carrier) -> Traces:
    """All of a carrier's power, without a second layer."""
    return Traces(carrier.amplitude[None] ** 2, carrier.frequency[None], carrier.frequency[None])


def modulations(carrier: Carrier, recipe: Recipe) -> Traces:
    """The second layer: the trend of a carrier's envelope, then the envelope's modes."""
    layer = decompose(carrier.amplitude, carrier.sfreq, recipe, slowest=LOWEST_HZ, as_sampled=True)
    return Traces(*_trace(layer.imfs, *carrier, recipe == "adaptive"))


@kernel
def _cycle_mean(values: Array, amplitude: Array, reach: int, out: Array) -> None:
    """The power-weighted mean of `values` within `reach` samples of each."""
    n = len(values)
    weights, sums = np.zeros(n + 1), np.zeros(n + 1)
    for i in range(n):
        weights[i + 1] = weights[i] + amplitude[i] ** 2
        sums[i + 1] = sums[i] + amplitude[i] ** 2 * values[i]
    for i in range(n):
        start, stop = uint64(max(i - reach, 0)), uint64(min(i + reach + 1, n))
        weight = weights[stop] - weights[start]
        out[i] = (sums[stop] - sums[start]) / weight if weight > 0 else values[i]


@kernel
def _reach(frequency: Array, amplitude: Array, sfreq: float) -> int:
    """The samples in half a cycle, at a mode's power-weighted mean frequency."""
    weight = total = 0.0
    for i in range(len(frequency)):
        weight += amplitude[i] ** 2
        total += amplitude[i] ** 2 * frequency[i]
    return int(min(sfreq / 2 * weight / total, len(frequency))) if total > 0 else 0


@kernel
def _trace(modes: Array, frequency: Array, envelope: Array, sfreq: float, steady: bool) -> tuple[Array, Array, Array]:
    """The arrays of `Traces`, from an envelope and its `modes`.

    A modulation takes a cycle to show, so if `steady` both of its frequencies are means over one.
    """
    n_modes, n = modes.shape
    power, carrier, am = np.zeros((1 + n_modes, n)), np.zeros((1 + n_modes, n)), np.zeros((1 + n_modes, n))
    raw_am, amplitude = direct_quadrature(modes, sfreq)
    deepest = np.zeros(n)
    for i in range(n):
        trend = envelope[i]
        for k in range(n_modes):
            trend -= modes[k, i]
        power[0, i], carrier[0, i], deepest[i] = trend**2, frequency[i], DEEP * abs(trend)
    for k in range(n_modes):
        reach = _reach(raw_am[k], amplitude[k], sfreq) if steady else 0
        _cycle_mean(frequency, envelope, reach, carrier[1 + k])
        _cycle_mean(raw_am[k], amplitude[k], reach, am[1 + k])
        for i in range(n):
            if am[1 + k, i] < LOWEST_HZ:  # part of the trend
                power[0, i] += amplitude[k, i] ** 2 / 2
            elif am[1 + k, i] < (ASYMMETRY if steady else 1.0) * carrier[1 + k, i]:
                power[1 + k, i] = amplitude[k, i] ** 2
                if amplitude[k, i] > deepest[i]:
                    deepest[i], carrier[0, i] = amplitude[k, i], carrier[1 + k, i]
    return power, carrier, am
