"""A study's `report.html`: one page that holds its own figures, and needs no network."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from analysis.group import export, wording
from analysis.group.figures import condition_figure, tag_figure
from analysis.group.methods import methods_paragraph
from analysis.group.results import GroupResults
from analysis.group.summary import significant_clusters, summarize_tags
from analysis.pipeline.folder import check_free, publishing
from analysis.report.page import PAGE, _checked
from analysis.report.sheet import render
from analysis.report.wording import fixed, flicker, number, p_value
from analysis.text import safe_filename
from analysis.types import Progress, silent


def write_group_report(
    group: GroupResults, folder: Path | str, *, figure_format: str = "png", progress: Progress = silent
) -> Path:
    """Write the page into `folder`, and each figure as "png", "svg" or "pdf" into its `figures`. Returns the page.

    Call it after `GroupResults.save`, which clears away an earlier study's report.
    """
    folder, figure_format, images = Path(folder), _checked(figure_format), {}
    figures: list[tuple[str, Callable[[], Figure | None]]] = [("tags", partial(tag_figure, group))]
    for place, name in enumerate(group.conditions, start=1):
        figures.append((f"{place:02}-{safe_filename(name)}", partial(condition_figure, group, name)))
    with publishing(folder) as scratch:
        (scratch / "figures").mkdir()
        for place, (stem, draw) in enumerate(figures):
            progress("Drawing figures", place, len(figures))
            if (figure := draw()) is not None:
                png = render(figure, "png")
                images[place] = f"data:image/png;base64,{base64.b64encode(png).decode()}"
                file = png if figure_format == "png" else render(figure, figure_format)
                (scratch / "figures" / f"{stem}.{figure_format}").write_bytes(file)
        (scratch / PAGE).write_text(_html(group, images), encoding="utf-8")
    return folder / PAGE


def check_destination(folder: Path, *, figure_format: str) -> None:
    """Refuse, before any work is done, what would stop a study and its report from being written."""
    _checked(figure_format)
    check_free(folder, (*export.FILES, PAGE))


def _html(group: GroupResults, images: dict[int, str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("analysis.group"), jinja2.PackageLoader("analysis.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"n": number, "p": p_value, "g": "{:g}".format, "fixed": fixed, "flicker": flicker}
    environment.filters |= {"tags": summarize_tags, "clusters": significant_clusters}
    environment.filters |= {"extent": wording.extent, "peak": wording.peak}
    return environment.get_template("group.html.jinja").render(
        group=group,
        settings=group.settings,
        images=images,
        titles=wording.TITLES,
        methods=methods_paragraph(group),
    )
