"""The compiled firmware in simavr, behind a pseudo-terminal.

The board is also the clock of the program that talks to it, so no result depends on how busy the machine is.
"""

import ctypes
import datetime
import functools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from tests.firmware.stepped_clock import USB_FRAME, SteppedClock
from tests.rigging import profile_with

HERE = Path(__file__).parent
HZ, PWM_CYCLES = 16e6, 1024
LEFT, RIGHT, TRIGGER_PINS = 9, 10, (2, 3, 4, 5, 6, 7, 11, 12)
BRIGHTEST = 48
TERMINAL_BUFFER = 4095 if sys.platform == "linux" else 1000
TUBE = {"volts": (0, 5), "luminance": (0, BRIGHTEST), "photodiode_dark": 0.05, "photodiode_gain": 3.84 / BRIGHTEST}


@functools.cache
def built():
    """The firmware's image, and the simulator's library."""
    tools = ("make", "cc", "avr-g++", "simavr")
    if sys.platform == "win32" or not all(map(shutil.which, tools)):
        pytest.skip(f"needs a pseudo-terminal and {', '.join(tools)} (Debian: gcc-avr avr-libc simavr libsimavr-dev)")
    folder = Path(tempfile.mkdtemp())
    if subprocess.run(["cc", "-E", "-"], input=b"#include <simavr/sim_avr.h>", capture_output=True).returncode:
        pytest.skip("needs simavr's headers (Debian: libsimavr-dev)")
    subprocess.run(["make", "-s", "-C", HERE.parents[1] / "firmware", f"BUILD={folder}"], check=True)
    flags = ["-O2", "-shared", "-fPIC", "-lsimavr", "-lm"]
    subprocess.run(["cc", HERE / "board.c", "-o", folder / "board.so", *flags], check=True)
    library = ctypes.CDLL(str(folder / "board.so"))
    library.board_open.restype = ctypes.c_void_p
    return folder / "flicker_rig.elf", library


class Board(SteppedClock):
    """`to_board` and `from_board` are given the bytes that pass, and may damage them."""

    def __init__(self, clock_error=0.0):
        image, self._library = built()
        tty = pytest.importorskip("tty")
        super().__init__()
        self._hz = HZ * (1 + clock_error)
        self._out, self._new_edges = (ctypes.c_uint8 * 4096)(), np.zeros((4096, 2), np.int64)
        self._board = ctypes.c_void_p(self._library.board_open(bytes(image), self._new_edges.ctypes, self._out))
        self._edges = [np.zeros((1, 2), np.int64)]
        self._cable, self._socket = os.openpty()
        tty.setraw(self._socket)
        os.set_blocking(self._cable, False)
        self.port = os.ttyname(self._socket)
        self.to_board = self.from_board = lambda data: data

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.unplug()
        os.close(self._socket)
        self._library.board_close(self._board)

    def profile(self, **changes):
        """The bundled one, on this port, with the calibration of these LEDs."""
        calibration = {"simulated": False, "date": datetime.date.today(), "left": TUBE, "right": TUBE}
        daq = {"device": self.port} | changes.pop("daq", {})
        return profile_with("arduino", **{"daq": daq, "calibration": calibration} | changes)

    def unplug(self):
        """The data lines only: the board keeps its power."""
        if self._cable is not None:
            os.close(self._cable)
            self._cable = None

    def reset(self):
        self._library.board_reset(self._board)

    def hang(self):
        self._library.board_hang(self._board)

    def edges(self):
        """The times at which any pin changed, and all the pins as bits from then on."""
        self._edges = [np.vstack(self._edges)]
        cycles, pins = self._edges[0].T
        return self.switched_on + cycles / self._hz, pins

    def duty(self, pin, times):
        """The share of each span between `times` for which a pin was high."""
        changed, pins = self.edges()
        changed, high = np.r_[changed, max(changed[-1], times[-1]) + 1], pins >> pin & 1
        return np.diff(np.interp(times, changed, np.r_[0, np.cumsum(high * np.diff(changed))])) / np.diff(times)

    def frequency(self, pin, start, seconds):
        """From the times at which the pin's duty rises through its mean."""
        times = start + np.arange(0, seconds, 0.00128)
        duty = self.duty(pin, times)
        duty -= duty.mean()
        rises = np.flatnonzero((duty[:-1] < 0) & (duty[1:] >= 0))
        crossings = times[rises] + 0.00128 * duty[rises] / (duty[rises] - duty[rises + 1])
        return 1 / np.polyfit(np.arange(rises.size), crossings, 1)[0]

    def led_volts(self):
        end = self.switched_on + self.n_steps * USB_FRAME
        return np.hstack([5 * self.duty(pin, [end - 2 * PWM_CYCLES / self._hz, end]) for pin in (LEFT, RIGHT)])

    def dark_since(self):
        """When the last LED or trigger pin went low. It must still be."""
        times, pins = self.edges()
        assert pins[-1] == 0
        return times[-1]

    def codes(self):
        """The time of each change of the trigger code, and the new code."""
        times, pins = self.edges()
        moved = np.flatnonzero(np.diff(pins & ~(1 << LEFT | 1 << RIGHT), prepend=0))
        times, pins = times[moved], pins[moved]
        codes = sum((pins >> pin & 1) << bit for bit, pin in enumerate(TRIGGER_PINS))
        settled = np.diff(times, append=np.inf) > 1e-6  # the two ports are written a few cycles apart
        return times[settled], codes[settled]

    def step(self):
        data, counts = b"", (ctypes.c_int * 2)()
        if self._cable is not None:
            with suppress(BlockingIOError):
                data = self.to_board(os.read(self._cable, 4096))
        cycle = ctypes.c_uint64(round(self.n_steps * USB_FRAME * self._hz))
        self._library.board_run(self._board, cycle, data, len(data), counts)
        if counts[1]:
            self._edges.append(self._new_edges[: counts[1]].copy())
        if counts[0] and self._cable is not None:
            with suppress(BlockingIOError):
                self._deliver(self.from_board(bytes(self._out[: counts[0]])))

    def _deliver(self, data):
        """The kernel passes a terminal's bytes on in its own, real time. The board's must not run on meanwhile."""
        wanted, give_up = min(self._n_unread() + os.write(self._cable, data), TERMINAL_BUFFER), time.monotonic() + 1
        while self._n_unread() < wanted and time.monotonic() < give_up:
            os.sched_yield()

    def _n_unread(self):
        import fcntl
        import termios

        return int.from_bytes(fcntl.ioctl(self._socket, termios.FIONREAD, bytes(4)), sys.byteorder)
