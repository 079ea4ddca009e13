"""What every figure of a report shares: its width, its heading, the mark on simulated data, and its files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from string import ascii_uppercase

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from analysis.output.fonts import add_fonts
from analysis.output.png import as_png
from analysis.output.style import COLORS, journal_style, new_figure

FORMATS = ("png", "svg", "pdf")
WIDTH = 7.2
"""Inches: a journal's two columns."""

_HEADING = 0.25
_TITLE = "title"


@contextmanager
def titled_figure(title: str, height: float, *, simulated: bool) -> Iterator[Figure]:
    """A figure to draw on in the journal style, with `height` inches under its heading."""
    with journal_style():
        figure = new_figure(WIDTH, height + _HEADING)
        top = height / (height + _HEADING)
        figure.set_layout_engine("constrained", rect=(0, 0, 1, top))
        middle = (1 + top) / 2
        figure.text(0.006, middle, plain(title, 70), size=10, weight="bold", va="center", parse_math=False)
        if simulated:
            figure.text(0.994, middle, "SIMULATED DATA", color=COLORS[1], weight="bold", ha="right", va="center")
        yield figure
        _letter_panels(figure)


def panel(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes placed by inches. That halves the time to draw, and aligns one figure with the next."""
    with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # "none" leaves a placeholder, for which Matplotlib still draws twice
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def title(ax: Axes, text: str) -> None:
    """Head a panel. The text is never read as a formula."""
    ax.set_title(plain(text, 48), loc="left", size=8, y=1, parse_math=False).set_gid(_TITLE)


def _letter_panels(figure: Figure) -> None:
    """Put A, B, C before the panels' titles, if there are several."""
    titles = [each for ax in figure.axes for each in ax.get_children() if each.get_gid() == _TITLE]
    letters = (a + b for a in ("", *ascii_uppercase) for b in ascii_uppercase)
    for text, letter in zip(titles if len(titles) > 1 else (), letters, strict=False):
        assert isinstance(text, Text)
        assert isinstance(text.axes, Axes)
        text.axes.text(0, 1, letter, transform=text.get_transform(), size=9, weight="bold", va="baseline")
        text.set_transform(
            text.get_transform() + ScaledTranslation(0.05 + 0.1 * len(letter), 0, figure.dpi_scale_trans)
        )
        text.set_gid("")


def plain(text: str, longest: int = 24) -> str:
    """A person's text, fit for a figure: printable, on one line, and short."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= longest else f"{text[: longest - 5]}…{text[-4:]}"


def render(figure: Figure, file_format: str) -> bytes:
    """The figure as a PNG, SVG or PDF file."""
    with journal_style(), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        file = as_png(figure) if file_format == "png" else _vector(figure, file_format)
    # Where no font has a name's script, the page still has the name whole.
    lacks_glyphs = any(str(warning.message).startswith("Glyph") for warning in caught)
    return render(figure, file_format) if lacks_glyphs and add_fonts(figure) else file


def _vector(figure: Figure, file_format: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=file_format, dpi=300)
    return file.getvalue()
