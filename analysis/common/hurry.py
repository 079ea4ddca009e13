"""Settings of the interpreter that suit a process which imports much, works for some seconds, and ends."""

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def hurrying(module: str) -> Iterator[None]:
    """Import `module`, and go on with less housekeeping. By default, that takes a sixth of the time."""
    bytes(30 << 20)  # once glibc has freed a block so large, it keeps the memory of smaller arrays for the next ones
    thresholds, interval = gc.get_threshold(), sys.getswitchinterval()
    try:
        gc.set_threshold(0)
        importlib.import_module(module)
        gc.freeze()  # modules are never garbage, so none need be searched for it
        gc.set_threshold(250_000)
        sys.setswitchinterval(0.001)  # the thread that feeds the second process then waits less for the one that draws
        with threadpool_limits(1, "blas"):  # our matrices are small, and its waiting threads keep the cores busy
            yield
    finally:
        gc.freeze()  # with the next line, this counts all as old, so that no search begins at once
        gc.unfreeze()
        gc.set_threshold(*thresholds)
        sys.setswitchinterval(interval)
