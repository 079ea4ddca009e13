"""A kind of trial as a protocol writes it, and grids of them."""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, PositiveInt, field_validator, model_validator

from rig.config.expressions import Name, evaluate, mentions
from rig.config.flicker import COMMON_KEYS, Flicker
from rig.config.ramp import Ramp
from rig.config.sound import Sound
from rig.config.table import EYES, AnyCase, ConfigTable, Eye, Mistake
from rig.config.timing import Light, Piece, Rest

MAX_CODE = 255
MAX_NAME = 60


class _LightKeys(ConfigTable):
    """Keeps the keys of any waveform as they are written. The protocol checks them, as it knows the parameters."""

    model_config = ConfigDict(extra="allow")

    frequency: Any = None
    carrier: Any = None
    modulation: Any = None
    depth: Any = None
    mean_luminance: Any = None

    def given(self) -> dict[str, Any]:
        """The waveform's keys."""
        keys = {key: getattr(self, key) for key in COMMON_KEYS} | (self.model_extra or {})
        return {key: value for key, value in keys.items() if value is not None}


class EyeLight(_LightKeys):
    """A `left` or `right` table."""

    waveform: AnyCase[str]


class Condition(_LightKeys):
    """A kind of trial: one waveform for both eyes, or a `left` and a `right` one. `code` is its trigger.

    `light`, `rest`, `trigger_every` and `repeats` take the place of the protocol's. With `vary` it stands for a grid of
    conditions, and each of those has the `grid`'s name, and in `varied` its own values.
    """

    name: Annotated[str, Field(min_length=1, max_length=MAX_NAME, pattern=r"^[^\x00-\x1f]*$")]
    code: Annotated[int, Field(ge=1, le=MAX_CODE, strict=True)]
    waveform: AnyCase[str] | None = None
    left: EyeLight | None = None
    right: EyeLight | None = None
    light: Light | None = None
    rest: Rest | None = None
    trigger_every: Piece | None = None
    repeats: PositiveInt | None = None
    sound: Sound | None = None
    block: AnyCase[str] | None = None
    vary: dict[Name, Annotated[tuple[Any, ...], Field(min_length=1)]] | None = None
    grid: str | None = None
    varied: dict[Name, Any] | None = None

    @field_validator("vary", mode="before")
    @classmethod
    def _steps_are_lists(cls, vary: Any) -> Any:
        if not isinstance(vary, Mapping):
            return vary
        return {name: _levels(values) if isinstance(values, Mapping) else values for name, values in vary.items()}

    @model_validator(mode="after")
    def _lights_both_eyes(self) -> Self:
        alike = self.waveform and not (self.left or self.right)
        apart = self.left and self.right and not (self.waveform or self.given())
        if not (alike or apart):
            stray = f" ({', '.join(self.given())} cannot stand outside)" if self.left and self.given() else ""
            raise ValueError(
                "give either a waveform for both eyes, or left = { waveform = ... } and right = { waveform = ... } "
                f"with every key of the light inside the braces{stray}"
            )
        return self

    @model_validator(mode="after")
    def _grid_fits(self) -> Self:
        if self.code + self.size - 1 > MAX_CODE:
            raise ValueError(
                f"vary makes {self.size:,} conditions, whose codes from {self.code} would pass {MAX_CODE}. "
                "Vary fewer values, or start from a lower code"
            )
        return self

    @property
    def size(self) -> int:
        """How many conditions it stands for."""
        return math.prod(len(values) for values in (self.vary or {}).values())

    def light_of(self, eye: Eye) -> tuple[str, dict[str, Any]]:
        """The name of one eye's waveform, and its keys."""
        own = getattr(self, eye) or self
        return str(own.waveform), own.given()

    def varied_numbers(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """Those of its `varied` values that are numbers or formulas, worked out."""
        numbers = {}
        for name, value in (self.varied or {}).items():
            if isinstance(value, int | float):
                numbers[name] = float(value)
            elif isinstance(value, str) and name != "file" and any(mentions(value, known) for known in parameters):
                numbers[name] = evaluate(value, parameters)
        return numbers

    def uses(self, name: str) -> bool:
        """Whether a formula of its light or its grid holds `name`."""
        return mentions([self.varied, *(self.light_of(eye)[1] for eye in EYES)], name)

    def depends_on(self, parameter: str) -> bool:
        """Whether the protocol's value of `parameter` reaches its light. Its grid may have put another in its place."""
        return mentions(self.varied, parameter) if parameter in (self.varied or {}) else self.uses(parameter)

    def check_varied(self, flickers: tuple[Flicker, Flicker]) -> None:
        """Raise a `Mistake` for a varied value that reaches neither eye."""
        left_open = {
            key
            for eye, shown in zip(EYES, flickers, strict=True)
            for key in shown.keys.keys() - self.light_of(eye)[1].keys()
        }
        for name in self.varied or {}:
            if name not in left_open and not self.uses(name):
                raise Mistake(
                    f"{name} changes nothing. Vary a key that the waveform has, and give it only here", "vary"
                )

    def expanded(self) -> list[Self]:
        """A condition for each combination of `vary`, whose last key changes fastest, with codes that count up."""
        if not self.vary:
            return [self]
        conditions = []
        for offset, combination in enumerate(itertools.product(*map(enumerate, self.vary.values()))):
            name = "_".join([self.name, *(_label(value, place) for place, value in combination)])
            if len(name) > MAX_NAME:
                raise ValueError(f'the name "{name}" has more than {MAX_NAME} letters. Shorten "{self.name}"')
            varied = dict(zip(self.vary, (value for _, value in combination), strict=True))
            own = {"name": name, "code": self.code + offset, "vary": None, "grid": self.name, "varied": varied}
            conditions.append(self.model_copy(update=own))
        return conditions


def _levels(table: Mapping[str, Any]) -> list[float]:
    ramp = Ramp.read(table, {})
    if not ramp.steps:
        raise ValueError("give a list of values, or from, to and steps")
    return [float(f"{level:.10g}") for level in ramp.levels]


def _label(value: Any, place: int) -> str:
    """A value as part of a name. One that is no number or plain word goes by its place in the list, from 1."""
    if isinstance(value, float):
        return f"{value:g}"
    text = str(value).replace(" ", "").replace("*", "x")
    return text if isinstance(value, int | str) and "/" not in text else f"no{place + 1}"
