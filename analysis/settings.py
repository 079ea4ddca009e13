"""How one participant is analysed: a protocol's `[analysis]` table."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from analysis.errors import InputError
from analysis.pac.settings import PacSettings


class AnalysisSettings(BaseModel):
    """Every choice that changes a result. The defaults are those of Juan et al. 2021, but for the reference.

    Attributes:
        channel: The channel whose response is reported.
        reference: Channels whose mean is subtracted, or just "average"; empty keeps the recording's own.
        band: The pass band, in Hz. A lower edge of 0 turns the high-pass off.
        epoch: Start and stop of a trial, in seconds from its onset.
        window: The part of the epoch that is measured, in seconds from the onset.
        reject_uv: Peak-to-peak limit on any good EEG or EOG channel; 0 keeps every trial.
        bad_channels: Channels to leave out, besides those that are found bad.
        exclude_trials: Trials to leave out by hand, numbered from 1 in the order recorded.
        include_trials: Trials to keep by hand, whatever their amplitude.
        single_trial: Also average the Holo-Hilbert spectra of single trials, for responses that are not
            phase-locked. It turns itself on when the average in time is found to cancel a response.
        remove_components: ICA components to subtract first, by index or by class ("eye", "muscle").
        pac: How phase-amplitude coupling is measured and tested.
        seed: For the surrogates and the ICA.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    channel: str = "Oz"
    reference: tuple[str, ...] = ()
    band: tuple[NonNegativeFloat, PositiveFloat] = (0.5, 50.0)
    epoch: tuple[float, float] = (0.0, 3.0)
    window: tuple[float, float] = (0.5, 2.5)
    reject_uv: NonNegativeFloat = 100.0
    bad_channels: tuple[str, ...] = ()
    exclude_trials: tuple[PositiveInt, ...] = ()
    include_trials: tuple[PositiveInt, ...] = ()
    single_trial: bool = False
    remove_components: tuple[NonNegativeInt | Literal["eye", "muscle"], ...] = ()
    pac: PacSettings = PacSettings()
    seed: NonNegativeInt = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("band", "epoch", "window"):
            start, stop = getattr(self, name)
            if start >= stop:
                raise ValueError(f"{name} runs from {start:g} to {stop:g}. Give the smaller number first")
        if self.window[0] < self.epoch[0] or self.window[1] > self.epoch[1]:
            raise ValueError(
                f"the window ({self.window[0]:g} to {self.window[1]:g} s) must lie inside the epoch "
                f"({self.epoch[0]:g} to {self.epoch[1]:g} s). Shorten the window or lengthen the epoch"
            )
        if both := set(self.exclude_trials) & set(self.include_trials):
            raise ValueError(f"trial {min(both)} is both included and excluded. Take it out of one list")
        return self

    def replace(self, **changes: Any) -> AnalysisSettings:
        """A validated copy with some settings changed."""
        try:
            return AnalysisSettings.model_validate(dict(self) | changes)
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join(map(str, first["loc"][: 2 if first["loc"][:1] == ("pac",) else 1]))
            message = first["msg"].removeprefix("Value error, ")
            raise InputError(f"Analysis settings{f', {key}' if key else ''}: {message}.") from error
