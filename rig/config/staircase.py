"""A staircase: one of a protocol's parameters follows the participant's answers, to find their threshold."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, model_validator

from rig.config.buttons import Buttons
from rig.config.condition import Condition
from rig.config.table import AnyCase, ConfigTable

Steps = Annotated[
    tuple[PositiveFloat, ...],
    BeforeValidator(lambda steps: [steps] if isinstance(steps, int | float) else steps),
    Field(min_length=1),
]


class Staircase(ConfigTable):
    """A protocol's `[staircase]`. It starts at the parameter's own value.

    Attributes
    ----------
    condition
        The condition whose trials it sets. Its `repeats` is the most that are run.
    parameter
        The entry of `[parameters]` that it changes.
    seen
        The button that means "I saw it". Any other means "I did not".
    harder
        Whether a "higher" or a "lower" value is harder to see.
    limits
        The lowest and the highest value that may be shown.
    steps
        The size of a step at first, after one reversal, and so on; the last size then stays.
    scale
        With "log", a step is a factor to multiply or divide by.
    down
        How many answers of `seen` in a row make it harder.
    up
        How many other answers in a row make it easier.
    reversals
        It ends when it has changed direction this often.
    average
        The threshold is the mean of this many last reversals.
    """

    condition: str
    parameter: AnyCase[str]
    seen: str
    harder: AnyCase[Literal["higher", "lower"]]
    limits: tuple[float, float]
    steps: Steps
    scale: AnyCase[Literal["linear", "log"]] = "linear"
    down: PositiveInt = 2
    up: PositiveInt = 1
    reversals: Annotated[int, Field(ge=2)] = 10
    average: Annotated[int, Field(ge=2)] = 6

    @model_validator(mode="after")
    def _can_move(self) -> Self:
        if self.limits[0] >= self.limits[1]:
            raise ValueError("limits are the lowest value and then the highest. Correct them")
        if self.scale == "log" and (self.limits[0] <= 0 or min(self.steps) <= 1):
            raise ValueError('scale "log" needs limits above 0, and steps that are factors above 1. Correct them')
        if self.average > self.reversals:
            raise ValueError(f"it cannot average {self.average} of {self.reversals} reversals. Lower average")
        return self

    def check_against(
        self, conditions: Mapping[str, Condition], parameters: Mapping[str, float], buttons: Buttons | None
    ) -> None:
        """Raise a `ValueError` unless the rest of the protocol has what the staircase names."""
        if self.condition not in conditions:
            raise ValueError(f'staircase.condition is "{self.condition}". Choose from: {", ".join(conditions)}')
        if self.parameter not in parameters:
            raise ValueError(f"the staircase needs a value to start from. Add {self.parameter} to [parameters]")
        if not conditions[self.condition].depends_on(self.parameter):
            raise ValueError(
                f'the staircase would never change the light of "{self.condition}". '
                f'Use its parameter there, as in frequency = "{self.parameter}"'
            )
        if not self.limits[0] <= (start := parameters[self.parameter]) <= self.limits[1]:
            raise ValueError(f"the staircase starts at {self.parameter} = {start:g}, outside its limits. Change either")
        if not (buttons and self.seen in buttons.names and len(buttons.names) > 1 and buttons.wait):
            raise ValueError(
                f'the staircase needs answers. Add [buttons], with names = ["{self.seen}", "other"] and wait = 3, say'
            )
