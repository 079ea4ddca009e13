"""A stand-in for the profile's DAQ, with its rate and resolution, wired to simulated LEDs and noisy photodiodes."""

import threading
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from analysis.common.types import Array
from rig.config import Profile
from rig.devices.clock import Clock
from rig.devices.daq import Buffer, Daq, LightInterruptedError, Rate, daq_kind
from rig.devices.daq.relay import Take
from rig.errors import LedsMayBeLitError, RigError
from rig.light.align import block_means
from rig.simulation.faults import FaultSchedule, spoil_light
from rig.simulation.scene import Scene
from rig.simulation.tubes import LED_BANDWIDTH, PHOTODIODE_BANDWIDTH, LowPass, tubes_of

EYE_SFREQ = 2000
PHOTODIODE_NOISE = 0.04
"""RMS of one sample, in cd/m²."""
START_JITTER = 0.0005
"""A buffer starts up to this many seconds after it is told to."""


def quantise(volts: Array, full_scale: float, levels: int = 2**15) -> Array:
    """The nearest voltages that a converter has."""
    step = full_scale / levels
    return np.clip(np.round(volts / step), -levels, levels - 1) * step


@cache
def _stock_of_noise() -> Array:
    """Each buffer takes a stretch of this from a random place. Fresh noise would cost as much as all the rest."""
    return PHOTODIODE_NOISE * np.random.default_rng(0).standard_normal(2**20)


@dataclass(frozen=True)
class _Piece:
    """A buffer from sample `first` on, with all that comes of it: the `light` and the `photodiodes`' volts."""

    first: int
    buffer: Buffer
    faults: frozenset[str]
    light: Array
    photodiodes: Array

    @property
    def end(self) -> int:
        return self.first + self.buffer.n_samples


