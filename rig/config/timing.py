"""The pace of a session: its light, its rests, its breaks, and its second tries."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    WrapValidator,
    model_validator,
)

from rig.config.table import ConfigTable

MAX_LIGHT = 12 * 3600.0
MAX_REST = 600.0
LONGEST_WHOLE = 120.0
"""Longer light is triggered, verified and analysed in pieces."""
USUAL_PIECE = 10


def _one_or_a_pair(rest: Any, validate: Callable[[Any], Any]) -> Any:
    try:
        return validate(rest)
    except ValidationError:
        raise ValueError(
            f"{rest!r:.60} will not do. Give up to {MAX_REST:g} seconds, or a pair to draw between, such as [1.5, 2.5]"
        ) from None


Light = Annotated[float, Field(ge=0.2, le=MAX_LIGHT)]
Piece = Annotated[float, Field(ge=1, le=LONGEST_WHOLE)]
_Seconds = Annotated[float, Field(le=MAX_REST)]
Rest = Annotated[_Seconds | tuple[_Seconds, _Seconds], WrapValidator(_one_or_a_pair)]


class Timing(ConfigTable):
    """Seconds. The beep starts `beep_lead` before the light, inside the rest.

    A pair for `rest` is drawn between anew for each trial, and the rest is lit at `rest_luminance` cd/m². Light that
    is longer than `trigger_every` is triggered, verified and analysed in pieces of that length.
    """

    light: Light = 2.5
    rest: Rest = 2.0
    beep_lead: NonNegativeFloat = 0.5
    rest_luminance: NonNegativeFloat = 0.0
    trigger_every: Piece | None = None

    @model_validator(mode="after")
    def _beep_fits(self) -> Self:
        self.check_rest()
        return self

    def check_rest(self) -> None:
        """Raise a `ValueError` if the rest is too short."""
        if self.shortest_rest < self.lead + self.tail:
            raise ValueError(
                f"a rest of {self.shortest_rest:g} s cannot hold the beep's lead and the dark around the light. "
                f"Raise rest to {self.lead + self.tail:g} or more, or shorten beep_lead"
            )

    @property
    def lead(self) -> float:
        """The rest before the light, in a trial's buffer."""
        return max(self.beep_lead, 0.1)

    @property
    def tail(self) -> float:
        """The rest after the light, in a trial's buffer."""
        return 0.1

    @property
    def shortest_rest(self) -> float:
        return min(self.rest) if isinstance(self.rest, tuple) else self.rest

    @property
    def mean_rest(self) -> float:
        return sum(self.rest) / 2 if isinstance(self.rest, tuple) else self.rest

    @property
    def in_pieces(self) -> bool:
        return self.light > (self.trigger_every or LONGEST_WHOLE)

    @property
    def piece_length(self) -> float:
        """Seconds of light that follow each trigger: a piece of a long trial, or all of a short one."""
        return self.trigger_every or self.light

    @property
    def n_pieces(self) -> int:
        """How many whole pieces the light holds. Any that is left over goes with the last."""
        return max(1, int(self.light / self.piece_length + 1e-9))

    @property
    def next_beep(self) -> float:
        """The earliest that the next trial's buffer starts, from this trial's onset."""
        return self.light + self.shortest_rest - self.lead

    @property
    def usual_spans(self) -> dict[str, tuple[float, float]]:
        """The epoch and the window of Juan et al. 2021, fitted to the length of the light, or to one piece of it."""
        if self.in_pieces:
            return dict.fromkeys(("epoch", "window"), (0, self.piece(())))
        return {
            "epoch": (0, self.light + min(0.5, max(0, self.shortest_rest - self.lead - 0.5))),
            "window": (0.5 if self.light >= 1.5 else 0, self.light),
        }

    def piece(self, tags: tuple[float, ...]) -> float:
        """The length of the pieces of a light with these frequencies.

        Pieces are averaged, and would cancel unless each held whole cycles of every tag. A `ValueError` says if
        they cannot.
        """
        fitting = (
            float(seconds)
            for seconds in _piece_lengths(self.trigger_every, tags)
            if seconds <= LONGEST_WHOLE and all(abs(hz * seconds - round(hz * seconds)) < 1e-6 for hz in tags)
        )
        if piece := next(fitting, None):
            return piece
        frequencies = " and ".join(f"{hz:g}" for hz in tags)
        if self.trigger_every:
            raise ValueError(
                f"trigger_every = {self.trigger_every:g} s does not hold whole cycles of {frequencies} Hz, so "
                "the pieces would cancel in their average. Change it, or the frequency"
            )
        raise ValueError(
            f"light this long is analysed in pieces, but none of up to {LONGEST_WHOLE:g} s holds whole cycles of "
            f"{frequencies} Hz. Round the frequencies to 0.01 Hz"
        )


def _piece_lengths(asked: float | None, tags: tuple[float, ...]) -> list[float]:
    if asked:
        return [asked]
    of_whole_cycles = [max(1, round(USUAL_PIECE * hz)) / hz for hz in tags]
    return [USUAL_PIECE, *of_whole_cycles, *range(USUAL_PIECE, int(LONGEST_WHOLE) + 1)]


class Breaks(ConfigTable):
    """A break after `every` trials: of `duration` seconds or, without one, until a key is pressed."""

    every: PositiveInt
    duration: PositiveFloat | None = None


class Retries(ConfigTable):
    """A bad trial is run again up to `limit` times; `pause_after` bad trials in a row pause the session."""

    limit: NonNegativeInt = 2
    pause_after: PositiveInt = 3
