"""Masking empirical mode decomposition, and the instantaneous frequency and amplitude of its modes."""

from analysis.emd.decompose import Instantaneous, Modes, Recipe, masking_emd

__all__ = ["Instantaneous", "Modes", "Recipe", "masking_emd"]
