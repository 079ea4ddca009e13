"""A participant's `report.html`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from analysis.common.text import safe_filename
from analysis.common.types import Progress, silent
from analysis.output.pages import Figures, check_publishable, load_template, publish
from analysis.pac import Cluster
from analysis.pipeline.findings import Measures
from analysis.pipeline.results import FILES, Results
from analysis.pipeline.summary import summarize_session
from analysis.report import answers, conditions, overview
from analysis.report.checks import light_checks
from analysis.report.methods import methods_paragraph
from analysis.report.readouts.figures import readout_figures
from analysis.report.references import references_in
from analysis.report.wording import flicker, windows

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


def _main_cluster(measures: Measures) -> Cluster | None:
    """The cluster that holds the stimulus's cell, or else the strongest."""

    def holds_the_stimulus(cluster: Cluster) -> bool:
        cell, (slow, fast) = measures.stimulus_cell, (cluster.phase_range, cluster.amp_range)
        return cell is not None and slow[0] <= cell.phase_hz <= slow[1] and fast[0] <= cell.amp_hz <= fast[1]

    return max(measures.clusters, key=holds_the_stimulus, default=None)


_FILTERS = {
    "flicker": flicker,
    "answer": answers.answer,
    "tags": answers.tags_of,
    "at": answers.at_frequency,
    "peak": answers.modulation_peak,
    "main_cluster": _main_cluster,
}


def write_report(
    results: Results, folder: Path | str, *, figure_format: str = "png", progress: Progress = silent
) -> Path:
    """Write a participant's page, which needs no other file, and its figures.

    Call it after `Results.save`, which clears away an earlier analysis's report.

    Parameters
    ----------
    results : Results
        What to report.
    folder : path-like
        Where `report.html` goes, with the figures' files in `figures`.
    figure_format : "png", "svg" or "pdf"
        The format of those files.
    progress : callable
        Told (what, done, total) before each figure. An exception that it raises cancels the work.

    Returns
    -------
    pathlib.Path
        The page.
    """
    return _publisher(results)(Path(folder), figure_format=figure_format, progress=progress)


def save_with_report(results: Results, folder: Path, *, figure_format: str, progress: Progress) -> Path:
    """`Results.save` and then `write_report`, but a second process need not wait for the one to start on the other."""
    save = partial(results.save, folder)
    return _publisher(results)(folder, figure_format=figure_format, progress=progress, first=save)


def _publisher(results: Results) -> Callable[..., Path]:
    figures: Figures = {stem: (stem, partial(draw, results)) for stem, draw in _OVERVIEWS.items()}
    for number, name in enumerate(results.conditions, start=1):
        for suffix, draw in _OF_A_CONDITION.items() if name in results.measured else ():
            figures[name, suffix] = (f"{number:02}-{safe_filename(name)}{suffix}", partial(draw, results, name))
    figures |= readout_figures(results)
    methods = methods_paragraph(results)
    context = {
        "results": results,
        "simulated": results.simulated,
        "settings": results.settings,
        "sessions": [summarize_session(log) for log in results.logs],
        "light_checks": light_checks(results.logs),
        "control": answers.control_of(results),
        "windows": windows(results),
        "methods": methods,
        "references": references_in(methods),
        "renumbered": any(trial.session_trial not in (None, trial.number) for trial in results.trials),
    }
    template = load_template("analysis.report", "report.html.jinja", _FILTERS)
    return partial(publish, template=template, context=context, figures=figures)


def check_destination(folder: Path, *, figure_format: str = "png") -> None:
    """Refuse, before any work is done, what would stop the results and their report from being written."""
    check_publishable(folder, FILES, figure_format)
