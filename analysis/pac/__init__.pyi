from .coupling import comodulogram, from_settings
from .histogram import PhaseHistogram, phase_histogram
from .maps import Cell, Comodulogram, CouplingOverTime
from .settings import PacSettings

__all__ = [
    "Cell",
    "Comodulogram",
    "CouplingOverTime",
    "PacSettings",
    "PhaseHistogram",
    "comodulogram",
    "from_settings",
    "phase_histogram",
]
