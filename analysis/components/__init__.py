"""Independent components, and the power-power coupling that tells brain from eye and muscle.

The public names are listed in `__init__.pyi`. They load on first use, so `power_coupling` needs no MNE.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
