"""Phase-amplitude coupling: Tort's index and four permutation measures, tested against surrogates.

The public names are listed in `__init__.pyi`. They load on first use, so reading a protocol needs no NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
