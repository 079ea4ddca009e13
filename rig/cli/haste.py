"""What speeds up a command that ends in a report. It acts on the whole process, so the library leaves it to us."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

from analysis.common.hurry import hurrying
from analysis.common.second_process import second_process, share

_REPORT = "analysis.report"


@contextmanager
def haste() -> Iterator[None]:
    """Enter it before the analysis is imported, and never while real light plays: it occupies a second core."""
    atexit.register(gc.freeze)  # or the exit spends most of a second on garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # `hurrying` would idle the others, and starting them takes time
    with second_process(_REPORT), hurrying(_REPORT):
        from analysis.warm_up import load_kernels

        share([load_kernels])  # the second process has nothing else to do yet
        yield
