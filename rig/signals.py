"""Turn a request to end the program into an orderly stop, so that the LEDs go dark."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
"""Each system has some of these. Ctrl-Z is among them, as a suspended program could not darken the LEDs."""


def stop_on_signals(stop: Callable[[], object]) -> AbstractContextManager[None]:
    """Call `stop` on Ctrl-C or a termination signal."""
    called: list[bool] = []

    def once(*_: object) -> None:
        if not called:  # a second signal could find the first one's call still holding a lock
            called.append(True)
            stop()

    return _handled_by(once)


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
