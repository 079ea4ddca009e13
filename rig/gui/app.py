"""The window's process. Whatever ends it, the LEDs go dark and the session can be resumed."""

import gc
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from PyQt5.QtCore import QSettings, Qt
from PyQt5.QtWidgets import QApplication
from pyqtgraph.util.garbage_collector import GarbageCollector

from rig.gui.theme import apply_theme
from rig.gui.window import Window
from rig.signals import stop_on_signals

SWITCH_INTERVAL = 0.001
"""How long the session's threads wait for the interpreter while the window is using it; Python's own is 5 ms."""


def run_window(*, dry_run: bool) -> int:
    """Show the window until it is closed. The exit status is 1 if the LEDs may have been left lit."""
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    app = QApplication(["flicker-rig"])
    apply_theme(app)
    gc.disable()  # the window starts a thread before `guarded` can take the collector over
    window = Window(
        QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "flicker-rig", "window"), dry_run=dry_run
    )
    window.resize(1280, 700)
    with guarded(window):
        try:
            window.showMaximized()
            app.exec()
        finally:
            dark = window.shut_down()
    return 0 if dark else 1


@contextmanager
def guarded(window: Window) -> Iterator[None]:
    """Keep signals, the window's own bugs and the garbage collector from harming a session."""
    seen: set[str] = set()

    def on_exception(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window.darken()
        if repr(error) not in seen:  # one in a timer's slot would come at every frame
            seen.add(repr(error))
            traceback.print_exception(kind, error, trace)
        window.report(error)

    hook, interval = sys.excepthook, sys.getswitchinterval()
    sys.excepthook = on_exception  # without one, PyQt aborts the process
    sys.setswitchinterval(SWITCH_INTERVAL)
    gc.freeze()  # a collection stops every thread, and need not search the libraries
    collector = GarbageCollector()  # on the window's thread alone: Qt's objects must not be destroyed on another
    try:
        with stop_on_signals(window.quit):
            yield
    finally:
        collector.timer.stop()
        gc.enable()
        gc.unfreeze()
        sys.excepthook = hook
        sys.setswitchinterval(interval)
