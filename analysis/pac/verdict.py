"""A rhythm of its own, or the shape of a wave? The verdict on each significant coupling.

Filters split a sharp wave into harmonics, whose sum swells once a cycle and so looks like a coupled fast rhythm. Both
"supported" and "waveform shape" need evidence for them. What has neither is undecided.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.common.errors import InputError
from analysis.common.results import Result, ResultTuple
from analysis.common.types import Array
from analysis.pac.evidence import Evidence
from analysis.pac.maps import Cell, Comodulogram, summits

if TYPE_CHECKING:
    from analysis.spectra import HoloSpectrum

Verdict: TypeAlias = Literal["supported", "waveform shape", "undecided"]
Ruling: TypeAlias = tuple[Verdict, str]

MIN_RISE, MIN_RISE_IF_WEAK, WEAK_Z = 1.9, 4.0, 10.0
"""How far a carrier must stand above the octave below it. Noise moves this more where the cell's z is low."""
FREE, LOCKED = 0.3, 0.5
"""Harmonics of the slow wave explain under the first share of a free carrier's modulation, and over the second of a
waveform's."""
MIN_OVERTONE, MIN_OVERTONE_RATIO, MAX_OVERTONE_RISE = 3.5, 0.5, 8.0
"""A wave is an overtone of the octave below if `Evidence` passes the first two, and its rise is under the third."""
STEADY = 0.95
"""A slow wave whose steadiness reaches this has one fixed frequency, as a flicker's response has."""
MIN_CYCLES_GAINED = 0.6
"""A steady carrier can be told from the nearest harmonic once it has gained this many cycles on it."""
UNRELATED_LOCKED, UNRELATED_RATIO = 0.1, 0.35
"""A carrier under both is plainly no part of a waveform, and need not stand out."""
MIN_LINE_SHARE = 0.4
"""A carrier with this share of the fast power at one frequency is a steady line."""
LEAST_RISE = 0.5
"""Even a carrier that need not stand out must have this rise."""
ENOUGH_SECONDS = 20.0
"""No free carrier keeps step with a wandering wave for this long."""

OCTAVES = 0.4
"""The Holo-Hilbert spectrum is read this far to either side of a frequency."""
MIN_SHARE = 0.001
"""Of the spectrum's unmodulated power: a rhythm with less is not there."""
MIN_DEPTH = 0.1
MAX_HARMONIC_SHARE = 0.2
_NO_SLOW_WAVE = "the signal has no such slow wave"


@dataclass(frozen=True)
class Cluster(Result):
    """Neighbouring significant cells that share a verdict.

    Attributes
    ----------
    phase_range, amp_range : (float, float)
        The lowest and highest centre of its cells, in hertz.
    n_cells : int
        How many they are.
    peak : Cell
        The cell of its strongest coupling.
    supported : bool
        Whether the verdict is "supported".
    reason : str
        The evidence at the peak, in words. If it is undecided, also what would settle it.
    verdict : str
        "supported", "waveform shape" or "undecided".
    """

    phase_range: tuple[float, float]
    amp_range: tuple[float, float]
    n_cells: int
    peak: Cell
    supported: bool
    reason: str
    verdict: Verdict = "waveform shape"

    def __post_init__(self) -> None:
        """Format 1 stored no verdict, only `supported` and the reason."""
        if self.supported:
            object.__setattr__(self, "verdict", "supported")
        elif self.verdict == "supported" or _NO_SLOW_WAVE in self.reason:
            object.__setattr__(self, "verdict", "undecided")

    def _summary(self) -> str:
        return f"{self.verdict}, {self.n_cells} cells, peak at {self.peak.amp_hz:g} × {self.peak.phase_hz:g} Hz"


