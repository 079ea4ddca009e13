"""Long work, away from the thread that draws."""

import threading
import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from PyQt5.QtCore import QObject, pyqtSignal

from analysis.common.types import Progress
from rig.errors import EXPECTED

Result = TypeVar("Result")


class Worker(QObject):
    """Does jobs in turn on one thread. Its signals and every `done` are delivered on the window's thread."""

    progressed = pyqtSignal(str, int, int)
    busy_changed = pyqtSignal(bool)
    failed = pyqtSignal(Exception)
    _posted = pyqtSignal(threading.Event, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1)
        self._cancelled = threading.Event()
        self._n_jobs = 0
        self._posted.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._n_jobs > 0

    def submit(self, job: Callable[[Progress], Result], done: Callable[[Result], object] = lambda _: None) -> None:
        self._pool.submit(self._do, job, done, self._cancelled)
        self._count(self._n_jobs + 1)

    def cancel(self) -> None:
        """Hear no more of the jobs given so far. The one under way ends when it next reports progress."""
        self._cancelled.set()
        self._cancelled = threading.Event()
        self._count(0)

    def close(self) -> None:
        """Cancel, and wait for the thread to end."""
        self.cancel()
        self._pool.shutdown()

    def _do(
        self, job: Callable[[Progress], Result], done: Callable[[Result], object], cancelled: threading.Event
    ) -> None:
        def progress(what: str, n_done: int, n_total: int) -> None:
            if cancelled.is_set():
                raise CancelledError
            self._posted.emit(cancelled, lambda: self.progressed.emit(what, n_done, n_total))

        if cancelled.is_set():
            return
        try:
            self._posted.emit(cancelled, partial(self._finish, done, job(progress)))
        except Exception as error:
            if not isinstance(error, (*EXPECTED, CancelledError)):
                traceback.print_exception(error)
            self._posted.emit(cancelled, partial(self._finish, self.failed.emit, error))

    def _deliver(self, cancelled: threading.Event, call: Callable[[], None]) -> None:
        if not cancelled.is_set():
            call()

    def _finish(self, receive: Callable[[Result], object], outcome: Result) -> None:
        self._count(self._n_jobs - 1)
        receive(outcome)

    def _count(self, n_jobs: int) -> None:
        was_busy, self._n_jobs = self.busy, n_jobs
        if self.busy != was_busy:
            self.busy_changed.emit(self.busy)
