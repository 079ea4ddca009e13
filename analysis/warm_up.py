"""Compile the kernels and list the fonts once, so that no analysis waits for that: python -m analysis.warm_up"""

import importlib
from typing import get_args

from analysis import comodulogram, hhsa, masking_emd
from analysis.common.types import Array
from analysis.emd import Recipe
from analysis.pac.measure import MEASURES
from analysis.spectra import hilbert_huang
from analysis.synthetic import add_noise, pac_signal, sample_times


def warm_up() -> None:
    """Numba and Matplotlib each keep what this makes on disk."""
    importlib.import_module("matplotlib.font_manager")
    x = _signal()
    for recipe in get_args(Recipe):
        for decompose in (hhsa, hilbert_huang, masking_emd):
            decompose(x, 250, recipe=recipe)
    for method in filter(MEASURES.is_built_in, MEASURES):
        comodulogram(x, 250, method=method, n_surrogates=2)


def load_kernels() -> None:
    """Even when they are compiled, a process's first decomposition takes some tenths of a second to load them."""
    hhsa(_signal(), 250)


def _signal() -> Array:
    return add_noise(pac_signal(sample_times(3, 250), slow=3, fast=[(16, 3)]), snr_db=10)


if __name__ == "__main__":
    warm_up()
