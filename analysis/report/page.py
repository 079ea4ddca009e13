"""`report.html`: one page that holds its own figures, and needs no network."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from analysis.errors import InputError
from analysis.pipeline import export
from analysis.pipeline.folder import check_free, publishing
from analysis.pipeline.results import Results
from analysis.pipeline.summary import summarize_session
from analysis.report import conditions, overview, wording
from analysis.report.checks import light_checks
from analysis.report.methods import methods_paragraph
from analysis.report.sheet import FORMATS, render
from analysis.text import safe_filename
from analysis.types import Progress, silent

PAGE = "report.html"

_OVERVIEWS = {
    "responses": overview.response_figure,
    "scalp": overview.scalp_figure,
    "trials": overview.trials_figure,
    "session": overview.session_figure,
}
_OF_A_CONDITION = {
    "": conditions.condition_figure,
    "-over-time": conditions.time_course_figure,
    "-coupling": conditions.coupling_figure,
    "-single-trials": conditions.single_trial_figure,
}


def write_report(
    results: Results, folder: Path | str, *, figure_format: str = "png", progress: Progress = silent
) -> Path:
    """Write the page into `folder`, and each figure as "png", "svg" or "pdf" into its `figures`. Returns the page.

    Call it after `Results.save`, which clears away an earlier analysis's report.
    """
    folder, figure_format = Path(folder), _checked(figure_format)
    figures, images = _figures(results), {}
    with publishing(folder) as scratch:
        (scratch / "figures").mkdir()
        for done, (key, (stem, draw)) in enumerate(figures.items()):
            progress("Drawing figures", done, len(figures))
            if (figure := draw()) is not None:
                png = render(figure, "png")
                images[key] = f"data:image/png;base64,{base64.b64encode(png).decode()}"
                file = png if figure_format == "png" else render(figure, figure_format)
                (scratch / "figures" / f"{stem}.{figure_format}").write_bytes(file)
        (scratch / PAGE).write_text(_html(results, images), encoding="utf-8")
    return folder / PAGE


def check_destination(folder: Path, *, figure_format: str = "png") -> None:
    """Refuse, before any work is done, what would stop the results and their report from being written."""
    _checked(figure_format)
    check_free(folder, (*export.FILES, PAGE))


def _checked(figure_format: str) -> str:
    if figure_format.lower() not in FORMATS:
        raise InputError(f'Figures cannot be saved as "{figure_format}". Choose from: {", ".join(FORMATS)}.')
    return figure_format.lower()


def _figures(results: Results) -> dict[object, tuple[str, Callable[[], Figure | None]]]:
    """Each figure's file name and its drawing, under the key by which the template asks for it."""
    figures: dict[object, tuple[str, Callable[[], Figure | None]]] = {}
    for stem, draw_overview in _OVERVIEWS.items():
        figures[stem] = (stem, partial(draw_overview, results))
    for number, name in enumerate(results.conditions, start=1):
        for suffix, draw in _OF_A_CONDITION.items() if name in results.measured else ():
            figures[name, suffix] = (f"{number:02}-{safe_filename(name)}{suffix}", partial(draw, results, name))
    return figures


def _html(results: Results, images: dict[object, str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("analysis.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"n": wording.number, "p": wording.p_value, "g": "{:g}".format, "fixed": wording.fixed}
    environment.filters |= {"span": wording.span, "flicker": wording.flicker}
    return environment.get_template("report.html.jinja").render(
        results=results,
        settings=results.settings,
        images=images,
        sessions=[summarize_session(log) for log in results.logs],
        light_checks=light_checks(results.logs),
        methods=methods_paragraph(results),
    )