def judge_coupling(comodulogram: Comodulogram, holo: HoloSpectrum) -> tuple[Cluster, ...]:
    """The significant clusters of a map, each with its verdict.

    Broad filters spread each coupling into a hill, whose cells all take the verdict of its summit. So one patch can
    split into a true coupling and spurious ones at its harmonics.

    Parameters
    ----------
    comodulogram : Comodulogram
        The map, with surrogates.
    holo : HoloSpectrum
        The `hhsa` of the same signal and window. It must show the slow wave, and the reason quotes its depth.

    Returns
    -------
    tuple of Cluster
        Strongest first; empty if no cell is significant. It has `to_data_frame()`.
    """
    pac = comodulogram
    if not isinstance(pac, Comodulogram):
        raise InputError("Give the comodulogram first, then the Holo-Hilbert spectrum.")
    if holo.power.ndim != 2:
        raise InputError("The spectrum is of many channels. Pass holo.channel(index) for the comodulogram's channel.")
    tops = summits(pac)
    rulings = {top: _rule_on(pac, holo, *top) for top in set(tops.values())}
    verdicts, reasons = np.full((2, *pac.values.shape), "", object)
    for cell, top in tops.items():
        verdicts[cell], reasons[cell] = rulings[top]

    clusters = []
    for verdict in get_args(Verdict):
        labels, n_clusters = ndimage.label(verdicts == verdict, np.ones((3, 3)))
        for cells in (labels == label for label in range(1, n_clusters + 1)):
            if peak := pac.peak(among=cells):
                phases, amps = pac.phase_freqs[cells.any(axis=0)], pac.amp_freqs[cells.any(axis=1)]
                heights = pac.values[cells]
                reason, supported = reasons[cells][heights.argmax()], verdict == "supported"
                cluster = Cluster(_range(phases), _range(amps), len(heights), peak, supported, reason, verdict)
                clusters.append((heights.max(), cluster))
    return ResultTuple(cluster for _, cluster in sorted(clusters, key=lambda pair: -pair[0]))


def _rule_on(pac: Comodulogram, holo: HoloSpectrum, amp: int, phase: int) -> Ruling:
    cell = pac.phase_freqs[phase], pac.amp_freqs[amp]
    if (found := next((each for each in pac.evidence if (each.phase_hz, each.amp_hz) == cell), None)) is None:
        return _by_spectrum_alone(pac, holo, amp, phase)
    verdict, reason = weigh(found, z=pac.z[amp, phase])
    if verdict != "supported":
        return verdict, reason
    seen, says = _read_spectrum(holo, found.slow_hz, found.carrier_hz)
    if _NO_SLOW_WAVE in says:
        return "undecided", f"{says} It is a modulated response; a slow wave of its own would make it a nested rhythm."
    if seen:
        return "supported", f"{says} {reason}"
    pair = f"A carrier near {found.carrier_hz:.0f} Hz follows the {found.slow_hz:.1f} Hz wave."
    return "supported", f"{pair} {reason} {says}"


