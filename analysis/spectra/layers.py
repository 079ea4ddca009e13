"""The two layers of Holo-Hilbert analysis, for one checked signal: its carriers, and each one's modulations.

Every mode is kept at no more samples than it needs, which makes all the slow ones cost as much as the fastest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from analysis.common.types import Array
from analysis.emd.quadrature import direct_quadrature
from analysis.emd.recipes import N_PHASES, N_SIFTS, Plan, Recipe, plan_for, plan_for_envelope
from analysis.emd.sifting import MIN_THINNED, peel_mode, thin_out
from analysis.emd.simd import kernel
from analysis.spectra.bins import LOWEST_HZ, Traces, cell

ASYMMETRY = 2**-0.25
"""An envelope this close to its carrier's frequency only tells that crests and troughs differ in height."""
DEEP = 0.25
"""Beyond this modulation depth, the swings of a carrier's frequency tell of its near-silences, not of its shape."""
RHYTHM_SAMPLES = 48
"""Samples in a cycle of a rhythm: enough for the crest of a sharp wave."""
ENVELOPE_SAMPLES = 6
"""Samples of an envelope in a cycle of its carrier."""

Cells = NDArray[np.int16]
Mode = tuple[Array, Array, int]
"""A mode's frequency (Hz) and amplitude at every so many samples, and that step."""


class Carrier(NamedTuple):
    """A first-layer mode's frequency (Hz) and amplitude, sampled at `sfreq` from `start` seconds."""

    frequency: Array
    amplitude: Array
    sfreq: float
    start: float


