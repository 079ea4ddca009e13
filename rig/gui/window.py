"""The five pages, and what stands over all of them: Stop, the dry run's mark, faults and the alarm."""

import sys
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QSettings, Qt
from PyQt5.QtGui import QCloseEvent, QKeySequence
from PyQt5.QtWidgets import QApplication, QShortcut, QSizePolicy, QStackedWidget, QWidget

from rig.errors import EXPECTED, LedsMayBeLitError
from rig.gui.check import CheckPage
from rig.gui.dialogs import confirm
from rig.gui.link import SessionLink
from rig.gui.review.review_page import ReviewPage
from rig.gui.run.run_page import RunPage
from rig.gui.setup.setup_page import SetupPage
from rig.gui.study import StudyPage
from rig.gui.widgets import Banner, Shield, Text, button, column, delayed, row
from rig.gui.wording import explain, for_the_window
from rig.session import Plan, events


class Window(QWidget):
    """While the rig is connected it opens no dialog, as one could stand between the experimenter and Stop."""

    def __init__(self, memory: QSettings, *, dry_run: bool = False) -> None:
        super().__init__()
        self._closing = delayed(self, self.close, 30)
        self.link = SessionLink(self)
        self._plan: Plan | None = None
        self._has_run = self._leaving = self._must_leave = False
        self.setup, self.check = SetupPage(memory, dry_run=dry_run), CheckPage(self.link)
        self.run, self.review, self.study = RunPage(self.link), ReviewPage(memory), StudyPage(memory)

        self.pages, self.steps = QStackedWidget(), {}
        named = {"Set up": self.setup, "Check": self.check, "Run": self.run, "Review": self.review, "Study": self.study}
        for number, (name, page) in enumerate(named.items(), 1):
            self.pages.addWidget(page)
            self.steps[page] = step = button(f"{number}  {name}", partial(self.turn_to, page), "step")
            step.setCheckable(True)
            step.setShortcut(f"Ctrl+{number}")
            step.setToolTip(f"Ctrl+{number}")
            step.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.simulated, self.subject = Text(role="simulated"), Text(role="muted", wrap=False)
        self.simulated.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.stop = button("Stop  (Esc)", self.link.stop, "stop")
        self.stop.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._escape = QShortcut(QKeySequence(Qt.Key.Key_Escape), self, self.link.stop)
        self._escape.setContext(Qt.ShortcutContext.ApplicationShortcut)
        self.alarm = Banner("alarm", {"I have made sure that the LEDs are dark": lambda: None})
        self.notice = Banner("notice", {"Dismiss": lambda: None})
        self.question = Banner("notice", {"Keep running": lambda: None, "Stop and close": self._leave})

        # Stop has the top right corner to itself. Whatever comes and goes does so beneath it.
        self.subject.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        self.subject.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)  # type: ignore[arg-type]
        top = row(*self.steps.values(), self.subject, self.stop, stretch=[*[0] * len(self.steps), 1])
        top.setContentsMargins(14, 8, 14, 8)
        self.pages.setContentsMargins(14, 8, 14, 12)
        body = QWidget()
        body.setLayout(
            below := column(self.simulated, self.alarm, self.question, self.notice, self.pages, stretch=[0, 0, 0, 0, 1])
        )
        body.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)  # or a long message could widen the window
        self._shield = Shield(body)
        self.setLayout(whole := column(top, body, stretch=[0, 1]))
        self.setMinimumSize(1000, 600)
        for layout in (below, whole):
            layout.setSpacing(0)
        self._connect()
        self.turn_to(self.setup)

    def _connect(self) -> None:
        self.link.opened.connect(self._update_controls)
        self.link.happened.connect(self._on_event)
        self.setup.planned.connect(self._check)
        self.setup.changed.connect(self._update_controls)
        self.check.started.connect(self._start)
        self.run.resume_wanted.connect(self.setup.resume)
        self.run.review_wanted.connect(self._review_session)
        self.review.changed.connect(self._update_controls)
        self.study.changed.connect(self._update_controls)
        self.study.resume_wanted.connect(self.setup.resume)
        self.study.review_wanted.connect(self._review_session)
        self.run.feed.warmed_up.connect(self.check.allow_start)
        for banner in (self.alarm, self.notice, self.question):
            for answer in banner.buttons:
                answer.clicked.connect(self._shield.cover)
        self.setup.failed.connect(self.report)
        self.run.feed.worker.failed.connect(self._report_live)

    def turn_to(self, page: QWidget) -> None:
        if page in (self.setup, self.review, self.study):
            self.link.stop()
            self.check.forget_plan()
        if page is not self.pages.currentWidget():
            self._shield.cover()
        self.pages.setCurrentWidget(page)
        self._update_controls()

    def report(self, error: BaseException) -> None:
        self._tell(explain(error), alarm=isinstance(error, LedsMayBeLitError))

    def darken(self) -> None:
        """End whatever may be making light."""
        self.link.stop()
        self.setup.end_calibration()

    def quit(self) -> None:
        """Darken and close, with no question asked."""
        self._must_leave = True
        self.darken()
        self.setup.close_dialogs()
        self._closing.start()

    def shut_down(self) -> bool:
        """Wait until every thread has ended. False if the LEDs may have been left lit."""
        self.darken()
        self.setup.close_dialogs()
        self.run.save_note()
        for event in self.link.close():
            if isinstance(event, events.Problem):
                self._tell(event.message, alarm=event.alarm)
        workers = (
            self.setup.devices,
            self.setup.unfinished.worker,
            self.review.worker,
            self.review.trials.worker,
            self.study.worker,
            self.study.lister,
        )
        for part in (*workers, self.run.feed):
            part.close()
        return self.alarm.isHidden()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        """The window stays until the rig has reported back, so that an alarm cannot be missed."""
        assert event is not None
        if self.link.begun and not (self._leaving or self._must_leave):
            self.question.say("A session is running. Closing stops it; it can be resumed later.")
            event.ignore()
        elif self.link.session or self.setup.devices.busy:
            self._leave()
            event.ignore()
        elif not (self.alarm.isHidden() or self._must_leave) or not (self._must_leave or self._may_drop_work()):
            self._leaving = False
            event.ignore()

    def _may_drop_work(self) -> bool:
        if self.study.worker.busy and not confirm(
            self, "The study's work is still running.", yes="Cancel it", no="Wait"
        ):
            return False
        return self.review.may_close()

    def _leave(self) -> None:
        self._leaving = True
        self.darken()
        self._closing.start()

    def _check(self, plan: Plan) -> None:
        if not self._may_drop_work():  # the session will need the processor, and then Review
            return
        self.study.worker.cancel()
        self.review.forget()
        self._plan, self._has_run = plan, False
        self.notice.hide()
        self.check.prepare(plan)
        self.turn_to(self.check)

    def _start(self) -> None:
        assert self._plan is not None
        try:
            self.run.prepare(self._plan)
        except EXPECTED as error:
            self.report(error)
            return
        self.link.begin()
        self._has_run = True
        self.notice.hide()
        self.turn_to(self.run)

    def _review_session(self, folder: Path) -> None:
        if self.review.may_close():
            self.turn_to(self.review)
            self.review.open_session(folder)

    def _on_event(self, event: events.Event) -> None:
        match event:
            case events.Problem(message, alarm):
                self._tell(message, alarm=alarm)
            case events.Ended(state):
                self.question.hide()
                if state == "not started" and self._has_run:
                    self._has_run = False
                    self.turn_to(self.check)
                elif state != "not started" and self._plan and self._plan.folder:
                    self.check.forget_plan()
                    if state == "complete" and not (self._leaving or self._must_leave):
                        self.turn_to(self.review)
                        self.review.open_session(self._plan.folder, save=True)
                    else:
                        self.turn_to(self.run)
                self._update_controls()

    def _report_live(self, error: Exception) -> None:
        self.notice.say(f"The running result may be out of date; the recording is not affected. {explain(error)}")

    def _tell(self, message: str, *, alarm: bool) -> None:
        (self.alarm if alarm else self.notice).say(for_the_window(message))
        if alarm:
            print(message, file=sys.stderr)
            if self.isMinimized():
                self.showMaximized()
            self.raise_()
            QApplication.alert(self)
            QApplication.beep()

    def _update_controls(self) -> None:
        page, connected, plan = self.pages.currentWidget(), self.link.session is not None, self._plan
        available = {
            self.setup: not self.link.begun,
            self.check: self.check.has_plan,
            self.run: self._has_run,
            self.review: not self.link.begun,
            self.study: not self.link.begun,
        }
        for each, step in self.steps.items():
            step.setEnabled(available[each])
            step.setChecked(each is page)
        self.stop.setEnabled(connected)
        self._escape.setEnabled(connected)
        at_the_rig = plan is not None and page in (self.check, self.run)
        self.subject.setText(f"{plan.participant}, {plan.protocol.name[:40]}  " if plan and at_the_rig else "")
        mark = self._simulation_mark(plan if at_the_rig else None)
        self.simulated.setText(mark)
        self.simulated.setVisible(bool(mark))
        self.setWindowTitle(f"flicker-rig: {mark.partition(':')[0]}" if mark else "flicker-rig")

    def _simulation_mark(self, plan: Plan | None) -> str:
        if self.pages.currentWidget() is self.review:
            return "SIMULATED DATA: from a dry run" if self.review.simulated else ""
        if self.pages.currentWidget() is self.study:
            return "SIMULATED DATA: from dry runs" if any(each.simulated for each in self.study.ticked) else ""
        if not (plan.simulated if plan else self.setup.simulated):
            return ""
        real_eeg = plan.eeg_stream if plan else self.setup.stream.value
        return "DRY RUN: the light is simulated" + ("" if real_eeg else ", and so is the EEG")