def weigh(found: Evidence, *, z: float) -> Ruling:
    """The verdict from the signal's own evidence, at a summit that lies `z` above its surrogates."""
    slow = f"{found.slow_hz:.1f} Hz"
    if np.isnan(found.carrier_hz):
        return _shape(f"no carrier stands out near {found.amp_hz:g} Hz, which lies on the slope of a slower wave")
    fast, steady = f"{found.carrier_hz:.0f} Hz", found.slow_steadiness >= STEADY
    stands_out = found.rise >= (MIN_RISE if z >= WEAK_Z else MIN_RISE_IF_WEAK)
    explained = f"harmonics of the {slow} wave explain {found.locked:.0%} of the modulation near {fast}"
    cycles_gained = abs(math.remainder(found.carrier_hz, found.slow_hz)) * found.seconds
    longer = "A longer recording or a stronger response would settle it."

    if found.locked >= LOCKED and (found.rise < MIN_RISE or (not steady and found.seconds >= ENOUGH_SECONDS)):
        return _shape(explained)
    if steady and (found.locked >= LOCKED or cycles_gained < MIN_CYCLES_GAINED):
        return "undecided", (
            f"The carrier near {fast} is too near a whole multiple of {slow} to be told from a harmonic in "
            f"{found.seconds:.3g} s. A carrier that is no multiple of its modulation would settle it."
        )
    if found.overtone >= MIN_OVERTONE and found.overtone_ratio >= MIN_OVERTONE_RATIO and found.rise < MAX_OVERTONE_RISE:
        return _shape(f"the wave near {fast} keeps step with the octave below it, as in a spike or an overtone")
    if found.locked >= FREE and not (steady and stands_out):
        return "undecided", f"The {explained}: too much for a free carrier, and too little for a waveform. {longer}"
    if stands_out:
        return "supported", (
            f"Its modulation is {_times(found.rise)} that of the octave below, and harmonics of the slow wave explain "
            f"{found.locked:.0%} of it."
        )
    unrelated = found.locked < UNRELATED_LOCKED and found.overtone_ratio < UNRELATED_RATIO
    if z >= WEAK_Z and unrelated and found.rise >= LEAST_RISE:
        return "supported", "It keeps step neither with the slow wave's harmonics nor with the octave below it."
    if steady and found.line_share >= MIN_LINE_SHARE and found.rise >= LEAST_RISE:
        return "supported", f"It is a steady line at no whole multiple of {slow}, so it cannot be a harmonic."
    return "undecided", (
        f"The modulation near {fast} is only {_times(found.rise)} that of the octave below, which a sharp wave in "
        f"noise can also give. {longer}"
    )


def _read_spectrum(holo: HoloSpectrum, slow_hz: float, fast_hz: float) -> tuple[bool, str]:
    """Whether the spectrum has the two marks of true coupling (Juan et al. 2021), and a sentence on what it has."""
    slow, fast = f"{slow_hz:.1f} Hz", f"{fast_hz:.0f} Hz"
    floor = MIN_SHARE * holo.unmodulated.sum()
    slow_power, carrier_power = (holo.unmodulated[_near(holo.carrier_freqs, hz)].sum() for hz in (slow_hz, fast_hz))
    if slow_power <= floor:
        return False, f"The carrier near {fast} is modulated at {slow}, but {_NO_SLOW_WAVE}."
    if carrier_power <= floor:
        return False, f"The Holo-Hilbert spectrum has no carrier near {fast}."
    modulation = holo.power[_near(holo.am_freqs, slow_hz)][:, _near(holo.carrier_freqs, fast_hz)].sum()
    if (depth := np.sqrt(modulation / carrier_power)) < MIN_DEPTH:
        return False, f"In the Holo-Hilbert spectrum, {fast} is modulated at {slow} to a depth of only {depth:.2f}."
    return True, f"There is power at {slow}, and a carrier near {fast} modulated at that rate (depth {depth:.2f})."


def _by_spectrum_alone(pac: Comodulogram, holo: HoloSpectrum, amp: int, phase: int) -> Ruling:
    """For a map that holds no evidence of its own: one of format 1, or one built by hand."""
    slow_hz, fast_hz = pac.found_freqs[0][phase], pac.found_freqs[1][amp]
    if pac.harmonic_share is not None and (share := pac.harmonic_share[amp, phase]) > MAX_HARMONIC_SHARE:
        return _shape(f"harmonics of the {slow_hz:.1f} Hz wave hold {share:.0%} of the power near {fast_hz:.0f} Hz")
    seen, says = _read_spectrum(holo, slow_hz, fast_hz)
    caveat = "Only the spectrum was checked, which a wandering waveform can pass. Compute the map again to be sure."
    return ("supported", f"{says} {caveat}") if seen else ("waveform shape", says)


def _shape(why: str) -> Ruling:
    return "waveform shape", f"Likely due to waveform shape: {why}."


def _times(ratio: float) -> str:
    return "over 100 times" if ratio > 100 else f"{ratio:.1f} times"


def _near(freqs: Array, hz: float) -> NDArray[np.bool_]:
    return (freqs >= hz / 2**OCTAVES) & (freqs <= hz * 2**OCTAVES)


def _range(freqs: Array) -> tuple[float, float]:
    return float(freqs[0]), float(freqs[-1])
