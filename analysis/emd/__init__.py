"""Masking empirical mode decomposition, and the instantaneous frequency and amplitude of its modes."""

from analysis.emd.modes import Instantaneous, Modes, masking_emd
from analysis.emd.recipes import Recipe

__all__ = ["Instantaneous", "Modes", "Recipe", "masking_emd"]
