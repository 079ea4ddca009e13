"""Light, triggers, beep and sound on one time line, and the DAQ buffer that carries them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.common.types import Array
from rig.config import Profile, Protocol
from rig.config.condition import Condition
from rig.devices.beep import tone
from rig.devices.daq import Buffer, Cue
from rig.devices.sound import Soundtrack
from rig.light.curves import to_volts
from rig.light.limits import ROUNDING, calibration_of
from rig.light.summary import summarise
from rig.light.waveforms import condition_luminance
from rig.storage.recording import photodiode_block

STRETCH = 1.0
"""Seconds of streamed light that are made at a time."""


@dataclass(frozen=True)
class Stimulus:
    """One stretch of what is presented. Times are seconds from its start.

    Attributes
    ----------
    luminance
        [eye, time] in cd/m², at the DAQ's rate.
    triggers
        Each as its time and its code.
    beep
        When the beep starts.
    sound
        Volts for the loudspeaker, sample by sample with the light.
    cues
        What the computer is to do meanwhile.
    joins
        Whether the flicker comes from an earlier stretch, and whether it goes on into a later one.
    """

    luminance: Array
    triggers: tuple[tuple[float, int], ...] = ()
    beep: float | None = None
    sound: Array | None = None
    cues: tuple[Cue, ...] = ()
    joins: tuple[bool, bool] = (False, False)


class TrialStimulus:
    """A trial from its beep to just after its light, in pieces that each start with a trigger.

    Ask for the pieces in order, and for each once.
    """

    def __init__(self, protocol: Protocol, condition: Condition, profile: Profile) -> None:
        self._protocol, self._condition, self._profile = protocol, condition, profile
        self.timing = timing = protocol.timing_of(condition)
        self._sfreq = profile.daq.sfreq
        self._n_lit = round(timing.light * self._sfreq)
        self._soundtrack = None
        if condition.sound:
            self._soundtrack = Soundtrack(condition.sound, profile, seed=condition.code)
            self._peak = max(summarise(eye).peak for eye in protocol.flickers(condition)) or 1.0

    def piece(self, index: int, cues: list[Cue], *, streamed: bool) -> Iterator[tuple[float, Stimulus, bool]]:
        """The stretches of a piece, each with its start and whether it is the last. `cues` count from the onset too."""
        timing, sfreq = self.timing, self._sfreq
        first, last = (round(n * timing.piece_length * sfreq) for n in (index, index + 1))
        if index == timing.n_pieces - 1:
            last = self._n_lit + round(timing.tail * sfreq)
        edges = _edges(first, last, self._profile) if streamed else [first, last]
        if index == 0:
            edges[0] = -round(timing.lead * sfreq)
        for start, stop in pairwise(edges):
            begins = -timing.lead if start < 0 else start / sfreq
            stimulus = replace(
                self._span(start, stop),
                triggers=((max(0, -begins), self._condition.code),) if start <= first else (),
                beep=timing.lead - timing.beep_lead if start < 0 else None,
                cues=tuple((time - begins, act) for time, act in cues if start <= round(time * sfreq) < stop),
            )
            yield begins, stimulus, stop == last

    def _span(self, start: int, stop: int) -> Stimulus:
        luminance, sound = condition_luminance(self._protocol, self._condition, self._sfreq, start, stop), None
        if self._soundtrack:
            lit, sound = slice(max(0, -start), max(0, self._n_lit - start)), np.zeros(stop - start)
            sound[lit] = self._soundtrack.take(luminance[:, lit].max(axis=0) / self._peak)
        return Stimulus(luminance, sound=sound, joins=(start > 0, stop < self._n_lit))


def rest_stimuli(luminance: float, seconds: float, profile: Profile) -> Iterator[Stimulus]:
    """Steady light for both eyes, in stretches."""
    for start, stop in pairwise(_edges(0, round(seconds * profile.daq.sfreq), profile)):
        if stop > start:
            yield Stimulus(np.full((2, stop - start), luminance))


def _edges(first: int, last: int, profile: Profile) -> list[int]:
    """Where to cut a span into even stretches, which hold whole blocks of the photodiodes' saved samples."""
    n, block = max(1, round((last - first) / profile.daq.sfreq / STRETCH)), photodiode_block(profile)
    return [*(first + k * ((last - first) // n // block) * block for k in range(n)), last]


def to_buffer(stimulus: Stimulus, profile: Profile) -> Buffer:
    if stimulus.luminance.max() > profile.luminance_limit + ROUNDING:
        raise ValueError(f"This light exceeds the luminance limit of {profile.luminance_limit:g} cd/m².")
    sfreq, (follows, goes_on) = profile.daq.sfreq, stimulus.joins
    buffer = Buffer.dark(profile, stimulus.luminance.shape[1])
    for volts, luminance, curve in zip(buffer.volts, stimulus.luminance, calibration_of(profile).eyes, strict=False):
        # Only while it flickers does an LED idle at its threshold; before and after, it is switched fully off.
        if (lit := np.flatnonzero(luminance != 0)).size:
            flicker = slice(0 if follows else lit[0], None if goes_on else lit[-1] + 1)
            volts[flicker] = to_volts(luminance[flicker], curve)
    if profile.beep.kind == "daq" and stimulus.beep is not None:
        room, beep = buffer.volts[2, round(stimulus.beep * sfreq) : -1], tone(profile.beep, sfreq)
        room[: beep.size] = beep[: room.size]
    if stimulus.sound is not None:
        buffer.volts[2] += stimulus.sound
    if profile.trigger.kind == "daq":
        for start, code in stimulus.triggers:
            buffer.codes[round(start * sfreq) : round((start + profile.trigger.pulse) * sfreq)] = code
    return buffer
