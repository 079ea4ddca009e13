"""Steady-state responses, Holo-Hilbert spectra and cross-frequency coupling of EEG.

The public names are listed in `__init__.pyi`, and each loads its libraries on first use.
Units are seconds and hertz; results are in microvolts.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
