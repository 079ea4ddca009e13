"""Open data, analyse it in the background, and keep the views and the saved files in step with the results."""

from pathlib import Path

from PyQt5.QtCore import QSettings, pyqtSignal
from PyQt5.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from analysis.common.channels import find_channel
from analysis.common.errors import InputError
from analysis.common.text import safe_filename
from analysis.common.types import Progress
from analysis.io.formats import FORMATS
from analysis.output.pages import PAGE
from analysis.pipeline import Results
from analysis.pipeline.settings import AnalysisSettings
from rig.gui.dialogs import ask_file, ask_folder, confirm, open_in_browser
from rig.gui.review.compare import CompareView
from rig.gui.review.components import ComponentsView
from rig.gui.review.coupling import CouplingView
from rig.gui.review.figures import FiguresView
from rig.gui.review.holo import HoloView
from rig.gui.review.options import Options
from rig.gui.review.recording import RecordingDialog
from rig.gui.review.source import Source, analyze_again, latest_results, save_anew
from rig.gui.review.trials import TrialsView
from rig.gui.widgets import Bar, Text, button, column, row, scrolling
from rig.gui.wording import explain, for_the_window
from rig.gui.worker import Worker
from rig.offline.inputs import open_inputs
from rig.storage.folder import SessionFolder, is_session


