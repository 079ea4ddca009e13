"""One look for every figure."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""

_JOURNAL: dict[Any, Any] = {
    "font.size": 8,
    "text.hinting": "no_hinting",  # it is for coarse screens, and slow
    "axes.titlesize": 9,
    "axes.labelsize": 8,
    "figure.titlesize": 10,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 0.9,
    "savefig.dpi": 150,
}


def journal_style() -> AbstractContextManager[None]:
    """A context in which to draw and save figures with small type, thin lines and `COLORS`."""
    import matplotlib
    from matplotlib.rcsetup import cycler

    return matplotlib.rc_context(_JOURNAL | {"axes.prop_cycle": cycler(color=COLORS)})


def new_figure(width: float, height: float) -> Figure:
    """An empty figure, sized in inches. Pyplot does not know it, so any thread may draw it."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    """`ax`, or else the axes of a new pyplot figure, which a notebook shows by itself."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()
