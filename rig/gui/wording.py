"""Errors, remedies and times in the window's words."""

import math
import re

from rig.errors import EXPECTED, OUT_OF_MEMORY, unexpected, with_remedy

_CONTROLS = {
    "`rig calibrate`": "Calibrate (in Set up)",
    "`rig resume`": "Resume (in Set up)",
    "`rig components`": "the Components tab",
    "--dry-run": "the switch in Set up",
    "--reference none": 'Reference "As recorded"',
    "--remove-components": "Remove ICA:",
}
_LABELS = {"bad_channel": "Bad channels", "reject": "Reject over", "sfreq": "Sampling rate", "pac": "Coupling"}
_OPTION = re.compile(rf"(?<![\w-])(?:([Pp])ass )?({'|'.join(_CONTROLS)}|--[a-z][a-z-]+)(?![\w-])")


def label_of(option: str) -> str:
    """The name of the field for one of the command line's options."""
    option = option.removeprefix("--").replace("-", "_")
    return _LABELS.get(option, option.replace("_", " ").capitalize())


def for_the_window(message: str) -> str:
    """Name the window's control wherever a remedy names a command or an option of the terminal."""
    verbs = {"p": "choose ", "P": "Choose ", None: ""}
    return _OPTION.sub(lambda found: verbs[found[1]] + _CONTROLS.get(found[2], label_of(found[2])), message)


def names_in(typed: str) -> list[str]:
    """Channels, from "M1, M2" or "M1 + M2"."""
    return [name.strip() for name in re.split(r"[,;]|\s\+\s|(?<=\w)\+(?=\w)", typed) if name.strip()]


def explain(error: BaseException) -> str:
    if isinstance(error, EXPECTED):
        return for_the_window(with_remedy(error))
    return OUT_OF_MEMORY if isinstance(error, MemoryError) else unexpected(error)


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def duration(seconds: float) -> str:
    return f"{math.ceil(seconds)} s" if seconds < 90 else f"{round(seconds / 60)} min"
