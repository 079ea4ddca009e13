"""Type aliases used throughout."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

Progress: TypeAlias = Callable[[str, int, int], None]
"""Told `(what, done, total)` during long work. An exception that it raises cancels the work."""


def silent(what: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


def at_step(progress: Progress, what: str, done: int, total: int) -> Callable[..., None]:
    """A `Progress` for the parts of one step. It tells `progress` of the step itself, so that it can still cancel."""
    return lambda *_: progress(what, done, total)
