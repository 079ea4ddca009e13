"""A trial's EEG out of the live stream, or what is wrong with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.acquisition.companions import Companion
from rig.acquisition.eeg import Eeg
from rig.acquisition.recorder import FEWEST_BLOCKS, Recorder
from rig.acquisition.triggers import triggers_in
from rig.config import Profile
from rig.storage.timing import UNPROVEN_GAP, Anchor, EegTiming, Pulse, time_eeg, trigger_notes

BEFORE = 5.0
"""Seconds of EEG before the epoch that come with it, for the filters."""
UNSETTLED = 3.0
"""A break in the stamps so shortly before a trial may yet prove to be a step of the clock."""


@dataclass(frozen=True)
class Request:
    """Which EEG is wanted: `epoch` seconds from `onset`, at which the trigger `code`, if any, was sent."""

    onset: float
    code: int | None
    epoch: tuple[float, float]
    channels: Sequence[str]
    reference: Sequence[str]


@dataclass(frozen=True)
class Cut:
    """More EEG could change a cut that is not `settled`. A `broken` one has a jump in its stamps."""

    eeg: Eeg | None
    problem: str
    timing: EegTiming
    first: int
    settled: bool = False
    broken: bool = False


class Cutter:
    """It remembers each trigger that it has found, so as to follow their delay. Use it from one thread at a time."""

    def __init__(
        self, recorder: Recorder, profile: Profile, source: int | Companion | None, warn: Callable[[str], None]
    ) -> None:
        self._recorder, self._profile, self._source, self._warn = recorder, profile, source, warn
        self._index_of = cache(recorder.montage.index)
        self._anchors: list[Anchor] = []
        self._told: set[str] = set()

    @property
    def delay(self) -> float:
        """How long after an event its sample is now stamped, in seconds."""
        return self._anchors[-1].delay if self._anchors else self._profile.eeg.delay

    def cut(self, request: Request, *, probes: Sequence[Pulse] = ()) -> Cut:
        """Judge the EEG that has come so far. `probes` are pulses that were sent after the trial."""
        recorder, (start, stop) = self._recorder, request.epoch
        start = min(start, 0)
        window = recorder.window(max(recorder.latest - request.onset, 0) - start + BEFORE, fewest_blocks=FEWEST_BLOCKS)
        correction = recorder.arrivals.correction
        earlier = next((anchor for anchor in reversed(self._anchors) if anchor.time < request.onset), None)
        timing = time_eeg(
            window.stamps,
            recorder.sfreq,
            triggers=triggers_in(window, recorder.sfreq, self._source, self._profile.trigger),
            pulses=[Pulse(request.onset, request.code), *probes] if request.code else [],
            delay=self._profile.eeg.delay,
            correction=correction,
            first=window.first,
            earlier=earlier and earlier._replace(sample=earlier.sample - window.first),
        )
        times, segments, _ = timing.timeline
        found = next((anchor for anchor in timing.anchors if anchor.time == request.onset), None)
        onset = times[found.sample] if found else request.onset + self.delay

        def refuse(problem: str, **how: bool) -> Cut:
            return Cut(None, problem, timing, window.first, **how)

        whole = next(
            (s for s in segments if times[s.start] <= onset + start and times[s.stop - 1] >= onset + stop), None
        )
        if whole is None:
            return refuse("EEG: a gap in the stream; samples were lost during the trial", broken=True)
        lead, first, last = whole.start + np.searchsorted(times[whole], onset + np.array([start - BEFORE, start, stop]))
        if dead := self._dead_channel(window.samples[first : last + 1], request):
            return refuse(f"EEG: {dead}", settled=True)
        if not found and correction.doubts(window.first + first, window.first + last):
            return refuse("EEG: the amplifier's clock or stamps moved, so the trial cannot be timed")
        if not found and request.code and self._source is not None:
            return refuse(f"trigger: code {request.code} did not reach the EEG")
        eeg = recorder.to_eeg(window.samples[lead : whole.stop], times[lead : whole.stop] - onset)
        settled = bool(found or whole.start == 0 or times[whole.start] < onset + start - UNSETTLED)
        return Cut(eeg, "", timing, window.first, settled=settled)

    def accept(self, cut: Cut) -> tuple[Eeg | None, str]:
        """Take a cut as final, and tell the experimenter anything new about the amplifier's clock."""
        known = self._anchors[-1].time if self._anchors else -np.inf
        self._anchors += [a._replace(sample=a.sample + cut.first) for a in cut.timing.anchors if a.time > known]
        notes = self._recorder.arrivals.correction.notes(self._recorder.sfreq)
        if "triggers" not in self._told:
            notes |= trigger_notes(self._anchors, cut.timing.lags)
        if self._source is None and cut.broken:
            notes["gap"] = UNPROVEN_GAP
        for key, note in notes.items():
            if key not in self._told:
                self._told.add(key)
                self._warn(note)
        return cut.eeg, cut.problem

    def _dead_channel(self, epoch: NDArray[Any], request: Request) -> str:
        """A flat reference is no fault: that is how an amplifier stores its own."""
        for name in (*request.channels, *request.reference):
            if (index := self._index_of(name)) is None:
                continue
            if not np.isfinite(epoch[:, index]).all():
                return f"{name} has samples that are not numbers"
            if name in request.channels and np.all(epoch[:, index] == epoch[:1, index]):
                return f"{name} is flat; the amplifier or the electrode has failed"
        return ""
