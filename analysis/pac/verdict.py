"""True or spurious? Each significant coupling, checked against the Holo-Hilbert spectrum (Juan et al. 2021).

Filters split a sharp wave into harmonics, whose sum swells once a cycle and so looks like a coupled fast rhythm. EMD
keeps such a wave whole. True coupling therefore leaves two marks in the Holo-Hilbert spectrum that a waveform's shape
does not: power at the slow frequency, and beside it a fast carrier that is modulated at that rate.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from analysis.errors import InputError
from analysis.types import Array

from .maps import Cell, Comodulogram

if TYPE_CHECKING:
    from analysis.spectra import HoloSpectrum

CARRIER_OCTAVES = 0.4
AM_OCTAVES = 0.35
MIN_SLOW_SHARE = 0.005
MIN_FAST_SHARE = 0.005
MIN_DEPTH = 0.2


@dataclass(frozen=True)
class Cluster:
    """Neighbouring significant cells that share a verdict. The ranges are those of the cells' centres, in hertz."""

    phase_range: tuple[float, float]
    amp_range: tuple[float, float]
    n_cells: int
    peak: Cell
    supported: bool
    reason: str
    """The verdict as a sentence, with the evidence at the peak."""


@dataclass(frozen=True)
class _Evidence:
    slow_hz: float
    fast_hz: float
    slow_share: float
    fast_share: float
    depth: float

    @property
    def supported(self) -> bool:
        return self.slow_share >= MIN_SLOW_SHARE and self.fast_share >= MIN_FAST_SHARE and self.depth >= MIN_DEPTH

    @property
    def reason(self) -> str:
        return "Supported." if self.supported else "Likely due to waveform shape."


def judge_coupling(comodulogram: Comodulogram, holo: HoloSpectrum) -> tuple[Cluster, ...]:
    """The significant clusters of a map, strongest first, each with the verdict of the same signal's `hhsa`."""
    if holo.power.ndim != 2:
        raise InputError("The spectrum is of many channels. Pass holo.channel(index) for the comodulogram's channel.")
    phase_found, amp_found = comodulogram.found_freqs
    supported = np.zeros_like(comodulogram.significant)
    for amp, phase in np.argwhere(comodulogram.significant):
        supported[amp, phase] = _weigh(holo, phase_found[phase], amp_found[amp]).supported

    clusters = []
    for cells in (supported, comodulogram.significant & ~supported):
        labels, n_clusters = ndimage.label(cells, structure=np.ones((3, 3)))
        clusters += [_cluster(comodulogram, holo, labels == label) for label in range(1, n_clusters + 1)]
    return tuple(sorted(clusters, key=lambda cluster: cluster.peak.value, reverse=True))


def _cluster(comodulogram: Comodulogram, holo: HoloSpectrum, cells: Array) -> Cluster:
    phases, amps = comodulogram.phase_freqs[cells.any(axis=0)], comodulogram.amp_freqs[cells.any(axis=1)]
    peak = comodulogram.peak(among=cells)
    assert peak is not None
    phase_found, amp_found = comodulogram.found_freqs
    slow_hz = phase_found[comodulogram.phase_freqs == peak.phase_hz].item()
    evidence = _weigh(holo, slow_hz, amp_found[comodulogram.amp_freqs == peak.amp_hz].item())
    ranges = ((float(freqs[0]), float(freqs[-1])) for freqs in (phases, amps))
    return Cluster(*ranges, int(cells.sum()), peak, evidence.supported, evidence.reason)


def _weigh(holo: HoloSpectrum, slow_hz: float, fast_hz: float) -> _Evidence:
    slow, fast = (_near(holo.carrier_freqs, hz, CARRIER_OCTAVES) for hz in (slow_hz, fast_hz))
    total, carrier = holo.unmodulated.sum(), holo.unmodulated[fast].sum()
    modulation = holo.power[_near(holo.am_freqs, slow_hz, AM_OCTAVES)][:, fast].sum()
    depth = np.sqrt(modulation / carrier) if carrier else 0.0
    return _Evidence(slow_hz, fast_hz, holo.unmodulated[slow].sum() / total, carrier / total, depth)


def _near(freqs: Array, hz: float, octaves: float) -> Array:
    return (freqs >= hz / 2**octaves) & (freqs <= hz * 2**octaves)
