"""Failures of the rig, as opposed to mistakes in its input."""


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
