"""An amplifier on real LSL outlets, with chunks, delay, jitter and a clock of its own."""

import time
import uuid
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pylsl

from analysis.common.types import Array
from analysis.io.xdf import SIMULATED_SOURCE
from rig.config import Profile
from rig.devices.clock import Clock
from rig.devices.lsl import TIMEOUT, Inlet
from rig.devices.lsl_config import configure
from rig.simulation.connectors import Codes, connector_of
from rig.simulation.faults import FaultSchedule
from rig.simulation.participant import Participant
from rig.simulation.scene import Scene

JITTER = 0.0015
GAP = 0.3


class _Chunk(NamedTuple):
    """The samples from `start` to before `end`, and when they are sent, in seconds from the very first sample."""

    start: int
    end: int
    sent: float


class SimulatedAmplifier:
    """It records the simulated participant, and publishes that as the profile's connector would."""

    def __init__(
        self, profile: Profile, clock: Clock, *, scene: Scene, fault_schedule: FaultSchedule, person: str, seed: int
    ) -> None:
        self._profile, self._clock, self._scene, self._fault_schedule = profile, clock, scene, fault_schedule
        self.connector = connector = connector_of(profile)
        self._sfreq = profile.eeg.sfreq or connector.sfreq
        sites = [channel.site or channel.label for channel in connector.channels]
        self._participant = Participant(sites, self._sfreq, profile.simulation, person=person, seed=seed)
        self._unwired = np.flatnonzero([channel.site is None for channel in connector.channels])
        self._lines = np.flatnonzero([channel.is_line for channel in connector.channels])
        self._rng = np.random.default_rng([seed, 1])
        self.source_id = f"{SIMULATED_SOURCE}-{uuid.uuid4()}"
        self.source_ids = [self.source_id, *([f"{self.source_id}-markers"] if connector.markers else [])]
        self.true_sfreq = self._sfreq * (1 + 1e-6 * profile.simulation.amplifier_drift_ppm)
        self.first_sample_time = clock.now()
        self._unix_time = time.time() - pylsl.local_clock()
        self._resting = self._last_read = int(connector.port(np.zeros(1, np.int64))[0])
        self._n_pushed = dict.fromkeys(self.source_ids, 0)
        self._next_chunk = self._draw_chunk()
        self._outlets: list[pylsl.StreamOutlet] = []

    def __enter__(self) -> Self:
        configure(self._profile.lsl)
        self._outlets = [pylsl.StreamOutlet(self._describe(), max_buffered=60)]
        if self.connector.markers:
            self._outlets.append(pylsl.StreamOutlet(self._describe_markers()))
        return self

    def __exit__(self, *exception: object) -> None:
        self._outlets = []

    def switch_on(self) -> None:
        """Take the first sample now. A listener that connected later would miss what was sent before."""
        self.first_sample_time = self._clock.now()

    def publish(self) -> None:
        """Send every chunk that is due."""
        now, chunks = self._clock.now(), []
        if now >= self._fault_schedule.time_of("eeg-dies"):
            self._outlets = []
        while self.first_sample_time + self._next_chunk.sent <= now:
            chunks.append(self._next_chunk)
            self._next_chunk = self._draw_chunk(after=self._next_chunk.end)
        if not self._outlets or not chunks:
            return
        first = chunks[0].start
        samples, port, changed = self._sample(np.arange(first, chunks[-1].end))
        gap = self._fault_schedule.time_of("eeg-gap") - self.first_sample_time
        kept = [chunk for chunk in chunks if not 0 <= chunk.sent - gap < GAP]
        for chunk in kept:
            part, stamp = slice(chunk.start - first, chunk.end - first), self._stamp(chunk)
            self._outlets[0].push_chunk(samples[part], stamp, pushthrough=chunk is kept[-1])
            self._n_pushed[self.source_id] += chunk.end - chunk.start
            if self.connector.markers:
                self._push_markers(port[part], changed[part], stamp)

    def wait_for(self, inlets: Sequence[Inlet]) -> None:
        """Hold a fast clock until the samples have crossed LSL, which works in real time."""
        give_up = time.monotonic() + TIMEOUT
        for inlet in inlets:
            n_pushed = self._n_pushed.get(inlet.stream.source_id, 0)
            while self._outlets and inlet.n_arrived < n_pushed and time.monotonic() < give_up:
                time.sleep(1e-4)

    def _sample(self, numbers: np.ndarray) -> tuple[Array, Codes, np.ndarray]:
        """The stream's samples[time, channel], the trigger port's values, and where those changed."""
        connector = self.connector
        light, codes = self._scene.sample(self.first_sample_time + numbers / self.true_sfreq)
        port = connector.port(codes.astype(np.int64))
        changed, self._last_read = np.diff(port, prepend=self._last_read) != 0, int(port[-1])
        samples = (self._participant.eeg(light) + connector.offset) / connector.microvolts
        samples[:, self._unwired] = 0
        samples[:, self._lines] = np.where(changed | (not connector.changes_only), port, -1)[:, None]
        return samples.round() if connector.format.startswith("int") else samples, port, changed

    def _push_markers(self, port: Codes, changed: np.ndarray, stamp: float) -> None:
        changed[0] |= self.connector.repeats_markers and port[0] != self._resting
        for index in np.flatnonzero(changed):
            when, value = stamp + (index + 1 - len(port)) / self._sfreq, int(port[index])
            unix = when + self._unix_time
            self._outlets[1].push_sample([unix, value, unix] if self.connector.marker_columns else [str(value)], when)
            self._n_pushed[self.source_ids[1]] += 1

    def _draw_chunk(self, after: int = 0) -> _Chunk:
        size = max(1, round(self._rng.uniform(*self.connector.chunk) * self._sfreq))
        since, jitter = (after + size - 1) / self.true_sfreq, JITTER * (self._rng.gamma(4) - 4) / 2
        behind = sum(seconds for start, seconds in self.connector.hiccups if since >= start)
        return _Chunk(after, after + size, since + self._profile.simulation.amplifier_delay + jitter + behind)

    def _stamp(self, chunk: _Chunk) -> float:
        since, connector = (chunk.end - 1) / self._sfreq, self.connector
        stepped = sum(seconds for start, seconds in connector.steps if since >= start)
        if connector.stamps == "counted":
            return self.first_sample_time + since + self._profile.simulation.amplifier_delay + stepped
        return self.first_sample_time + chunk.sent + stepped + self._unix_time * (connector.stamps == "unix")

    def _describe(self) -> pylsl.StreamInfo:
        connector = self.connector
        size = len(connector.channels)
        info = pylsl.StreamInfo(connector.name, "EEG", size, self._sfreq, connector.format, self.source_id)
        info.desc().append_child_value("simulated", "true")
        if connector.scale_told_as == "resolution":
            info.desc().append_child("settings").append_child_value("Resolusion", str(connector.microvolts))
        if connector.described:
            channels = info.desc().append_child("channels")
            for channel in connector.channels:
                node = channels.append_child("channel").append_child_value("label", channel.label)
                node.append_child_value("type", channel.type).append_child_value("unit", channel.unit)
                if connector.scale_told_as == "scaling_factor" and channel.site:
                    node.append_child_value("scaling_factor", str(connector.microvolts))
        return info

    def _describe_markers(self) -> pylsl.StreamInfo:
        columns = self.connector.marker_columns
        kind, source = "double64" if columns else "string", self.source_ids[1]
        info = pylsl.StreamInfo(self.connector.markers, "Markers", len(columns) or 1, 0, kind, source)
        if columns:
            info.set_channel_labels(list(columns))
        return info