class ReviewPage(QWidget):
    """`saved_in` is the folder that holds the results on show, if any does."""

    changed = pyqtSignal()

    def __init__(self, memory: QSettings) -> None:
        super().__init__()
        self._memory, self.worker = memory, Worker(self)
        self.source: Source | None = None
        self.results: Results | None = None
        self.saved_in: Path | None = None
        self._opened_with = AnalysisSettings()
        self._message = ("Open a session, or any lab's recording. Raw data is never changed.", "muted")

        self.title, self.status, self.options = Text("Nothing is open", "headline"), Text(), Options()
        self.analyse, self.cancel = button("&Analyse", self._analyse, "primary"), button("Cancel", self._cancel)
        self.save, self.report = button("&Save results", self._save), button("Open the &report", self._open_report)
        self.bar, self.notes = Bar(), QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setPlaceholderText("What to know about these results appears here.")
        self.compare, self.holo, self.coupling = CompareView(), HoloView(self.worker), CouplingView()
        self.trials = TrialsView(Worker(self))
        self.components, self.figures = ComponentsView(self.worker), FiguresView(self.worker)
        self._lay_out()

        self.options.changed.connect(self._update_controls)
        self.trials.changed.connect(self._update_controls)
        self.components.removal_changed.connect(self.options.remove_component)
        self.holo.condition.currentIndexChanged.connect(self.coupling.condition.setCurrentIndex)
        self.coupling.condition.currentIndexChanged.connect(self.holo.condition.setCurrentIndex)
        self.worker.busy_changed.connect(self._update_controls)
        self.worker.progressed.connect(self._show_progress)
        self.worker.failed.connect(self._fail)
        self._update_controls()

    def _lay_out(self) -> None:
        self.tabs = QTabWidget()
        views = (self.compare, self.holo, self.coupling, self.trials, self.components, self.figures)
        names = ("Compare", "Holo-Hilbert", "Coupling", "Trials", "Components", "Figures")
        for view, name in zip(views, names, strict=True):
            view.setContentsMargins(0, 8, 0, 0)
            self.tabs.addTab(view, name)
        self.options.more.setContentsMargins(0, 8, 0, 0)
        self.tabs.addTab(scrolling(self.options.more), "More settings")
        policy = self.tabs.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.tabs.setSizePolicy(policy)
        side = QWidget()
        side.setFixedWidth(310)
        opening = row(button("&Open a session…", self._ask_session), button("A recording…", self._ask_recording))
        buttons = row(self.analyse, self.cancel, stretch=[1])
        side.setLayout(column(opening, self.options, buttons, self.bar, self.status, self.notes))
        top = row(self.title, self.save, self.report, stretch=[1])
        self.setLayout(layout := row(side, column(top, self.tabs, stretch=[0, 1]), stretch=[0, 1]))
        layout.setSpacing(18)

    @property
    def simulated(self) -> bool:
        return self.source is not None and self.source.dataset.simulated

    def may_close(self) -> bool:
        """Whether what is open can go: it is saved, or the user says so."""
        if self.results is None or (self.saved_in and not self._edited):
            return True
        what = (
            "Your last changes in Review have not been analysed."
            if self._edited
            else "The results in Review are not saved."
        )
        return confirm(self, what, yes="Discard them")

    @property
    def _edited(self) -> bool:
        return self.results is not None and (self.options.edited or bool(self.trials.changes()))

    def open_session(self, folder: Path, *, save: bool = False) -> None:
        """Show its saved results if they are up to date; or else analyse it, and if asked, save that."""

        def read(progress: Progress) -> tuple[Source, tuple[Results, Path] | None]:
            source = Source(SessionFolder(folder).path, *open_inputs([folder], progress=progress))
            return source, latest_results(source)

        self.forget()
        self.worker.submit(read, lambda found: self._take(*found, save=save))

    def open_recording(self, path: Path) -> RecordingDialog:
        def read() -> None:
            described = dialog.described
            self.worker.submit(
                lambda progress: Source(path, *open_inputs([path], progress=progress, **described)), self._take
            )

        self.forget()
        dialog = RecordingDialog(self, self.worker, path)
        dialog.accepted.connect(read)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def _ask_session(self) -> None:
        start = Path(str(self._memory.value("folder", "")))
        if self.may_close() and (folder := ask_folder(self, "Choose a session's folder", start)):
            self.open_session(folder)

    def _ask_recording(self) -> None:
        start = Path(str(self._memory.value("recordings", "")))
        kinds = [f"{each.label} ({' '.join('*' + suffix for suffix in each.suffixes)})" for each in FORMATS.values()]
        if self.may_close() and (
            path := ask_file(self, "Choose a recording", start, ";;".join(["Any file (*)", *kinds]))
        ):
            self._memory.setValue("recordings", str(path.parent))
            if is_session(path.parent):  # which knows its conditions, and which trials had good light
                self.open_session(path.parent)
            else:
                self.open_recording(path)

    def forget(self) -> None:
        self.worker.cancel()
        self.source = self.results = self.saved_in = None
        self.title.setText("Nothing is open")
        self.notes.clear()
        self.trials.show_results(None, None)
        self.options.more.clear()
        self._say("")
        self.changed.emit()

    def _take(self, source: Source, earlier: tuple[Results, Path] | None = None, *, save: bool = False) -> None:
        self.source = source = source.as_in(earlier[0]) if earlier else source
        self._opened_with = source.settings
        self.title.setText(source.path.name)
        self.components.show_source(source)
        self.figures.folder = source.path if source.path.is_dir() else source.path.parent
        self.changed.emit()
        if earlier:
            self._show(*earlier)
            return
        self.options.show_settings(source.settings, _channels(source))
        try:
            for name in source.settings.channels:
                find_channel(name, _channels(source))
        except InputError:
            self.options.channel.setCurrentIndex(0)
            self.options.channel.setFocus()
            self._say(f"There is no channel {name}. Choose one, and press Analyse.", "warning")
        else:
            self._analyse(save=save)

    def _analyse(self, *, save: bool = False) -> None:
        assert self.source is not None
        source = self.source
        try:
            settings = self.options.applied_to(source.settings, self._opened_with).amend(self.trials.changes())
        except InputError as error:
            self._fail(error)
            return

        def done(found: tuple[Source, Results]) -> None:
            self.source, results = found
            if results.settings.seed != source.settings.seed:  # the components on show are no longer the analysis's
                self.components.show_source(self.source)
            self._show(results)
            if save:
                self._save()

        self._say("")
        self.worker.submit(lambda progress: analyze_again(source, settings, progress), done)

    def _show(self, results: Results, saved_in: Path | None = None) -> None:
        assert self.source is not None
        first, self.results = self.results is None, results
        self.options.show_settings(results.settings, _channels(self.source))
        removal = [results.removal.describe()] if results.removal else []
        self.notes.setPlainText(for_the_window("\n\n".join([*results.notes, *removal])))
        self.trials.show_results(results, self.source.dataset)
        for view in (self.compare, self.holo, self.coupling, self.figures):
            view.show_results(results)
        self._note_saved(saved_in)
        if first:
            self.tabs.setCurrentWidget(self.compare)

    def _save(self, *, then_open: bool = False) -> None:
        assert self.source is not None
        assert self.results is not None
        results, path = self.results, self.source.path
        parent = path if is_session(path) else ask_folder(self, "Choose where to put the results", path.parent)
        stem = "results" if is_session(path) else f"{safe_filename(path.stem)}-results"

        def done(folder: Path) -> None:
            self._note_saved(folder)
            if then_open:
                self._open_report()

        if parent:
            self.worker.submit(lambda progress: save_anew(results, parent, stem, progress), done)

    def _note_saved(self, folder: Path | None) -> None:
        self.saved_in = folder
        self._say(f'Saved in the folder "{folder.name}".' if folder else "These results are not saved yet.")

    def _open_report(self) -> None:
        if not (self.saved_in and (self.saved_in / PAGE).is_file()):
            self._save(then_open=True)
        elif not open_in_browser(self.saved_in / PAGE):
            self._say(f"No browser answered. The report is {self.saved_in / PAGE}", "warning")

    def _cancel(self) -> None:
        self.worker.cancel()
        self._say("Cancelled.")

    def _fail(self, error: Exception) -> None:
        self._say(explain(error), "bad")

    def _say(self, text: str, role: str = "muted") -> None:
        self._message = text, role
        self._update_controls()

    def _show_progress(self, what: str, n_done: int, n_total: int) -> None:
        self.bar.show_progress(n_done, n_total)
        self.status.say(f"{what}…", "muted")

    def _update_controls(self) -> None:
        busy, stale = self.worker.busy, self._edited
        for widget in (self.options, self.options.more, self.trials, self.analyse):
            widget.setEnabled(self.source is not None and not busy)
        self.cancel.setEnabled(busy)
        self.bar.show_busy(busy)
        self.save.setEnabled(self.results is not None and not (busy or stale or self.saved_in))
        self.report.setEnabled(self.results is not None and not (busy or stale))
        self.tabs.setVisible(self.source is not None)
        for view in (self.compare, self.trials, self.figures):
            self.tabs.setTabEnabled(self.tabs.indexOf(view), self.results is not None)
        for view in (self.holo, self.coupling):
            self.tabs.setTabEnabled(self.tabs.indexOf(view), self.results is not None and bool(self.results.measured))
        self.components.show_removal(self.options.to_remove)
        if busy:
            self.status.say("Working…", "muted")
        elif stale and self._message[1] != "bad":
            self.status.say("The results on show are of the earlier settings. Press Analyse.", "warning")
        else:
            self.status.say(*self._message)


def _channels(source: Source) -> list[str]:
    raw = source.dataset.recordings[0]
    return [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind != "stim"]
