"""Participants' codes, and the sessions that have used one before."""

import json
import unicodedata
from pathlib import Path

from analysis.common.errors import InputError
from analysis.common.text import read_text

MAX_LENGTH = 40
JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"
"""Part of the spelling of Persian and Indic words."""


def participant_code(text: str) -> str:
    """A code in any script, with its accents composed so that it has one spelling; or an `InputError`."""
    code = unicodedata.normalize("NFC", text)
    fits = all(c.isalnum() or unicodedata.category(c).startswith("M") or c in f"._-{JOINERS}" for c in code)
    if not (fits and 0 < len(code) <= MAX_LENGTH and (code[0].isalnum() or code[0] == "_")):
        raise InputError(
            f'The participant code "{text}" will not do. '
            f"Use up to {MAX_LENGTH} letters, digits, dots, hyphens and underscores, such as P01."
        )
    return code


def earlier_sessions(root: Path, participant: str, *, simulated: bool = False) -> list[Path]:
    """The sessions directly in `root` that have this code, in any letter case. Dry runs are kept apart."""
    wanted = (folded(participant), simulated)
    try:
        return [path.parent for path in sorted(root.glob("*/session.json")) if _whose(path) == wanted]
    except OSError:  # the checks say what is wrong with the folder
        return []


def _whose(path: Path) -> tuple[str, bool] | None:
    """Only two keys are read, so that a session of any format is found, and a damaged one stops nothing."""
    try:
        record = json.loads(read_text(path))
        return folded(record["participant"]), record["simulated"]
    except (InputError, OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def folded(code: str) -> str:
    """What two codes share if they are one person's."""
    return unicodedata.normalize("NFKC", code).casefold()