class SimulatedDaq(Daq):
    """Works out each buffer's light when it is loaded, and forgets it once it has been read."""

    def __init__(
        self,
        profile: Profile,
        clock: Clock,
        *,
        scene: Scene | None = None,
        fault_schedule: FaultSchedule | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(profile, clock)
        self.tubes = tubes_of(profile)
        self._imitation, self._sfreq = daq_kind(profile).imitation, profile.daq.sfreq
        self._scene = scene or Scene()
        self._fault_schedule = fault_schedule or FaultSchedule()
        self._rng = np.random.default_rng(seed)
        self._pulled: deque[tuple[int, frozenset[str]]] = deque()
        self._pieces: list[_Piece] = []
        self._started: float | None = None

    @property
    def led_volts(self) -> Array:
        """What the two LEDs are being given at this moment. Any thread may ask."""
        if playing := self._playing():
            piece, index = playing
            return quantise(piece.buffer.volts[:2, index], self._imitation.full_scale, self._imitation.levels)
        return np.full(2, self.profile.leds.dark_volts)

    def connect(self) -> None:
        self._need_the_cable()

    def describe(self) -> str:
        return f"simulated {self._imitation.model}"

    def measure_rate(self) -> Rate:
        return Rate(self._sfreq)

    def stream(self, buffers: Iterable[Buffer], stop: threading.Event, take: Take, *, at: float = 0) -> bool:
        """Each buffer is spoiled by the faults that are on when it is asked for."""

        def noted(buffer: Buffer) -> Buffer:
            self._pulled.append((buffer.n_samples, self._fault_schedule.active))
            return buffer

        try:
            return super().stream(map(noted, buffers), stop, take, at=at)
        finally:
            self._pulled.clear()

    def arm(self, buffer: Buffer, *, more: bool) -> None:
        self._more, self._n_loaded, self._n_read = more, 0, 0
        self._leds = LowPass(LED_BANDWIDTH, self._sfreq)
        self._amplifiers = LowPass(self._imitation.photodiode_bandwidth or PHOTODIODE_BANDWIDTH, self._sfreq)
        self._last_seen = np.zeros((2, 1))
        self.extend(buffer)

    def extend(self, buffer: Buffer) -> None:
        self._need_the_cable()
        self._need_samples()
        while buffer.n_samples:
            size, faults = self._pulled.popleft() if self._pulled else (buffer.n_samples, self._fault_schedule.active)
            piece, buffer = self._worked_out(buffer.part(slice(size)), faults), buffer.part(slice(size, None))
            self._pieces, self._n_loaded = [*self._pieces, piece], piece.end
            if self._started is not None:
                self._show(piece, self._started)

    def start(self) -> None:
        self._need_the_cable()
        self._started = self.clock.now() + self._rng.uniform(0, START_JITTER)
        for piece in self._pieces:
            self._show(piece, self._started)

    def send_trigger(self, code: int, when: float, width: float) -> None:
        """The trigger cable, for the serial box of a dry run."""
        faults = playing[0].faults if (playing := self._playing()) else self._fault_schedule.active
        if "lost-trigger" not in faults:
            self._scene.pulse(when, width, code)

    def position(self) -> tuple[float, int]:
        now = self.clock.now()
        return now, min(self._n_due(now), self._n_loaded)

    def read(self) -> Array:
        self._need_the_cable()
        self._need_samples()
        first, self._n_read = self._n_read, self.position()[1]
        parts = [p.photodiodes[:, max(0, first - p.first) : max(0, self._n_read - p.first)] for p in self._pieces]
        self._pieces = [piece for piece in self._pieces[:-1] if piece.end >= self._n_read] + self._pieces[-1:]
        return np.hstack(parts)

    def darken(self) -> None:
        if self._is_unplugged():
            raise LedsMayBeLitError("simulated fault")
        self._scene.cut(self.clock.now())
        self._started, self._pieces = None, []

    def _worked_out(self, buffer: Buffer, faults: frozenset[str]) -> _Piece:
        given = quantise(buffer.volts[:2], self._imitation.full_scale, self._imitation.levels)
        light = self._leds(np.stack([tube.glow(volts) for tube, volts in zip(self.tubes, given, strict=True)]))
        light = spoil_light(light, faults, self._sfreq, mains=self.profile.simulation.mains)
        # Each input is sampled just before the output moves.
        seen, self._last_seen = np.hsplit(np.hstack([self._last_seen, self._amplifiers(light)]), [buffer.n_samples])
        start = self._rng.integers(_stock_of_noise().size // 2)
        seen = seen + np.resize(_stock_of_noise()[start : start + seen.size], seen.shape)
        volts = [tube.photodiode_dark + tube.photodiode_gain * eye for tube, eye in zip(self.tubes, seen, strict=True)]
        photodiodes = quantise(np.stack(volts), self.profile.photodiodes.range_volts, self._imitation.levels)
        return _Piece(self._n_loaded, buffer, faults, light, photodiodes)

    def _show(self, piece: _Piece, started: float) -> None:
        start, codes = started + piece.first / self._sfreq, piece.buffer.codes
        size = min(max(1, int(self._sfreq / EYE_SFREQ)), codes.size)
        times = start + block_means(np.arange(codes.size) / self._sfreq, size)
        self._scene.show(times, block_means(piece.light, size), continued=piece.first > 0)
        if "lost-trigger" in piece.faults:
            return
        edges = [0, *np.flatnonzero(codes[1:] != codes[:-1]) + 1, codes.size]
        for rise, fall in pairwise(edges):
            if codes[rise]:
                self._scene.pulse(start + rise / self._sfreq, (fall - rise) / self._sfreq, int(codes[rise]))

    def _n_due(self, now: float) -> int:
        """How many samples should have been put out."""
        started = self._started
        return 0 if started is None or now < started else int((now - started) * self._sfreq) + 1

    def _playing(self) -> tuple[_Piece, int] | None:
        """The piece at the outputs, and the sample in it. The very last sample is held."""
        pieces, index = self._pieces, self._n_due(self.clock.now()) - 1
        begun = [piece for piece in pieces if piece.first <= index]
        return (begun[-1], min(index, begun[-1].end - 1) - begun[-1].first) if begun else None

    def _need_samples(self) -> None:
        now, struck = self.clock.now(), self._fault_schedule.time_of("underrun")
        ran_out = self._more and self._n_due(now) > self._n_loaded
        if ran_out or (self._started is not None and self._started <= struck <= now):
            raise LightInterruptedError

    def _is_unplugged(self) -> bool:
        return self.clock.now() >= self._fault_schedule.time_of("daq-unplugged")

    def _need_the_cable(self) -> None:
        if self._is_unplugged():
            raise RigError("The DAQ failed (simulated fault)", "Check its USB cable and power.")
