"""Trigger boxes on a serial port. Their timing is the operating system's, not the light's."""

import struct
import time
from contextlib import suppress
from typing import Self

import serial

from rig.config.profile import TriggerSettings
from rig.errors import RigError


class TriggerBox:
    """Sends codes as raw bytes. After each `send`, call `clear` once the pulse's time is up."""

    def __init__(self, settings: TriggerSettings) -> None:
        self._settings = settings

    def __enter__(self) -> Self:
        settings = self._settings
        try:
            # A short write timeout keeps a stuck box from delaying Stop.
            self._port = serial.Serial(settings.port, settings.baud, timeout=1.0, write_timeout=0.03, exclusive=True)
        except (serial.SerialException, ValueError) as error:
            raise RigError(
                f"The trigger box's port {settings.port} does not open ({error})",
                "Plug the box in, close any program that uses it, and check trigger.port in the profile.",
            ) from error
        try:
            time.sleep(settings.settle)
            if settings.box == "xid":
                self._greet_xid()
            self.clear()
        except BaseException:
            self._port.close()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(RigError):
            self.clear()
        self._port.close()

    def send(self, code: int) -> None:
        self._write(b"mh" + struct.pack("<H", code) if self._settings.box == "xid" else bytes([code]))

    def clear(self) -> None:
        if self._settings.box == "latching":
            self._write(b"\0")

    def _greet_xid(self) -> None:
        self._write(b"_c1")
        answer = b""
        with suppress(serial.SerialException):
            answer = self._port.read(5)
        if answer != b"_xid0":
            raise RigError(
                f"The device on {self._settings.port} answered {answer!r}, not as a Cedrus box in XID mode",
                "Check trigger.baud and trigger.box in the profile, and the box's mode.",
            )
        self._write(b"mp" + struct.pack("<I", round(1e3 * self._settings.pulse)))

    def _write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialException as error:
            raise RigError(f"The trigger box on {self._settings.port} failed ({error})", "Check its cable.") from error
