"""Turn a request to end the program into an orderly stop, so that the LEDs go dark."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
"""Each system has some of these. Ctrl-Z is among them, as a suspended program could not darken the LEDs."""


@contextmanager
def stop_on_signals(stop: Callable[[], object]) -> Iterator[None]:
    """Call `stop` on Ctrl-C, on a termination signal, and when the terminal's window is closed."""
    called: list[bool] = []

    def once(*_: object) -> None:
        if not called:  # a second signal could find the first one's call still holding a lock
            called.append(True)
            stop()

    with _handled_by(once), _on_console_close(once):
        yield


def interrupt_on_signals() -> AbstractContextManager[None]:
    """Treat every termination signal as Ctrl-C."""
    return _handled_by(signal.default_int_handler)


@contextmanager
def _handled_by(handler: Callable[..., object]) -> Iterator[None]:
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in NAMES if hasattr(signal, name) and on_main_thread]
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


if sys.platform == "win32":
    import ctypes

    CLOSE, LOG_OFF, SHUT_DOWN = 2, 5, 6

    @contextmanager
    def _on_console_close(stop: Callable[[], None]) -> Iterator[None]:
        """Windows ends the program as soon as its handler returns, before Python would have seen a signal."""

        def handle(event: int) -> bool:
            if event in (CLOSE, LOG_OFF, SHUT_DOWN):
                stop()
                time.sleep(3)
            return False

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)

else:

    def _on_console_close(stop: Callable[[], None]) -> AbstractContextManager[None]:
        return nullcontext()  # it sends SIGHUP
