"""HTML pages that hold their own pictures and need no network. All extend `templates/base.html.jinja`."""

import base64
from collections.abc import Callable, Hashable, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from analysis import __version__
from analysis.common.errors import InputError
from analysis.common.second_process import share
from analysis.common.types import Progress
from analysis.output import numbers
from analysis.output.figures import FORMATS, render
from analysis.output.folder import check_free, publishing

PAGE = "report.html"

Figures = dict[Hashable, tuple[str, Callable[[], Figure | None]]]
"""Each figure's file name and its drawing, under the key by which a template finds it in `images`."""


def check_publishable(folder: Path, files: tuple[str, ...], figure_format: str) -> None:
    """Refuse, before any work is done, what would stop `files` and their page from being written."""
    _check_format(figure_format)
    check_free(folder, (*files, PAGE))


def load_template(package: str, name: str, filters: Mapping[str, Any] | None = None) -> jinja2.Template:
    """A template in `package`'s folder `templates`. Text is escaped, and an unknown name is an error."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each) for each in (package, "analysis.output")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"today": date.today().isoformat(), "version": __version__, "simulated": False}
    environment.filters |= {"n": numbers.number, "p": numbers.p_value, "g": "{:g}".format, "fixed": numbers.fixed}
    environment.filters |= {"span": numbers.span, "percent": lambda share: f"{100 * share:.1f}", **(filters or {})}
    return environment.get_template(name)


def publish(
    folder: Path,
    template: jinja2.Template,
    context: Mapping[str, object],
    figures: Figures,
    *,
    figure_format: str,
    progress: Progress,
    first: Callable[[], object] = lambda: None,
) -> Path:
    """Write the page into `folder` and the figures into its `figures`, all or nothing. Returns the page.

    `first` is done before anything is written, while a second process may already be drawing.
    """
    _check_format(figure_format)
    suffix, images = figure_format.lower(), {}
    files = share([partial(_files, draw, suffix) for _, draw in figures.values()])
    first()
    with publishing(folder) as scratch:
        (scratch / "figures").mkdir()
        for done, (key, (stem, _)) in enumerate(figures.items()):
            progress("Drawing figures", done, len(figures))
            if drawn := files[done]():
                images[key] = data_url(drawn["png"])
                (scratch / "figures" / f"{stem}.{suffix}").write_bytes(drawn[suffix])
        (scratch / PAGE).write_text(template.render(context, images=images), encoding="utf-8")
    return folder / PAGE


def _files(draw: Callable[[], Figure | None], suffix: str) -> dict[str, bytes]:
    """A figure as a PNG for the page and in the format asked for; nothing if there is no such figure."""
    figure = draw()
    return {} if figure is None else {each: render(figure, each) for each in dict.fromkeys(["png", suffix])}


def _check_format(figure_format: str) -> None:
    if figure_format.lower() not in FORMATS:
        raise InputError(f'Figures cannot be saved as "{figure_format}". Choose from: {", ".join(FORMATS)}.')


def data_url(png: bytes) -> str:
    """A picture as the `src` of an `<img>`."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
