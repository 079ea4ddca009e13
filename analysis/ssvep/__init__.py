"""Steady-state responses, step by step: filter, reject, take spectra, measure. Arrays in, arrays out."""

from analysis.ssvep.filtering import bandpass, detrend
from analysis.ssvep.rejection import peak_to_peak
from analysis.ssvep.responses import Response, measure_responses
from analysis.ssvep.spectrum import Spectrum, amplitude_spectrum

__all__ = [
    "Response",
    "Spectrum",
    "amplitude_spectrum",
    "bandpass",
    "detrend",
    "measure_responses",
    "peak_to_peak",
]
