"""Shows trials and lit rests, marks what happens in them, and hands what the photodiodes saw to the judge."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from analysis.common.types import Array
from rig.config import Protocol
from rig.devices.daq import Cue, LightInterruptedError
from rig.session.devices import Devices
from rig.session.events import TrialStarted
from rig.session.judge import Attempt, Judge, Piece, light_problem, verify_eyes
from rig.session.stimulus import Stimulus, TrialStimulus, rest_stimuli
from rig.storage.trials import Trial

SHORTEST_VERIFIED = 0.2


@dataclass(frozen=True)
class Stretch:
    """A stimulus, and what to `take` the light that was measured of it: [eye, time] in cd/m², and its first time."""

    stimulus: Stimulus
    take: Callable[[Array, float], None]


class TrialPlayer:
    def __init__(self, devices: Devices, judge: Judge) -> None:
        self._devices, self._judge, self._mark = devices, judge, devices.acquisition.mark
        self._rest_is_wrong = False

    def prepare(
        self, trial: Trial, protocol: Protocol, *, streamed: bool, at: float
    ) -> tuple[Attempt, Iterator[Stretch]]:
        """Open an attempt whose beep is due `at` about that time. Its stretches are made as they are asked for."""
        condition = protocol.condition_named(trial.condition)
        stimulus = TrialStimulus(protocol, condition, self._devices.profile)
        timing, epoch = stimulus.timing, protocol.spans_of(condition)[0]
        attempt = Attempt(trial, timing.light, epoch, timing.n_pieces, timing.trigger_every)
        self._judge.attempts.append(attempt)
        return attempt, self._stretches(attempt, stimulus, streamed, max(at, self._devices.clock.now()) + timing.lead)

    def rest(self, luminance: float, seconds: float) -> Iterator[Stretch]:
        for stimulus in rest_stimuli(luminance, seconds, self._devices.profile):
            yield Stretch(stimulus, partial(self._verify_rest, stimulus.luminance))

    def play(self, stretches: Iterable[Stretch], *, at: float, meanwhile: Callable[[], None] | None) -> None:
        """Show stretches without a seam, and return dark, once every trial among them has its row.

        With something to do `meanwhile`, they are streamed and judged as they go. Without, there is only one.
        """
        try:
            try:
                self._show(stretches, at, meanwhile)
            except LightInterruptedError as error:
                if not any(attempt.shown for attempt in self._judge.attempts):
                    raise  # with no trial to count as bad, it might be tried for ever
                self._devices.control.warn(f"The light broke off: {error}")
                self._judge.finish(broken_by=error.what)
            else:
                self._judge.finish()
        except Exception:
            with suppress(OSError):  # the failure in hand may be that the LEDs are lit, and nothing may hide it
                self._judge.abort("a device failed during the trial")
            raise

    def _show(self, stretches: Iterable[Stretch], at: float, meanwhile: Callable[[], None] | None) -> None:
        devices, sent = self._devices, deque[Stretch]()

        def stimuli() -> Iterator[Stimulus]:
            for stretch in stretches:
                sent.append(stretch)
                yield stretch.stimulus

        def take(volts: Array, start: float) -> None:
            devices.acquisition.add_photodiodes(volts, start)
            sent.popleft().take(devices.luminance(volts), start)

        if meanwhile:

            def keep_up() -> None:
                self._judge.poll()
                meanwhile()

            with devices.every(0.05, keep_up):
                devices.stream(stimuli(), take, at=at)
        else:
            (stimulus,), starts = stimuli(), list[float]()
            if (volts := devices.present(stimulus, at=at, cues=[(0, starts.append)])) is not None:
                take(volts, starts[0])

    def _stretches(self, attempt: Attempt, stimulus: TrialStimulus, streamed: bool, onset: float) -> Iterator[Stretch]:
        faults, length, n_pieces = self._devices.fault_schedule, stimulus.timing.piece_length, attempt.n_pieces
        cues = self._cues(attempt, stimulus)
        for index in range(n_pieces):
            # A rehearsed fault strikes the middle piece. No trial has the number 0.
            struck = attempt.trial.trial if index == n_pieces // 2 else 0
            faults.begin_trial(struck, onset + (index + 0.5) * length)
            piece = Piece(attempt, index)
            pulse: Cue = (index * length, partial(self._mark, "pulse", sent=attempt.trial.code))
            for begins, stretch, last in stimulus.piece(index, [pulse, *cues] if index else cues, streamed=streamed):
                yield Stretch(stretch, partial(self._gather, piece, begins, stretch.luminance, last))
        if streamed:
            faults.begin_trial(0, math.inf)

    def _gather(self, piece: Piece, begins: float, commanded: Array, last: bool, measured: Array, start: float) -> None:
        if not piece.commanded:
            piece.begins, piece.start = begins, start
        piece.commanded.append(commanded)
        piece.measured.append(measured)
        if last:
            self._judge.pieces.append(piece)

    def _cues(self, attempt: Attempt, stimulus: TrialStimulus) -> list[Cue]:
        """In seconds from the onset."""
        devices, trial, timing = self._devices, attempt.trial, stimulus.timing
        mark = partial(self._mark, trial=trial.trial)

        def started(time: float) -> None:
            devices.control.emit(TrialStarted(trial.trial, trial.condition, time + timing.lead, timing.light))

        def light_on(time: float) -> None:
            attempt.trial = replace(trial, onset=round(time, 6))
            mark("light_on", time, code=trial.code, condition=trial.condition, planned=trial.planned)
            if devices.observer:
                devices.observer.attend(time, timing.light)

        cues: list[Cue] = [(-timing.lead, started), (0, light_on), (timing.light, partial(mark, "light_off"))]
        if devices.profile.beep.kind != "none":
            cues.insert(1, (-timing.beep_lead, partial(mark, "beep")))
        return cues

    def _verify_rest(self, commanded: Array, measured: Array, start: float) -> None:
        if commanded.shape[1] >= SHORTEST_VERIFIED * (sfreq := self._devices.profile.daq.sfreq):
            problem = light_problem(verify_eyes(commanded, measured, sfreq))
            if problem and not self._rest_is_wrong:
                self._devices.control.warn(f"The light between the trials is wrong: {problem}.")
            self._rest_is_wrong = bool(problem)
