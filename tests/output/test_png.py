import io

import numpy as np
import pytest
from PIL import Image

from analysis.output.figures import panel, render, titled_figure
from analysis.output.style import journal_style


@pytest.mark.parametrize("label", ["Amplitude (a. u.)", "Two\nlines", "µV²", "$x^2$", " "])
def test_a_png_is_matplotlibs_own_but_for_the_edges_of_letters(label):
    with titled_figure("Noise", 1.33, simulated=True) as figure:
        ax = panel(figure, 0.8, 0.5, 2, 0.7)
        ax.imshow(np.random.default_rng(0).random((9, 9)))
        ax.set(xlabel=label, ylabel=label)
    file = io.BytesIO()
    with journal_style():
        figure.savefig(file, format="png", dpi=200)
    png = render(figure, "png")
    Image.open(io.BytesIO(png)).verify()
    ours, theirs = Image.open(io.BytesIO(png)), Image.open(file)
    difference = np.abs(np.asarray(ours, int) - np.asarray(theirs, int)).max(axis=-1)
    assert difference.max() < 100, "half a pixel's shift would make it 128"
    assert np.mean(difference > 0) < 0.03
    assert ours.info["dpi"] == pytest.approx(theirs.info["dpi"])
