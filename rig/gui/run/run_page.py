"""What the session is doing, and the controls that steer it."""

from datetime import datetime
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QHideEvent, QKeyEvent, QKeySequence
from PyQt5.QtWidgets import QAbstractButton, QLineEdit, QPlainTextEdit, QShortcut, QWidget

from rig.config.order import trial_order
from rig.errors import EXPECTED
from rig.gui.link import SessionLink
from rig.gui.run.light import LightView
from rig.gui.run.result import LiveFeed, ResultView
from rig.gui.run.tally import Tally
from rig.gui.scope import VISUAL, Scope
from rig.gui.widgets import Bar, Text, button, column, heading, row
from rig.gui.wording import duration, explain
from rig.session import Plan, events
from rig.storage.folder import SessionFolder


class RunPage(QWidget):
    resume_wanted = pyqtSignal(Path)
    review_wanted = pyqtSignal(Path)

    def __init__(self, link: SessionLink) -> None:
        super().__init__()
        self._link = link
        self._plan: Plan | None = None
        self._waiting: events.Waiting | None = None
        self._progress = events.Progress(0, 1, 0)
        self._repeatable: int | None = None
        self._pausing = False

        self.status, self.time_left = Text(role="headline"), Text(role="muted", wrap=False)
        self.bar = Bar()
        self.hold = button("", self._hold_or_go, "primary")
        self.hold.setMinimumWidth(250)
        self.repeat = button("", self._repeat)
        self.resume = button("Res&ume this session", lambda: self.resume_wanted.emit(self._folder), "primary")
        self.review = button("Re&view what was recorded", lambda: self.review_wanted.emit(self._folder))
        self.scope, self.light = Scope(link, channels=VISUAL), LightView()
        self.result, self.tally, self.feed = ResultView(), Tally(), LiveFeed(self)
        self.log = QPlainTextEdit()
        self.log.setReadOnly(True)
        self.log.setMaximumBlockCount(1000)
        self.note = QLineEdit()
        self.note.setPlaceholderText("Type a note, and press Enter")
        for each in (self.repeat, self.tally.add, self.tally.follow):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click must leave Space with the button that pauses
        space = QShortcut(QKeySequence(Qt.Key.Key_Space), self, self._on_space)
        space.setAutoRepeat(False)
        self._lay_out()

        self.note.returnPressed.connect(self.save_note)
        self.note.returnPressed.connect(self.hold.setFocus)
        self.tally.selected.connect(self._show_result)
        self.tally.more_wanted.connect(self._add_trials)
        self.feed.changed.connect(self.tally.show_standings)
        link.happened.connect(self._on_event)

    def _lay_out(self) -> None:
        notes = heading("Log and &notes")
        notes.setBuddy(self.note)
        progress = column(self.status, row(self.bar, self.time_left, stretch=[1]))
        top = row(progress, self.repeat, self.hold, self.review, self.resume, stretch=[1])
        top.setSpacing(14)
        body = row(
            column(self.scope, self.light, stretch=[3, 2]),
            self.result,
            column(self.tally, notes, self.log, self.note, stretch=[5, 0, 3]),
            stretch=[11, 8, 7],
        )
        body.setSpacing(14)
        self.setLayout(column(top, body, stretch=[0, 1]))

    def prepare(self, plan: Plan) -> None:
        """Start afresh. A resumed session is read now, before its thread begins to write to it."""
        saved = SessionFolder(plan.folder) if plan.resume and plan.folder else None
        self._plan, self._waiting, self._repeatable, self._pausing = plan, None, None, False
        names = [condition.name for condition in plan.protocol.conditions]
        self.tally.start(names, saved.record.order if saved else trial_order(plan.protocol, 0))
        self.feed.start(plan, saved)
        self.light.start(plan.protocol)
        self.log.setPlainText(
            "\n".join(f"{n.at:%H:%M:%S}  Note: {n.text}" for n in (saved.record.notes if saved else ()))
        )
        self.status.setText("Starting…")
        self._show_ending(None)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """A key that no field has taken may be one of the participant's buttons."""
        session = self._link.session
        if not (event and session and not event.isAutoRepeat() and session.press(event.text())):
            super().keyPressEvent(event)

    def hideEvent(self, event: QHideEvent | None) -> None:
        if event and not event.spontaneous():
            self.save_note()

    def _on_space(self) -> None:
        """From anywhere but a text field, or another button that was reached with Tab."""
        focused = self.focusWidget()
        (focused if isinstance(focused, QAbstractButton) else self.hold).click()

    @property
    def _folder(self) -> Path | None:
        return self._plan.folder if self._plan else None

    def _on_event(self, event: events.Event) -> None:
        if not self._plan:
            return
        self.feed.take(event)
        match event:
            case events.Recording(folder):
                self._write(f"Recording to {folder.name}")
                self.status.setText("Recording.")
            case events.Progress():
                self._show_progress(event)
            case events.Waiting(reason, message, seconds):
                self._waiting, self._pausing = event, False
                self.status.setText(message + (f" It ends by itself after {seconds:g} s." if seconds else ""))
                if reason != "start":
                    self._write(message)
                if not self.note.hasFocus():
                    self.hold.setFocus()
            case events.TrialStarted(number, condition, onset, seconds):
                self._waiting = None
                self.status.setText(f"Trial {number}: {condition}")
                self.scope.mark(onset, onset + seconds, f"{number}: {condition}")
            case events.TrialFinished(trial):
                self._repeatable = trial.trial if trial.status == "ok" else None
                self.light.show_trial(event)
                if trial.status == "ok":
                    self.tally.note_trial_of(trial.condition)
                else:
                    self._write(self.light.verdict.text())
            case events.TrialDiscarded(trial):
                self._write(f"Trial {trial.trial} is left out, and will be run again.")
            case events.Problem(message):
                self._write(message)
            case events.Ended(state, message) if state != "not started":
                self._write(message.replace(str(self._folder), self._folder.name if self._folder else ""))
                self._show_ending(event)
                self.save_note()
        self._update_controls()

    def _show_progress(self, progress: events.Progress) -> None:
        self._progress = progress
        self.bar.setMaximum(progress.n_planned)
        self.bar.setValue(progress.n_done)
        self.time_left.setText(
            f"{progress.n_done} of {progress.n_planned} done, {duration(progress.seconds_left)} left"
        )
        if self._waiting and self._waiting.reason == "finish" and progress.n_done < progress.n_planned:
            self.status.setText("There are more trials to run.")

    def _show_ending(self, ended: events.Ended | None) -> None:
        interrupted = ended is not None and ended.state == "interrupted"
        for widget, shown in ((self.hold, not ended), (self.repeat, not ended), (self.review, bool(ended))):
            widget.setVisible(shown)
        self.resume.setVisible(interrupted)
        if ended:
            self.status.setText(
                "Stopped. The finished trials are saved." if interrupted else "The session is complete."
            )
            self.review.setFocus()

    def _update_controls(self) -> None:
        running = self._link.begun
        for widget in (self.hold, self.tally.add, self.tally.n_more):
            widget.setEnabled(running)
        self.repeat.setEnabled(running and self._repeatable is not None)
        self.repeat.setText(f"&Repeat trial {self._repeatable}" if self._repeatable else "&Repeat the last trial")
        if not self._waiting:
            self.hold.setText("Pausing after this trial…" if self._pausing else "Pause  (Space)")
        elif self._progress.n_done == self._progress.n_planned:
            self.hold.setText("Finish  (Space)")
        else:
            self.hold.setText("Start the trials  (Space)" if self._waiting.reason == "start" else "Continue  (Space)")

    def _hold_or_go(self) -> None:
        if not (session := self._link.session) or self._pausing:
            return
        if self._waiting:
            self._waiting = None
            self.status.setText("Going on…")
            session.proceed()
        else:
            self._pausing = True
            session.pause()
        self._update_controls()

    def _repeat(self) -> None:
        if (session := self._link.session) and self._repeatable:
            session.repeat(self._repeatable)
            self._repeatable = None
            self._update_controls()

    def _add_trials(self, condition: str, n_trials: int) -> None:
        if session := self._link.session:
            session.add_trials(condition, n_trials)
            self._write(f"Added {n_trials} of {condition}.")
            self.hold.setFocus()

    def save_note(self) -> None:
        """Save what is typed with its own session, Enter or not. What cannot be saved stays in the field."""
        if text := self.note.text().strip():
            try:
                self._link.note(text)
            except EXPECTED as error:
                self._write(f"The note is not saved. {explain(error)}")
                return
            self._write(f"Note: {text}")
        self.note.clear()

    def _show_result(self) -> None:
        if self._plan:
            protocol, name = self._plan.protocol, self.tally.condition
            epoch, window = protocol.spans_of(protocol.condition_named(name))
            self.result.show_standing(name, self.tally.standings, protocol.analysis.replace(epoch=epoch, window=window))

    def _write(self, text: str) -> None:
        self.log.appendPlainText(f"{datetime.now():%H:%M:%S}  {text}")
