import sys

import numpy as np
from numba.core.dispatcher import Dispatcher

from analysis import hhsa, masking_emd
from analysis.warm_up import load_kernels, warm_up


def all_kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("analysis.")]
    return {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}


def test_it_reaches_every_kernel_that_python_calls():
    """A kernel that other kernels call is compiled into them."""
    warm_up()
    kernels = all_kernels()
    called_by_kernels = {name for kernel in kernels for name in kernel.py_func.__code__.co_names}
    outermost = [kernel for kernel in kernels if kernel.__name__ not in called_by_kernels]
    assert len(outermost) > 5
    assert [kernel.__name__ for kernel in outermost if not kernel.signatures] == []


def test_no_other_kind_of_signal_needs_a_kernel_compiled():
    warm_up()
    ready = {kernel: len(kernel.signatures) for kernel in all_kernels()}
    load_kernels()
    phase = 2 * np.pi * 7 * np.arange(2000) / 1000
    for x in (np.cos(phase) + 0.2 * np.cos(2 * phase), 0 * phase, np.random.default_rng(0).normal(size=2000)):
        hhsa(x, 1000)
        masking_emd(x, 1000, masks=[40, 10])
    assert [kernel.__name__ for kernel, count in ready.items() if len(kernel.signatures) > count] == []
