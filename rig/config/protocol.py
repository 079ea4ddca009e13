"""What is shown, how often and when, and how it is analysed."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, field_validator, model_validator

from analysis.common.errors import InputError
from analysis.pipeline.settings import AnalysisSettings
from rig.config.buttons import Buttons
from rig.config.condition import MAX_CODE, Condition
from rig.config.consistency import check_distinct, check_runs, check_spans
from rig.config.expressions import Name
from rig.config.flicker import Flicker, keys_of
from rig.config.samples import SampleFile
from rig.config.staircase import Staircase
from rig.config.stand_in import StandIn
from rig.config.table import AnyCase, ConfigTable, Eye, Mistake, Mistakes, validate
from rig.config.timing import Breaks, Retries, Timing
from rig.config.waveform import WAVEFORMS

MAX_TRIALS = 100_000

Span = tuple[float, float]


class Protocol(ConfigTable):
    """An experiment. `repeats` is the number of trials of each condition; without a `seed` each session draws one.

    Once it is built, `conditions` holds every condition of its grids, and `files` the samples that they name.
    """

    format: Literal[1] = 1
    name: Annotated[str, Field(min_length=1)]
    description: str = ""
    mean_luminance: PositiveFloat = 19.6
    repeats: PositiveInt = 30
    order: AnyCase[Literal["shuffled", "fixed", "blocks"]] = "shuffled"
    max_in_a_row: PositiveInt | None = None
    seed: NonNegativeInt | None = None
    wait_for_key: bool = True
    parameters: dict[Name, float] = Field(default_factory=dict)
    timing: Timing = Timing()
    breaks: Breaks | None = None
    retries: Retries = Retries()
    buttons: Buttons | None = None
    staircase: Staircase | None = None
    blocks: dict[AnyCase[str], Annotated[str, Field(min_length=1)]] = Field(default_factory=dict)
    conditions: Annotated[tuple[Condition, ...], Field(min_length=1)]
    analysis: AnalysisSettings = AnalysisSettings()
    files: tuple[SampleFile, ...] = ()
    stand_ins: tuple[StandIn, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _analysis_follows_the_light(cls, data: Any) -> Any:
        try:
            fitted = Timing.model_validate(data.get("timing", {})).usual_spans
            return {**data, "analysis": fitted | data.get("analysis", {})}
        except (ValueError, TypeError, AttributeError):
            return data  # the fields' own validation says what is wrong

    @field_validator("conditions")
    @classmethod
    def _expand_grids(cls, conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
        if (size := sum(condition.size for condition in conditions)) > MAX_CODE:
            raise ValueError(f"there are {size:,}, but only {MAX_CODE} trigger codes. Split the protocol in two")
        return tuple(each for condition in conditions for each in condition.expanded())

    @model_validator(mode="after")
    def _conditions_are_sound(self) -> Self:
        found: dict[str, Mistake] = {}
        for condition in self.conditions:
            try:
                self._check_condition(condition)
            except ValueError as error:
                mistake = Mistake.of(error, condition=condition.name)
                found.setdefault(mistake.text if condition.varied else condition.name, mistake)  # once for a grid
        if found:
            raise Mistakes(found.values())
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_distinct(self.conditions)
        if self.n_trials > MAX_TRIALS:
            raise ValueError(f"{self.n_trials} trials are more than the limit of {MAX_TRIALS}. Lower repeats")
        check_spans(self.analysis, self.timing)
        if self.staircase:
            self.staircase.check_against({c.name: c for c in self.conditions}, self.parameters, self.buttons)
        return self

    @model_validator(mode="after")
    def _can_be_ordered(self) -> Self:
        if empty := set(self.blocks) - {condition.block for condition in self.conditions}:
            raise ValueError(f'no condition has block = "{min(empty)}". Add one, or remove that block')
        for counts in self.counts_by_block():
            check_runs(counts, self.order, self.max_in_a_row)
        return self

    def __hash__(self) -> int:
        return hash((self.name, self.timing, len(self.conditions)))

    @property
    def n_trials(self) -> int:
        """How many trials are planned."""
        return sum(map(self.repeats_of, self.conditions))

    @property
    def trial_span(self) -> float:
        """Seconds that hold both the light and the epoch of any trial, or of one piece of a long one."""

        def span(condition: Condition) -> float:
            timing, (start, stop) = self.timing_of(condition), self.spans_of(condition)[0]
            return max(stop, timing.piece_length + timing.tail) - min(start, 0)

        return max(map(span, self.conditions))

    @property
    def highest_frequency(self) -> float:
        """The highest frequency of any light, in Hz."""
        return max(eye.highest_frequency for condition in self.conditions for eye in self.flickers(condition))

    @property
    def duration(self) -> float:
        """Seconds from the first beep to the end, if no trial is repeated, without the breaks that wait for a key."""
        breaks = (self.n_trials - 1) // self.breaks.every * (self.breaks.duration or 0) if self.breaks else 0
        timings = [(self.repeats_of(condition), self._own_timing(condition)) for condition in self.conditions]
        return sum(repeats * (timing.light + timing.mean_rest) for repeats, timing in timings) + breaks

    def with_repeats(self, repeats: int) -> "Protocol":
        """A copy with another number of trials.

        Parameters
        ----------
        repeats : int
            Trials of every condition, also of those that have their own count.

        Returns
        -------
        Protocol
            The copy.
        """
        conditions = [condition.model_copy(update={"repeats": None}) for condition in self.conditions]
        return validate(Protocol, dict(self) | {"repeats": repeats, "conditions": conditions}, self.name, stored=True)

    def with_parameters(self, values: Mapping[str, float]) -> "Protocol":
        """A copy for one participant, as `rig run --set` makes it.

        Parameters
        ----------
        values : mapping of str to float
            New values for some of its `parameters`. An `InputError` says if they will not do.

        Returns
        -------
        Protocol
            The copy.
        """
        values = {name.lower(): value for name, value in values.items()}
        if unknown := values.keys() - self.parameters.keys():
            has = f"It has {', '.join(self.parameters)}" if self.parameters else "Add it to [parameters]"
            raise InputError(f'{self.name} has no parameter "{min(unknown)}". {has}.')
        if unused := [name for name in values if not any(each.depends_on(name) for each in self.conditions)]:
            raise InputError(
                f'No light of {self.name} depends on {unused[0]}. Use it, as in frequency = "{unused[0]}".'
            )
        return validate(Protocol, dict(self) | {"parameters": self.parameters | values}, self.name, stored=True)

    def condition_named(self, name: str) -> Condition:
        """Look a condition up.

        Parameters
        ----------
        name : str
            As in the trials' table.

        Returns
        -------
        Condition
            The one of that name.
        """
        return {condition.name: condition for condition in self.conditions}[name]

    def repeats_of(self, condition: Condition) -> int:
        """How many trials of a condition are planned.

        Parameters
        ----------
        condition : Condition
            One of `conditions`.

        Returns
        -------
        int
            Its own count, or else the protocol's.
        """
        return condition.repeats or self.repeats

    def prompt_of(self, condition: Condition) -> str:
        """What the experimenter is told before a condition's block.

        Parameters
        ----------
        condition : Condition
            One of `conditions`.

        Returns
        -------
        str
            Empty in a protocol without blocks.
        """
        return self.blocks.get(condition.block or "", "")

    def counts_by_block(self) -> list[dict[str, int]]:
        """How the trials fall into blocks.

        Returns
        -------
        list of dict
            For each block in turn, the number of trials of each of its conditions, by name.
        """
        blocks: list[str | None] = [*self.blocks] or [None]
        return [{c.name: self.repeats_of(c) for c in self.conditions if c.block == block} for block in blocks]

    def timing_of(self, condition: Condition) -> Timing:
        """A condition's own timing.

        Parameters
        ----------
        condition : Condition
            One of `conditions`.

        Returns
        -------
        Timing
            In seconds. Its `trigger_every` is set if, and only if, the light is taken in pieces.
        """
        timing = self._own_timing(condition)
        piece = timing.piece(self.tags_of(condition)) if timing.in_pieces else None
        return timing.model_copy(update={"trigger_every": piece})

    def tags_of(self, condition: Condition) -> tuple[float, ...]:
        """The steady frequencies of a condition's light and sound.

        Parameters
        ----------
        condition : Condition
            One of `conditions`.

        Returns
        -------
        tuple of float
            In Hz, the left eye's first.
        """
        tags = [hz for eye in self.flickers(condition) for hz in eye.tags]
        if (sound := condition.sound) and sound.rate and not sound.jitter:
            tags.append(sound.rate)
        return tuple(dict.fromkeys(tags))

    def spans_of(self, condition: Condition) -> tuple[Span, Span]:
        """What is analysed of a condition. One with its own length starts as `analysis` says, and ends with its light.

        Parameters
        ----------
        condition : Condition
            One of `conditions`.

        Returns
        -------
        epoch, window : (float, float)
            In seconds from the onset, or from the start of one piece.
        """
        timing, epoch, window = self.timing_of(condition), self.analysis.epoch, self.analysis.window
        if timing.trigger_every:
            return (0.0, timing.trigger_every), (0.0, timing.trigger_every)
        if timing.light == self.timing.light:
            return (epoch[0], min(epoch[1], timing.next_beep)), window
        start = window[0] if window[0] <= timing.light / 3 else 0.0
        return (min(epoch[0], start), timing.usual_spans["epoch"][1]), (start, timing.light)

    def flickers(self, condition: Condition) -> tuple[Flicker, Flicker]:
        """A condition's light, with every formula worked out and every default filled in.

        Parameters
        ----------
        condition : Condition
            One of `conditions`.

        Returns
        -------
        left, right : Flicker
            Each has `tags` (Hz), a `description`, and `luminance(t)` (cd/m²).
        """
        left = self._flicker(condition, "left")
        return left, left if condition.waveform else self._flicker(condition, "right")

    def _flicker(self, condition: Condition, eye: Eye) -> Flicker:
        name, given = condition.light_of(eye)
        varied, duration = condition.varied or {}, condition.light or self.timing.light
        parameters, files = (
            self.parameters | condition.varied_numbers(self.parameters),
            {file.name: file for file in self.files},
        )
        written = {"mean_luminance": self.mean_luminance} | varied | given
        for kept in self.stand_ins if name not in WAVEFORMS else ():
            if (kept.condition, kept.eye) == (condition.name, eye) and kept.file in files:
                return kept.flicker(name, written, duration, parameters, files[kept.file])
        entry = WAVEFORMS.named(name)
        written = {key: value for key, value in written.items() if key in given or key in keys_of(entry)}
        return Flicker.read(entry, written, duration, parameters, files)

    def _own_timing(self, condition: Condition) -> Timing:
        own = {
            key: value for key in ("light", "rest", "trigger_every") if (value := getattr(condition, key)) is not None
        }
        return self.timing.model_copy(update=own)

    def _check_condition(self, condition: Condition) -> None:
        if condition.block not in (self.blocks or [None]):
            remedy = f"Give it one of {', '.join(self.blocks)}" if self.blocks else "Add its prompt to [blocks]"
            raise Mistake(f"it is in none of the protocol's blocks. {remedy}", "block")
        flickers = self.flickers(condition)
        for flicker in flickers:
            flicker.entry.check(flicker.throughout)
        self.timing_of(condition).check_rest()
        if not self.stand_ins:
            condition.check_varied(flickers)
