"""Rows of small maps of the scalp."""

import math
from collections.abc import Sequence

import mne
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.common.types import Array
from analysis.output.figures import WIDTH, panel, title, titled_figure
from analysis.pipeline.montage import MIN_SCALP_CHANNELS, Channel, to_info

_IN_A_ROW = 5
_HEIGHT = 1.25  # inches
_HEAD_SPAN = 0.12  # m; a smaller patch of electrodes, as over the occiput alone, says nothing about the rest
_LINE_SPAN = 0.01  # m; electrodes in a line, as the midline alone, span no area to colour


def scalp_maps(
    heading: str, maps: Sequence[tuple[str, Array, str]], channels: Sequence[Channel], *, simulated: bool
) -> Figure | None:
    """Each of `maps` is a title, a value for each channel, and a unit. Each has its own scale, so a weak one shows.

    None if there is no map, or the channels cover no area.
    """
    if not maps or len(channels) < MIN_SCALP_CHANNELS:
        return None
    span = np.ptp([channel.position for channel in channels if channel.position], axis=0)[:2].min()
    if span < _LINE_SPAN:
        return None
    n_rows, info = math.ceil(len(maps) / _IN_A_ROW), to_info(channels, 1000)
    with titled_figure(heading, _HEIGHT * n_rows, simulated=simulated) as figure:
        for index, (name, values, unit) in enumerate(maps):
            row, column = divmod(index, _IN_A_ROW)
            left, bottom = 0.05 + column * WIDTH / _IN_A_ROW, (n_rows - 1 - row) * _HEIGHT + 0.05
            ax, top, signed = panel(figure, left, bottom, 0.95, 0.95), np.abs(values).max() or 1, values.min() < 0
            image, _ = mne.viz.plot_topomap(
                values,
                info,
                axes=ax,
                cmap="RdBu_r" if signed else "viridis",
                vlim=(-top if signed else 0, top),
                contours=0,
                extrapolate="head" if span > _HEAD_SPAN else "local",
                res=96,
                show=False,
            )
            ax.set_axis_off()
            bar = figure.colorbar(image, panel(figure, left + 0.98, bottom + 0.12, 0.045, 0.55), ticks=MaxNLocator(2))
            bar.ax.set_title(unit, size=7, loc="left", y=1)
            title(ax, name)
    return figure
