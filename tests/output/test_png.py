import io

import numpy as np
import pytest
from PIL import Image

from analysis.output.figures import panel, render, titled_figure
from analysis.output.style import journal_style


def test_a_png_has_the_pixels_and_the_resolution_of_matplotlibs_own():
    with titled_figure("Noise", 1.33, simulated=True) as figure:
        panel(figure, 0.5, 0.3, 2, 0.9).imshow(np.random.default_rng(0).random((9, 9)))
    file = io.BytesIO()
    with journal_style():
        figure.savefig(file, format="png", dpi=200)
    png = render(figure, "png")
    Image.open(io.BytesIO(png)).verify()
    ours, theirs = Image.open(io.BytesIO(png)), Image.open(file)
    np.testing.assert_array_equal(ours, theirs)
    assert ours.info["dpi"] == pytest.approx(theirs.info["dpi"])
