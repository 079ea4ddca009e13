"""Hilbert-Huang and Holo-Hilbert spectra, their linear counterparts, and scalp maps."""

from analysis.spectra.holo import hhsa, hhsa_over_time, hilbert_huang
from analysis.spectra.results import HilbertSpectrum, HoloSeries, HoloSpectrum

__all__ = ["HilbertSpectrum", "HoloSeries", "HoloSpectrum", "hhsa", "hhsa_over_time", "hilbert_huang"]
