"""The page of a study: the sessions in a folder, their group analysis, and their export."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSettings, pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from analysis.common.errors import InputError
from analysis.common.types import Progress, at_step
from analysis.group.wording import text_summary
from rig.errors import EXPECTED
from rig.gui import theme
from rig.gui.dialogs import ask_folder, open_in_browser
from rig.gui.forms import Field, KeyForm, OptionForm
from rig.gui.sessions import Listed, list_sessions
from rig.gui.widgets import Bar, Cell, Choice, TableView, Text, button, column, form, heading, row, scrolling
from rig.gui.wording import explain, for_the_window
from rig.gui.worker import Worker
from rig.offline.bids.export import export_session
from rig.offline.bids.origin import read_origin
from rig.offline.options import ReadingOptions
from rig.offline.study import analyze_study
from rig.offline.study_options import StudyOptions

EXPORT = {
    "mains": Field("Mains", choices={"Not stated": None, "50 Hz": 50, "60 Hz": 60}),
    "subject": Field("Subject's label", "The participant's code", str),
    "session": Field("Session's label", "The next free number", str),
}


class StudyPage(QWidget):
    """Only the ticked sessions are used. At first those are the finished ones, and no dry run beside real ones."""

    resume_wanted = pyqtSignal(Path)
    review_wanted = pyqtSignal(Path)
    changed = pyqtSignal()

    def __init__(self, memory: QSettings) -> None:
        super().__init__()
        self._memory, self.worker, self.lister = memory, Worker(self), Worker(self)
        self._sessions: list[Listed] = []
        self._exporting: dict[str, Any] = {}
        self.report: Path | None = None
        self.folder = QLineEdit()
        self.table = TableView("Participant", "Protocol", "Started", "Good trials", "Kept", "Cleaned", "State")
        self.settings = OptionForm(StudyOptions, left_out=ReadingOptions.declared())
        self.figures = Choice({kind.upper(): kind for kind in ("png", "svg", "pdf")})
        self.bids = KeyForm(EXPORT, self._exporting)
        self.review = button("Re&view", lambda: self._ask(self.review_wanted))
        self.resume = button("Res&ume", lambda: self._ask(self.resume_wanted))
        self.analyse = button("&Analyse the study", self._analyse, "primary")
        self.export, self.cancel = button("E&xport as BIDS…", self._export), button("Cancel", self._cancel)
        self.open_report = button("Open the &report", self._open_report)
        self.status, self.bar, self.findings = Text(), Bar(), QPlainTextEdit()
        self.findings.setReadOnly(True)
        self.findings.setPlaceholderText("The study's findings, and what to know about them, appear here.")
        self._lay_out()

        self.folder.editingFinished.connect(self.refresh)
        self.table.itemChanged.connect(self._update_controls)
        self.table.itemSelectionChanged.connect(self._update_controls)
        self.worker.busy_changed.connect(self._update_controls)
        self.worker.progressed.connect(self._show_progress)
        for worker in (self.worker, self.lister):
            worker.failed.connect(self._fail)
        self._update_controls()

    def _lay_out(self) -> None:
        place = row(heading("Sessions in"), self.folder, button("Choose…", self._choose_folder), stretch=[0, 1])
        chosen = row(Text("Tick the sessions to use.", "muted"), self.review, self.resume, stretch=[1])
        work = row(self.analyse, self.export, self.cancel, None, self.open_report)
        left = column(
            place, self.table, chosen, work, self.bar, self.status, self.findings, stretch=[0, 5, 0, 0, 0, 0, 3]
        )
        settings = QWidget()
        figures = form({"Figures' files": self.figures})
        settings.setLayout(column(heading("Export"), self.bids, heading("Analysis"), figures, self.settings, None))
        self.setLayout(layout := row(left, scrolling(settings), stretch=[3, 2]))
        layout.setSpacing(18)

    @property
    def root(self) -> Path:
        return Path(self.folder.text().strip()).expanduser().absolute()

    @property
    def ticked(self) -> list[Listed]:
        return [each for place, each in enumerate(self._sessions) if self.table.is_ticked(place)]

    def showEvent(self, event: QShowEvent | None) -> None:
        if not self.folder.isModified():
            self.folder.setText(str(self._memory.value("folder", "")))
        self.refresh()

    def refresh(self) -> None:
        root = self.root
        self.lister.cancel()
        self.lister.submit(lambda _: list_sessions(root)[::-1], self._show_sessions)

    def _choose_folder(self) -> None:
        if path := ask_folder(self, "Choose the folder that holds the sessions", self.root):
            self.folder.setText(str(path))
            self.folder.setModified(True)
            self.refresh()

    def _show_sessions(self, sessions: list[Listed]) -> None:
        was = {(each.folder, each.n_left): each in self.ticked for each in self._sessions}
        rehearsals_only = all(each.simulated for each in sessions if not each.problem)
        usable = [not (each.problem or each.n_left) and each.simulated == rehearsals_only for each in sessions]
        self._sessions = sessions
        ticks = [was.get((each.folder, each.n_left), use) for each, use in zip(sessions, usable, strict=True)]
        self.table.fill([_cells(each) for each in sessions], ticked=ticks)
        if not sessions:
            self.status.say("This folder holds no session.", "warning")
        self._update_controls()

    def _selected(self) -> Listed | None:
        return self._sessions[self.table.currentRow()] if self.table.selectedItems() else None

    def _ask(self, wanted: Any) -> None:
        if session := self._selected():
            wanted.emit(session.folder)

    def _analyse(self) -> None:
        paths, out, figures = [each.folder for each in self.ticked], self.root / "study-results", self.figures.value

        def done(found: tuple[Any, Path]) -> None:
            self.report = found[1]
            self.findings.setPlainText(for_the_window(text_summary(found[0])))
            self.status.say(f"The study is saved in {out}", "good")
            self._update_controls()

        try:
            options = self.settings.options()
        except InputError as error:
            self._fail(error)
            return
        self.report = None
        self._start(lambda progress: analyze_study(paths, out, options, figure_format=figures, progress=progress), done)

    def _export(self) -> None:
        sessions, how = self.ticked, self._exporting | {"ignore_choices": "ignore_choices" in self.settings.typed}
        if how.get("subject") and len({each.participant for each in sessions}) > 1:
            self._fail(InputError("One subject's label cannot serve several participants. Empty it, or tick one."))
        elif root := ask_folder(self, "Choose a BIDS dataset, or an empty folder for a new one", self.root):
            self._start(lambda progress: _export_each(sessions, root, how, progress), self._show_export)

    def _show_export(self, export: "_Export") -> None:
        self.findings.setPlainText(for_the_window("\n".join(export.lines)))
        failed = f" {export.n_failed} could not be: see below." if export.n_failed else ""
        self.status.say(f"Sessions exported: {export.n_done}.{failed}", "warning" if failed else "good")

    def _start(self, job: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        self.findings.clear()
        self.status.say("Working…", "muted")
        self.worker.submit(job, done)

    def _open_report(self) -> None:
        if self.report and not open_in_browser(self.report):
            self.status.say(f"No browser answered. The report is {self.report}", "warning")

    def _cancel(self) -> None:
        self.worker.cancel()
        self.status.say("Cancelled. What was finished is kept.", "muted")

    def _fail(self, error: Exception) -> None:
        self.status.say(explain(error), "bad")

    def _show_progress(self, what: str, n_done: int, n_total: int) -> None:
        self.bar.show_progress(n_done, n_total)
        self.status.say(f"{what}…", "muted")

    def _update_controls(self) -> None:
        busy, selected = self.worker.busy, self._selected()
        for each in (self.analyse, self.export):
            each.setEnabled(bool(self.ticked) and not busy)
        self.cancel.setEnabled(busy)
        self.open_report.setEnabled(self.report is not None)
        self.review.setEnabled(bool(selected and selected.n_good))
        self.resume.setEnabled(bool(selected and selected.n_left))
        self.bar.show_busy(busy)
        self.changed.emit()


@dataclass
class _Export:
    lines: list[str]
    n_done: int = 0
    n_failed: int = 0


def _export_each(sessions: list[Listed], root: Path, how: dict[str, Any], progress: Progress) -> _Export:
    """One session's trouble does not stop the others."""
    export = _Export([])
    for number, session in enumerate(sessions):
        step = at_step(progress, "Exporting", number, len(sessions))
        step()
        try:
            written = export_session(session.folder, root, **how, progress=step)
            export.lines.append(f"{session.participant}: {written}")
            if origin := read_origin(next(written.glob("eeg/*_eeg.vhdr"))):
                export.lines += [f"    Note: {note}" for note in origin.notes]
            export.n_done += 1
        except EXPECTED as error:
            export.lines.append(f"{session.participant}: {explain(error)}")
            export.n_failed += 1
    return export


def _cells(session: Listed) -> list[Cell]:
    if session.problem:
        return [session.folder.name, "", "", "", "", "", (session.problem, theme.BAD)]
    state = f"Unfinished: {session.n_left} to go" if session.n_left else "Finished"
    return [
        *(session.participant, session.protocol, f"{session.started:%Y-%m-%d %H:%M}"),
        f"{session.n_good} of {session.n_planned}",
        ("not saved", theme.MUTED) if session.n_kept is None else str(session.n_kept),
        "yes" if session.cleaned else "",
        (state + ", dry run" * session.simulated, theme.WARNING if session.n_left else theme.GOOD),
    ]