def carriers(x: Array, sfreq: float, recipe: Recipe) -> Iterator[Carrier]:
    """The first layer."""
    plan = plan_for(x, sfreq, recipe, slowest=LOWEST_HZ)
    for frequency, amplitude, step in _modes(plan, recipe == "juan2021")[0]:
        first, stop = -(-plan.margin // step), -(-(len(plan.samples) - plan.margin) // step)
        start = (first * step - plan.margin) / plan.sfreq
        yield Carrier(frequency[first:stop], amplitude[first:stop], plan.sfreq / step, start)


def whole_power(carrier: Carrier) -> Traces:
    """All of a carrier's power, in row 0."""
    frequency, amplitude, sfreq, start = carrier
    cells = _unmodulated_cells(frequency)
    return Traces(amplitude[None] ** 2, cells[None], np.ones(1, np.int64), sfreq, start)


def modulations(carrier: Carrier, recipe: Recipe) -> Traces:
    """The power of each mode of a carrier's envelope, in its frequency's row; and of the trend, in row 0."""
    frequency, envelope, sfreq, start = carrier
    power, cells, steps = _second_layer(frequency, envelope, sfreq, recipe == "juan2021")
    return Traces(power, cells, steps, sfreq, start)


@kernel
def _second_layer(
    frequency: Array, envelope: Array, sfreq: float, juan: bool
) -> tuple[Array, Cells, NDArray[np.int64]]:
    """The power, cells and steps of `Traces`."""
    thin = 1 if juan else _thinning(sfreq, ENVELOPE_SAMPLES * frequency.mean(), len(envelope))
    plan = plan_for_envelope(envelope[::thin].copy(), sfreq / thin, juan, LOWEST_HZ)
    offset = envelope[0] - plan.scale * (plan.samples[0] + plan.rhythms.waves[:, 0].sum())
    modes, trend, trend_step = _modes(plan, juan)
    shape = len(modes) + 1, len(envelope)
    power, cells, steps = np.empty(shape), np.empty(shape, np.int16), np.ones(shape[0], np.int64)
    slow, carrier_sums = np.zeros((3, len(envelope))), _running_sums(frequency, envelope)
    for k, (am, amplitude, step) in enumerate(modes):
        steps[k] = thin * step
        _place_mode(am, amplitude, steps[k], sfreq, carrier_sums, juan, power[k], cells[k], slow)
    _place_trend(offset + plan.scale * trend, thin * trend_step, frequency, juan, power[-1], cells[-1], slow)
    return power, cells, steps


@kernel
def _modes(plan: Plan, juan: bool) -> tuple[list[Mode], Array, int]:
    """Every mode of a plan; then what remains, and the step between its samples."""
    modes = []
    for k, hz in enumerate(plan.rhythms.hz):
        step = _thinning(plan.sfreq, RHYTHM_SAMPLES * hz, len(plan.samples))
        modes.append(_describe(plan.rhythms.waves[k, ::step].copy(), plan, step))
    remainder, step = plan.samples, np.int64(1)
    for hz in plan.masks:
        mask = hz / (plan.sfreq / step)
        modes.append(_describe(peel_mode(remainder, mask, juan, np.int64(N_SIFTS), np.int64(N_PHASES)), plan, step))
        remainder, thinned = thin_out(remainder, mask)
        step *= thinned
    return modes, remainder, step


@kernel
def _thinning(sfreq: float, needed: float, n_samples: int) -> int:
    """The longest step between samples that leaves a rate of `needed`, and enough of them."""
    return max(1, int(min(sfreq / max(needed, LOWEST_HZ), n_samples / MIN_THINNED)))


@kernel
def _describe(mode: Array, plan: Plan, step: int) -> Mode:
    frequency, amplitude = direct_quadrature(mode, plan.sfreq / step)
    return frequency, plan.scale * amplitude, step


@kernel
def _unmodulated_cells(frequency: Array) -> NDArray[np.int16]:
    cells = np.empty(len(frequency), np.int16)
    for i in range(len(frequency)):
        cells[i] = cell(frequency[i], 0.0)
    return cells


@kernel
def _running_sums(values: Array, amplitude: Array) -> Array:
    """Rows of power and of power times `values`, summed up to each sample."""
    sums = np.empty((len(values) + 1, 2))
    sums[0, 0] = sums[0, 1] = power = weighted = 0.0
    for i in range(len(values)):
        power += amplitude[i] ** 2
        weighted += amplitude[i] ** 2 * values[i]
        sums[i + 1, 0], sums[i + 1, 1] = power, weighted
    return sums


@kernel
def _running_mean(sums: Array, reach: int, step: int) -> Array:
    """The power-weighted mean within `reach` samples of every `step`-th sample; 0 where there is no power."""
    n = len(sums) - 1
    means = np.empty((n + step - 1) // step)
    for i in range(len(means)):
        start, stop = uint64(max(i * step - reach, 0)), uint64(min(i * step + reach + 1, n))
        power = sums[stop, 0] - sums[start, 0]
        means[i] = (sums[stop, 1] - sums[start, 1]) / power if power > 0 else 0.0
    return means


@kernel
def _place_mode(
    am: Array,
    amplitude: Array,
    step: int,
    sfreq: float,
    carrier_sums: Array,
    juan: bool,
    power: Array,
    cells: Cells,
    slow: Array,
) -> None:
    """Fill `power` and `cells` for one mode of an envelope, and tell `slow` what `_place_trend` must know of it.

    A modulation takes a cycle to show, so both of its frequencies are means over one, unless `juan`.
    """
    steady, deepest, deep_carrier = slow[0], slow[1], slow[2]
    n, am_sums = len(steady), _running_sums(am, amplitude)
    reach = 0 if juan or am_sums[-1, 1] <= 0 else int(min(sfreq / step / 2 * am_sums[-1, 0] / am_sums[-1, 1], n))
    am, carrier = _running_mean(am_sums, reach, np.int64(1)), _running_mean(carrier_sums, reach * step, step)
    for i in range(len(am)):
        cells[i] = -1
        if am[i] < LOWEST_HZ:  # part of the trend
            for fine in range(i * step, min((i + 1) * step, n)):
                steady[fine] += amplitude[i] ** 2 / 2
        elif am[i] < (1.0 if juan else ASYMMETRY) * carrier[i]:
            power[i], cells[i] = amplitude[i] ** 2, cell(carrier[i], am[i])
            for fine in range(uint64(i * step), uint64(min((i + 1) * step, n))):
                deep_carrier[fine] = carrier[i] if amplitude[i] > deepest[fine] else deep_carrier[fine]
                deepest[fine] = max(deepest[fine], amplitude[i])


@kernel
def _place_trend(
    trend: Array, step: int, frequency: Array, juan: bool, power: Array, cells: Cells, slow: Array
) -> None:
    """Fill `power` and `cells` for what is left of an envelope: the carrier's unmodulated part."""
    steady, deepest, deep_carrier = slow[0], slow[1], slow[2]
    for fine in range(len(frequency)):
        i, part = min(int(fine / step), len(trend) - 2), fine / step
        level = trend[i] + (part - i) * (trend[i + 1] - trend[i])
        is_deep = not juan and deepest[fine] > DEEP * abs(level)
        power[fine] = steady[fine] + level**2
        cells[fine] = cell(deep_carrier[fine] if is_deep else frequency[fine], 0.0)
