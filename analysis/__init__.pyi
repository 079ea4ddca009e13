from .components import power_coupling
from .emd import masking_emd
from .errors import InputError
from .io import read_recording
from .pac import comodulogram
from .spectra import hhsa

__all__ = ["InputError", "comodulogram", "hhsa", "masking_emd", "power_coupling", "read_recording"]
