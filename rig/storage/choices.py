"""The analyst's cleaning of a session. It has a file of its own, so that the raw data and its record never change."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, Self, TypeAlias

from pydantic import NonNegativeInt, PositiveInt, model_validator

from rig.config.table import ConfigTable, validate
from rig.storage.folder import read_object, replace_text

FILE = "choices.json"

TrialKey: TypeAlias = PositiveInt | tuple[PositiveInt, PositiveInt]
"""The number that a trial had while running or, for one piece of a long trial, that number and the piece's, from 1."""

_MAX_LISTED = 12


class Ica(ConfigTable):
    """The decomposition that components' numbers refer to: its seed, and the length of each recording in it."""

    seed: NonNegativeInt
    n_samples: tuple[PositiveInt, ...]


class Choices(ConfigTable):
    """choices.json. These add to the protocol's own settings. It is false if nothing was chosen."""

    format: Literal[1] = 1
    exclude_trials: tuple[TrialKey, ...] = ()
    include_trials: tuple[TrialKey, ...] = ()
    bad_channels: tuple[str, ...] = ()
    remove_components: tuple[NonNegativeInt | Literal["eye", "muscle"], ...] = ()
    ica: Ica | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if both := set(self.exclude_trials) & set(self.include_trials):
            raise ValueError(f"trial {_listed(both)} is both included and excluded. Take it out of one list")
        return self

    def __bool__(self) -> bool:
        return bool(self.exclude_trials or self.include_trials or self.bad_channels or self.remove_components)

    def describe(self) -> str:
        """What was chosen, such as "Trials left out: 3, 8. Bad channels: Fp1."."""
        lists: dict[str, tuple[object, ...]] = {
            "Trials left out": self.exclude_trials,
            "Trials kept whatever their amplitude": self.include_trials,
            "Bad channels": self.bad_channels,
            "Components removed": self.remove_components,
        }
        return " ".join(f"{what}: {_listed(items)}." for what, items in lists.items() if items)


def read_choices(session: Path) -> Choices:
    """A session's choices, which are empty if none were made."""
    if not (path := session / FILE).is_file():
        return Choices()
    data = read_object(path, "hold choices", "Mend it or delete it, or pass --ignore-choices.")
    return validate(Choices, data, str(path))


def write_choices(session: Path, choices: Choices) -> None:
    """Store `choices` in place of any earlier ones."""
    if choices:
        replace_text(session / FILE, choices.model_dump_json(indent=2, exclude_none=True) + "\n")
    else:
        (session / FILE).unlink(missing_ok=True)


def _listed(items: Iterable[object]) -> str:
    names = ["{} (piece {})".format(*item) if isinstance(item, tuple) else str(item) for item in items]
    return ", ".join(names[:_MAX_LISTED]) + f" and {len(names) - _MAX_LISTED} more" * (len(names) > _MAX_LISTED)
