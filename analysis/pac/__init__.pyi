from .coupling import comodulogram
from .histogram import PhaseHistogram, phase_histogram
from .maps import Cell, Comodulogram, CouplingOverTime
from .settings import PacSettings
from .verdict import Cluster, judge_coupling

__all__ = [
    "Cell",
    "Cluster",
    "Comodulogram",
    "CouplingOverTime",
    "PacSettings",
    "PhaseHistogram",
    "comodulogram",
    "judge_coupling",
    "phase_histogram",
]
