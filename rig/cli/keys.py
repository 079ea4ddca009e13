"""Single key presses from the terminal, without waiting for them."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def _terminal_keys() -> Iterator[Callable[[], str]]:
        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""

else:
    import select
    import termios
    import tty

    @contextmanager
    def _terminal_keys() -> Iterator[Callable[[], str]]:
        descriptor = sys.stdin.fileno()
        before = termios.tcgetattr(descriptor)

        def pressed() -> str:
            waiting = select.select([descriptor], [], [], 0)[0]
            return os.read(descriptor, 32).decode(errors="replace") if waiting else ""

        tty.setcbreak(descriptor)
        try:
            yield pressed
        finally:
            with suppress(termios.error):  # the terminal may have been closed
                termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)


def has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


@contextmanager
def key_reader(*, listen: bool) -> Iterator[Callable[[], str]]:
    """Gives a function that returns the key just pressed, or "" if none was."""
    if listen:
        with _terminal_keys() as pressed:
            yield pressed
    else:
        yield lambda: ""
