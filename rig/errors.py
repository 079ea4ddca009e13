"""Failures of the rig, as opposed to mistakes in its input; and any failure in the experimenter's words."""

import errno

from analysis.common.errors import InputError, MissingExtraError

REMEDIES = {
    errno.ENOSPC: "Free some disk space.",
    errno.EDQUOT: "Free some disk space, or ask for a larger quota.",
    errno.EACCES: "Choose a folder that you may write to, and close any program that has its files open.",
    errno.EROFS: "Choose a folder on a disk that can be written to.",
    errno.ENAMETOOLONG: "Choose a folder with a shorter path.",
    errno.ENOTDIR: "A part of that path is a file. Choose another folder.",
    errno.EEXIST: "Move what is in the way, or choose another folder.",
}


class RigError(RuntimeError):
    """A device, a stream or the disk has failed: `what` happened, and the `fix` for it."""

    def __init__(self, what: str, fix: str) -> None:
        super().__init__(what, fix)
        self.what, self.fix = what, fix

    def __str__(self) -> str:
        return f"{self.what}. {self.fix}"


class LedsMayBeLitError(RigError):
    """The DAQ could not be told to go dark."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"THE LEDS MAY STILL BE LIT: the DAQ cannot be reached ({cause})",
            "Open the cut-off switch, or take the tubes off the participant, now. Then check the DAQ's cables.",
        )


EXPECTED = (InputError, MissingExtraError, RigError, OSError)
"""Errors that are no bug of ours, and are shown without a traceback."""
OUT_OF_MEMORY = "The computer ran out of memory. Close other programs, or take less at once."


def remedy_for(error: OSError) -> str:
    return REMEDIES.get(error.errno or 0, "Check that its disk is connected, or choose another folder.")


def with_remedy(error: BaseException) -> str:
    """One of the `EXPECTED` errors in words. The system's own give no remedy, so one is added if it is known."""
    if isinstance(error, OSError) and error.errno in REMEDIES:
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror}. {remedy_for(error)}"
    return str(error)


def explain(error: Exception) -> str:
    """Why a session has ended, and what to do about it."""
    if isinstance(error, RigError | InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"The session cannot be saved ({error.strerror or error}). {remedy_for(error)}"
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, and resume the session."
    return unexpected(error)


def unexpected(error: BaseException) -> str:
    return f"flicker-rig has failed unexpectedly ({error!r}). Please report this."
